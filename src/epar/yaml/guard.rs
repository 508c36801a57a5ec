//! Bounds on YAML, checked before a parser builds anything from it.
//!
//! This file stands on serde alone, because the command line compiles it too.

use std::cell::Cell;
use std::fmt;

use serde::Deserializer;
use serde::de::{DeserializeSeed, EnumAccess, Error, MapAccess, SeqAccess, VariantAccess, Visitor};

/// The offset at which `[` and `{` may nest deeper than `limit`, where a YAML parser would take
/// quadratic time.
///
/// Only a full parser knows which brackets are text. So this follows every reading at once, each
/// state keeping the greatest depth at which it can be reached, and never counts too few.
pub fn too_many_brackets(text: &str, limit: usize) -> Option<usize> {
    #[derive(Clone, Copy)]
    enum State {
        TokenStart,
        Plain,
        Single,
        Double,
        Escape,
        Comment,
        Tag,
    }
    use State::{Comment, Double, Escape, Plain, Single, Tag, TokenStart};
    const STATES: [State; 7] = [TokenStart, Plain, Single, Double, Escape, Comment, Tag];

    if memchr::memchr2_iter(b'[', b'{', text.as_bytes()).count() <= limit {
        return None;
    }
    // A depth of 0 is outside all brackets, where any bracket may open the first level.
    let (mut depths, mut previous) = ([0; 7], b' ');
    for (offset, byte) in text.bytes().enumerate() {
        let mut next = [0; 7];
        let mut go =
            |state: State, depth: usize| next[state as usize] = depth.max(next[state as usize]);
        go(TokenStart, usize::from(matches!(byte, b'[' | b'{')));
        let opens = match byte {
            b'\'' => Some(Single),
            b'"' => Some(Double),
            b'#' => Some(Comment),
            b'!' => Some(Tag),
            _ => None,
        };
        let is_space = matches!(byte, b' ' | b'\t' | b'\n' | b'\r');
        for (state, depth) in STATES.into_iter().zip(depths).filter(|(_, depth)| *depth > 0) {
            match (state, byte) {
                (TokenStart | Plain, b'[' | b'{') => go(TokenStart, depth + 1),
                (TokenStart | Plain, b']' | b'}') => go(TokenStart, depth - 1),
                (TokenStart | Plain, b',')
                | (Single, b'\'')
                | (Double, b'"')
                | (Comment, b'\n' | b'\r') => go(TokenStart, depth),
                (TokenStart | Tag, _) if is_space => go(TokenStart, depth),
                (Plain, _) if is_space && previous == b':' => go(TokenStart, depth),
                (TokenStart, b'\'' | b'"' | b'#') => go(opens.unwrap_or(Plain), depth),
                (TokenStart | Plain, _) => {
                    go(Plain, depth);
                    // After an anchor, say, a quote opens a string. Within a word it does not.
                    go(opens.filter(|_| !previous.is_ascii_alphanumeric()).unwrap_or(Plain), depth);
                }
                (Double, b'\\') => go(Escape, depth),
                (Escape, _) => go(Double, depth),
                // Some characters beyond ASCII break a line, and a tag may end at a comma.
                (Comment, 0x80..) | (Tag, b',' | 0x80..) => {
                    go(state, depth);
                    go(Plain, depth);
                }
                (Single | Double | Comment | Tag, _) => go(state, depth),
            }
        }
        if next[TokenStart as usize] > limit {
            return Some(offset);
        }
        (depths, previous) = (next, byte);
    }
    None
}

/// The bound that a value has passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Excess {
    Depth,
    Size,
}

/// Weighs a value as a deserializer gives it, aliases and all, and stops at a bound.
#[derive(Debug)]
pub struct Scale {
    depth: Cell<usize>,
    left: Cell<usize>,
    pub excess: Cell<Option<Excess>>,
}

impl Scale {
    /// What a value weighs beside its text.
    const VALUE: usize = 32;

    /// The most that `text` can weigh without aliases. Only what is more counts as expansion.
    pub fn without_aliases(text: &str) -> usize {
        (text.len() + 1).saturating_mul(3 * Self::VALUE)
    }

    pub fn new(depth: usize, bytes: usize) -> Self {
        Self { depth: Cell::new(depth), left: Cell::new(bytes), excess: Cell::new(None) }
    }

    /// How much of the bytes is left.
    pub fn left(&self) -> usize {
        self.left.get()
    }

    fn take<E: Error>(&self, stock: &Cell<usize>, amount: usize, excess: Excess) -> Result<(), E> {
        stock.set(stock.get().checked_sub(amount).ok_or_else(|| {
            self.excess.set(Some(excess));
            E::custom("a limit is exceeded")
        })?);
        Ok(())
    }

    fn nested<E: Error>(&self, inside: impl FnOnce() -> Result<(), E>) -> Result<(), E> {
        self.take(&self.depth, 1, Excess::Depth)?;
        inside()?;
        self.depth.set(self.depth.get() + 1);
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &Scale {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        self.take(&self.left, Scale::VALUE, Excess::Size)?;
        deserializer.deserialize_any(self)
    }
}

macro_rules! weightless {
    ($($method:ident($($type:ty)?))*) => {$(
        fn $method<E>(self $(, _: $type)?) -> Result<(), E> {
            Ok(())
        }
    )*};
}

impl<'de> Visitor<'de> for &Scale {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    weightless! {
        visit_unit() visit_none() visit_bool(bool) visit_f64(f64)
        visit_i64(i64) visit_u64(u64) visit_i128(i128) visit_u128(u128)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<(), E> {
        self.take(&self.left, text.len(), Excess::Size)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<(), A::Error> {
        self.nested(|| std::iter::from_fn(|| seq.next_element_seed(self).transpose()).collect())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        self.nested(|| {
            std::iter::from_fn(|| map.next_entry_seed(self, self).transpose())
                .try_for_each(|entry| entry.map(drop))
        })
    }

    /// A tagged value.
    fn visit_enum<A: EnumAccess<'de>>(self, tagged: A) -> Result<(), A::Error> {
        tagged.variant_seed(self)?.1.newtype_variant_seed(self)
    }
}
