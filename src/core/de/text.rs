//! A piece of text that a type may or may not borrow.

use std::borrow::Cow;

/// Text that reads as whichever scalar is asked for, and as a string when none is.
#[derive(Clone, Copy, Debug)]
pub enum Text<'de, 'a> {
    /// It stands in the input as it is, so the target may borrow it.
    Borrowed(&'de str),
    /// It was unescaped into a buffer.
    Copied(&'a str),
}

impl<'de: 'a, 'a> Text<'de, 'a> {
    #[inline]
    pub fn as_str(self) -> &'a str {
        match self {
            Self::Borrowed(text) => text,
            Self::Copied(text) => text,
        }
    }
}

impl<'de> Text<'de, '_> {
    #[inline]
    pub fn slice(self, range: std::ops::Range<usize>) -> Self {
        match self {
            Self::Borrowed(text) => Self::Borrowed(&text[range]),
            Self::Copied(text) => Self::Copied(&text[range]),
        }
    }

    /// The text, to keep.
    pub fn to_cow(self) -> Cow<'de, str> {
        match self {
            Self::Borrowed(text) => Cow::Borrowed(text),
            Self::Copied(text) => Cow::Owned(text.to_owned()),
        }
    }
}

/// A way to keep a name. The readers of a whole text borrow theirs, and streaming ones own them.
pub trait Name<'de>: AsRef<str> {
    /// Whether the line that had the name is gone when it is used.
    const IS_STREAMED: bool = false;

    fn text(&self) -> Text<'de, '_>;
}

impl<'de> Name<'de> for Cow<'de, str> {
    #[inline]
    fn text(&self) -> Text<'de, '_> {
        match self {
            Cow::Borrowed(text) => Text::Borrowed(text),
            Cow::Owned(text) => Text::Copied(text),
        }
    }
}

impl<'de> Name<'de> for &'de str {
    #[inline]
    fn text(&self) -> Text<'de, '_> {
        Text::Borrowed(self)
    }
}

impl<'de> Name<'de> for String {
    const IS_STREAMED: bool = true;

    #[inline]
    fn text(&self) -> Text<'de, '_> {
        Text::Copied(self)
    }
}
