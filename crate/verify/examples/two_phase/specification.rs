//! The specification TwoPhase, from J. Gray and L. Lamport, *Consensus on transaction commit*, ACM TODS 31(1), 2006.

pub const MOST_MANAGERS: usize = 10;

/// The state of a resource manager.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Stage {
    #[default]
    Working,
    Prepared,
    Committed,
    Aborted,
}

pub fn is_consistent(stages: &[Stage]) -> bool {
    !(stages.contains(&Stage::Committed) && stages.contains(&Stage::Aborted))
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Manager {
    pub stage: Stage,
    pub has_sent_prepared: bool,
    /// The transaction manager has received that message.
    pub is_known_prepared: bool,
}

/// A state of TwoPhase. No message is ever removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TwoPhase {
    pub managers: [Manager; MOST_MANAGERS],
    /// The transaction manager's state, which is also the message that it has sent. It is never `Prepared`.
    pub decision: Stage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    TmReceivePrepared(usize),
    TmCommit,
    TmAbort,
    Prepare(usize),
    ChooseToAbort(usize),
    ReceiveDecision(usize),
}

impl TwoPhase {
    /// Adds the actions that are enabled, with so many resource managers.
    pub fn actions(&self, count: usize, actions: &mut Vec<Action>) {
        let managers = &self.managers[..count];
        let is_undecided = self.decision == Stage::Working;
        if is_undecided {
            actions.push(Action::TmAbort);
            if managers.iter().all(|manager| manager.is_known_prepared) {
                actions.push(Action::TmCommit);
            }
        }
        for (index, manager) in managers.iter().enumerate() {
            if !is_undecided {
                actions.push(Action::ReceiveDecision(index));
            } else if manager.has_sent_prepared {
                actions.push(Action::TmReceivePrepared(index));
            }
            if manager.stage == Stage::Working {
                actions.extend([Action::Prepare(index), Action::ChooseToAbort(index)]);
            }
        }
    }

    pub fn after(mut self, action: Action) -> Self {
        match action {
            Action::TmReceivePrepared(index) => self.managers[index].is_known_prepared = true,
            Action::TmCommit => self.decision = Stage::Committed,
            Action::TmAbort => self.decision = Stage::Aborted,
            Action::Prepare(index) => {
                self.managers[index].stage = Stage::Prepared;
                self.managers[index].has_sent_prepared = true;
            }
            Action::ChooseToAbort(index) => self.managers[index].stage = Stage::Aborted,
            Action::ReceiveDecision(index) => self.managers[index].stage = self.decision,
        }
        self
    }

    pub fn is_consistent(&self) -> bool {
        is_consistent(&self.managers.map(|manager| manager.stage))
    }
}
