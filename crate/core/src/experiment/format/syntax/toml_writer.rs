//! Writes a JSON tree as TOML that people can read.

use std::fmt::Write;

use serde_json::{Map, Value as Json, json};

/// A list that is longer than this on one line gets a line for each item.
const LINE: usize = 100;

pub fn to_toml(document: &Json) -> String {
    let mut top = String::new();
    let mut tables = String::new();
    for (key, value) in document.as_object().into_iter().flatten() {
        if let Json::Object(table) = value {
            write_table(&mut tables, key, &format!("[{key}]"), table);
        } else {
            write_pair(&mut top, key, value);
        }
    }
    top + &tables
}

/// Whether it is a list of tables that hold lists of tables, which one line each would make unreadable.
fn is_deep(value: &Json) -> bool {
    let holds_tables = |value: &Json| {
        value
            .as_array()
            .is_some_and(|items| items.iter().any(Json::is_object))
    };
    let is_deep = |item: &Json| {
        item.as_object()
            .is_some_and(|table| table.values().any(holds_tables))
    };
    value
        .as_array()
        .is_some_and(|items| items.iter().all(Json::is_object) && items.iter().any(is_deep))
}

/// Writes a table under `header`. Those within a table of a list are written inline.
fn write_table(out: &mut String, name: &str, header: &str, table: &Map<String, Json>) {
    let stands_apart =
        |value: &Json| is_deep(value) || (value.is_object() && !header.starts_with("[["));
    if table.is_empty() || header.starts_with("[[") || !table.values().all(stands_apart) {
        let _ = writeln!(out, "\n{header}");
    }
    for (key, value) in table.iter().filter(|(_, value)| !stands_apart(value)) {
        write_pair(out, key, value);
    }
    for (key, value) in table.iter().filter(|(_, value)| stands_apart(value)) {
        let name = format!("{name}.{}", quoted_key(key));
        if let Some(inner) = value.as_object() {
            write_table(out, &name, &format!("[{name}]"), inner);
        }
        for item in value
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Json::as_object)
        {
            write_table(out, &name, &format!("[[{name}]]"), item);
        }
    }
}

/// A key, in quotes unless TOML takes it bare.
fn quoted_key(key: &str) -> String {
    let key = key.trim();
    if key
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
    {
        key.into()
    } else {
        inline(&json!(key))
    }
}

fn write_pair(out: &mut String, key: &str, value: &Json) {
    let key = quoted_key(key);
    let _ = match (value, inline(value)) {
        (Json::Array(items), line) if key.len() + line.len() > LINE => {
            writeln!(
                out,
                "{key} = [\n{}]",
                items
                    .iter()
                    .map(|item| format!("  {},\n", inline(item)))
                    .collect::<String>()
            )
        }
        (_, line) => writeln!(out, "{key} = {line}"),
    };
}

/// A value within an inline table. A script stands line for line, if a literal string can hold it.
fn member(key: &str, value: &Json) -> String {
    let is_literal = |text: &str| {
        let is_plain = |c: char| !c.is_control() || c == '\n' || c == '\t';
        text.chars().all(is_plain) && !text.contains("'''") && !text.ends_with('\'')
    };
    match value.as_str() {
        Some(text) if key == "script" && is_literal(text) => format!("'''\n{text}'''"),
        _ => inline(value),
    }
}

fn inline(value: &Json) -> String {
    match value {
        Json::Array(items) => format!(
            "[{}]",
            items.iter().map(inline).collect::<Vec<_>>().join(", ")
        ),
        Json::Object(pairs) => {
            format!(
                "{{ {} }}",
                pairs
                    .iter()
                    .map(|(key, value)| format!("{} = {}", quoted_key(key), member(key, value)))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        }
        // JSON's strings are TOML's, except that TOML also escapes DEL. Other controls are escaped for terminals' sake.
        _ => {
            let mut text = String::new();
            for c in value.to_string().chars() {
                if c.is_control() {
                    text += &format!("\\u{:04x}", c as u32);
                } else {
                    text.push(c);
                }
            }
            text
        }
    }
}
