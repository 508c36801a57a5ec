//! The options for reading and writing DEC.

use crate::core::common::Common;
use crate::services::comments::Commenter;

/// Options for reading and writing DEC. The module's functions are also available as its methods.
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
    /// Set only while a file is read as a layer of settings for `figment` or `config`.
    pub(super) is_layer: bool,
    /// Set only while the writer's text is read without its type, to add comments. A struct with
    /// `$items` may have a field called `0`, which then looks like a repeated key.
    pub(super) allows_repeated_keys: bool,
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
            allows_repeated_keys: false,
        }
    }
}

impl Options {
    /// Sets whether a type identifier can be a struct's name, which is the default, or is always an
    /// enum's variant.
    ///
    /// With `false`, the writer leaves struct names out, and a self-describing type such as
    /// `serde_json::Value` gets every typed map as `{type: payload}`.
    #[must_use]
    pub fn struct_names(mut self, names: bool) -> Self {
        self.struct_names = names;
        self
    }

    /// Sets what `update` does with a reference that your type does not read, when the declaration
    /// that it refers to changes.
    ///
    /// By default, the reference is replaced with a copy of the old literal, so that its value
    /// stays the same. With `true`, the reference is left as it is, and its value changes too.
    #[must_use]
    pub fn follow_declarations(mut self, follow: bool) -> Self {
        self.follow_declarations = follow;
        self
    }

    /// Sets whether an identifier that the file does not declare is read as its own text where a
    /// string is expected.
    #[must_use]
    pub fn undefined_as_text(mut self, as_text: bool) -> Self {
        self.undefined_as_text = as_text;
        self
    }
}
