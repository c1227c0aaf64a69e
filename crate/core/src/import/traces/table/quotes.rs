//! Quotes that were typed by hand and quote nothing. To a CSV reader they would make one cell of all the rows between.

use std::borrow::Cow;

/// A cell that stands for the one above it.
pub const DITTO: &str = "〃";

/// Where a quote begins a cell and is not closed on its line.
fn open_quote(line: &str, delimiter: char) -> Option<usize> {
    let last = line.rfind('"')?;
    let begins_cell = last == 0 || line[..last].ends_with(delimiter);
    (begins_cell && line.matches('"').count() % 2 == 1).then_some(last)
}

/// Drops each open quote whose line is a whole row, as the next line is. One that is alone in its cell is a ditto mark.
pub fn without_strays(text: Cow<'_, str>, delimiter: char) -> Cow<'_, str> {
    if !text.contains('"')
        || text
            .lines()
            .all(|line| open_quote(line, delimiter).is_none())
    {
        return text;
    }
    let count = |line: &str| line.matches(delimiter).count();
    let mut mended = String::new();
    let mut whole = 0;
    let mut lines = text.split_inclusive('\n');
    while let Some(line) = lines.next() {
        let next = || lines.clone().find(|next| !next.trim().is_empty());
        if let Some(quote) = open_quote(line, delimiter)
            && whole >= 2
            && count(line) == whole
            && next().is_none_or(|next| count(next) >= whole)
        {
            let rest = &line[quote + 1..];
            let is_alone = rest.starts_with(delimiter) || rest.trim().is_empty();
            mended.extend([&line[..quote], if is_alone { DITTO } else { "" }, rest]);
            continue;
        }
        if line.matches('"').count() % 2 == 0 && count(line) > 0 {
            whole = count(line);
        }
        mended.push_str(line);
    }
    mended.into()
}
