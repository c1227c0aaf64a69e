// Two-phase commit in which the participants never ask: the coordinator logs every transaction,
// and sees each through to its end.

//! atomicity = "strict"
//! safe_under = ["all"]
//! terminates_under = ["network", "crash"]

// 1. The initiator hands the transaction to a coordinator at its home station.
fn initiator.on_submit(transaction) {
    send(address(home(), "coordinator"), "submit", transaction);
}

// `awaited` has the participants that owe a vote, and later those that owe an Ack.
fn coordinator.state() { #{ participants: [], awaited: [], outcome: () } }

// 2. The coordinator logs who takes part, and sends each its fragment.
fn coordinator.on_submit(from, transaction) {
    if !this.participants.is_empty() { return; }
    this.participants = transaction.participants;
    this.awaited = this.participants;
    force("begin", this.participants);
    enter("collecting");
    set("timeout", option("vote_timeout"));
    for fragment in transaction.fragments {
        send(fragment.participant, "prepare", fragment);
    }
}

// 4. If all vote Yes, it forces a commit record. After a No or a time-out it aborts.
fn coordinator.on_vote(from, vote) {
    if this.outcome != () { return; }
    this.awaited = this.awaited.without(from);
    if vote == "no" {
        this.announce("abort", ());
    } else if this.awaited.is_empty() {
        force("commit", this.participants);
        this.announce("commit", ());
    }
}

fn coordinator.on_timeout_timer() { this.announce("abort", "timeout"); }

// 5. It tells the participants, and is done when all have acknowledged that.
fn coordinator.announce(outcome, cause) {
    cancel("timeout");
    decide(outcome, cause);
    enter(if outcome == "commit" { "committed" } else { "aborted" });
    this.outcome = outcome;
    this.awaited = this.participants;
    this.send_decision();
    repeat("resend", option("resend"));
}

fn coordinator.send_decision() {
    for participant in this.awaited { send(participant, "decision", this.outcome); }
}

fn coordinator.on_resend_timer() { this.send_decision(); }

fn coordinator.on_ack(from) {
    this.awaited = this.awaited.without(from);
    if this.awaited.is_empty() { cancel("resend"); end(); }
}

// 7. After a crash it aborts, unless it finds a commit record.
fn coordinator.on_recover(records) {
    this.participants = records[-1].content;
    this.outcome = if records[-1].name == "commit" { "commit" } else { "abort" };
    if !has_ended() { this.announce(this.outcome, ()); }
}

fn participant.state() { #{ coordinator: (), outcome: () } }

// 3. A participant runs its fragment. It forces a prepare record before it votes Yes.
fn participant.on_prepare(from, fragment) {
    this.coordinator = from;
    if this.outcome == () { run(fragment); }
}

fn participant.on_executed() {
    prepare("forced");
    enter("prepared");
    vote("yes");
    reply(this.coordinator, "vote", "yes");
}

fn participant.on_failed(cause) {
    vote("no");
    decide("abort", cause);
    this.outcome = "abort";
    reply(this.coordinator, "vote", "no");
}

// 6. It applies the outcome, and acknowledges it.
fn participant.on_decision(from, outcome) {
    if this.outcome == () {
        this.outcome = outcome;
        decide(outcome);
        if outcome == "commit" { commit(); } else { roll_back(); }
        end();
    }
    reply(from, "ack");
}
