// Pre-Phase Transaction Commit (Ayari, Khelil and Suri, ACM TOCS 29(3), 2011, Algorithms 1 to 3).
// A pre-commit phase collects the mobiles' votes. Only then does a core phase, which is 2PC, ask
// the servers, so they never hold locks while a phone is away. A mobile forces nothing and is
// sent each message once: a crash can break atomicity, and a lost decision leaves it in doubt.
//
// Unlike the built-in pptc, it always waits for the lifetime, so the mobiles send no estimates.
// One actor coordinates both phases, and a server that misses the decision asks for it.

//! atomicity = "strict"
//! safe_under = ["all", "but crash"]
//! terminates_under = ["clock-skew", "irreversible", "local-work"]

// 1. The initiator submits the transaction, and a mobile one starts on its own fragment at once
// (Algorithm 1, lines 1-5).
fn initiator.on_submit(transaction) {
    let coordinator = address(home(), "coordinator");
    send(coordinator, "submit", transaction);
    for fragment in transaction.fragments {
        if fragment.node.is_mobile && fragment.node == me().node {
            send(fragment.participant, "fragment", #{ fragment: fragment, coordinator: coordinator });
        }
    }
}

// `asked` has the participants that have their fragment, and `for_servers` the other fragments.
fn coordinator.state() { #{ phase: "idle", asked: [], voted: [], for_servers: [], outcome: () } }

// 2. The coordinator sends the other mobiles their fragments, and waits for as long as the
// lifetime (Algorithm 2, lines 1-9).
fn coordinator.on_submit(from, transaction) {
    if this.phase != "idle" { return; }
    this.phase = "pre-commit";
    this.asked = [];
    enter("active");
    set("timeout", option("lifetime"));
    for fragment in transaction.fragments {
        if fragment.node.is_mobile {
            this.asked.push(fragment.participant);
            if fragment.node != transaction.initiator {
                send(fragment.participant, "fragment", #{ fragment: fragment, coordinator: me() });
            }
        } else {
            this.for_servers.push(fragment);
        }
    }
    this.count_votes();
}

fn coordinator.on_vote(from, vote) {
    // The initiator's own vote may overtake its submission, which may never come.
    if this.phase == "idle" {
        this.asked = [from];
        set("timeout", option("lifetime"));
    }
    if this.outcome != () {
        if vote == "yes" && from !in this.asked { send(from, "decision", this.outcome); }
    } else if vote == "no" {
        // Lines 14-17 and 24-26.
        this.asked = this.asked.without(from);
        this.announce("abort", ());
    } else if from !in this.voted {
        this.voted.push(from);
        this.count_votes();
    }
}

fn coordinator.count_votes() {
    if this.phase == "idle" || this.voted.len() < this.asked.len() { return; }
    if this.phase == "pre-commit" && !this.for_servers.is_empty() {
        this.start_core_phase();
    } else {
        // 6. If the servers vote Yes too, it commits (lines 21-23).
        force("commit");
        this.announce("commit", ());
    }
}

// 4. When every mobile has voted Yes, it asks the servers to prepare (lines 19-20).
fn coordinator.start_core_phase() {
    this.phase = "core";
    enter("pre-committed");
    set("timeout", option("vote_timeout"));
    for fragment in this.for_servers {
        this.asked.push(fragment.participant);
        send(fragment.participant, "prepare", fragment);
    }
}

// Lines 28-30.
fn coordinator.on_timeout_timer() {
    this.announce("abort", if this.phase == "core" { "timeout" } else { "lifetime" });
}

fn coordinator.announce(outcome, cause) {
    cancel("timeout");
    decide(outcome, cause);
    enter(if outcome == "commit" { "committed" } else { "aborted" });
    this.phase = "decided";
    this.outcome = outcome;
    for participant in this.asked { send(participant, "decision", outcome); }
    end();
}

// Only a server asks. With no record of the transaction, the coordinator presumes an abort.
fn coordinator.on_inquiry(from) {
    if this.phase == "idle" { this.announce("abort", "forgotten"); }
    if this.outcome != () { send(from, "decision", this.outcome); }
}

fn coordinator.on_recover(records) { this.announce("commit", ()); }

fn participant.state() { #{ coordinator: (), outcome: () } }

// 3. A mobile runs its fragment and votes (Algorithm 3, and Algorithm 1, lines 11-17).
fn participant.on_fragment(from, request) { this.on_prepare(request.coordinator, request.fragment); }

// 5. A server does the same as in 2PC: it forces a record first, and asks until it knows.
fn participant.on_prepare(from, fragment) {
    this.coordinator = from;
    if this.outcome == () { run(fragment); }
}

fn participant.on_executed() {
    if me().node.is_mobile {
        prepare("volatile");
    } else {
        prepare("forced", this.coordinator);
        repeat("resend", option("resend"));
    }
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

fn participant.on_resend_timer() { send(this.coordinator, "inquiry"); }

// 7. Each applies the outcome (Algorithm 1, lines 18-24).
fn participant.on_decision(from, outcome) {
    if this.outcome != () || status() == "committed" { return; }
    cancel("resend");
    this.outcome = outcome;
    decide(outcome);
    if outcome == "commit" { commit(); } else { roll_back(); }
    end();
}

fn participant.on_recover(records) {
    this.coordinator = records[-1].content;
    if status() == "prepared" { repeat("resend", option("resend")); }
}
