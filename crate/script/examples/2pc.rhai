// Two-phase commit with presumed abort (Mohan, Lindsay and Obermarck, 1986).

//! atomicity = "strict"
//! safe_under = ["all"]
//! terminates_under = ["network", "crash", "mobile-loss"]

// 1. The initiator hands the transaction to a coordinator at its home station.
fn initiator.on_submit(transaction) {
    send(address(home(), "coordinator"), "submit", transaction);
}

// `awaited` has the participants that owe a vote, and later those that owe an Ack.
fn coordinator.state() { #{ participants: [], awaited: [], outcome: () } }

// 2. The coordinator sends each participant its fragment, with the request to prepare.
fn coordinator.on_submit(from, transaction) {
    if this.outcome != () || !this.participants.is_empty() { return; }
    this.participants = transaction.participants;
    this.awaited = this.participants;
    enter("collecting");
    set("timeout", option("vote_timeout"));
    for fragment in transaction.fragments {
        send(fragment.participant, "prepare", fragment);
    }
}

// 4. If all vote Yes, it forces a commit record. After a No or a time-out it aborts.
fn coordinator.on_vote(from, vote) {
    if this.outcome != () || this.participants.is_empty() {
        if vote == "yes" { this.on_inquiry(from); }
    } else if vote == "no" {
        this.announce("abort", (), this.participants.without(from));
    } else {
        this.awaited = this.awaited.without(from);
        if this.awaited.is_empty() {
            force("commit", this.participants);
            this.announce("commit", (), this.participants);
        }
    }
}

fn coordinator.on_timeout_timer() { this.announce("abort", "timeout", this.participants); }

// 5. It repeats Commit until all have acknowledged it. Whoever misses an Abort will ask.
fn coordinator.announce(outcome, cause, participants) {
    cancel("timeout");
    decide(outcome, cause);
    enter(if outcome == "commit" { "committed" } else { "aborted" });
    this.outcome = outcome;
    this.awaited = participants;
    this.on_resend_timer();
    if outcome == "commit" { repeat("resend", option("resend")); }
}

fn coordinator.on_resend_timer() {
    for participant in this.awaited { send(participant, "decision", this.outcome); }
}

fn coordinator.on_ack(from) {
    this.awaited = this.awaited.without(from);
    if this.awaited.is_empty() { cancel("resend"); end(); }
}

// 7. With no record of the transaction, it presumes an abort.
fn coordinator.on_inquiry(from) {
    if this.outcome != () {
        send(from, "decision", this.outcome);
    } else if this.participants.is_empty() {
        this.announce("abort", "forgotten", [from]);
    }
}

fn coordinator.on_recover(records) {
    this.outcome = "commit";
    if !has_ended() { this.announce("commit", (), records[-1].content); }
}

fn participant.state() { #{ coordinator: (), outcome: () } }

// 3. A participant runs its fragment. It forces a prepare record before it votes Yes.
fn participant.on_prepare(from, fragment) {
    this.coordinator = from;
    if this.outcome == () { run(fragment); }
}

fn participant.on_executed() {
    prepare("forced", this.coordinator);
    this.vote_yes();
}

fn participant.on_failed(cause) {
    vote("no");
    decide("abort", cause);
    this.outcome = "abort";
    reply(this.coordinator, "vote", "no");
}

// 6. After its Yes it is in doubt: it keeps its locks, and asks until it knows.
fn participant.vote_yes() {
    enter("prepared");
    vote("yes");
    reply(this.coordinator, "vote", "yes");
    repeat("resend", option("resend"));
}

fn participant.on_resend_timer() {
    if link_is_up(this.coordinator.node) { send(this.coordinator, "inquiry"); }
    await_link(this.coordinator.node);
}

// A phone that was offline asks as soon as it is back.
fn participant.on_link() {
    if status() != "prepared" { return; }
    send(this.coordinator, "inquiry");
    repeat("resend", option("resend"));
}

// 5. It applies the outcome, and acknowledges a commit.
fn participant.on_decision(from, outcome) {
    cancel("resend");
    if this.outcome == () && status() != "committed" {
        this.outcome = outcome;
        decide(outcome);
        if outcome == "commit" { commit(); } else { roll_back(); }
        end();
    }
    if outcome == "commit" { reply(from, "ack"); }
}

fn participant.on_recover(records) {
    this.coordinator = records[-1].content;
    if status() == "prepared" { this.vote_yes(); }
}
