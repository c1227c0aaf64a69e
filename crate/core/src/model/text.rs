//! Words that users have misspelt, or that a report puts otherwise.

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
