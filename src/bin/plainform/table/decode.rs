//! A stream in any encoding, as UTF-8 without a byte-order mark.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding};

pub struct Decoded<R> {
    reader: R,
    decoder: Decoder,
    /// The bytes that are decoded, of which `given` have been read.
    buffer: Vec<u8>,
    given: usize,
    has_fault: bool,
    has_ended: bool,
}

impl<R: BufRead> Decoded<R> {
    /// A byte-order mark overrules the `encoding`.
    pub fn new(mut reader: R, encoding: Option<&'static Encoding>) -> io::Result<Self> {
        let start = reader.fill_buf()?;
        if start.starts_with(b"\xff\xfe\0\0") || start.starts_with(b"\0\0\xfe\xff") {
            return Err(io::Error::other(
                "the file is UTF-32, which is not read; save it as UTF-8",
            ));
        }
        if encoding.is_none()
            && Encoding::for_bom(start).is_none()
            && start.iter().take(4).any(|byte| *byte == 0)
        {
            return Err(io::Error::other(
                "the file looks like UTF-16 without a byte-order mark; name that with `--encoding`",
            ));
        }
        let decoder = encoding.unwrap_or(encoding_rs::UTF_8).new_decoder();
        Ok(Self {
            reader,
            decoder,
            buffer: Vec::new(),
            given: 0,
            has_fault: false,
            has_ended: false,
        })
    }
}

impl<R: BufRead> BufRead for Decoded<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.given == self.buffer.len() && !self.has_ended {
            if self.has_fault {
                let name = self.decoder.encoding().name();
                return Err(io::Error::other(format!(
                    "this line is not {name}; name the file's encoding, such as windows-1252, with `--encoding`"
                )));
            }
            let bytes = self.reader.fill_buf()?;
            self.buffer.resize(bytes.len() + 16, 0);
            let (result, used, written) = self.decoder.decode_to_utf8_without_replacement(
                bytes,
                &mut self.buffer,
                bytes.is_empty(),
            );
            self.has_fault = matches!(result, DecoderResult::Malformed(..));
            self.has_ended = bytes.is_empty() && !self.has_fault;
            self.reader.consume(used);
            self.buffer.truncate(written);
            self.given = 0;
        }
        Ok(&self.buffer[self.given..])
    }

    fn consume(&mut self, amount: usize) {
        self.given += amount;
    }
}

impl<R: BufRead> Read for Decoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}
