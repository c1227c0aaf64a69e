//! Unilateral Commit for Mobile (Bobineau, Pucheral and Abdallah 2000), as we reconstruct it from the PPTC and Freeze
//! on Leave papers' summaries.
//!
//! There is no vote. The coordinator logs the operations that it sends, and once all are acknowledged it forces them
//! together with its decision, and imposes that. A site forces nothing until it commits. If it crashes before then, it
//! redoes its operations from the coordinator's log, and admits no other work meanwhile. A mobile initiator runs its
//! own fragment at once, online or not, and each mobile has an agent that keeps the decision for it.

use super::blocks::{
    Agent, AgentRules, Ask, Commit, Courier, Cx, Message, Participant, ParticipantRules, RESEND,
    Superior, TwoPhase, at_coordinator,
};
use super::options::PatienceOptions;
use super::two_pc::{TWO_PC, TwoPc};
use super::{Definition, LifetimeOptions, WaitOptions};
use commitlab_actor::setting::Values;
use commitlab_actor::settings;
use commitlab_actor::{
    Actor, Address, Cause, Durability, Duration, Form, Hazard, Hazards, Input, Outcome, Protocol,
    Role, Runnable, Status,
};

pub const UCM: Definition = Definition {
    name: "ucm",
    title: "UCM",
    summary: "Unilateral commit: nobody votes or forces a prepare, and a site that crashes redoes its work from a log.",
    source: "C. Bobineau, P. Pucheral and M. Abdallah, A unilateral commit protocol for mobile and disconnected \
             computing, PDCS, 2000",
    promise: TWO_PC.promise,
    repaired: None,
    claim: "Disconnection and offline execution, if every site locks strictly and checks its constraints at once (as \
            PPTC §2 reports it).",
    claimed: Hazards::WORKLOAD
        .and(Hazard::Absence)
        .and(Hazard::Disconnection),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        PatienceOptions::FIELDS,
        UcmOptions::FIELDS,
    ],
    build: |options| Runnable::new(Ucm::new(options)),
};

settings! {
    struct UcmOptions in "options." {
        /// Whether a site of UCM that has crashed admits no new work until it has redone what it had acknowledged.
        /// Switch it off to see why it must.
        redo_first: bool = "true", "Redo before new work", Form::Switch;
    }
}

struct Ucm {
    classic: TwoPc,
    agent: AgentRules,
    redo_first: bool,
}

impl Ucm {
    fn new(options: &Values) -> Self {
        // No agent presumes its mobile lost, as the coordinator keeps its log until every site has acknowledged.
        let (mut classic, agent) = TwoPc::behind_agents(options);
        classic.coordinator.ask = Ask::Acknowledgement;
        classic.participant.durability = Durability::Redoable;
        Self {
            classic,
            agent,
            redo_first: UcmOptions::read(options).redo_first,
        }
    }
}

impl Protocol for Ucm {
    type Vocabulary = Commit;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Commit>> {
        match at.role {
            Role::Initiator => self.classic.spawn(at),
            Role::Agent(fragment) => Box::new(Agent::new(self.agent, fragment)),
            Role::Participant(fragment) => {
                let superior = if at.node.is_mobile() {
                    Superior::Agent
                } else {
                    Superior::Coordinator
                };
                Box::new(Site {
                    participant: Participant::new(
                        ParticipantRules {
                            superior,
                            ..self.classic.participant
                        },
                        fragment,
                    ),
                    fragment,
                    courier: Courier::new(self.classic.participant.resend),
                    redo_first: self.redo_first,
                    redoing: false,
                })
            }
            _ => Box::new(Coordinator(TwoPhase::new(self.classic.coordinator))),
        }
    }

    fn patience(&self) -> Duration {
        self.classic.patience()
    }

    fn needs_locking(&self) -> bool {
        true
    }
}

/// The coordinator, which is also the log agent.
struct Coordinator(TwoPhase);

impl Actor<Commit> for Coordinator {
    fn handle(&mut self, cx: &mut Cx, input: Input<Commit>) {
        let Input::Message {
            from:
                from @ Address {
                    role: Role::Participant(fragment),
                    ..
                },
            message: Message::RedoRequest,
        } = input
        else {
            return self.0.handle(cx, input);
        };
        // Before the decision, any problem aborts.
        if self.0.outcome().is_none() {
            self.0.handle(
                cx,
                Input::Message {
                    from,
                    message: Message::No(Cause::FORGOTTEN),
                },
            );
        }
        let operations = cx.transaction().fragment(fragment).size();
        match self.0.outcome() {
            Some(Outcome::Commit) => cx.send(from, Message::Redo { operations }),
            _ => cx.send(
                from,
                Message::Decision {
                    outcome: Outcome::Abort,
                    ack: false,
                },
            ),
        }
    }
}

/// A participant, with its recovery. The database's own marker of a commit keeps it from redoing anything twice.
struct Site {
    participant: Participant,
    fragment: u16,
    courier: Courier,
    redo_first: bool,
    redoing: bool,
}

impl Site {
    fn recover(&mut self, cx: &mut Cx, input: Input<Commit>) {
        match input {
            Input::Recover(_) => {
                cx.enter("recovering");
                if !self.redo_first {
                    cx.unlock(self.fragment);
                }
                let coordinator = at_coordinator(cx, Role::Coordinator);
                self.courier.post(
                    cx,
                    coordinator,
                    Message::RedoRequest,
                    true,
                    Some(Message::RedoRequest),
                );
            }
            Input::Timer(RESEND) | Input::Link => self.courier.wake(cx),
            Input::Message {
                message: Message::Redo { .. },
                ..
            } => {
                self.courier.stop(cx);
                self.redoing = true;
                cx.enter("redoing");
                cx.redo(self.fragment);
            }
            Input::Message {
                message:
                    Message::Decision {
                        outcome: Outcome::Abort,
                        ..
                    },
                ..
            } => {
                self.courier.stop(cx);
                self.participant.handle(cx, input);
            }
            _ => {}
        }
    }
}

impl Actor<Commit> for Site {
    fn handle(&mut self, cx: &mut Cx, input: Input<Commit>) {
        match input {
            _ if cx.status(self.fragment) == Status::Owed => self.recover(cx, input),
            Input::Executed(_) if self.redoing => {
                self.redoing = false;
                self.participant.learn(cx, Outcome::Commit, None);
                let superior = self.participant.superior(cx);
                cx.send(superior, Message::Ack);
            }
            _ if self.redoing => {}
            _ => self.participant.handle(cx, input),
        }
    }
}
