// An orchestrated saga. Each step commits at once, and a failure compensates the steps in reverse order.

//! atomicity = "semantic"
//! safe_under = ["all", "but irreversible"]
//! terminates_under = ["network", "crash"]

fn initiator.state() { #{ transaction: () } }

// 1. The initiator calls a coordinator at its home station, again and again until it has the result.
fn initiator.on_submit(transaction) {
    this.transaction = transaction;
    this.on_resend_timer();
    repeat("resend", option("resend") * 2);
}

fn initiator.on_resend_timer() { send(address(home(), "coordinator"), "submit", this.transaction); }

fn initiator.on_result(from, outcome) {
    cancel("resend");
    decide(outcome);
}

// `step` is the place in `steps` of the one that it is calling, to run it or to compensate it.
fn coordinator.state() { #{ initiator: (), steps: [], step: 0, outcome: () } }

// 2. The coordinator logs the saga, and calls one step at a time. It logs each success.
fn coordinator.on_submit(from, transaction) {
    if this.outcome != () {
        send(from, "result", this.outcome);
    } else if this.initiator == () {
        this.initiator = from;
        this.steps = transaction.fragments;
        let deadline = now() + option("lifetime");
        force("start", #{ initiator: from, steps: this.steps, deadline: deadline });
        enter("running");
        set("timeout", option("lifetime"));
        this.go_to(0);
    }
}

fn coordinator.on_done(from) {
    if this.outcome != () || from.index != this.step { return; }
    force("step", this.step + 1);
    this.go_to(this.step + 1);
}

fn coordinator.go_to(step) {
    this.step = step;
    if step == this.steps.len() { this.announce("commit", ()); }
    if step >= 0 && step < this.steps.len() {
        this.on_resend_timer();
        repeat("resend", option("resend"));
    } else {
        cancel("resend");
        enter(if this.outcome == "commit" { "committed" } else { "aborted" });
        end();
    }
}

// 4. It repeats a call that gets no reply.
fn coordinator.on_resend_timer() {
    let fragment = this.steps[this.step];
    if this.outcome == () {
        send(fragment.participant, "step", fragment);
    } else {
        send(fragment.participant, "compensate", fragment.is_undoable && !fragment.is_read_only);
    }
}

// 5. After a failure or a time-out it logs that, and compensates in reverse order.
fn coordinator.on_failure(from) {
    if this.outcome == () && from.index == this.step { this.abort((), this.step - 1); }
}

fn coordinator.on_timeout_timer() { this.abort("lifetime", this.step); }

fn coordinator.abort(cause, last_step) {
    force("abort", last_step);
    this.announce("abort", cause);
    enter("cancelling");
    this.go_to(last_step);
}

fn coordinator.on_compensated(from) {
    if from.index == this.step { this.go_to(this.step - 1); }
}

fn coordinator.announce(outcome, cause) {
    cancel("timeout");
    this.outcome = outcome;
    decide(outcome, cause);
    send(this.initiator, "result", outcome);
}

// 7. After a crash it goes on from its log. A compensation can be repeated, so none is logged.
fn coordinator.on_recover(records) {
    let saga = records[0].content;
    let last = records[-1];
    this.initiator = saga.initiator;
    this.steps = saga.steps;
    set("timeout", saga.deadline - now());
    if last.name == "abort" { this.announce("abort", ()); }
    this.go_to(if last.name == "start" { 0 } else { last.content });
}

fn participant.state() { #{ coordinator: (), is_cancelled: false } }

// 3. A participant runs its step and commits it at once. A repeated call gets the same reply.
fn participant.on_step(from, fragment) {
    this.coordinator = from;
    if this.is_cancelled { return; }
    switch status() {
        "unknown" => run(fragment),
        "committed" => this.succeed(),
        "rolled-back" => reply(from, "failure"),
    }
}

fn participant.on_executed() {
    if status() == "compensated" {
        reply(this.coordinator, "compensated");
    } else {
        commit();
        this.succeed();
    }
}

fn participant.succeed() {
    enter("committed-locally");
    vote("yes");
    reply(this.coordinator, "done");
}

// A compensation that fails runs again when the coordinator repeats itself.
fn participant.on_failed(cause) {
    if this.is_cancelled { return; }
    vote("no");
    decide("abort", cause);
    reply(this.coordinator, "failure");
}

// 6. When it is told to, it undoes what it has done.
fn participant.on_compensate(from, can_be_undone) {
    this.coordinator = from;
    if !this.is_cancelled && status() == "unknown" { force("fence"); }
    this.is_cancelled = true;
    decide("abort");
    if status() == "committed" && can_be_undone {
        compensate();
    } else {
        roll_back();
        reply(from, "compensated");
    }
}

fn participant.on_recover(records) { this.is_cancelled = true; }
