// Three-phase commit (Skeen, 1981), with the termination protocol of Bernstein, Hadzilacos and
// Goodman (1987). The participants can finish without their coordinator. But they take silence
// for a crash, so a lost or late message can split the decision.
//
// Unlike the built-in 3pc, it never repeats a request to prepare, and it is not told how slow the
// network is: set `silence` above the longest round trip.

//! atomicity = "strict"
//! safe_under = ["all", "but absence", "but disconnection", "but partition", "but message-loss"]
//! terminates_under = [["network", "crash"], ["all", "but crash"]]
//! options.silence = { default = "5s", help = "How long a node may be silent before it is taken for crashed." }

// 1. The coordinator collects the votes, as in 2PC. It tells each participant who the others are.
fn initiator.on_submit(transaction) {
    send(address(home(), "coordinator"), "submit", transaction);
}

fn coordinator.state() { #{ phase: "idle", participants: [], awaited: [], outcome: () } }

fn coordinator.begin(phase) {
    enter(phase);
    this.phase = phase;
    this.awaited = this.participants;
}

fn coordinator.on_submit(from, transaction) {
    if this.phase != "idle" { return; }
    this.participants = transaction.participants;
    this.begin("collecting");
    set("timeout", option("vote_timeout"));
    for fragment in transaction.fragments {
        let request = #{ fragment: fragment, participants: this.participants };
        send(fragment.participant, "prepare", request);
    }
}

fn coordinator.on_vote(from, vote) {
    if this.phase != "collecting" {
        if vote == "yes" && this.phase in ["idle", "aborted"] { this.on_inquiry(from); }
    } else if vote == "no" {
        this.participants = this.participants.without(from);
        this.announce("abort", ());
    } else {
        this.awaited = this.awaited.without(from);
        if this.awaited.is_empty() { this.pre_commit(); }
    }
}

// 2. If all vote Yes it sends PreCommit, so that nobody commits while another is still uncertain.
fn coordinator.pre_commit() {
    force("pre-commit", this.participants);
    this.begin("pre-committed");
    for participant in this.participants { send(participant, "pre-commit"); }
    set("timeout", option("silence"));
}

// 3. It commits when all have acknowledged that, or the rest are silent.
fn coordinator.on_pre_commit_ack(from) {
    if this.phase != "pre-committed" { return; }
    this.awaited = this.awaited.without(from);
    if this.awaited.is_empty() { this.on_decision(me(), "commit"); }
}

fn coordinator.on_timeout_timer() {
    if this.phase == "collecting" {
        this.announce("abort", "timeout");
    } else {
        this.on_decision(me(), "commit");
    }
}

// The decision is its own, or that of participants who have finished without it.
fn coordinator.on_decision(from, outcome) {
    if this.outcome != () { return; }
    force(outcome, this.participants);
    this.announce(outcome, ());
}

fn coordinator.announce(outcome, cause) {
    cancel("timeout");
    cancel("resend");
    decide(outcome, cause);
    this.outcome = outcome;
    this.begin(if outcome == "commit" { "committed" } else { "aborted" });
    for participant in this.participants { send(participant, "decision", outcome); }
    end();
}

// With no record it has sent no PreCommit, so it can presume an abort.
fn coordinator.on_inquiry(from) {
    if this.phase == "idle" { this.announce("abort", "forgotten"); }
    if this.outcome != () {
        send(from, "decision", this.outcome);
    } else {
        reply(from, "state", if this.phase == "recovered" { "recovered" } else { "coordinating" });
    }
}

// 6. If it crashed between PreCommit and its decision, the others may have finished either way.
fn coordinator.on_recover(records) {
    let last = records[-1];
    this.participants = last.content;
    if last.name == "pre-commit" {
        this.begin("recovered");
        this.on_resend_timer();
        repeat("resend", option("resend"));
    } else {
        this.announce(last.name, ());
    }
}

fn coordinator.on_resend_timer() {
    for participant in this.awaited { send(participant, "state-request"); }
}

// 7. If all have crashed and are back without a decision, nobody has made one. All had voted Yes.
fn coordinator.on_state(from, state) {
    if this.phase != "recovered" || state != "recovered" { return; }
    this.awaited = this.awaited.without(from);
    if this.awaited.is_empty() { this.on_decision(me(), "commit"); }
}

// `standing` is "uncertain", "pre-committed" or "recovered". `round` is its step in the
// termination protocol, and `uncertain` has the peers that have said so in that round.
fn participant.state() {
    #{ coordinator: (), peers: [], standing: "uncertain", round: (), uncertain: [], outcome: () }
}

fn participant.on_prepare(from, request) {
    this.coordinator = from;
    this.peers = request.participants.without(me());
    if this.outcome == () { run(request.fragment); }
}

fn participant.on_executed() {
    prepare("forced", #{ coordinator: this.coordinator, peers: this.peers });
    enter("prepared");
    vote("yes");
    reply(this.coordinator, "vote", "yes");
    this.await_decision();
}

fn participant.on_failed(cause) {
    vote("no");
    this.apply("abort", cause);
    reply(this.coordinator, "vote", "no");
}

fn participant.on_pre_commit(from) {
    if this.outcome != () {
        send(from, "decision", this.outcome);
        return;
    }
    if this.standing == "uncertain" { this.standing = "pre-committed"; }
    enter("pre-committed");
    reply(from, "pre-commit-ack");
}

fn participant.on_decision(from, outcome) {
    if this.outcome == () { this.apply(outcome, ()); }
}

fn participant.apply(outcome, cause) {
    cancel("doubt");
    cancel("silence");
    this.round = ();
    this.outcome = outcome;
    decide(outcome, cause);
    if outcome == "commit" { commit(); } else { roll_back(); }
    end();
}

fn participant.await_decision() {
    this.round = ();
    cancel("silence");
    set("doubt", option("resend"));
}

fn participant.ask(round, whom, kind) {
    enter(round);
    this.round = round;
    for peer in whom { send(peer, kind); }
    set("silence", option("silence"));
}

// 4. With no decision, it asks the coordinator, and then the participants that come before it.
// It takes over only if none of those is running.
fn participant.on_doubt_timer() { this.ask("asking", [this.coordinator], "inquiry"); }

fn participant.on_silence_timer() {
    if this.standing == "recovered" {
        // 6. It may have missed anything while it was down, so it only asks.
        for peer in this.peers { send(peer, "state-request"); }
        this.await_decision();
    } else if this.round == "asking" {
        let earlier = [];
        for peer in this.peers {
            if peer.index < me().index { earlier.push(peer); }
        }
        this.ask("electing", earlier, "state-request");
    } else if this.round == "electing" {
        // 5. It asks all for their state. If all are uncertain it aborts. If not, it pre-commits
        // those that are, and commits.
        this.uncertain = [];
        this.ask("terminating", this.peers, "state-request");
    } else if this.standing == "uncertain" {
        this.terminate("abort", "takeover");
    } else if this.round == "terminating" {
        this.ask("pre-committing", this.uncertain, "pre-commit");
    } else {
        this.terminate("commit", ());
    }
}

// Before its vote it is still free to abort, and does.
fn participant.on_state_request(from) {
    if this.outcome == () && status() != "prepared" {
        vote("no");
        this.apply("abort", "takeover");
    }
    if this.outcome == () {
        reply(from, "state", this.standing);
    } else {
        send(from, "decision", this.outcome);
    }
}

fn participant.on_state(from, state) {
    if this.round == () || state == "recovered" { return; }
    if from == this.coordinator || from.index < me().index {
        this.await_decision();
    } else if state == "uncertain" {
        this.uncertain.push(from);
    } else if this.standing == "uncertain" {
        this.standing = "pre-committed";
    }
}

// Each round waits out the silence, so these need no counting.
fn participant.on_pre_commit_ack(from) {}

fn participant.terminate(outcome, cause) {
    force(outcome);
    this.apply(outcome, cause);
    for other in this.peers + [this.coordinator] { send(other, "decision", outcome); }
}

fn participant.on_recover(records) {
    this.coordinator = records[0].content.coordinator;
    this.peers = records[0].content.peers;
    this.standing = "recovered";
    if status() != "prepared" {
        this.outcome = if status() == "committed" { "commit" } else { "abort" };
    } else if records[-1].name == "prepare" {
        this.await_decision();
    } else {
        this.terminate(records[-1].name, ());
    }
}
