# Synthetic: 6 nodes between random waypoints in 300 m by 300 m.
$node_(0) set X_ 22
$node_(0) set Y_ 134
$ns_ at 0 "$node_(0) setdest 162 141 1.187922803"
$ns_ at 118 "$node_(0) setdest 1 33 2.335765207"
$ns_ at 201 "$node_(0) setdest 119 54 0.856100557"
$ns_ at 341 "$node_(0) setdest 238 197 1.661050273"
$ns_ at 453 "$node_(0) setdest 220 252 0.602818179"
$node_(1) set X_ 254
$node_(1) set Y_ 93
$ns_ at 0 "$node_(1) setdest 4 155 2.601750410"
$ns_ at 99 "$node_(1) setdest 120 167 0.971825316"
$ns_ at 219 "$node_(1) setdest 235 185 0.746154948"
$ns_ at 375 "$node_(1) setdest 40 262 1.996686598"
$ns_ at 480 "$node_(1) setdest 200 81 2.176398328"
$node_(2) set X_ 208
$node_(2) set Y_ 33
$ns_ at 0 "$node_(2) setdest 17 246 1.907295933"
$ns_ at 150 "$node_(2) setdest 278 166 2.729853476"
$ns_ at 250 "$node_(2) setdest 218 53 1.437543740"
$ns_ at 339 "$node_(2) setdest 135 43 0.788681502"
$ns_ at 445 "$node_(2) setdest 49 215 1.344768154"
$node_(3) set X_ 228
$node_(3) set Y_ 88
$ns_ at 0 "$node_(3) setdest 119 68 0.833230627"
$ns_ at 133 "$node_(3) setdest 235 120 0.858932356"
$ns_ at 281 "$node_(3) setdest 62 150 1.500699912"
$ns_ at 398 "$node_(3) setdest 143 290 1.418803722"
$ns_ at 512 "$node_(3) setdest 190 130 1.475754929"
$node_(4) set X_ 101
$node_(4) set Y_ 224
$ns_ at 0 "$node_(4) setdest 126 95 1.183785155"
$ns_ at 111 "$node_(4) setdest 120 78 0.155411693"
$ns_ at 227 "$node_(4) setdest 296 96 1.462132728"
$ns_ at 348 "$node_(4) setdest 33 202 2.531765663"
$ns_ at 460 "$node_(4) setdest 125 259 0.736235470"
$node_(5) set X_ 118
$node_(5) set Y_ 51
$ns_ at 0 "$node_(5) setdest 237 18 1.327859036"
$ns_ at 93 "$node_(5) setdest 2 243 2.984825410"
$ns_ at 202 "$node_(5) setdest 229 191 2.739762321"
$ns_ at 287 "$node_(5) setdest 150 119 1.125134649"
$ns_ at 382 "$node_(5) setdest 25 97 0.813597663"
