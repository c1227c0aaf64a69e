//! What the built-in protocols' states and log records mean, for a reader who has not seen their papers.

/// What a node in this state is doing. A reader's own protocol may have states that are not known here.
pub fn state(name: &str) -> Option<&'static str> {
    Some(match name {
        "aborted" => "it knows that the transaction has been given up",
        "accepted" => "it holds a copy of the votes",
        "ack hung up" => "it is frozen until the meeting, and still lacks the answer to a step",
        "active" => "it waits for the phones' votes, and has not involved the servers",
        "answered" => "it has its phone's answer, and speaks for the phone from here on",
        "asking" => "it is trying to get the work to its phone",
        "awaiting its turn" => "it has done its work, and waits for those ahead of it in the order",
        "calling the roll" => "it is checking who has come back",
        "cancelling" => "it is telling the hosts to undo their parts",
        "collecting" => "it waits for the participants' answers",
        "committed" => "it knows that the transaction is final",
        "committed locally" => {
            "its part has taken effect, and must be compensated if the whole aborts"
        }
        "committing" => "it is telling the others to commit",
        "compensated" => "it has cancelled its part by a further change",
        "compensating" => "it is cancelling a part that had already taken effect",
        "confirming" => "it is telling the hosts that their parts stand",
        "deferred" => "it waits for circumstances that suit one of the alternatives",
        "delivering" => "it keeps the decision until its phone has it",
        "done" => "it has nothing left to do",
        "done rebuilding a summary node" => "it has restored a cluster's record of the order",
        "electing" => "it hears nothing from the coordinator, and looks for a new one",
        "executed" => "it has done its work, and has not been asked to vote",
        "executing" => "the work is under way",
        "expired" => "no alternative suited in time",
        "failed" => "its part could not be done",
        "hung up" => "it is frozen until the meeting, and locks are kept",
        "idle" => "it has not begun",
        "in initiation" => "it is inviting the participants",
        "leading" => "it is asking the acceptors, in order to settle the outcome",
        "looking up" => "it is asking which hosts can do the work",
        "migrating a summary node" => {
            "it is handing a cluster's record of the order to another node"
        }
        "partially abort" => "it has aborted, and some have yet to hear of it",
        "partially commit" => "it has committed, and some have yet to hear of it",
        "pre-committed" => {
            "the first round of votes has said Yes, and the decision is still to come"
        }
        "prepared" => "its work is ready to commit, and it waits for the decision",
        "presumed-lost" => "it has given up on its phone, and passes the changes to a backup",
        "probing" => "it is finding out which alternative suits",
        "promised" => "it has promised a new leader to ignore older ones",
        "rebuilding a summary node" => "it is restoring a cluster's record of the order",
        "recovered" => "it has restarted, and has read its log",
        "recovering" => "it has restarted, and asks what became of the transaction",
        "redoing" => "it is doing again the work that it lost in a crash",
        "reserved" => "it has set aside what it needs, and holds no lock",
        "restarting" => "it has given its locks back, and will try again",
        "rolling back as the victim" => "it is undoing all its work, to break a cycle of conflicts",
        "rolling back in part" => "it is undoing some of its work, for another transaction's sake",
        "running" => "the work is under way",
        "stored" => "it keeps the changes of a phone that seems lost",
        "temp executing" => "it goes on with those who are still there",
        "terminating" => {
            "it has taken over from the coordinator, and asks everyone how far they got"
        }
        "unable to compensate" => "it was asked to undo a part that is already final",
        "undone" => "it has cancelled its part on request",
        "validating" => "it is checking that the transaction fits in one order with the others",
        "vote hung up" => "it is frozen until the meeting, and still lacks a vote",
        "waiting for locks" => "another transaction holds data that it needs",
        _ => return None,
    })
}

/// What a record in a log says, as the object of "it has written".
pub fn record(name: &str) -> String {
    let known = match name {
        "abort" => "that the transaction aborts",
        "acceptance" => "the votes that it has accepted",
        "acknowledge" => "that it has the decision",
        "ballot" => "the number of its attempt to lead",
        "collecting" => "the list of participants",
        "commit" => "that the transaction commits",
        "commit-request" => "its phone's request to commit",
        "confirm" => "that its reservation stands for good",
        "decision" => "the decision",
        "fence" => "that it must not run its part, should that still come",
        "fragment" => "the work for its phone",
        "graph" => "the order among transactions",
        "invocation" => "the request that it has received",
        "operations-and-commit" => "all the operations, and that they commit",
        "pre-commit" => "that everyone has voted Yes",
        "start" | "start-2pc" => "that the transaction has begun",
        "step" => "that a step has succeeded",
        "token" => "how far the transaction has got",
        "vote" => "a vote",
        _ => return format!("its “{name}” record"),
    };
    known.into()
}
