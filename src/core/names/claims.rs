//! Checks that the names that a serializer writes do not collide.
//!
//! A map key may contain the separator, so different values can end up with the same name: both
//! `{"a.b": 1}` and `{"a": {"b": 2}}` write `a.b`. A name also collides with its own prefixes: `a`
//! cannot be both a value and the parent of `a.b`.

use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::quality::RandomState;

use super::Seen;
use crate::core::error::hint::quote;
use crate::core::ser::Key;
use crate::core::text::scan;
use crate::{Error, ErrorKind, Result};

/// The set of names that are in use. It stores a randomly keyed 128-bit hash instead of each name,
/// so that a million paths need little memory.
#[derive(Clone, Debug, Default)]
pub struct Claims {
    hashers: [RandomState; 2],
    /// For each hash, `true` if the name was claimed, and `false` if it is only a prefix of claimed
    /// names.
    names: HashMap<[u64; 2], bool>,
}

impl Claims {
    /// Marks `name` as used. Returns an error if it is in use already, either as a name or as a
    /// prefix, or if one of its prefixes is in use as a name.
    ///
    /// The first `prefix_len` bytes are a prefix that the caller has claimed before. They are not
    /// checked.
    pub fn claim(&mut self, name: &str, prefix_len: usize, separator: char) -> Result<()> {
        match self.names.insert(self.hash(name), true) {
            Some(true) => return Err(Error::duplicate("name", name)),
            Some(false) => return Err(conflict(name)),
            None => {}
        }
        for (end, _) in name[prefix_len..].rmatch_indices(separator) {
            let parent = &name[..prefix_len + end];
            match self.names.insert(self.hash(parent), false) {
                Some(true) => return Err(conflict(parent)),
                // This prefix is known, so the shorter ones have been recorded too.
                Some(false) => break,
                None => {}
            }
        }
        Ok(())
    }

    fn hash(&self, name: &str) -> [u64; 2] {
        [0, 1].map(|index| self.hashers[index].hash_one(name))
    }
}

fn conflict(name: &str) -> Error {
    let message =
        format!("{} is both a name of its own and the first part of another", quote(name));
    Error::new(ErrorKind::Duplicate, message).help("rename one of them")
}

/// Checks the keys of one struct or map. Each key is the last part of a name, or the last several
/// parts if it contains the separator.
#[derive(Debug, Default)]
pub struct Siblings {
    /// The keys so far, as long as they are all struct fields without a separator. Such keys
    /// collide only if they are equal, which is cheap to check.
    fields: Seen<&'static str>,
    /// Replaces `fields` as soon as any other key is claimed.
    claims: Option<Box<Claims>>,
}

impl Siblings {
    /// Marks `key` as used. `name` is the full name, which ends in `key`.
    #[inline]
    pub fn claim(&mut self, key: Key<'_>, name: &str, separator: u8) -> Result<()> {
        if let (Key::Field(field), None) = (key, &self.claims)
            && !scan::contains(field, [separator])
        {
            return if self.fields.insert(field) {
                Ok(())
            } else {
                Err(Error::duplicate("name", name))
            };
        }
        self.claim_parts(key, name, separator)
    }

    fn claim_parts(&mut self, key: Key<'_>, name: &str, separator: u8) -> Result<()> {
        let start = &name[..name.len() - key.as_str().len()];
        let separator = char::from(separator);
        let claims = self.claims.get_or_insert_default();
        for field in std::mem::take(&mut self.fields).iter() {
            claims.claim(&[start, field].concat(), start.len(), separator)?;
        }
        claims.claim(name, start.len(), separator)
    }
}
