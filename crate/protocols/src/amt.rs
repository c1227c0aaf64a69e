//! Adaptable Mobile Transactions, as TransMobi runs them.
//!
//! P. Serrano-Alvarado, C. Roncancio, M. Adiba and C. Labbé, *Adaptable mobile transactions and environment awareness*,
//! Bases de Données Avancées, 2003.
//!
//! The roles, the messages and the promise are those of [CO2PC](crate::co2pc). Only the client differs:
//!
//! 1. It takes the first execution alternative whose environment descriptors the context suits (§4.2).
//! 2. If none suits it defers (§2.1). It looks again at each event that is pushed, and polls for the rest (Table 4).
//! 3. It commits the alternative by CO2PC (§4.3.1).
//! 4. With `keep_descriptor`, it asks for an abort if its own context stops suiting (§2.3).
//!
//! A client at a fixed node tests its own context, or with `ask_agents`, that of the alternative's mobiles (§4.2).
//!
//! Beyond CO2PC it assumes that a mobile is told of changes in its network, and that round trips are bounded.

use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Capability, Cause, Definition, Duration, Form, Input,
    PlainProtocol, Protocol, Role, Runnable, Shared, Span, Submission, Time, Timer, actors,
    settings,
};
use serde::{Deserialize, Serialize};

use crate::co2pc::{self, CO2PC, Client, Co2pc, Co2pcOptions, Cx, Message};
use crate::compensation::{UNQUALIFIED, fragments_of};
use crate::options::{LifetimeOptions, WaitOptions, Waits};

pub const AMT: Definition = Definition {
    name: "amt",
    title: "AMT",
    summary: "Adaptable Mobile Transactions: picks the alternative that suits the context, or waits for one, and runs CO2PC.",
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        Co2pcOptions::FIELDS,
        AdaptOptions::FIELDS,
    ],
    build: |values| Runnable::plain(Amt::new(values)),
    ..CO2PC
};

/// Those beyond CO2PC's.
const ASSUMPTIONS: [Assumption; 2] = [
    Assumption::new(
        Capability::ContextNotices,
        "§4.2 and Table 4: the events of the wireless network are pushed to the client at once.",
    ),
    Assumption::new(
        Capability::Bounds,
        "The paper is silent: a client that asks for another host's context must know how long to wait for the answer.",
    ),
];

settings! {
    pub struct AdaptOptions in "options." {
        /// Which of a transaction's alternatives AMT may choose from, by their place in its list.
        alternatives: Span<u32> = "1..10", "Alternatives", Form::Counts(1, 10);
        /// How long AMT waits for a context that suits one of the alternatives before it cancels the transaction. It
        /// never waits beyond the lifetime.
        deferral: Duration = "600s", "Deferral", Form::TIME;
        /// How often AMT checks the parts of the context that send no notice when they change, such as the battery.
        poll: Duration = "30s", "Polling interval", Form::Duration(Duration::seconds(1));
        /// Whether AMT's client asks for an abort if its own context stops suiting the alternative that is running.
        keep_descriptor: bool = "false", "Keep the descriptor", Form::Switch;
        /// Whether AMT looks at the context. If not, it always runs the first of its alternatives, as a fixed plan.
        adaptive: bool = "true", "Adaptive", Form::Switch;
        /// Whether AMT's client on a fixed node tests an alternative against the context of that alternative's mobiles,
        /// which it asks their agents for. Otherwise it tests its own context.
        ask_agents: bool = "false", "Ask the agents", Form::Switch;
    }
}

/// It is time to look at what is not pushed.
const POLL: Timer = Timer("poll");
/// The deferral is over, or the lifetime of a running alternative.
const EXPIRY: Timer = Timer("expiry");
/// A host that has not said whether its context suits is taken not to.
const SILENCE: Timer = Timer("silence");
const NO_ALTERNATIVE: Cause = Cause("no-alternative");

/// The protocol, with its options.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Amt {
    co2pc: Co2pc,
    /// The ranks of the alternatives to consider, counted from 1.
    ranks: Span<u32>,
    deferral: Duration,
    poll: Duration,
    keeps_descriptor: bool,
    is_adaptive: bool,
    /// How long a host may take to answer, beyond a round trip.
    timeout: Duration,
}

impl Amt {
    pub fn new(values: &Values) -> Self {
        let options = AdaptOptions::read(values);
        let mut co2pc = Co2pc::new(values);
        co2pc.agents_answer = options.ask_agents;
        Self {
            co2pc,
            ranks: options.alternatives,
            deferral: options.deferral.min(co2pc.lifetime),
            poll: options.poll,
            keeps_descriptor: options.keep_descriptor,
            is_adaptive: options.adaptive,
            timeout: Waits::read(values).vote_timeout,
        }
    }
}

/// The TMClient (§4.2): CO2PC's client, with the choice of an alternative ahead of it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct AdaptiveClient {
    rules: Amt,
    client: Client,
    state: State,
}

/// What the application has asked for, and when.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Request {
    transaction: Submission,
    submitted: Time,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    Idle,
    /// These hosts have yet to say whether their context suits their fragments of this alternative.
    Probing {
        request: Request,
        alternative: usize,
        hosts: Vec<Address>,
    },
    Deferred(Request),
    Running {
        transaction: Submission,
        alternative: usize,
    },
}

impl AdaptiveClient {
    /// Step 1, from the alternative with this index on.
    fn choose(&mut self, cx: &mut Cx, request: Request, first: usize) {
        let design = request.transaction.design();
        let first = first.max(self.rules.ranks.low as usize - 1);
        let end = design
            .alternatives
            .len()
            .min(self.rules.ranks.high as usize);
        for alternative in first..end {
            // §3.3: with no awareness of the environment, the plan is fixed.
            if !self.rules.is_adaptive {
                return self.launch(cx, request, alternative);
            }
            if self.is_about_others(&request.transaction, alternative)
                || cx.suits(&design.alternatives[alternative].when)
            {
                return self.probe(cx, request, alternative);
            }
        }
        self.defer(cx, request);
    }

    /// §4.2: whether this is a fixed client, for which an alternative's descriptor is about the mobiles in its plan.
    fn is_about_others(&self, transaction: &Submission, alternative: usize) -> bool {
        self.rules.co2pc.agents_answer
            && !transaction.initiator.is_mobile()
            && fragments_of(transaction, alternative)
                .iter()
                .any(|fragment| transaction.fragment(*fragment).site.is_mobile())
    }

    /// §2.2: a descriptor may also name a state for each host. In §4.2 a host may publish its state. Ours is asked.
    fn probe(&mut self, cx: &mut Cx, request: Request, alternative: usize) {
        let transaction = &request.transaction;
        let is_about_others = self.is_about_others(transaction, alternative);
        let mut questions = Vec::new();
        for fragment in fragments_of(transaction, alternative) {
            if let Some((design, component)) = transaction.written_as(fragment) {
                let host = transaction.participant(fragment);
                let mut descriptor = design.component(component).when.clone();
                if is_about_others && host.node.is_mobile() {
                    descriptor
                        .0
                        .extend(&design.alternatives[alternative].when.0);
                }
                if !descriptor.0.is_empty() {
                    questions.push((host, descriptor));
                }
            }
        }
        if questions.is_empty() {
            return self.launch(cx, request, alternative);
        }
        cx.enter("probing");
        let mut hosts = Vec::new();
        let mut round_trip = Duration::ZERO;
        for (host, descriptor) in questions {
            self.client.send(cx, host, Message::Probe(descriptor));
            round_trip = round_trip.max(cx.bounds().round_trip(cx.me().node, host.node));
            hosts.push(host);
        }
        cx.set(SILENCE, self.rules.timeout + round_trip);
        self.state = State::Probing {
            request,
            alternative,
            hosts,
        };
    }

    /// Step 2.
    fn defer(&mut self, cx: &mut Cx, request: Request) {
        let time_left = (request.submitted + self.rules.deferral) - cx.now();
        if time_left == Duration::ZERO {
            stop_watching(cx);
            self.state = State::Idle;
            cx.call_off(NO_ALTERNATIVE);
            return cx.enter("expired");
        }
        if !matches!(self.state, State::Deferred(_)) {
            cx.enter("deferred");
            cx.cancel(SILENCE);
            cx.set(EXPIRY, time_left);
        }
        self.state = State::Deferred(request);
        self.watch(cx);
    }

    /// Step 3.
    fn launch(&mut self, cx: &mut Cx, request: Request, alternative: usize) {
        let Request {
            transaction,
            submitted,
        } = request;
        let deadline = submitted + self.rules.co2pc.lifetime;
        // It cannot watch the context of others.
        let keeps_descriptor =
            self.rules.keeps_descriptor && !self.is_about_others(&transaction, alternative);
        stop_watching(cx);
        cx.launch(transaction.design().alternatives[alternative].name);
        cx.enter("running");
        self.client.launch(cx, &transaction, alternative, deadline);
        self.state = State::Running {
            transaction,
            alternative,
        };
        if keeps_descriptor {
            self.watch(cx);
            cx.set(EXPIRY, deadline - cx.now());
        }
    }

    /// Step 4.
    fn check_descriptor(&mut self, cx: &mut Cx, transaction: &Submission, alternative: usize) {
        let still_suits = transaction
            .design()
            .demands(alternative)
            .filter(|(other_host, _)| other_host.is_none())
            .all(|(_, descriptor)| cx.suits(descriptor));
        if still_suits {
            self.watch(cx);
        } else {
            stop_watching(cx);
            cx.object(UNQUALIFIED);
            self.client.withdraw(cx);
        }
    }

    /// Table 4: the network's events are pushed, and the device's are pulled.
    fn watch(&self, cx: &mut Cx) {
        cx.set(POLL, self.rules.poll);
        cx.await_notice(cx.me().node);
    }
}

fn stop_watching(cx: &mut Cx) {
    cx.cancel_all(&[POLL, EXPIRY, SILENCE]);
    cx.stop_awaiting_notice();
}

impl Actor<Co2pc> for AdaptiveClient {
    fn handle(&mut self, cx: &mut Cx, input: Input<Co2pc>) {
        match (&mut self.state, &input) {
            (State::Idle, Input::Submit) => {
                let request = Request {
                    transaction: cx.submission(),
                    submitted: cx.now(),
                };
                self.choose(cx, request, 0);
            }
            (State::Deferred(request), Input::Notice | Input::Timer(POLL | EXPIRY)) => {
                let request = request.clone();
                self.choose(cx, request, 0);
            }
            (
                &mut State::Probing {
                    ref request,
                    alternative,
                    ..
                },
                Input::Timer(SILENCE),
            ) => {
                let request = request.clone();
                self.choose(cx, request, alternative + 1);
            }
            (
                &mut State::Probing {
                    ref request,
                    alternative,
                    ref mut hosts,
                },
                Input::Message {
                    message: routed, ..
                },
            ) if hosts.contains(&routed.from) => {
                let request = request.clone();
                hosts.retain(|host| *host != routed.from);
                if routed.message == Message::Suits(false) {
                    self.choose(cx, request, alternative + 1);
                } else if hosts.is_empty() {
                    self.launch(cx, request, alternative);
                }
            }
            (
                &mut State::Running {
                    ref transaction,
                    alternative,
                },
                Input::Notice | Input::Timer(POLL),
            ) => {
                let transaction = transaction.clone();
                self.check_descriptor(cx, &transaction, alternative);
            }
            (State::Running { .. }, Input::Timer(EXPIRY)) => stop_watching(cx),
            _ => {
                self.client.handle(cx, input);
                if self.client.knows_outcome() {
                    stop_watching(cx);
                }
            }
        }
    }
}

actors! {
    pub enum AnyActor for Co2pc {
        Client(AdaptiveClient),
        Other(co2pc::AnyActor),
    }
}

impl PlainProtocol for Amt {
    type Actor = AnyActor;

    const SHARED: &[Shared] = &[Shared::of::<crate::co2pc::Graph>()];

    fn actor(&self, at: Address) -> AnyActor {
        match at.role {
            Role::Initiator => AnyActor::Client(AdaptiveClient {
                rules: *self,
                client: Client::new(self.co2pc),
                state: State::Idle,
            }),
            _ => AnyActor::Other(self.co2pc.actor(at)),
        }
    }
}

impl Protocol for Amt {
    type Vocabulary = Co2pc;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Co2pc>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        self.co2pc.patience()
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        let mut assumptions = self.co2pc.assumptions()?;
        assumptions.retain(|own| own.capability != Capability::ContextNotices);
        assumptions.extend(ASSUMPTIONS);
        Some(assumptions)
    }

    fn follows_dependencies(&self) -> bool {
        true
    }
}
