//! Users' text in messages, tables and figures.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

/// A name that a user has given, as text that lasts. Each different name is kept once, for good.
pub fn intern(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let kept = names
        .get(name)
        .copied()
        .unwrap_or_else(|| Box::leak(name.into()));
    names.insert(kept);
    kept
}

/// The text without the marks that set the direction of what follows. One of those can turn 10% into 01%.
pub fn undirected(text: &str) -> String {
    let is_direction = |c| matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{206f}');
    text.replace(is_direction, "")
}

/// The same, with a space for each character that breaks a line, that a terminal would obey or that XML cannot hold.
pub fn one_line(text: &str) -> String {
    undirected(text).replace(
        |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}'),
        " ",
    )
}

/// The text on one line, with an ellipsis in place of what comes after `most` characters.
pub fn shorten(text: &str, most: usize) -> String {
    text.char_indices()
        .nth(most)
        .map_or_else(|| one_line(text), |(end, _)| one_line(&text[..end]) + "…")
}

pub fn quote(text: &str) -> String {
    format!("\"{}\"", shorten(text, 60))
}

/// The end of a message: the known word that is nearest to `word`. A dotted key also matches on its last part alone.
pub fn hint<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let word: String = word.to_lowercase().chars().take(100).collect();
    let tail = |key: &str| key.rsplit('.').next().unwrap_or_default().to_owned();
    let distance = |candidate: &&str| {
        let whole = strsim::damerau_levenshtein(&word, candidate);
        (
            whole.min(2 * strsim::damerau_levenshtein(&tail(&word), &tail(candidate)) + 1),
            whole,
        )
    };
    known
        .into_iter()
        .min_by_key(distance)
        .map_or_else(String::new, |nearest| {
            format!("; did you mean {nearest:?}?")
        })
}

/// The text with other words in place of some. `other` gets each word after the one before it.
pub fn reword(text: &str, other: impl Fn(&str, &str) -> Option<String>) -> String {
    let (mut changed, mut previous) = (String::new(), "");
    for piece in text.split_inclusive(|c: char| !c.is_alphanumeric()) {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        changed += other(previous, word).as_deref().unwrap_or(word);
        changed += &piece[word.len()..];
        previous = word;
    }
    changed
}
