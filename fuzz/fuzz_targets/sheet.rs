//! Any text as a sheet: it gets an error on one of its lines, or its rows are written and read back the same.

#![no_main]

#[expect(dead_code, unused_imports, reason = "the command uses more of it")]
#[path = "../../src/bin/plainform/sheet/mod.rs"]
mod sheet;

use plainform::table::{Kind, Row};
use sheet::{Delimiter, Flags, Note, Reader, Style, Writer};

/// The header and the rows.
fn read(text: &[u8], flags: &Flags) -> Result<Vec<Row>, Note> {
    let mut reader = Reader::open(&|| Ok(Box::new(text)), flags)?;
    let mut row = Row::new();
    reader.columns.iter().for_each(|column| row.push(Kind::Text, column.name()));
    let mut rows = vec![row.clone()];
    while reader.next(&mut row).expect("the first pass has read all rows") {
        rows.push(row.clone());
    }
    Ok(rows)
}

fn texts(rows: &[Row]) -> Vec<Vec<&str>> {
    rows.iter().map(|row| row.iter().map(|(_, text)| text).collect()).collect()
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let plain = Flags { longest: usize::MAX, ..Flags::default() };
    let delimiter = (text.len() % 8 == 1).then_some(Delimiter::Blanks);
    let rows = match read(
        text.as_bytes(),
        &Flags { delimiter, no_header: text.len() % 8 == 2, ..plain.clone() },
    ) {
        Ok(rows) => rows,
        Err(error) => return assert!(error.line <= text.matches(['\n', '\r']).count() + 2),
    };
    for delimiter in [b',', b'\t'] {
        let mut written = Vec::new();
        let style = Style { delimiter, has_decimal_commas: false, allows_formulas: true };
        let mut writer = Writer::new(&mut written, style, &rows[0], None).unwrap();
        rows[1..].iter().for_each(|row| writer.write(row).unwrap());
        writer.finish().unwrap();
        let flags = Flags {
            delimiter: (delimiter == b'\t').then_some(Delimiter::Char(b'\t')),
            ..plain.clone()
        };
        assert_eq!(texts(&read(&written, &flags).unwrap()), texts(&rows));
    }
});
