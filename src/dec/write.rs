//! Writing DEC's tokens and the space between them. The rules for quoting stand here.

use super::UNTYPED;
use crate::core::text::scan;

/// Puts blanks or line breaks between the declarations at the end of a text.
#[derive(Clone, Copy, Debug, Default)]
pub struct Layout {
    pretty: bool,
    /// How many maps are open.
    pub depth: usize,
    /// Whether the open map has an entry, and whether its entries have lines of their own.
    has_entries: bool,
    is_tall: bool,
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

    /// Starts a declaration. In pretty text, only plain values without a key share a line.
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
        self.is_tall |= !is_plain;
        if self.is_tall { self.new_line(out) } else { out.push(' ') }
    }

    fn new_line(&self, out: &mut String) {
        out.push('\n');
        out.extend(std::iter::repeat_n("  ", self.depth));
    }

    #[inline(always)]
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
        if self.is_tall {
            self.new_line(out);
        } else if self.has_entries {
            out.push(' ');
        }
        out.push(']');
        // A map within a map has a line of its own, so its parent is tall.
        self.has_entries = true;
        self.is_tall = self.pretty;
        self.after_identifier = false;
    }
}

#[inline(always)]
pub fn string(out: &mut String, text: &str) {
    if out.is_empty() || scan::contains(text, [b'"', b'\\']) {
        return rare_string(out, text);
    }
    out.push('"');
    out.push_str(text);
    out.push('"');
}

fn rare_string(out: &mut String, text: &str) {
    // A NUL so near the start of a file would look like UTF-16.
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

/// Puts the number that `out` holds from `start` on in single quotes, if it is negative: the
/// grammar has no minus sign.
#[inline]
pub fn quote_negative(out: &mut String, start: usize) {
    if out.as_bytes().get(start) == Some(&b'-') {
        out.insert(start, '\'');
        out.push('\'');
    }
}
