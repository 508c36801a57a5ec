//! Checks that `Options::comments` never changes the data, whatever the comments say. The property
//! tests and the fuzz targets both run this check.

use std::fmt::Debug;

use plainform::Comments;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value as Json;

use crate::seeded::{Flattened, SEED, Seeded};
use crate::shape::Generator;
use crate::{Field, Format, in_format};

/// Pieces of text that could be mistaken for syntax if a comment were written carelessly.
const WORDS: [&str; 40] = [
    "#",
    "#!",
    "#a#",
    "#**",
    "*/",
    "/*",
    "//",
    "\n",
    "\r",
    "\r\n",
    "\u{85}",
    "\u{2028}",
    "\0",
    "\u{feff}",
    "\u{1b}",
    "\t",
    " ",
    "...",
    "--- a",
    "{}",
    "[",
    "]",
    "\"",
    "'",
    "\\",
    "&a *a",
    "rows",
    "rows of value",
    "missing: value",
    "an empty map",
    "<! header>",
    "header>",
    "list>",
    "variant>",
    "keys>",
    "Each directory is a struct or map.",
    "A struct or map: \"a\"",
    "#VERTICAL",
    "line-breaks-at-end: 0",
    "é",
];

/// Builds comments from [`WORDS`], for the file itself and for every value down to a depth of four.
fn comments(bytes: &[u8]) -> Comments {
    let word = |byte: &u8| WORDS[usize::from(*byte) % WORDS.len()];
    let texts =
        bytes.rchunks(1 + bytes.len() % 3).map(|bytes| bytes.iter().map(word).collect::<String>());
    let paths = ["", "*", "*.*", "*.*.*", "*.*.*.*", "a", "value.a", "value.b"];
    paths.into_iter().zip(texts).fold(Comments::new(), |all, (path, text)| all.with(path, &text))
}

/// Checks that a value generated from `bytes` reads back the same with any comments, both after
/// `to_string` and after `complete`. Returns whether the format can represent the value.
pub fn stays_a_comment(format: Format, bytes: &[u8]) -> bool {
    let is_flattened = bytes.len().is_multiple_of(4);
    let mut generator = Generator::new(bytes, is_flattened);
    let Ok((root, old)) = generator.root() else { return false };
    let Ok(new) = generator.change(&root, &old) else { return false };
    SEED.set(root);
    if is_flattened {
        let [old, new] =
            [old, new].map(|value| Flattened { field: Field { value: Seeded(value) } });
        check(format, &comments(bytes), &old, &new)
    } else {
        check(format, &comments(bytes), &Seeded(old), &Seeded(new))
    }
}

fn check<T: Serialize + DeserializeOwned + PartialEq + Debug>(
    format: Format,
    comments: &Comments,
    old: &T,
    new: &T,
) -> bool {
    let (Ok(plain), Ok(_)) = (format.write_pretty(old), format.write(new)) else { return false };
    if format.read::<T>(&plain).ok().as_ref() != Some(old) {
        return false;
    }
    in_format!(format, module => {
        let options = module::Options::new().comments(comments.clone());
        let text = options.to_string(old).unwrap_or_else(|error| panic!("{error}\n{plain}"));
        crate::spec::assert_valid(format, &text);
        assert_eq!(format.read::<T>(&text).as_ref().ok(), Some(old), "{text}");
        let is_strict = |text: &str| format.read_strictly::<T>(text).is_ok();
        assert!(is_strict(&text) || !is_strict(&plain), "{text}");
        if format != Format::Dec {
            assert_eq!(format.read::<Json>(&text).ok(), format.read::<Json>(&plain).ok(), "{text}");
        }

        if format == Format::Eva {
            assert_eq!(plainform::eva::Options::new().lay_out(&text).unwrap(), text);
        }
        assert_eq!(options.complete(&text, old).unwrap(), text);
        let completed = options.complete(&text, new).unwrap_or_else(|error| panic!("{error}\n{text}\n{new:?}"));
        assert_eq!(format.read::<T>(&completed).as_ref().ok(), Some(new), "{completed}");
        assert_eq!(options.complete(&completed, new).unwrap(), completed);
    });
    true
}
