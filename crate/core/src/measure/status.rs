//! What has become of a transaction, by the first outcome of its latest attempt.

use crate::model::{AttemptId, Cause, Outcome};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// With the name of its final state, if that has one.
    Committed(Option<Cause>),
    Aborted(Cause),
    Cancelled(Cause),
    Open,
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub status: Status,
    pub latest_attempt: u16,
}

impl Status {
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

impl Progress {
    pub const SUBMITTED: Self = Self {
        status: Status::Open,
        latest_attempt: 1,
    };

    pub fn resubmit(&mut self, attempt: AttemptId) {
        self.latest_attempt = attempt.attempt;
        if !matches!(self.status, Status::Committed(_)) {
            self.status = Status::Open;
        }
    }

    /// Notes an outcome, and says whether it is the one that counts.
    #[inline]
    pub fn note(&mut self, attempt: AttemptId, status: Status) -> bool {
        let counts = matches!(self.status, Status::Open) && attempt.attempt == self.latest_attempt;
        if counts {
            self.status = status;
        }
        counts
    }

    /// One that settles with no decision has been wiped out, which is as good as an abort.
    pub fn settle(&mut self) {
        if self.status == Status::Open {
            self.status = Status::Aborted(Cause::FORGOTTEN);
        }
    }
}
