//! Links: `#v=1&by=VERSION&fp=FINGERPRINT&e=PAYLOAD`, where the payload is the full experiment as JSON, compressed by
//! zlib and written in URL-safe Base64. It comes last and carries a checksum, so a link that is cut off cannot pass.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};
use serde::Serialize;

use super::limits::EXPERIMENT_BYTES;
use super::read::check_format;
use super::{Error, Experiment, FORMAT, document};
use crate::protocols::Registry;

/// Which commitlab ran an experiment, and what came out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Provenance {
    pub version: String,
    pub fingerprint: String,
}

impl Experiment {
    /// The link to this experiment on the page at `base`.
    pub fn link(&self, base: &str) -> String {
        self.link_with(base, self.provenance.as_ref())
    }

    pub(super) fn link_with(&self, base: &str, provenance: Option<&Provenance>) -> String {
        let packed = miniz_oxide::deflate::compress_to_vec_zlib(self.document(true).to_string().as_bytes(), 9);
        let provenance = provenance.filter(|run| is_plain(&run.version) && is_plain(&run.fingerprint));
        let run = provenance.map(|run| format!("&by={}&fp={}", run.version, run.fingerprint)).unwrap_or_default();
        let base = base.split('#').next().unwrap_or_default();
        format!("{base}#v={FORMAT}{run}&e={}", URL_SAFE_NO_PAD.encode(packed))
    }
}

fn is_plain(word: &str) -> bool {
    (1..=40).contains(&word.len()) && word.chars().all(|c| c.is_ascii_alphanumeric() || ".-+".contains(c))
}

pub fn is_link(text: &str) -> bool {
    let is_url = ["http://", "https://", "file://"].iter().any(|scheme| text.starts_with(scheme));
    is_url || (text.contains("#v=") && !text.contains(char::is_whitespace))
}

pub fn read(link: &str, registry: &Registry) -> Result<Experiment, Error> {
    let cut_off =
        || Error::new("the link is cut off or damaged; copy the whole of it again, or ask for the experiment's file");
    let oversized = || {
        Error::new(format!(
            "the link holds more than the limit of {} MB; no experiment is that large",
            EXPERIMENT_BYTES >> 20
        ))
    };
    if link.len() > EXPERIMENT_BYTES {
        return Err(oversized());
    }
    let Some((_, fragment)) = link.split_once('#') else {
        return Err(Error::new("the link holds no experiment; copy the whole of it, with the part after \"#\""));
    };
    // A link that was pasted from a sentence may have brought its punctuation along.
    let fragment = fragment.trim_end_matches([')', ']', '>', '.', ',', ';', '"', '\'']);
    let part = |name: &str| fragment.split('&').find_map(|part| part.strip_prefix(name)?.strip_prefix('='));
    check_format(part("v").filter(|version| !version.is_empty()).ok_or_else(cut_off)?)
        .map_err(|error| error.at("link", None))?;
    let packed = URL_SAFE_NO_PAD.decode(part("e").ok_or_else(cut_off)?).map_err(|_| cut_off())?;
    let json = decompress_to_vec_zlib_with_limit(&packed, EXPERIMENT_BYTES)
        .map_err(|error| if error.status == TINFLStatus::HasMoreOutput { oversized() } else { cut_off() })?;
    let experiment = Experiment::read(document::parse(&crate::import::decode(&json)?)?, registry)?;
    let run = part("by").zip(part("fp")).filter(|(version, fingerprint)| is_plain(version) && is_plain(fingerprint));
    let provenance =
        run.map(|(version, fingerprint)| Provenance { version: version.into(), fingerprint: fingerprint.into() });
    Ok(Experiment { provenance, ..experiment })
}
