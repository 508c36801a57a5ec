//! Reading rows one at a time, and writing without holding the whole text.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Read, Write};

use derive_tests::Format::{Ddf, Dec, Eva};
use derive_tests::{ALL, Field, assert_error, in_format, properties};
use plainform::{ErrorKind, Limits, Result, ddf, eva};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Row {
    id: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    name: Option<String>,
}

fn row(id: u32) -> Row {
    Row { id, name: Some(format!("größe {id}")) }
}

const TABLE: &str = "\u{feff}#a#\r\n<value> 1\r\n#u#\r\n<value>\r\n id, name\r\n\r\n 1, größe 1\r\n x, y\r\n <! c\r\n 2, \"größe 2\"\r\n<next>\r\n";
const BLOCK: &str = "\u{feff}#VERSION 2.0\r\n#HEADER\r\nrun 4\r\n#HEADER\r\n#VERTICAL\r\nm<d> m<s>\r\nid name\r\n?n ?\r\n1 \"größe 1\"\r\n1.5 \"\"\r\n// c\r\n2 \"größe 2\"\r\n#VERTICAL\r\n";

/// A reader that must not be reached.
struct Unreachable;

impl Read for Unreachable {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("read too far"))
    }
}

fn lines_of_errors(rows: impl Iterator<Item = Result<Row>>) -> Vec<Result<Row, Option<usize>>> {
    rows.map(|row| row.map_err(|error| error.line())).collect()
}

#[test]
fn a_stream_goes_on_after_a_misfit_and_stops_at_its_end() {
    let reader =
        |text: &'static str| BufReader::with_capacity(1, text.as_bytes().chain(Unreachable));
    assert_eq!(
        lines_of_errors(eva::RowReader::new(reader(TABLE), "u", "value").unwrap()),
        [Ok(row(1)), Err(Some(8)), Ok(row(2))]
    );
    let rows = ddf::RowReader::new(reader(BLOCK)).unwrap();
    assert_eq!(rows.header(), Some("run 4"));
    assert_eq!(rows.columns().collect::<Vec<_>>(), [("id", Some("n")), ("name", None)]);
    assert_eq!(lines_of_errors(rows), [Ok(row(1)), Err(Some(10)), Ok(row(2))]);
}

#[test]
fn a_stream_agrees_with_from_str_wherever_it_is_cut_and_split() {
    for text in [TABLE, BLOCK, &TABLE.replace("x, y", ""), &BLOCK.replace("1.5", "3")] {
        for end in 0..=text.len() {
            (1..4).for_each(|piece| properties::streaming(&text.as_bytes()[..end], piece));
        }
    }
}

#[test]
fn a_stream_decodes_utf16_a_byte_at_a_time() {
    let bytes: Vec<u8> =
        BLOCK.replace("größe 2", "𝄞").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let rows = ddf::RowReader::<_, Row>::new(BufReader::with_capacity(1, &bytes[..])).unwrap();
    assert_eq!(rows.last().unwrap().unwrap().name.unwrap(), "𝄞");
}

#[test]
fn a_block_is_found_by_its_name() {
    let text =
        ddf::to_string(&BTreeMap::from([("first", [row(1)]), ("second", [row(2)])])).unwrap();
    let rows = |name| {
        ddf::RowReader::<_, Row>::named(text.as_bytes(), name)
            .and_then(Iterator::collect::<Result<Vec<_>>>)
    };
    assert_eq!(rows("second").unwrap(), [row(2)]);
    assert_eq!(rows("third").unwrap_err().kind(), ErrorKind::MissingField);
    assert_eq!(
        eva::RowReader::<_, Row>::new(TABLE.as_bytes(), "a", "next").unwrap_err().kind(),
        ErrorKind::MissingField
    );
}

#[test]
fn an_endless_line_meets_the_limit() {
    let limits = Limits::new().with_line(1000);
    let endless = || BufReader::new(io::repeat(b'x'));
    let errors = [
        eva::Options::new().limits(limits).row_reader::<_, Row>(endless(), "u", "e").unwrap_err(),
        ddf::Options::new().limits(limits).row_reader::<_, Row>(endless(), None).unwrap_err(),
    ];
    assert!(errors.iter().all(|error| error.kind() == ErrorKind::Limit && error.message().contains("line limit")));
}

/// A writer that notes its largest write, and fails once it has had `room` bytes.
struct Disk {
    bytes: Vec<u8>,
    room: usize,
    largest: usize,
}

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.room = self.room.checked_sub(bytes.len()).ok_or(io::ErrorKind::StorageFull)?;
        self.largest = self.largest.max(bytes.len());
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn disk(room: usize) -> Disk {
    Disk { bytes: Vec::new(), room, largest: 0 }
}

#[test]
fn a_failing_writer_is_an_error() {
    for format in ALL {
        let error = in_format!(format, module => module::to_writer(disk(3), &row(1))).unwrap_err();
        assert_eq!(io::Error::from(error).kind(), io::ErrorKind::StorageFull);
    }
    let mut rows = ddf::RowWriter::new(disk(70)).unwrap();
    let results: Vec<_> =
        (0..3).map(|id| rows.write(&row(id)).map_err(|error| error.kind())).collect();
    assert_eq!(results, [Ok(()), Err(ErrorKind::Io), Err(ErrorKind::Io)]);
    assert!(rows.finish().is_err());
}

#[test]
fn a_long_table_is_written_in_pieces() {
    let mut value: Vec<Row> = (0..60_000).map(row).collect();
    value.push(Row { id: 1, name: None });
    let table = Field { value };
    for format in [Eva, Ddf, Dec] {
        let mut disk = disk(usize::MAX);
        in_format!(format, module => module::to_writer(&mut disk, &table)).unwrap();
        assert!(disk.largest < 300_000 && disk.bytes.len() > 1_000_000, "{format:?}");
        assert!(disk.bytes == format.write(&table).unwrap().as_bytes());
        assert!(
            format.read::<Field<Vec<Row>>>(str::from_utf8(&disk.bytes).unwrap()).unwrap() == table
        );
    }
}

#[test]
fn a_long_block_is_held_while_its_columns_may_change_places() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Early {
        ends: Option<u32>,
        id: u32,
    }
    let rows: Vec<Early> =
        (0..60_000).map(|id| Early { ends: (id < 50_000).then_some(id), id }).collect();
    let mut bytes = Vec::new();
    ddf::to_writer(&mut bytes, &rows).unwrap();
    assert!(ddf::from_slice::<Vec<Early>>(&bytes).unwrap() == rows);
}

#[test]
fn a_column_that_is_new_after_the_header_has_gone_out_is_refused() {
    #[derive(Serialize)]
    #[serde(untagged)]
    enum Mixed {
        Usual(Row),
        Other(Field<u8>),
    }
    let table = Field {
        value: (0..30_000)
            .map(row)
            .map(Mixed::Usual)
            .chain([Mixed::Other(Field { value: 1 })])
            .collect::<Vec<_>>(),
    };
    assert_eq!(eva::to_writer(io::sink(), &table).unwrap_err().path(), Some("value[30000].value"));
    assert!(
        eva::to_string(&table).unwrap().starts_with("##\n<value>\n<! header>\nid, name, value\n")
    );
}

#[test]
fn a_header_after_a_row_of_cells_is_refused_in_a_stream_too() {
    let text = "#u#\n<value> a, b\n<! header>\nid, name\n1, x\n";
    let rows = eva::RowReader::<_, serde_json::Value>::new(text.as_bytes(), "u", "value").unwrap();
    assert_eq!(rows.collect::<Result<Vec<_>>>().unwrap_err().line(), Some(4));
    properties::streaming(text.as_bytes(), 3);
}

#[test]
fn a_stream_passes_over_the_faults_of_an_eva_that_is_named_like_a_row() {
    let text = "#u#\n<value[0]> \"a\"b\n<value> x\n";
    let rows = eva::RowReader::<_, String>::new(text.as_bytes(), "u", "value").unwrap();
    assert_eq!(rows.collect::<Result<Vec<_>>>().unwrap(), ["x"]);
    properties::streaming(text.as_bytes(), 3);
}

#[test]
fn a_stream_and_from_str_give_the_first_of_two_faults_in_a_long_list() {
    let text = format!("#u#\n<value> {}a\nb, c\n\"d\"e\n", "a, ".repeat(63));
    let whole = eva::from_unit::<Field<Vec<serde_json::Value>>>(&text, "u");
    assert_eq!(whole.unwrap_err().line(), Some(3));
    properties::streaming(text.as_bytes(), 3);
}

#[test]
fn a_stream_has_the_hint_about_brackets_and_a_later_row_has_none() {
    type Pair = (String, u8, Option<String>);
    for (text, has_hint) in
        [("#u#\n<value> [1, 2]\n", true), ("#u#\n<value> [a, 1, ]\nb, c\n", false)]
    {
        let whole = eva::from_unit::<Field<Vec<Pair>>>(text, "u");
        let whole = whole.map(drop).unwrap_err().to_string();
        let rows = eva::RowReader::<_, Pair>::new(text.as_bytes(), "u", "value").unwrap();
        assert_eq!(rows.collect::<Result<Vec<_>>>().unwrap_err().to_string(), whole);
        assert_eq!(whole.contains("without the brackets"), has_hint, "{whole}");
    }
}

#[test]
fn a_stream_reads_an_item_again_before_it_checks_the_shape_of_the_list() {
    let text = "#u#\n<value> a, b\n989999999999999999999\n";
    properties::streaming(text.as_bytes(), 7);
    let rows = eva::RowReader::<_, serde_json::Value>::new(text.as_bytes(), "u", "value").unwrap();
    let error = rows.collect::<Result<Vec<_>>>().unwrap_err();
    assert!(error.message().contains("one row or one column"), "{error}");
}

#[test]
fn a_stream_refuses_an_unknown_column_only_if_it_is_strict() {
    let text = "#u#\n<rows>\nvalue, note\n1, a\n";
    let first = |options: eva::Options| {
        options.row_reader::<_, Field<u8>>(text.as_bytes(), "u", "rows")?.next().unwrap()
    };
    assert_eq!(first(eva::Options::new()).unwrap().value, 1);
    assert_error(first(eva::Options::new().strict(true)), 4, "no field has this name");
}
