//! From text back to the encoding that a file had.

use std::borrow::Cow;

use super::decode::Scheme;
use crate::Result;

/// `text` in the encoding of a file whose `old` bytes and text were read with this `label`.
pub fn encode_like<'a>(
    text: &'a str,
    old: (&[u8], &str),
    label: Option<&str>,
) -> Result<Cow<'a, [u8]>> {
    let scheme = Scheme::from_bom(old.0)
        .map_or_else(|| label.map_or(Ok(Scheme::Utf8), Scheme::from_label), Ok)?;
    Ok(match scheme {
        Scheme::Utf8 => text.as_bytes().into(),
        Scheme::Utf16 { big_endian } => text
            .encode_utf16()
            .flat_map(if big_endian { u16::to_be_bytes } else { u16::to_le_bytes })
            .collect(),
        #[cfg(feature = "encoding")]
        Scheme::CodePage(decoder) => {
            code_page(text, old, decoder.encoding(), label.unwrap_or_default())?.into()
        }
    })
}

#[cfg(feature = "encoding")]
fn code_page(
    text: &str,
    old: (&[u8], &str),
    encoding: &'static encoding_rs::Encoding,
    label: &str,
) -> Result<Vec<u8>> {
    use crate::core::error::hint::quote;
    use crate::{Error, ErrorKind};

    let name = encoding.name();
    let refuse = |message: String| {
        Err(Error::new(ErrorKind::Encoding, message).help("save the file as UTF-8"))
    };
    // Some code pages have two spellings of one character.
    if encoding.encode(old.1).0 != old.0 {
        return refuse(format!("what is unchanged would get other bytes in {name}"));
    }
    // The standard reads ASCII and Latin-1 as windows-1252, which has more characters than either.
    let last = match &*label.trim().to_ascii_lowercase() {
        "ascii" | "us-ascii" | "ansi_x3.4-1968" => '\x7f',
        label if name == "windows-1252" && !label.contains("1252") => '\u{ff}',
        _ => char::MAX,
    };
    let known: foldhash::HashSet<char> = old.1.chars().filter(|c| *c > last).collect();
    if let Some(lacking) = text.chars().find(|c| *c > last && !known.contains(c)) {
        return refuse(format!("{label} has no {}", quote(&lacking.to_string())));
    }
    let bytes = encoding.encode(text).0;
    let again = encoding.decode_without_bom_handling(&bytes).0;
    let mut read = again.chars();
    match text.chars().find(|c| read.next() != Some(*c)) {
        Some(lacking) => refuse(format!("{name} has no {}", quote(&lacking.to_string()))),
        None => Ok(bytes.to_vec()),
    }
}
