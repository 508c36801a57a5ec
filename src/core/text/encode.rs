//! Turns text back into bytes, so that an updated file keeps the encoding that it had.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::decode::{encoding_for_label, encoding_of};
use crate::core::error::hint::quote;
use crate::{Error, ErrorKind, Result};

/// Encodes `text` in the encoding of an existing file.
///
/// `old` is that file's bytes and the text that they decoded to, and `label` is the encoding that
/// the caller named for reading it.
pub fn encode_like<'a>(
    text: &'a str,
    old: (&[u8], &str),
    label: Option<&str>,
) -> Result<Cow<'a, [u8]>> {
    let encoding = encoding_of(old.0, encoding_for_label(label)?);
    // `encoding_rs` has no encoder for UTF-16: it would produce UTF-8.
    Ok(if encoding == UTF_16LE {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    } else if encoding == UTF_16BE {
        text.encode_utf16().flat_map(u16::to_be_bytes).collect()
    } else if encoding == UTF_8 {
        text.as_bytes().into()
    } else {
        code_page(text, old, encoding, label.unwrap_or_default())?.into()
    })
}

/// Encodes `text` in a legacy code page, or returns an error if that would lose or alter anything.
fn code_page(
    text: &str,
    old: (&[u8], &str),
    encoding: &'static Encoding,
    label: &str,
) -> Result<Vec<u8>> {
    let name = encoding.name();
    let refuse = |message: String| {
        Err(Error::new(ErrorKind::Encoding, message).help("save the file as UTF-8"))
    };
    // Some code pages have two byte sequences for one character. If the file uses the one that the
    // encoder does not, saving would alter parts of the file that nobody changed.
    if encoding.encode(old.1).0 != old.0 {
        return refuse(format!("what is unchanged would get other bytes in {name}"));
    }
    // The Encoding Standard treats the labels for ASCII and Latin-1 as windows-1252, which has more
    // characters than either. Someone who names `latin1` does not want a `€` written, unless the
    // file contains one already.
    let last = match &*label.trim().to_ascii_lowercase() {
        "ascii" | "us-ascii" | "ansi_x3.4-1968" => '\x7f',
        label if name == "windows-1252" && !label.contains("1252") => '\u{ff}',
        _ => char::MAX,
    };
    let known: foldhash::HashSet<char> = old.1.chars().filter(|c| *c > last).collect();
    if let Some(lacking) = text.chars().find(|c| *c > last && !known.contains(c)) {
        return refuse(format!("{label} has no {}", quote(&lacking.to_string())));
    }
    // The encoder writes a character that the code page lacks as an HTML escape such as `&#26085;`.
    // Decoding the result again finds the first character that did not survive.
    let bytes = encoding.encode(text).0;
    let again = encoding.decode_without_bom_handling(&bytes).0;
    let mut read = again.chars();
    match text.chars().find(|c| read.next() != Some(*c)) {
        Some(lacking) => refuse(format!("{name} has no {}", quote(&lacking.to_string()))),
        None => Ok(bytes.to_vec()),
    }
}
