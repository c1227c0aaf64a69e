//! Adaptable Mobile Transactions, as TransMobi runs them (Serrano-Alvarado, Roncancio, Adiba and Labbé 2003).
//!
//! The client takes the first alternative whose descriptors the context suits, and commits it by CO2PC. If none suits
//! it defers, and looks again when the network tells of a change, and now and then for what is never pushed. It checks
//! a descriptor only at the launch, unless `keep_descriptor` is on.

#![deny(deprecated)]

use super::co2pc::{self, CO2PC, Co2pc, Co2pcOptions};
use super::saga::{Client, Cx, Message, Saga, UNQUALIFIED};
use super::{Definition, LifetimeOptions, WaitOptions, Waits};
use commitlab_actor::settings;
use commitlab_actor::{
    Actor, Address, Assumption, Capability, Cause, Duration, Form, Input, Protocol, Role, Runnable,
    Span, Submission, Time, Timer,
};

const POLL: Timer = Timer("poll");
const EXPIRY: Timer = Timer("expiry");
/// A host that has not said whether its context suits is taken not to.
const SILENCE: Timer = Timer("silence");
const NO_ALTERNATIVE: Cause = Cause("no-alternative");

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
    build: |values| {
        let (options, timeout) = (AdaptOptions::read(values), Waits::read(values).vote_timeout);
        Runnable::new(Amt {
            commit: Co2pc::new(values),
            options,
            timeout,
        })
    },
    ..CO2PC
};

const ASSUMPTIONS: &[Assumption] = &[
    co2pc::ASSUMPTIONS[0],
    co2pc::ASSUMPTIONS[1],
    co2pc::ASSUMPTIONS[2],
    co2pc::ASSUMPTIONS[3],
    co2pc::ASSUMPTIONS[4],
    Assumption::new(Capability::ContextNotices, "Table 4"),
    Assumption::new(Capability::Bounds, "The paper is silent."),
];

settings! {
    pub struct AdaptOptions in "options." {
        /// Which alternatives AMT considers, by their rank.
        alternatives: Span<u32> = "1..10", "Alternatives", Form::Counts(1, 10);
        /// How long AMT waits for a context that suits some alternative, within the lifetime. Then it cancels.
        deferral: Duration = "600s", "Deferral", Form::TIME;
        /// How often it looks at the parts of the context that are not pushed, such as the battery.
        poll: Duration = "30s", "Polling interval", Form::Duration(Duration::seconds(1));
        /// Whether it asks for an abort if its own context stops suiting the alternative that is running.
        keep_descriptor: bool = "false", "Keep the descriptor", Form::Switch;
    }
}

struct Amt {
    commit: Co2pc,
    options: AdaptOptions,
    timeout: Duration,
}

impl Protocol for Amt {
    type Vocabulary = Saga;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Saga>> {
        if at.role != Role::Initiator {
            return self.commit.spawn(at);
        }
        let options = AdaptOptions {
            deferral: self.options.deferral.min(self.commit.rules.lifetime()),
            ..self.options
        };
        Box::new(TmClient {
            client: Client::new(self.commit.rules),
            options,
            timeout: self.timeout,
            state: State::Idle,
            transaction: None,
            submitted: Time::ZERO,
        })
    }

    fn patience(&self) -> Duration {
        self.commit.patience()
    }

    fn assumptions(&self) -> Option<&'static [Assumption]> {
        Some(ASSUMPTIONS)
    }

    fn follows_dependencies(&self) -> bool {
        true
    }
}

enum State {
    Idle,
    /// It has asked these hosts whether their context suits their fragments of this alternative.
    Probing(usize, Vec<Address>),
    Deferred,
    Running(usize),
}

struct TmClient {
    client: Client,
    options: AdaptOptions,
    timeout: Duration,
    state: State,
    transaction: Option<Submission>,
    submitted: Time,
}

impl TmClient {
    fn transaction(&self) -> Submission {
        self.transaction.clone().expect("it has been submitted")
    }

    /// Looks for an alternative, from this one on.
    fn choose(&mut self, cx: &mut Cx, from: usize) {
        let (transaction, Span { low, high }) = (self.transaction(), self.options.alternatives);
        let design = transaction.design();
        let mut considered =
            from.max(low as usize - 1)..design.alternatives.len().min(high as usize);
        let Some(chosen) = considered.find(|index| cx.suits(&design.alternatives[*index].when))
        else {
            return self.defer(cx);
        };
        let particular = design.alternatives[chosen]
            .plan()
            .iter()
            .filter(|own| !design.component(**own).when.0.is_empty());
        let hosts = particular.filter_map(|own| transaction.tries(*own).next());
        let hosts: Vec<_> = hosts
            .map(|fragment| transaction.participant(fragment))
            .collect();
        let Some(slowest) = hosts
            .iter()
            .map(|host| cx.bounds().round_trip(cx.me().node, host.node))
            .max()
        else {
            return self.launch(cx, chosen);
        };
        cx.enter("probing");
        for host in &hosts {
            let component = host
                .role
                .index()
                .and_then(|index| transaction.component_of(index));
            let when = component.map(|own| design.component(own).when.clone());
            self.client
                .outbox
                .send(cx, *host, Message::Probe(when.unwrap_or_default()));
        }
        cx.set(SILENCE, self.timeout + slowest);
        self.state = State::Probing(chosen, hosts);
    }

    fn watch(&self, cx: &mut Cx) {
        cx.set(POLL, self.options.poll);
        cx.await_notice(cx.me().node);
    }

    fn stop_watching(cx: &mut Cx) {
        cx.cancel_all(&[POLL, EXPIRY, SILENCE]);
        cx.stop_awaiting_notice();
    }

    fn defer(&mut self, cx: &mut Cx) {
        let left = (self.submitted + self.options.deferral) - cx.now();
        if left == Duration::ZERO {
            Self::stop_watching(cx);
            self.state = State::Idle;
            cx.call_off(NO_ALTERNATIVE);
            return cx.enter("expired");
        }
        if !matches!(
            std::mem::replace(&mut self.state, State::Deferred),
            State::Deferred
        ) {
            cx.enter("deferred");
            cx.cancel(SILENCE);
            cx.set(EXPIRY, left);
        }
        self.watch(cx);
    }

    fn launch(&mut self, cx: &mut Cx, alternative: usize) {
        Self::stop_watching(cx);
        self.state = State::Running(alternative);
        cx.launch(self.transaction().design().alternatives[alternative].name);
        cx.enter("running");
        self.client
            .launch(cx, &self.transaction(), alternative, self.submitted);
        if self.options.keep_descriptor {
            self.watch(cx);
            cx.set(EXPIRY, self.client.lifetime_left(cx));
        }
    }
}

impl Actor<Saga> for TmClient {
    fn handle(&mut self, cx: &mut Cx, input: Input<Saga>) {
        if let Input::Submit = input {
            self.transaction = Some(cx.submission());
            self.submitted = cx.now();
        }
        match (&mut self.state, &input) {
            (State::Idle, Input::Submit)
            | (State::Deferred, Input::Notice | Input::Timer(POLL | EXPIRY)) => self.choose(cx, 0),
            (&mut State::Probing(alternative, _), Input::Timer(SILENCE)) => {
                self.choose(cx, alternative + 1)
            }
            (
                &mut State::Probing(alternative, ref mut hosts),
                Input::Message {
                    message: letter, ..
                },
            ) if hosts.contains(&letter.from) => {
                hosts.retain(|host| *host != letter.from);
                match letter.message {
                    Message::Suits(false) => self.choose(cx, alternative + 1),
                    _ if hosts.is_empty() => self.launch(cx, alternative),
                    _ => {}
                }
            }
            (&mut State::Running(alternative), Input::Notice | Input::Timer(POLL)) => {
                let design = self.transaction().design();
                let mut own = design
                    .demands(alternative)
                    .filter(|(host, _)| host.is_none());
                if own.all(|(_, when)| cx.suits(when)) {
                    return self.watch(cx);
                }
                Self::stop_watching(cx);
                cx.object(UNQUALIFIED);
                self.client.withdraw(cx);
            }
            (State::Running(_), Input::Timer(EXPIRY)) => Self::stop_watching(cx),
            _ => {
                self.client.handle(cx, input);
                if self.client.knows_outcome {
                    Self::stop_watching(cx);
                }
            }
        }
    }
}
