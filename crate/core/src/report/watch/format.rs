//! The forms in which a history can be written.

use crate::choice;

choice! {
    #[derive(serde::Deserialize)]
    #[cfg_attr(test, derive(ts_rs::TS))]
    #[serde(rename_all = "kebab-case")]
    #[non_exhaustive]
    pub enum TraceFormat {
        Text = "text",
        Jsonl = "jsonl",
        Svg = "svg",
        Mermaid = "mermaid",
        Shiviz = "shiviz",
        Perfetto = "perfetto",
    }
}
