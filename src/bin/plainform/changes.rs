//! What a text has beside its plain data, which a conversion drops.

use plainform::Extra;

use crate::format::in_format;
use crate::input::Source;
use crate::peers;
use crate::report::Reporter;

/// Reports the warnings of `text`, and gives what it has beside its data, each with its count.
pub fn extras(source: &Source<'_>, text: &str, reporter: &Reporter) -> Vec<(Extra, usize)> {
    in_format!(
        source,
        |options| {
            let deserializer = options.deserializer(text);
            reporter.warnings(source.name, &deserializer.warnings());
            let counted = |extra: &Extra| (*extra, deserializer.extra_count(*extra));
            deserializer.extras().iter().map(counted).collect()
        },
        vec![(Extra::Comments, peers::comment_lines(source.format, text))]
    )
}
