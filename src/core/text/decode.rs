//! UTF-8, UTF-16 and named code pages, whole or piece by piece.

use std::io::Read;
use std::mem;

use super::sniff;
use crate::core::error::hint::quote;
use crate::{Error, ErrorKind, Limits, Result};

/// Takes `bytes` as UTF-8.
pub fn utf8(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes).map_err(|_| {
        let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let error = match Scheme::from_bom(bytes) {
            Some(Scheme::Utf16 { .. }) => {
                encoding_error("the input is UTF-16, which `from_reader` and `from_path` read")
            }
            _ => sniff::unmarked_wide(bytes).unwrap_or_else(|| not_utf8(bytes[valid.len()])),
        };
        at_fault(error, valid.to_owned())
    })
}

/// Reads and decodes all of `reader`. A byte-order mark overrules the `label`.
pub fn read_to_string(
    reader: impl Read,
    size_hint: usize,
    label: Option<&str>,
    limits: &Limits,
) -> Result<String> {
    let too_large = || Limits::too_large("the file", "input", limits.input());
    let mut decoder = Decoder::new(label)?;
    if size_hint > limits.input() {
        return Err(too_large());
    }
    decoder.pending.reserve_exact(size_hint);
    reader.take((limits.input() as u64).saturating_add(1)).read_to_end(&mut decoder.pending)?;
    if decoder.pending.len() > limits.input() {
        return Err(too_large());
    }
    let mut text = String::new();
    match decoder.push(&[], true, &mut text) {
        Ok(()) => Ok(text),
        Err(error) => Err(at_fault(error, text)),
    }
}

/// Places `error` at the end of the `text` that has decoded, where its excerpt shows a `�`.
fn at_fault(error: Error, mut text: String) -> Error {
    let end = text.len();
    text.push(char::REPLACEMENT_CHARACTER);
    error.at(end..end).locate(&text)
}

pub enum Scheme {
    Utf8,
    Utf16 {
        big_endian: bool,
    },
    #[cfg(feature = "encoding")]
    CodePage(encoding_rs::Decoder),
}

impl Scheme {
    pub fn from_bom(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0xef, 0xbb, 0xbf, ..] => Some(Self::Utf8),
            [0xff, 0xfe, 0, 0, ..] => None,
            [0xff, 0xfe, ..] => Some(Self::Utf16 { big_endian: false }),
            [0xfe, 0xff, ..] => Some(Self::Utf16 { big_endian: true }),
            _ => None,
        }
    }

    pub fn from_label(label: &str) -> Result<Self> {
        match label.trim().to_ascii_lowercase().as_str() {
            "utf-8" | "utf8" => Ok(Self::Utf8),
            "utf-16" | "utf-16le" => Ok(Self::Utf16 { big_endian: false }),
            "utf-16be" => Ok(Self::Utf16 { big_endian: true }),
            _ => Self::code_page(label),
        }
    }

    #[cfg(feature = "encoding")]
    fn code_page(label: &str) -> Result<Self> {
        match encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()) {
            // These have more labels, such as `ucs-2`.
            Some(encoding) if encoding.name().starts_with("UTF-") => {
                Self::from_label(encoding.name())
            }
            Some(encoding) => Ok(Self::CodePage(encoding.new_decoder_without_bom_handling())),
            None => Err(encoding_error(format!("unknown encoding {}", quote(label)))
                .help("use a label such as `windows-1252`, `shift_jis` or `utf-16le`")),
        }
    }

    #[cfg(not(feature = "encoding"))]
    fn code_page(label: &str) -> Result<Self> {
        Err(encoding_error(format!(
            "the encoding {} needs plainform's feature `encoding`",
            quote(label)
        )))
    }
}

/// Turns bytes into text, wherever the reads split them.
pub struct Decoder {
    scheme: Scheme,
    named: bool,
    started: bool,
    /// Bytes that make no whole character yet.
    pending: Vec<u8>,
}

impl Decoder {
    pub fn new(label: Option<&str>) -> Result<Self> {
        let scheme = label.map_or(Ok(Scheme::Utf8), Scheme::from_label)?;
        Ok(Self { scheme, named: label.is_some(), started: false, pending: Vec::new() })
    }

    pub fn is_utf8(&self) -> bool {
        matches!(self.scheme, Scheme::Utf8)
    }

    /// Whether the bytes so far end within a character.
    pub fn is_within_character(&self) -> bool {
        match self.scheme {
            Scheme::Utf8 => {
                str::from_utf8(&self.pending).is_err_and(|error| error.error_len().is_none())
            }
            _ => (1..4).contains(&self.pending.len()),
        }
    }

    /// Appends what `bytes` decode to. On an error, `text` has all that came before the fault.
    pub fn push(&mut self, bytes: &[u8], last: bool, text: &mut String) -> Result<()> {
        self.pending.extend_from_slice(bytes);
        if !self.started {
            if self.pending.len() < 4 && !last {
                return Ok(());
            }
            self.started = true;
            match (Scheme::from_bom(&self.pending), sniff::unmarked_wide(&self.pending)) {
                (Some(scheme), _) => self.scheme = scheme,
                (None, Some(error))
                    if !self.named || sniff::undecodable(&self.pending).is_some() =>
                {
                    return Err(error);
                }
                (None, _) => {}
            }
        }
        match &mut self.scheme {
            Scheme::Utf8 => push_utf8(&mut self.pending, last, text),
            Scheme::Utf16 { big_endian } => push_utf16(&mut self.pending, *big_endian, last, text),
            #[cfg(feature = "encoding")]
            Scheme::CodePage(decoder) => {
                push_code_page(&mem::take(&mut self.pending), decoder, last, text)
            }
        }
    }
}

fn push_utf8(pending: &mut Vec<u8>, last: bool, text: &mut String) -> Result<()> {
    match String::from_utf8(mem::take(pending)) {
        Ok(whole) if text.is_empty() => *text = whole,
        Ok(whole) => text.push_str(&whole),
        Err(error) => {
            let fault = error.utf8_error();
            let (valid, rest) = error.as_bytes().split_at(fault.valid_up_to());
            text.push_str(&String::from_utf8_lossy(valid));
            *pending = rest.to_vec();
            if last || fault.error_len().is_some() {
                return Err(not_utf8(rest[0]));
            }
        }
    }
    Ok(())
}

fn push_utf16(
    pending: &mut Vec<u8>,
    big_endian: bool,
    last: bool,
    text: &mut String,
) -> Result<()> {
    let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
    let mut used = 0;
    for c in char::decode_utf16(pending.as_chunks().0.iter().copied().map(unit)) {
        let Ok(c) = c else { break };
        text.push(c);
        used += 2 * c.len_utf16();
    }
    pending.drain(..used);
    if pending.len() >= 4 || (last && !pending.is_empty()) {
        return Err(encoding_error("the UTF-16 text has half a character here"));
    }
    Ok(())
}

#[cfg(feature = "encoding")]
fn push_code_page(
    mut bytes: &[u8],
    decoder: &mut encoding_rs::Decoder,
    last: bool,
    text: &mut String,
) -> Result<()> {
    use encoding_rs::DecoderResult;
    loop {
        text.reserve(bytes.len() + 16);
        let (result, used) = decoder.decode_to_string_without_replacement(bytes, text, last);
        bytes = &bytes[used..];
        match result {
            DecoderResult::InputEmpty => return Ok(()),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => {
                let name = decoder.encoding().name();
                return Err(encoding_error(format!(
                    "the bytes here are not {name}; name another encoding"
                )));
            }
        }
    }
}

fn encoding_error(message: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Encoding, message)
}

fn not_utf8(byte: u8) -> Error {
    encoding_error(format!("the byte 0x{byte:02X} is not UTF-8")).help(
        "name the file's encoding, such as windows-1252, with `--encoding` or `Options::encoding`",
    )
}
