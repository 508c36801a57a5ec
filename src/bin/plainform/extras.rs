//! Counts what a file contains besides its data, such as comments or a DDF header.
//!
//! The library calls these things [`Extra`]s. A plain conversion drops them, and warns that it
//! does.

use plainform::Extra;

use crate::format::in_format;
use crate::input::SourceFile;
use crate::other_formats;
use crate::report::Reporter;

/// Returns each kind of extra in `text`, with the number of times it occurs. For a native format,
/// this also reports the warnings about `text`.
pub fn count(source: &SourceFile<'_>, text: &str, reporter: &Reporter) -> Vec<(Extra, usize)> {
    in_format!(
        source,
        |options| {
            let deserializer = options.deserializer(text);
            reporter.warnings(source.name, &deserializer.warnings());
            let counted = |extra: &Extra| (*extra, deserializer.extra_count(*extra));
            deserializer.extras().iter().map(counted).collect()
        },
        vec![(Extra::Comments, other_formats::comment_lines(source.format, text))]
    )
}
