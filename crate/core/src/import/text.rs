//! The text of a file, as people save it.

use crate::model::Error;

pub fn decode(bytes: &[u8]) -> Result<String, Error> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, rest) = bytes.as_chunks();
        let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<String, _>>();
        text.ok().filter(|_| rest.is_empty()).ok_or_else(|| Error::new("the file is broken UTF-16; save it as UTF-8"))
    };
    match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ => {
            let valid = str::from_utf8(bytes)
                .map_or_else(|error| error.valid_up_to(), |text| text.find('\0').unwrap_or(text.len()));
            if valid < bytes.len() {
                let line = bytes[..valid].iter().filter(|byte| **byte == b'\n').count() as u32 + 1;
                return Err(Error::new("this is not UTF-8 text; save the file as UTF-8").at("", Some(line)));
            }
            Ok(String::from_utf8_lossy(bytes).trim_start_matches('\u{feff}').into())
        }
    }
}
