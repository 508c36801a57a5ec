//! Reads arbitrary text as CSV, with the command's `sheet` module.
//!
//! An error must point to a line of the input. If there is no error, the rows are written again,
//! and must read back the same unless the writer has warned that they will not.

#![no_main]

#[expect(dead_code, unused_imports, reason = "the command uses more of it")]
#[path = "../../src/bin/plainform/sheet/mod.rs"]
mod sheet;

use plainform::table::{Kind, Row};
use sheet::infer::{has_padding, json_number};
use sheet::{Delimiter, Flags, Note, Reader, Style, Writer};

struct Sheet {
    header: Row,
    units: Row,
    rows: Vec<Row>,
}

fn read(text: &[u8], flags: Flags) -> Result<Sheet, Note> {
    let flags = Flags { longest: usize::MAX, ..flags };
    let mut reader = Reader::open(&|| Ok(Box::new(text)), &flags)?;
    let mut sheet = Sheet { header: Row::new(), units: Row::new(), rows: Vec::new() };
    for column in &reader.columns {
        sheet.header.push(Kind::Text, column.name());
        sheet.units.push(Kind::Text, column.description().unwrap_or_default());
    }
    let mut row = Row::new();
    while reader.next(&mut row).expect("the first pass has read all rows") {
        sheet.rows.push(row.clone());
    }
    Ok(sheet)
}

/// Writes `sheet`. Returns the output, and whether the writer produced any warnings.
fn write(sheet: &Sheet, style: Style, has_units: bool) -> (Vec<u8>, bool) {
    let mut text = Vec::new();
    let units = has_units.then_some(&sheet.units);
    let mut writer = Writer::new(&mut text, style, &sheet.header, units).unwrap();
    sheet.rows.iter().for_each(|row| writer.write(row).unwrap());
    let has_warned = !writer.finish().unwrap().is_empty();
    (text, has_warned)
}

fn cells(sheet: &Sheet) -> Vec<Vec<(Kind, &str)>> {
    [&sheet.header].into_iter().chain(&sheet.rows).map(|row| row.iter().collect()).collect()
}

/// A text such as `00.5` reads back as a number, which loses its padding.
fn unpadded(text: &str) -> String {
    let number = (has_padding(text) && text.contains('.')).then(|| json_number(text)).flatten();
    number.map_or(text.to_owned(), Into::into)
}

/// Turns every second value into text, to get the mixed columns that other formats can have.
fn mix_kinds(sheet: &mut Sheet) {
    let mut is_text = false;
    for row in &mut sheet.rows {
        for (kind, text) in std::mem::take(row).iter() {
            is_text = !is_text;
            row.push(if is_text && kind != Kind::Missing { Kind::Text } else { kind }, text);
        }
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let delimiter = (text.len() % 8 == 1).then_some(Delimiter::Blanks);
    let flags = Flags { delimiter, no_header: text.len() % 8 == 2, ..Flags::default() };
    let mut sheet = match read(text.as_bytes(), flags) {
        Ok(sheet) => sheet,
        Err(error) => return assert!(error.line <= text.matches(['\n', '\r']).count() + 2),
    };
    if text.len() % 8 == 3 {
        mix_kinds(&mut sheet);
    }
    let has_units = text.len().is_multiple_of(3);
    for delimiter in [b',', b'\t', b';'] {
        let (is_tsv, has_decimal_commas) = (delimiter == b'\t', delimiter == b';');
        let delimiter = Delimiter::Char(delimiter);
        let style = Style { delimiter, is_tsv, has_decimal_commas, allows_formulas: true };
        let (written, has_warned) = write(&sheet, style, has_units);
        let back = read(&written, Flags { is_tsv, ..Flags::default() });
        if !has_warned {
            assert_eq!(cells(&back.unwrap()), cells(&sheet));
        } else if !has_units && !has_decimal_commas {
            // With these options a warning can only be about types, so the texts must still match.
            let texts = |sheet| -> Vec<Vec<String>> {
                cells(sheet)
                    .iter()
                    .map(|row| row.iter().map(|(_, text)| unpadded(text)).collect())
                    .collect()
            };
            let back = back.unwrap();
            assert_eq!(texts(&back), texts(&sheet));
        }
    }
});
