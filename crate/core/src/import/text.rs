//! The text of a file, as people save it.

use std::borrow::Cow;
use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::GzDecoder;

use crate::model::Error;

/// What a file is that holds no text, and how to get text from it.
fn foreign(bytes: &[u8]) -> Option<&'static str> {
    Some(match bytes {
        [0x1f, 0x8b, ..] => "packed by gzip; unpack it first",
        [b'P', b'K', 3, 4, ..] => {
            "a zip archive or a workbook; unpack it, or save the sheet as CSV"
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "a workbook; save the sheet as CSV",
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', ..]
        | [0xfd, b'7', b'z', ..]
        | [0x28, 0xb5, 0x2f, 0xfd, ..]
        | [b'7', b'z', 0xbc, 0xaf, ..]
        | [b'R', b'a', b'r', b'!', 0x1a, ..] => "packed by another tool than gzip; unpack it first",
        [0xd4, 0xc3, 0xb2, 0xa1, ..]
        | [0xa1, 0xb2, 0xc3, 0xd4, ..]
        | [0x0a, 0x0d, 0x0d, 0x0a, _, _, 0, 0, ..] => {
            "a packet capture; export the fields that you need as CSV"
        }
        [b'P', b'A', b'R', b'1', 0x15, ..] => "a Parquet file; export it as CSV",
        _ if bytes.starts_with(b"SQLite format 3\0") => {
            "a SQLite database; export the table as CSV"
        }
        _ if bytes.starts_with(b"%PDF-") => "a PDF; give the data as text, such as CSV",
        _ if matches!(bytes.get(257..263), Some(b"ustar\0" | b"ustar ")) => {
            "a tar archive; unpack it with tar -xf, and give one of its files"
        }
        _ => return None,
    })
}

#[cfg(not(all(feature = "js", target_arch = "wasm32")))]
fn convert<'a>(bytes: &'a [u8], encoding: &'static Encoding) -> Option<Cow<'a, str>> {
    encoding.decode_without_bom_handling_and_without_replacement(bytes)
}

/// A browser has a decoder for the same standard. That of `encoding_rs` would add its CJK tables to the page's download.
#[cfg(all(feature = "js", target_arch = "wasm32"))]
fn convert<'a>(bytes: &'a [u8], encoding: &'static Encoding) -> Option<Cow<'a, str>> {
    let options = web_sys::TextDecoderOptions::new();
    options.set_fatal(true);
    let decoder =
        web_sys::TextDecoder::new_with_label_and_options(encoding.name(), &options).ok()?;
    decoder.decode_with_u8_array(bytes).ok().map(Cow::from)
}

/// Reads UTF-8, UTF-16 or Windows-1252, and ends each line with a line feed.
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    if let Some(kind) = foreign(bytes) {
        return Err(Error::new(format!("this is {kind}")));
    }
    let encoding = if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        encoding
    } else {
        match bytes {
            [1..128, 0, 1..128, 0, ..] => UTF_16LE,
            [0, 1..128, 0, 1..128, ..] => UTF_16BE,
            _ if str::from_utf8(bytes).is_ok() => UTF_8,
            _ => WINDOWS_1252,
        }
    };
    let text = if encoding == UTF_8 {
        String::from_utf8_lossy(bytes)
    } else {
        convert(bytes, encoding)
            .ok_or_else(|| Error::new("the file is broken UTF-16; save it as UTF-8"))?
    };
    if let Some(binary) = text.find('\0') {
        let line = text[..binary].matches('\n').count() as u32 + 1;
        return Err(Error::new("this is not UTF-8 text; save the file as UTF-8").at("", Some(line)));
    }
    let text = unfenced(
        text.trim_start_matches('\u{feff}')
            .trim_end_matches('\u{1a}'),
    );
    Ok(if text.contains('\n') {
        text.into()
    } else {
        text.replace('\r', "\n")
    })
}

/// The text inside a fence of Markdown, if one is around the whole. Its lines keep their numbers.
fn unfenced(text: &str) -> &str {
    let inside = text
        .trim_end()
        .strip_prefix("```")
        .and_then(|rest| rest.strip_suffix("```"));
    inside
        .and_then(|inside| inside.find('\n').map(|start| &inside[start..]))
        .unwrap_or(text)
}

/// The bytes of a file that may be gzipped, in one member or several. It refuses more than `limit`, packed or unpacked.
pub fn unpack(bytes: &[u8], limit: usize) -> Result<Cow<'_, [u8]>, Error> {
    let oversized = |state| {
        Error::new(format!(
            "{state} over the limit of {} MB; cut it to the time that you need",
            limit >> 20
        ))
    };
    if bytes.len() > limit {
        return Err(oversized("the file is"));
    }
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes.into());
    }
    let mut packed = bytes;
    let mut plain = Vec::new();
    // Zeros may pad the last member.
    while packed.iter().any(|byte| *byte != 0) {
        let mut member = GzDecoder::new(&mut packed).take((limit + 1 - plain.len()) as u64);
        member
            .read_to_end(&mut plain)
            .map_err(|_| Error::new("the gzip file is cut off or damaged; copy it again"))?;
        if plain.len() > limit {
            return Err(oversized("unpacked, the file is"));
        }
    }
    Ok(plain.into())
}
