//! Turns the bytes of a file or a stream into text.
//!
//! `encoding_rs` does the decoding. A byte-order mark at the start of the input selects the
//! encoding. Without one, the encoding is the one that the caller named, or otherwise UTF-8.
//!
//! The byte-order mark stays in the text as the character U+FEFF, which the parsers skip. That way,
//! a span in a UTF-8 input is also a range of bytes in the file, and an updated file keeps its
//! byte-order mark.

use std::io::Read;
use std::mem;

use encoding_rs::{DecoderResult, Encoding, UTF_8};

use crate::core::error::hint::quote;
use crate::{Error, ErrorKind, Limits, Result};

/// Borrows `bytes` as UTF-8, for `from_slice`.
pub fn utf8(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes).map_err(|_| {
        let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let error =
            not_text(UTF_8).help("`from_reader` decodes, but `from_slice` accepts only UTF-8");
        locate_after(error, valid.to_owned())
    })
}

/// Reads and decodes all of `reader`. A byte-order mark overrides the encoding that `label` names.
pub fn read_to_string(
    reader: impl Read,
    size_hint: usize,
    label: Option<&str>,
    limits: &Limits,
) -> Result<String> {
    let too_large = || Limits::too_large("the file", "input", limits.input());
    let named = encoding_for_label(label)?;
    if size_hint > limits.input() {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size_hint);
    reader.take((limits.input() as u64).saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() > limits.input() {
        return Err(too_large());
    }
    decode_all(bytes, named)
}

fn decode_all(mut bytes: Vec<u8>, named: &'static Encoding) -> Result<String> {
    // Valid UTF-8 becomes a `String` without being copied.
    if encoding_of(&bytes, named) == UTF_8 && !starts_with_nuls(&bytes) {
        match String::from_utf8(bytes) {
            Ok(text) => return Ok(text),
            Err(error) => bytes = error.into_bytes(),
        }
    }
    let mut text = String::new();
    match Decoder::new(named).push(&bytes, true, &mut text) {
        Ok(()) => Ok(text),
        Err(error) => Err(locate_after(error, text)),
    }
}

/// Looks up a label of the WHATWG Encoding Standard, such as `latin1`. No label means UTF-8.
pub fn encoding_for_label(label: Option<&str>) -> Result<&'static Encoding> {
    let Some(label) = label else { return Ok(UTF_8) };
    Encoding::for_label_no_replacement(label.trim().as_bytes()).ok_or_else(|| {
        Error::new(ErrorKind::Encoding, format!("unknown encoding {}", quote(label)))
            .help("use a label such as `windows-1252`, `shift_jis` or `utf-16le`")
    })
}

/// Returns the encoding of the byte-order mark that `bytes` start with, or otherwise `named`.
pub fn encoding_of(bytes: &[u8], named: &'static Encoding) -> &'static Encoding {
    Encoding::for_bom(bytes).map_or(named, |(encoding, _)| encoding)
}

/// Decodes an input that arrives in pieces. A piece may end in the middle of a character.
pub struct Decoder {
    inner: encoding_rs::Decoder,
    /// The first bytes of the input, which are held back until there are [`HEAD_LEN`] of them.
    /// `None` once decoding has started.
    head: Option<Vec<u8>>,
}

/// Enough bytes for any byte-order mark, and for [`starts_with_nuls`].
const HEAD_LEN: usize = 4;

impl Decoder {
    pub fn new(named: &'static Encoding) -> Self {
        // The decoders that handle a byte-order mark remove it, and the text has to keep it.
        Self { inner: named.new_decoder_without_bom_handling(), head: Some(Vec::new()) }
    }

    pub fn is_utf8(&self) -> bool {
        self.inner.encoding() == UTF_8
    }

    /// Decodes the next piece of the input and appends it to `text`. After an error, `text` ends
    /// where the invalid bytes begin. Do not call this again after an error or the last piece.
    pub fn push(&mut self, bytes: &[u8], is_last: bool, text: &mut String) -> Result<()> {
        let Some(head) = &mut self.head else { return self.decode(bytes, is_last, text) };
        let (start, rest) = bytes.split_at(bytes.len().min(HEAD_LEN - head.len()));
        head.extend_from_slice(start);
        if head.len() < HEAD_LEN && !is_last {
            return Ok(());
        }
        let head = mem::take(head);
        let encoding = encoding_of(&head, self.inner.encoding());
        *self = Self { inner: encoding.new_decoder_without_bom_handling(), head: None };
        self.decode(&head, false, text)?;
        if starts_with_nuls(text.as_bytes()) {
            text.clear();
            return Err(not_text(encoding));
        }
        self.decode(rest, is_last, text)
    }

    fn decode(&mut self, mut bytes: &[u8], is_last: bool, text: &mut String) -> Result<()> {
        // Each call of `encoding_rs` touches all the spare capacity of its output, which can be
        // megabytes for `text`. So it writes to a small string, with room for a few characters more.
        let mut piece = String::with_capacity(bytes.len().min(64 << 10) + 16);
        loop {
            let (result, read) =
                self.inner.decode_to_string_without_replacement(bytes, &mut piece, is_last);
            bytes = &bytes[read..];
            text.push_str(&piece);
            piece.clear();
            match result {
                DecoderResult::InputEmpty => return Ok(()),
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(..) => return Err(not_text(self.inner.encoding())),
            }
        }
    }
}

/// Returns an error if a string that the caller decoded [starts with NULs](starts_with_nuls).
pub fn check_start(text: &str) -> Result<()> {
    if starts_with_nuls(text.as_bytes()) { Err(not_text(UTF_8)) } else { Ok(()) }
}

/// Returns whether the UTF-8 `text` starts with the NULs that a wrong encoding produces.
///
/// Such input decodes without an error: `##` in UTF-16 is also the valid UTF-8 `#\0#\0`. Not every
/// early NUL counts, because a name or a string may contain NULs, as DEC's `"\0\0\0"` does.
fn starts_with_nuls(text: &[u8]) -> bool {
    match text {
        [1..=255, 0, 1..=255, 0, ..] | [0, _, 0, 1..=255, ..] => true,
        [first @ b'\t'..=b'~', 0, 0, 0, ..] => *first != b'"',
        _ => text.starts_with("\u{feff}\0".as_bytes()),
    }
}

/// The one error for input that is not text in the `encoding` that it is being read in.
fn not_text(encoding: &'static Encoding) -> Error {
    Error::new(ErrorKind::Encoding, format!("this is not {} text", encoding.name())).help(
        "save the file as UTF-8, or name its encoding, such as windows-1252 or utf-16le, with \
         `--encoding` or `Options::encoding`",
    )
}

/// Positions `error` at the end of the `text` that did decode. Its excerpt shows a `�` there.
fn locate_after(error: Error, mut text: String) -> Error {
    let end = text.len();
    text.push(char::REPLACEMENT_CHARACTER);
    error.at(end..end).locate(&text)
}
