//! What has become of a transaction, by the first word on its latest attempt.

use crate::model::{AttemptId, Cause, Outcome};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// With the name of its final state, if that has one.
    Committed(Option<Cause>),
    Aborted(Cause),
    Cancelled(Cause),
    Open,
}

#[derive(Clone, Copy, Debug)]
pub struct Course {
    pub standing: Standing,
    pub latest_attempt: u16,
}

impl Standing {
    #[inline]
    pub fn decided(outcome: Outcome, cause: Option<Cause>) -> Self {
        match outcome {
            Outcome::Abort => Self::Aborted(cause.unwrap_or(Cause::FORGOTTEN)),
            Outcome::Commit => Self::Committed(cause),
        }
    }

    /// Such as "aborted" and "lifetime".
    pub fn words(self) -> (&'static str, Option<&'static str>) {
        match self {
            Self::Committed(state) => ("committed", state.map(|state| state.0)),
            Self::Aborted(cause) => ("aborted", Some(cause.0)),
            Self::Cancelled(cause) => ("cancelled", Some(cause.0)),
            Self::Open => ("open", None),
        }
    }
}

impl Course {
    pub const SUBMITTED: Self = Self {
        standing: Standing::Open,
        latest_attempt: 1,
    };

    pub fn resubmit(&mut self, attempt: AttemptId) {
        self.latest_attempt = attempt.attempt;
        if !matches!(self.standing, Standing::Committed(_)) {
            self.standing = Standing::Open;
        }
    }

    /// Says whether this is the word that counts.
    #[inline]
    pub fn hear(&mut self, attempt: AttemptId, standing: Standing) -> bool {
        let counts =
            matches!(self.standing, Standing::Open) && attempt.attempt == self.latest_attempt;
        if counts {
            self.standing = standing;
        }
        counts
    }

    /// One that settles with no decision has been wiped out, which is as good as an abort.
    pub fn settle(&mut self) {
        if self.standing == Standing::Open {
            self.standing = Standing::Aborted(Cause::FORGOTTEN);
        }
    }
}
