//! A piece of text that a type may or may not borrow.

use std::borrow::Cow;

/// A string from the input. As a source, it is parsed as whichever scalar type is requested, and
/// its inferred type is a string.
#[derive(Clone, Copy, Debug)]
pub enum Text<'de, 'a> {
    /// It appears in the input unchanged, so the type can borrow it.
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

    /// The text in a form that can be stored. It is copied only if it is not borrowed from the
    /// input.
    pub fn to_cow(self) -> Cow<'de, str> {
        match self {
            Self::Borrowed(text) => Cow::Borrowed(text),
            Self::Copied(text) => Cow::Owned(text.to_owned()),
        }
    }
}

/// A stored name, such as that of a column. A reader of a whole file borrows its names from the
/// input, and a streaming reader owns them.
pub trait Name<'de>: AsRef<str> {
    /// Whether the name comes from a stream, whose line is no longer available when the name is
    /// used.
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
