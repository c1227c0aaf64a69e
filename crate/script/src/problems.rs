//! Rhai's errors, and ours, in words for someone who has never seen Rhai.

use std::any::type_name;

use commitlab_actor::text::{quote, shorten};
use commitlab_actor::{Address, Stop};
use rhai::{EvalAltResult, LexError, ParseError, ParseErrorType, Position};

use crate::{api, interpreter, limits, values};

pub fn at(position: Position, reason: impl AsRef<str>) -> Stop {
    Stop {
        line: position.line().map(|line| line as u32),
        column: position.position().map(|column| column as u32),
        handler: None,
        // It may quote the script, or what the script has thrown.
        reason: shorten(reason.as_ref(), 400),
    }
}

pub fn nowhere(reason: &str) -> Stop {
    at(Position::NONE, reason)
}

/// The end of a message: the known word that is nearest to `word`, if one is near.
pub fn hint<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let word = shorten(word, limits::NAME_CHARACTERS);
    let distances = known
        .into_iter()
        .map(|own| (strsim::damerau_levenshtein(&word, own), own));
    match distances.min() {
        Some((distance, nearest)) if distance <= 1 + word.len() / 3 => {
            format!("; did you mean {nearest}?")
        }
        _ => String::new(),
    }
}

fn plain(sentence: &impl ToString) -> String {
    let sentence = sentence.to_string();
    let mut letters = sentence.chars();
    let first = letters.next().unwrap_or_default().to_ascii_lowercase();
    format!("{first}{}", letters.as_str())
}

/// What other languages write, and what a script writes in its place.
const FOREIGN_WORDS: [(&str, &str); 4] = [
    ("function", "a function begins with fn"),
    ("null", "write () for no value"),
    ("undefined", "write () for no value"),
    ("var", "write let for a variable"),
];
const FOREIGN_SIGNS: [(&str, &str); 6] = [
    ("for (", "write a loop as for item in list { }"),
    ("===", "compare with =="),
    ("!==", "compare with !="),
    ("(|", "there are no closures, so use a for loop"),
    ("'", "a text stands in double quotes"),
    ("“", "a text stands in straight quotes, as in \"yes\""),
];

/// The remedy for a habit from another language, if one is behind the error.
fn habit(kind: &ParseErrorType, text: &str, position: Position) -> Option<&'static str> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let lines = Vec::from_iter(text.split_inclusive('\n').take(position.line()?));
    let (line, earlier) = lines.split_last()?;
    let (column, _) = line.char_indices().nth(position.position()? - 1)?;
    let (before, rest) = text.split_at(earlier.concat().len() + column);
    let word = rest.split(|c| !is_in_word(c)).next()?;

    let opening = before.trim_end_matches(is_in_word).trim_end();
    if rest[word.len()..].starts_with(':') && opening.ends_with('{') && !opening.ends_with("#{") {
        return Some("a map is written #{ key: value }");
    }
    if let Some((_, remedy)) = FOREIGN_WORDS.iter().find(|(own, _)| *own == word) {
        return Some(remedy);
    }
    if matches!(kind, ParseErrorType::VariableUndefined(_)) {
        return None;
    }
    // What stands in a comment or a text is no habit.
    let outside = line.split("//").next()?.split(['"', '`']).step_by(2);
    let code = String::from_iter(outside);
    let (_, remedy) = FOREIGN_SIGNS.iter().find(|(sign, _)| code.contains(sign))?;
    Some(remedy)
}

pub fn of_syntax(ParseError(kind, position): ParseError, text: &str) -> Stop {
    if let Some(remedy) = habit(&kind, text, position) {
        return at(position, format!("this is not Rhai; {remedy}"));
    }
    let reason = match &*kind {
        ParseErrorType::WrongFnDefinition => {
            "the function before this one has not ended; it lacks a }".into()
        }
        ParseErrorType::VariableUndefined(name) if let Some(function) = api::find(name) => {
            format!(
                "there is no variable {name} here; did you mean {}?",
                function.signature
            )
        }
        ParseErrorType::VariableUndefined(name) => format!(
            "there is no variable {name} here; an actor's state is read as this.{name}, and an option as option(\"{name}\")"
        ),
        ParseErrorType::FnDuplicatedDefinition(name, _) => {
            format!(
                "an earlier function of the same role is named {name} too; delete the one that you no longer want"
            )
        }
        ParseErrorType::Reserved(word) => {
            format!("{} is reserved, and a script cannot use it", quote(word))
        }
        ParseErrorType::ExprTooDeep => format!(
            "this is over the limit of {} levels of blocks and expressions; move a part into a function",
            limits::SYNTAX_DEPTH
        ),
        ParseErrorType::TooManyFunctions => {
            format!("this is over the limit of {} functions", limits::FUNCTIONS)
        }
        ParseErrorType::LiteralTooLarge(..)
        | ParseErrorType::BadInput(LexError::StringTooLong(_)) => values::too_large(),
        ParseErrorType::PropertyExpected => {
            "the name of a property is expected here; numbers are whole, so half a second \
             is millis(500)"
                .into()
        }
        other => plain(other),
    };
    at(position, reason)
}

/// `fallback` is where the handler begins.
pub fn of_run(error: &EvalAltResult, fallback: Position) -> Stop {
    let position = error.position().or_else(fallback);
    let reason = match error {
        EvalAltResult::ErrorInFunctionCall(function, _, inner, _) => {
            let mut stop = of_run(inner, position);
            if !matches!(**inner, EvalAltResult::ErrorInFunctionCall(..)) {
                stop.reason = format!("within {function}, {}", stop.reason);
            }
            return stop;
        }
        EvalAltResult::ErrorRuntime(thrown, _) => values::show(thrown),
        EvalAltResult::ErrorTooManyOperations(_) => format!(
            "the handler is over its limit of {} operations; does a loop never end?",
            limits::HANDLER_OPERATIONS
        ),
        EvalAltResult::ErrorTerminated(..) => format!(
            "the run is over its limit of {} operations, and {} more for each fragment",
            limits::RUN_OPERATIONS.0,
            limits::RUN_OPERATIONS.1
        ),
        EvalAltResult::ErrorStackOverflow(_) => format!(
            "this is over the limit of {} calls within each other",
            limits::CALL_DEPTH
        ),
        EvalAltResult::ErrorTooManyVariables(_) => {
            format!("this is over the limit of {} variables", limits::VARIABLES)
        }
        EvalAltResult::ErrorDataTooLarge(..) => values::too_large(),
        EvalAltResult::ErrorPropertyNotFound(name, _) => {
            format!("the map has no entry {}", quote(name))
        }
        EvalAltResult::ErrorFor(_) => "for needs a list, or a range such as 0..3".into(),
        EvalAltResult::ErrorMismatchDataType(wanted, found, _)
            if wanted == "string" && found == type_name::<Address>() =>
        {
            "a map's key must be a text, so keep addresses in a list".into()
        }
        EvalAltResult::ErrorMismatchDataType(wanted, found, _) => {
            format!("this must be {}, and is {}", noun(wanted), noun(found))
        }
        EvalAltResult::ErrorIndexingType(found, _) => {
            let found = found.split(' ').next().unwrap_or_default();
            format!(
                "only a list or a map has items, and this is {}",
                noun(found)
            )
        }
        EvalAltResult::ErrorArrayBounds(length, index, _) => {
            format!("the list has no item {index}, as its length is {length}")
        }
        EvalAltResult::ErrorFunctionNotFound(signature, _) => {
            let signature = signature
                .replace("&str | ImmutableString | String", "text")
                .replace("i64", "number");
            format!("this does not work for these types: {signature}")
        }
        EvalAltResult::ErrorDotExpr(sentence, _) => no_such_property(sentence),
        other => {
            let sentence = plain(other);
            let end = sentence.rfind(" (line ").unwrap_or(sentence.len());
            sentence[..end].into()
        }
    };
    at(position, reason)
}

/// Rhai's sentence has the property, and then the type, each in single quotes.
fn no_such_property(sentence: &str) -> String {
    match Vec::from_iter(sentence.split('\'')).as_slice() {
        [_, property, ..] if sentence.starts_with("No writable") => {
            format!("the property {property} cannot be set here")
        }
        [_, "len" | "length" | "size", _, "array", ..] => "write list.len()".into(),
        [_, property, _, owner, ..] => {
            let advice = hint(property, api::properties());
            format!("{} has no property {property}{advice}", noun(owner))
        }
        _ => plain(&sentence),
    }
}

/// One of Rhai's names of types, in words.
fn noun(name: &str) -> String {
    // Some errors give one of our types by its name in Rust.
    match interpreter::engine().map_type_name(name) {
        "bool" => "true or false".into(),
        "i64" => "a number".into(),
        "string" => "a text".into(),
        "array" => "a list".into(),
        "address" => "an address".into(),
        "()" => "the empty value ()".into(),
        other => format!("a {other}"),
    }
}
