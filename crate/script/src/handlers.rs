//! What a role's function is for, by its name.

/// The inputs of an actor, as a script's functions take them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose<'a> {
    State,
    Submit,
    Executed,
    Failed,
    Recover,
    Link,
    Timer(&'a str),
    Message(&'a str),
    /// The role's other functions call it.
    Helper,
}

impl<'a> Purpose<'a> {
    pub fn of(role: &str, function: &'a str) -> Self {
        match function.strip_prefix("on_") {
            None if function == "state" => Self::State,
            None => Self::Helper,
            Some("submit") if role == "initiator" => Self::Submit,
            Some("executed") => Self::Executed,
            Some("failed") => Self::Failed,
            Some("recover") => Self::Recover,
            Some("link") => Self::Link,
            Some(name) => name
                .strip_suffix("_timer")
                .map_or(Self::Message(name), Self::Timer),
        }
    }

    /// The parameters that it takes, if it has not the right number of them.
    pub fn wanted_parameters(self, count: usize) -> Option<&'static str> {
        let (is_right, wanted) = match self {
            Self::State | Self::Executed | Self::Link | Self::Timer(_) => (count == 0, "()"),
            Self::Submit => (count == 1, "(transaction)"),
            Self::Failed => (count == 1, "(cause)"),
            Self::Recover => (count == 1, "(records)"),
            Self::Message(_) => (
                count == 1 || count == 2,
                "(from, content) or (from), as it receives a message; a timer's handler ends in _timer",
            ),
            Self::Helper => return None,
        };
        if is_right { None } else { Some(wanted) }
    }
}
