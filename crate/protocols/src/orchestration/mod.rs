//! What the saga and TCC share: an application that calls a coordinator, and services whose calls can be repeated.

mod client;
mod service;

pub use client::{Client, Submit};
use commitlab_actor::Duration;
use commitlab_actor::setting::Values;
use serde::{Deserialize, Serialize};
pub use service::{Reply, Service};

use crate::blocks::Backoff;
use crate::options::{LifetimeOptions, Waits};

/// How long a call is repeated, and how soon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Retries {
    pub lifetime: Duration,
    pub resend: Duration,
}

impl Retries {
    pub fn read(values: &Values) -> Self {
        Self {
            lifetime: LifetimeOptions::or_default(values),
            resend: Waits::read(values).resend,
        }
    }

    /// The longest that any timer waits.
    pub fn patience(&self) -> Duration {
        self.lifetime.max(Backoff::longest(self.resend * 2))
    }
}
