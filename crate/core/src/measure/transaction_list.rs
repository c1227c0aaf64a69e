//! The transactions of a run one by one, each with the outcome under which the metrics count it.

use super::status::{Progress, Status};
use crate::model::{Event, NodeId, Time, TransactionId};

pub struct Line {
    pub submitted: Time,
    pub progress: Progress,
    /// When, and unless it was cancelled where, the outcome was reached.
    pub ended: Option<(Time, Option<NodeId>)>,
    pub fragments: usize,
    pub messages: u32,
}

/// Transaction 1 comes first.
#[derive(Default)]
pub struct TransactionList {
    pub lines: Vec<Line>,
    stopped: bool,
}

impl TransactionList {
    pub fn get(&self, transaction: TransactionId) -> Option<&Line> {
        self.lines.get((transaction as usize).checked_sub(1)?)
    }

    pub fn observe(&mut self, time: Time, event: &Event) {
        self.stopped |= matches!(event, Event::Heal);
        let Some(attempt) = event.attempt() else {
            return;
        };
        let Some(line) = self
            .lines
            .get_mut((attempt.transaction as usize).wrapping_sub(1))
        else {
            if let Event::Submit { content, .. } = event {
                let fragments = content.fragments.len();
                self.lines.push(Line {
                    submitted: time,
                    progress: Progress::SUBMITTED,
                    ended: None,
                    fragments,
                    messages: 0,
                });
            }
            return;
        };
        match *event {
            Event::Send { .. } => line.messages += 1,
            _ if self.stopped => {}
            Event::Submit { .. } => {
                line.progress.resubmit(attempt);
                if line.progress.status == Status::Open {
                    line.ended = None;
                }
            }
            Event::Cancel { cause, .. }
                if line.progress.note(attempt, Status::Cancelled(cause)) =>
            {
                line.ended = Some((time, None))
            }
            Event::Decide {
                node,
                outcome,
                cause,
                ..
            } if line.progress.note(attempt, Status::decided(outcome, cause)) => {
                line.ended = Some((time, Some(node)))
            }
            Event::Settled { .. } => line.progress.settle(),
            _ => {}
        }
    }
}
