//! The text of a file, as people save it.

use miniz_oxide::inflate::stream::{InflateState, inflate};
use miniz_oxide::{DataFormat, MZFlush, MZStatus};

use crate::model::Error;

/// What Windows-1252 has in place of the controls from 0x80 on.
const WINDOWS: &str = "€ ‚ƒ„…†‡ˆ‰Š‹Œ Ž  ‘’“”•–—˜™š›œ žŸ";

/// Reads UTF-8, UTF-16 or Windows-1252, and ends each line with a line feed.
pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, rest) = bytes.as_chunks();
        let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<String, _>>();
        text.ok().filter(|_| rest.is_empty()).ok_or_else(|| Error::new("the file is broken UTF-16; save it as UTF-8"))
    };
    let windows = |byte: &u8| WINDOWS.chars().nth(usize::from(byte.wrapping_sub(0x80))).unwrap_or(char::from(*byte));
    let mut text = match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        [1..128, 0, 1..128, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0, 1..128, 0, 1..128, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => match str::from_utf8(bytes) {
            Ok(text) => text.trim_start_matches('\u{feff}').into(),
            Err(_) => {
                bytes.iter().map(|byte| if byte.is_ascii() { char::from(*byte) } else { windows(byte) }).collect()
            }
        },
    };
    if let Some(binary) = text.find('\0') {
        let line = text[..binary].matches('\n').count() as u32 + 1;
        return Err(Error::new("this is not UTF-8 text; save the file as UTF-8").at("", Some(line)));
    }
    text.truncate(text.trim_end_matches('\u{1a}').len());
    // A fence of Markdown around the whole is blanked, so that the lines keep their numbers.
    if let Some((first, last)) =
        text.find('\n').zip(text.trim_end().strip_suffix("```").map(str::len)).filter(|_| text.starts_with("```"))
    {
        text = text.get(first..last).unwrap_or_default().into();
    }
    Ok(if text.contains('\r') && !text.contains('\n') { text.replace('\r', "\n") } else { text })
}

/// The length of the header of a gzip member.
fn header(member: &[u8]) -> Option<usize> {
    let (flags, mut end) = (*member.get(3).filter(|_| member[..3] == [0x1f, 0x8b, 8])?, 10);
    if flags & 4 != 0 {
        end += 2 + usize::from(u16::from_le_bytes(*member.get(end..)?.first_chunk()?));
    }
    for _name_or_comment in [8, 16].into_iter().filter(|flag| flags & flag != 0) {
        end += 1 + member.get(end..)?.iter().position(|byte| *byte == 0)?;
    }
    Some(end + usize::from(flags & 2)).filter(|end| *end <= member.len())
}

fn crc32(bytes: &[u8]) -> u32 {
    let table: [u32; 256] =
        std::array::from_fn(|byte| (0..8).fold(byte as u32, |crc, _| (crc >> 1) ^ ((crc & 1) * 0xedb8_8320)));
    !bytes.iter().fold(!0, |crc, byte| table[usize::from(crc as u8 ^ byte)] ^ (crc >> 8))
}

/// Unpacks gzip. It gives nothing if that would be more than `limit` bytes.
pub fn gunzip(mut packed: &[u8], limit: usize) -> Result<Option<Vec<u8>>, Error> {
    let damaged = || Error::new("the gzip file is cut off or damaged; copy it again");
    // The last four bytes give the size, unless the file is cut off or has several members.
    let claims_more = packed.last_chunk().is_some_and(|size| u32::from_le_bytes(*size) as usize > limit);
    let (mut plain, mut buffer, mut size) = (Vec::new(), vec![0; 1 << 16], 0);
    while packed.iter().any(|byte| *byte != 0) {
        let (mut state, start) = (InflateState::new_boxed(DataFormat::Raw), plain.len());
        packed = &packed[header(packed).ok_or_else(damaged)?..];
        loop {
            let step = inflate(&mut state, packed, &mut buffer, MZFlush::None);
            (packed, size) = (&packed[step.bytes_consumed..], size + step.bytes_written);
            if size > limit {
                return Ok(None);
            }
            // What is not to be kept is only counted, which is quick and takes no memory.
            plain.extend_from_slice(&buffer[..if claims_more { 0 } else { step.bytes_written }]);
            if step.status.map_err(|_| damaged())? == MZStatus::StreamEnd {
                break;
            }
        }
        let (trailer, rest) = packed.split_at_checked(8).ok_or_else(damaged)?;
        if claims_more || trailer[..4] != crc32(&plain[start..]).to_le_bytes() {
            return Err(damaged());
        }
        packed = rest;
    }
    Ok(Some(plain))
}
