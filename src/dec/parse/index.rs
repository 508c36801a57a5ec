//! An index of the facts that the deserializer could otherwise only learn by looking ahead.
//!
//! Serde needs to know what a value is before it reads the value. But in `[ a: 1 b: 2 a: 3 ]`, only
//! the last entry shows that `a` is a list, and in `[ 1 2 a: 3 ]` only the last entry shows that
//! the whole is a map. Looking ahead in each map would take quadratic time, so one pass collects
//! these facts for the whole file. The deserializer builds the index only when it needs it.

use foldhash::{HashMap, HashSet};

use super::{Body, Declared, Event, Parser, Token, Walk};
use crate::{Limits, Result};

/// The result of one pass over a whole file.
#[derive(Debug, Default)]
pub struct Index<'a> {
    pub declared: Declared<'a>,
    /// For each key that repeats in its map, this maps the offset of its first value to the offsets
    /// of its later values.
    pub repeats: HashMap<usize, Vec<usize>>,
    /// The offset of the `[` of each map whose first entry has no key, but a later entry has.
    pub late_keys: HashSet<usize>,
    /// The offset of the `[` of each map whose only entry is another map.
    pub wrappers: HashSet<usize>,
}

/// A map whose `]` has not been reached yet.
struct OpenMap {
    body: Body,
    /// The index of its first key in the stack that holds the keys of all open maps.
    keys: usize,
    entries: usize,
    has_map: bool,
}

impl<'a> Index<'a> {
    pub fn of(text: &'a str, limits: Limits) -> Result<Self> {
        let mut index = Self::default();
        let mut walk = Walk::new(Parser::start(text)?, Body::File, 0, limits);
        let mut maps = Vec::<OpenMap>::new();
        let mut keys = Vec::new();
        while let Some(event) = walk.next()? {
            let Event::Declaration(head, start, token) = event else {
                if let Some(map) = maps.pop() {
                    index.find_repeats(&mut keys[map.keys..]);
                    keys.truncate(map.keys);
                    if let (Body::Map(open), 1, true) = (map.body, map.entries, map.has_map) {
                        index.wrappers.insert(open);
                    }
                }
                continue;
            };
            if let Some(name) = head.name {
                index.declared.add(text, name, start)?;
            } else if maps.is_empty() {
                index.declared.add_unnamed(start);
            }
            if let Some(map) = maps.last_mut() {
                if let (Some(_), Body::Map(open)) = (head.key, map.body)
                    && map.entries > 0
                    && keys.len() == map.keys
                {
                    index.late_keys.insert(open);
                }
                map.entries += 1;
                map.has_map |= matches!(token, Token::Map(..));
                if let Some(key) = head.key {
                    keys.push((key, start));
                }
            }
            if let Token::Map(_, body) = token {
                maps.push(OpenMap { body, keys: keys.len(), entries: 0, has_map: false });
            }
        }
        Ok(index)
    }

    /// Records the repeats among the `keys` of one map. Each key comes with the offset of its
    /// value.
    fn find_repeats(&mut self, keys: &mut [(&str, usize)]) {
        let has_earlier = |(index, (key, _)): (usize, &(&str, usize))| {
            keys[..index].iter().any(|(earlier, _)| earlier == key)
        };
        // Most maps are small and have no repeats. Comparing all pairs shows that without sorting.
        if keys.len() <= 12 && !keys.iter().enumerate().any(has_earlier) {
            return;
        }
        // Comparing lengths first makes most comparisons cheap.
        keys.sort_unstable_by_key(|(key, start)| (key.len(), *key, *start));
        for run in keys.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > 1) {
            self.repeats.insert(run[0].1, run[1..].iter().map(|(_, start)| *start).collect());
        }
    }
}

impl<'a> Declared<'a> {
    /// Finds the names of a file. If the fast pass fails, the full parser runs, because it finds
    /// the first error in the file and describes it better.
    pub fn of(text: &'a str, limits: Limits) -> Result<Self> {
        Self::skim(text).or_else(|_| Ok(Index::of(text, limits)?.declared))
    }
}

#[cfg(test)]
mod tests {
    use super::{Declared, Index};
    use crate::Limits;

    #[test]
    fn skimming_finds_what_the_grammar_finds() {
        let text = r#"@a [ x: "@no ] \" @no" y: '@no [' # @no ]
    /* @no ] */ z: T [ @b.c [ @ d 1 ] ] ] [ 2 ] @e 3 4 5"#;
        let skimmed = Declared::skim(text).unwrap();
        let parsed = Index::of(text, Limits::new()).unwrap().declared;
        let mut names: Vec<_> = skimmed.names.keys().collect();
        names.sort();
        assert_eq!(names, ["a", "b.c", "d", "e"]);
        assert_eq!((skimmed.names, skimmed.unnamed), (parsed.names, parsed.unnamed));
    }

    #[test]
    fn the_full_parser_reports_an_error_that_stops_the_skimming() {
        let error = Declared::of("@a [ x: [ 1, 2 ]", Limits::new()).unwrap_err();
        assert!(error.message().contains("DEC has no commas"), "{error}");
    }
}
