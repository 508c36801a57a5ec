//! Writes DEC's tokens and the white space between them, and holds the rules for quoting.
//!
//! Both the serializer and `Document` write through this module. Compact output is one line, such
//! as `[ a: [ 1 2 ] b: 3 ]`. Pretty output puts each key and each nested map on a new line:
//!
//! ```text
//! [
//!   a: [ 1 2 ]
//!   b: 3
//! ]
//! ```

use super::UNTYPED;
use crate::core::text::scan;

/// Decides whether a space or a line break goes before each declaration and closing bracket.
///
/// It needs no stack, because the state of an outer map is known once an inner map has closed: see
/// [`close`](Self::close).
#[derive(Clone, Copy, Debug, Default)]
pub struct Layout {
    pretty: bool,
    /// How many maps are open.
    pub depth: usize,
    /// Whether the innermost open map has an entry yet.
    has_entries: bool,
    /// Whether the entries of that map are on lines of their own.
    is_multiline: bool,
    /// Whether the last token is a bare identifier, which a `[` would turn into a type.
    pub after_identifier: bool,
}

impl Layout {
    pub fn new(pretty: bool) -> Self {
        Self { pretty, ..Self::default() }
    }

    pub fn has_entries(&self) -> bool {
        self.has_entries
    }

    /// Starts a declaration. `is_plain` means that it has no key or name and is not a map. In
    /// pretty output, only such declarations share a line.
    #[inline]
    pub fn next(&mut self, out: &mut String, is_plain: bool) {
        self.has_entries = true;
        if self.depth == 0 {
            return;
        }
        if self.pretty { self.next_pretty(out, is_plain) } else { out.push(' ') }
    }

    #[inline(never)]
    fn next_pretty(&mut self, out: &mut String, is_plain: bool) {
        self.is_multiline |= !is_plain;
        if self.is_multiline { self.new_line(out) } else { out.push(' ') }
    }

    fn new_line(&self, out: &mut String) {
        out.push('\n');
        out.extend(std::iter::repeat_n("  ", self.depth));
    }

    #[inline]
    pub fn key(&mut self, out: &mut String, key: &str) {
        out.push_str(key);
        out.push_str(": ");
        self.after_identifier = false;
    }

    #[inline]
    pub fn open(&mut self, out: &mut String, kind: Option<&str>) {
        match kind.or(self.after_identifier.then_some(UNTYPED)) {
            Some(kind) => {
                out.push_str(kind);
                out.push_str(" [");
            }
            None => out.push('['),
        }
        *self = Self { pretty: self.pretty, depth: self.depth + 1, ..Self::default() };
    }

    #[inline]
    pub fn close(&mut self, out: &mut String) {
        self.depth -= 1;
        if self.is_multiline {
            self.new_line(out);
        } else if self.has_entries {
            out.push(' ');
        }
        out.push(']');
        // The outer map is now the current one. It has an entry, namely the map that just closed,
        // and in pretty output that entry started a new line.
        self.has_entries = true;
        self.is_multiline = self.pretty;
        self.after_identifier = false;
    }
}

/// Writes `text` in double quotes, with a backslash before each `"` and `\`.
#[inline(always)]
pub fn string(out: &mut String, text: &str) {
    if out.is_empty() || scan::contains(text, [b'"', b'\\']) {
        return escaped_string(out, text);
    }
    out.push('"');
    out.push_str(text);
    out.push('"');
}

fn escaped_string(out: &mut String, text: &str) {
    // A NUL in the second byte would make a reader detect the file as UTF-16.
    if out.is_empty() && text.starts_with('\0') {
        out.push(' ');
    }
    out.push('"');
    let mut done = 0;
    for at in memchr::memchr2_iter(b'"', b'\\', text.as_bytes()) {
        out.extend([&text[done..at], "\\"]);
        done = at;
    }
    out.extend([&text[done..], "\""]);
}

/// If the number at `out[start..]` is negative, puts it in single quotes, as in `'-5'`. The grammar
/// has no minus sign.
#[inline]
pub fn quote_negative(out: &mut String, start: usize) {
    if out.as_bytes().get(start) == Some(&b'-') {
        out.insert(start, '\'');
        out.push('\'');
    }
}
