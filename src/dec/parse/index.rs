//! What only looking ahead can tell: global names, repeated keys, and keys late in a map.

use foldhash::{HashMap, HashSet};

use super::{Body, Declared, Event, Parser, Token, Walk};
use crate::{Limits, Result};

/// The result of one pass over a whole file. All offsets are those of literals.
#[derive(Debug, Default)]
pub struct Index<'a> {
    pub declared: Declared<'a>,
    /// From the first value of a key that repeats in its map to the later ones.
    pub repeats: HashMap<usize, Vec<usize>>,
    /// The `[` of each map that has a key, though not on its first entry.
    pub late_keys: HashSet<usize>,
    /// The `[` of each map that holds one map and nothing else.
    pub wrappers: HashSet<usize>,
}

struct OpenMap {
    body: Body,
    /// Where its keys begin on the stack of all open maps' keys.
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

    fn find_repeats(&mut self, keys: &mut [(&str, usize)]) {
        let has_earlier = |(index, (key, _)): (usize, &(&str, usize))| {
            keys[..index].iter().any(|(earlier, _)| earlier == key)
        };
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
    /// Where the quick way fails, the whole grammar says what is wrong, and where it first was.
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
    fn a_fault_that_stops_the_skimming_is_told_by_the_grammar() {
        let error = Declared::of("@a [ x: [ 1, 2 ]", Limits::new()).unwrap_err();
        assert!(error.message().contains("DEC has no commas"), "{error}");
    }
}
