//! Keeping names apart while they are written.

use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::quality::RandomState;

use super::Seen;
use crate::core::error::hint::quote;
use crate::core::ser::Key;
use crate::core::text::scan;
use crate::{Error, ErrorKind, Result};

/// The names in use. It keeps 128-bit keyed hashes, so that a million paths take little room.
#[derive(Clone, Debug, Default)]
pub struct Claims {
    hashers: [RandomState; 2],
    /// Whether each name was claimed itself, or is only the first parts of other names.
    names: HashMap<[u64; 2], bool>,
}

impl Claims {
    /// Claims `name`, whose first `owned` bytes the caller has claimed before.
    ///
    /// It fails if the name is in use, or leads through one that is another value's.
    pub fn claim(&mut self, name: &str, owned: usize, separator: char) -> Result<()> {
        match self.names.insert(self.hash(name), true) {
            Some(true) => return Err(Error::duplicate("name", name)),
            Some(false) => return Err(conflict(name)),
            None => {}
        }
        for (end, _) in name[owned..].rmatch_indices(separator) {
            let parent = &name[..owned + end];
            match self.names.insert(self.hash(parent), false) {
                Some(true) => return Err(conflict(parent)),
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

/// The keys of one struct or map, each of which is the last part of a name, or several parts.
#[derive(Debug, Default)]
pub struct Siblings {
    /// While all are fields of one part, which can clash only by being equal.
    fields: Seen<&'static str>,
    claims: Option<Box<Claims>>,
}

impl Siblings {
    /// Claims `key`, which is the end of `name`.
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
