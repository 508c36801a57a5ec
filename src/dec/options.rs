//! What can be set.

use crate::core::common::Common;
use crate::services::comments::Commenter;

/// How to read and write DEC. It has the module's functions as methods.
///
/// ```
/// let options = plainform::dec::Options::new().undefined_as_text(true);
/// let days: Vec<String> = options.from_str("[ monday 2012-08-12 ]")?;
/// assert_eq!(days, ["monday", "2012-08-12"]);
/// # Ok::<(), plainform::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    pub(super) common: Common,
    pub(super) comments: Option<Commenter<Self>>,
    pub(super) struct_names: bool,
    pub(super) undefined_as_text: bool,
    pub(super) follow_declarations: bool,
    /// Set only while a text is read for `figment` or `config`.
    pub(super) is_layer: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            common: Common::default(),
            comments: None,
            struct_names: true,
            undefined_as_text: false,
            follow_declarations: false,
            is_layer: false,
        }
    }
}

impl Options {
    /// Whether a type identifier can be a struct's name, as by default, or only an enum's variant.
    ///
    /// With `false`, the writer leaves struct names out, and a reader that asks for no type gets
    /// every typed map as `{type: payload}`.
    #[must_use]
    pub fn struct_names(mut self, names: bool) -> Self {
        self.struct_names = names;
        self
    }

    /// Lets `update` leave a use of a name as it is when the declaration changes, if the type does
    /// not take that use. Its value then changes too. By default it gets a copy of the old literal.
    #[must_use]
    pub fn follow_declarations(mut self, follow: bool) -> Self {
        self.follow_declarations = follow;
        self
    }

    /// Reads an identifier that the file does not declare as its text, where a string is wanted.
    #[must_use]
    pub fn undefined_as_text(mut self, as_text: bool) -> Self {
        self.undefined_as_text = as_text;
        self
    }
}
