//! Links: `#v=1&by=VERSION&fp=FINGERPRINT&e=PAYLOAD`, where the payload is the full experiment as JSON, compressed by
//! zlib and written in URL-safe Base64. It comes last and carries a checksum, so a link that is cut off cannot pass.

use base64::engine::general_purpose::{GeneralPurpose, NO_PAD, URL_SAFE_NO_PAD};
use base64::{Engine, alphabet};
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};

use super::syntax::document;
use super::version::{FORMAT, Provenance, check_format};
use super::{Experiment, read, write};
use crate::experiment::limits::{EXPERIMENT_BYTES, LINKED_TRACE};
use crate::model::Error;
use crate::protocols::Registry;

/// A text as a link's payload.
pub fn pack(text: &str) -> String {
    URL_SAFE_NO_PAD.encode(miniz_oxide::deflate::compress_to_vec_zlib(
        text.as_bytes(),
        9,
    ))
}

pub fn write(experiment: &Experiment, base: &str, provenance: Option<&Provenance>) -> String {
    let payload = pack(&write::document(experiment, true, LINKED_TRACE).to_string());
    let provenance = provenance.filter(|run| is_plain(&run.version) && is_plain(&run.fingerprint));
    let run = provenance
        .map(|run| format!("&by={}&fp={}", run.version, run.fingerprint))
        .unwrap_or_default();
    let base = base.split('#').next().unwrap_or_default();
    format!("{base}#v={FORMAT}{run}&e={payload}")
}

fn is_plain(word: &str) -> bool {
    (1..=40).contains(&word.len())
        && word
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || ".-+".contains(c))
}

/// The link as it was before mail wrapped it, quoted it, or encoded it inside another.
fn mended(link: &str) -> String {
    let is_printable = link.contains("#v=3D");
    let lines = link
        .lines()
        .map(|line| line.trim().trim_start_matches(['>', ' ']));
    let lines = lines.map(|line| {
        if is_printable {
            line.strip_suffix('=').unwrap_or(line)
        } else {
            line
        }
    });
    let mut link = String::from_iter(
        lines
            .flat_map(str::chars)
            .filter(|c| !c.is_whitespace() && !matches!(c, '\u{ad}' | '\u{200b}')),
    );
    link = if is_printable {
        link.replace("=3D", "=")
    } else {
        link
    };
    for _ in 0..3 {
        let mut parts = link.split('%');
        let first = parts.next().unwrap_or_default().to_owned();
        link = parts.fold(first, |text, part| {
            match part
                .get(..2)
                .and_then(|code| u8::from_str_radix(code, 16).ok())
            {
                Some(byte) if byte.is_ascii_graphic() => {
                    text + &format!("{}{}", char::from(byte), &part[2..])
                }
                Some(byte) if byte.is_ascii_whitespace() => text + &part[2..],
                _ => text + "%" + part,
            }
        });
    }
    link.replace("&amp;", "&")
        .replace("\\_", "_")
        .replace("\\&", "&")
}

pub fn is_link(text: &str) -> bool {
    let text = text
        .trim_start_matches(|c: char| c.is_whitespace() || "<(>".contains(c))
        .trim_end();
    let is_url = ["http://", "https://", "file://", "http%3a", "https%3a"]
        .iter()
        .any(|scheme| {
            text.get(..scheme.len())
                .is_some_and(|own| own.eq_ignore_ascii_case(scheme))
        });
    let first = text.split_whitespace().next().unwrap_or_default();
    is_url
        || (first.len() <= EXPERIMENT_BYTES
            && mended(first).contains("#v=")
            && (first == text || mended(first).contains('&')))
}

fn cut_off() -> Error {
    Error::new(
        "the link is cut off or damaged; copy the whole of it again, or ask for the experiment's file",
    )
}

fn oversized() -> Error {
    Error::new(format!(
        "the link holds more than the limit of {} MB; no experiment is that large",
        EXPERIMENT_BYTES >> 20
    ))
}

/// The text in a payload. What a sentence has added after that does no harm, as zlib knows where it ends.
pub fn unpack(payload: &str) -> Result<String, Error> {
    let is_foreign = |c: char| !c.is_ascii_alphanumeric() && !"-_".contains(c);
    let payload = payload.split(is_foreign).next().unwrap_or_default();
    let lenient = GeneralPurpose::new(
        &alphabet::URL_SAFE,
        NO_PAD.with_decode_allow_trailing_bits(true),
    );
    let packed = lenient
        .decode(&payload[..payload.len() - usize::from(payload.len() % 4 == 1)])
        .map_err(|_| cut_off())?;
    let text = decompress_to_vec_zlib_with_limit(&packed, EXPERIMENT_BYTES).map_err(|error| {
        if error.status == TINFLStatus::HasMoreOutput {
            oversized()
        } else {
            cut_off()
        }
    })?;
    Ok(String::from_utf8_lossy(&text).into_owned())
}

pub fn read(link: &str, registry: &Registry) -> Result<Experiment, Error> {
    if link.len() > EXPERIMENT_BYTES {
        return Err(oversized());
    }
    let link = mended(link);
    let Some(fragment) = link
        .find("#v=")
        .or(link.find('#'))
        .map(|start| &link[start + 1..])
    else {
        return Err(Error::new(
            "the link holds no experiment; copy the whole of it, with the part after \"#\"",
        ));
    };
    let part = |name: &str| {
        fragment
            .split('&')
            .find_map(|part| part.strip_prefix(name)?.strip_prefix('='))
    };
    check_format(
        part("v")
            .filter(|version| !version.is_empty())
            .ok_or_else(cut_off)?,
    )
    .map_err(|error| error.at("link", None))?;
    let json = unpack(part("e").ok_or_else(cut_off)?)?;
    let experiment = read::experiment(document::parse(&json)?, registry, &mut super::no_files)?;
    let run = part("by")
        .zip(part("fp"))
        .filter(|(version, fingerprint)| is_plain(version) && is_plain(fingerprint));
    let provenance = run.map(|(version, fingerprint)| Provenance {
        version: version.into(),
        fingerprint: fingerprint.into(),
    });
    Ok(Experiment {
        provenance,
        ..experiment
    })
}
