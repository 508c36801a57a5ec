//! A DDF log goes on when the type of its rows gains a field or a unit.

use std::fmt::Debug;
use std::fs;
use std::path::{Path, PathBuf};

use derive_tests::Field;
use plainform::ddf::{self, Appender, Described, Options, RowWriter};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Wider<V, E> {
    value: V,
    extra: E,
}

const LOG: &str = "#VERSION 2.0\n// rows\n#VERTICAL\nm<d>\nvalue\n1\n#VERTICAL\n";

fn log_with(text: &str) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log.ddf");
    fs::write(&path, text).unwrap();
    (folder, path)
}

/// Appends `rows` to a log that starts as `text`, and returns its new text.
#[track_caller]
fn appended<T: Serialize + DeserializeOwned + PartialEq + Debug>(text: &str, rows: &[T]) -> String {
    let (folder, path) = log_with(text);
    let mut log = Appender::open(&path).unwrap();
    rows.iter().for_each(|row| log.append(row).unwrap());
    assert!(Appender::<T>::open(&path).unwrap_err().message().contains("another appender"));
    log.finish().unwrap();
    assert_eq!(names(folder.path()), ["log.ddf"]);
    fs::read_to_string(&path).unwrap()
}

fn names(directory: &Path) -> Vec<std::ffi::OsString> {
    directory.read_dir().unwrap().map(|entry| entry.unwrap().file_name()).collect()
}

#[test]
fn old_rows_have_gaps_in_a_new_optional_column() {
    let rows =
        [(1, None), (2, None), (3, Some(false))].map(|(value, extra)| Wider { value, extra });
    let text = appended(LOG, &rows[1..]);
    let block =
        "m<d> m<b>\nvalue extra\n1 false // missing: extra\n2 false // missing: extra\n3 false\n";
    assert_eq!(text, LOG.replace("m<d>\nvalue\n1\n", block));
    assert_eq!(Options::new().strict(true).from_str::<[_; 3]>(&text).ok(), Some(rows));
}

#[test]
fn a_remark_that_starts_like_the_mark_stays_as_it_is() {
    let log = LOG.replace("1\n", "1 // missing: a screw\n");
    let text = appended(&log, &[Wider { value: 2, extra: Some(true) }]);
    assert!(text.contains("\n1 false // missing: extra // missing: a screw\n"), "{text}");
}

#[test]
fn a_log_gains_units() {
    let text = appended(LOG, &[Field { value: Described::new(2, "V") }]);
    assert_eq!(text, LOG.replace("1\n", "?V\n1\n2\n"));
}

#[test]
fn a_new_column_may_have_a_unit() {
    let head = "m<d> m<s>\nvalue extra\n? ?site\n1 \"\" // missing: extra\n";
    let row = Wider { value: 2, extra: Some(Described::new("a".to_owned(), "site")) };
    assert!(appended(LOG, &[row]).contains(&format!("{head}2 \"a\"\n")));
    let row = Wider { value: 2, extra: Described::new(None::<String>, "site") };
    assert!(appended(LOG, &[row]).contains(&format!("{head}2 \"\" // missing: extra\n")));
}

#[test]
fn a_new_column_may_be_nested_in_a_named_list() {
    let text = ddf::to_string(&Field { value: [Field { value: Field { value: 1 } }] }).unwrap();
    let row = |value, extra| Field { value: Wider { value, extra: Described::new(extra, "V") } };
    let text = appended(&text, &[row(2, Some(5))]);
    let expected = Field { value: [row(1, None), row(2, Some(5))] };
    assert_eq!(ddf::from_str(&text).ok(), Some(expected));
}

#[test]
fn old_rows_have_the_default_of_a_new_field() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Row {
        value: u8,
        #[serde(default)]
        extra: u8,
    }
    let text = appended(LOG, &[Row { value: 2, extra: 7 }]);
    let expected = [Row { value: 1, extra: 0 }, Row { value: 2, extra: 7 }];
    assert_eq!(ddf::from_str(&text).ok(), Some(expected));
}

#[test]
fn widening_keeps_all_that_a_person_wrote() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Row {
        t: Described<f64>,
        v: Described<f64>,
        on: Option<bool>,
        note: Option<String>,
    }
    let start =
        "\u{feff}#VERSION 2.0\r\n#VERTICAL\r\nm<d>\r\nother\r\n5\r\n#VERTICAL\r\n#VERTICAL\r\n";
    let old = "m<d>  m<d> m<b> // types\r\nt v on\r\n// units\r\n? ?µV ? // si\r\n\
        1.50  1e3 false // missing: on // loose\r\n\r\n2 3 true// fan\r\n4 5\r\n";
    let new = "m<d>  m<d> m<b> m<s> // types\r\nt v on note\r\n// units\r\n?s ?µV ? ? // si\r\n\
        1.50  1e3 false \"\" // missing: on note // loose\r\n\r\n2 3 true \"\" // missing: note// fan\r\n\
        4 5 false \"\" // missing: on note\r\n6.0 7.0 true \"x\"\n#VERTICAL\n";
    let (t, v) = (Described::new(6.0, "s"), Described::new(7.0, "µV"));
    let row = Row { t, v, on: Some(true), note: Some("x".to_owned()) };
    assert_eq!(appended(&format!("{start}{old}"), &[row]), format!("{start}{new}"));
}

#[test]
fn several_new_columns_are_added_together() {
    let row = Wider { value: 2, extra: Wider { value: Some(3), extra: None::<bool> } };
    let text = "#VERSION 2.0\n#VERTICAL\nm<d> m<d>\nvalue extra.value\n1 1\n";
    assert!(!appended(text, std::slice::from_ref(&row)).contains("extra.extra"));
    let row = Wider { value: Described::new(2, "V"), extra: row.extra };
    assert!(appended(text, &[row]).contains("\n1 1 false // missing: extra.extra\n"));
}

#[test]
fn a_column_that_has_ended_resumes() {
    let rows = [Some(1), None, Some(3)].map(|extra| Wider { value: 0, extra });
    let text = appended(&ddf::to_string(&rows[..2]).unwrap(), &rows[2..]);
    assert_eq!(ddf::from_str(&text).ok(), Some(rows));
}

#[test]
fn a_new_required_field_is_refused_and_the_log_is_untouched() {
    let (_folder, path) = log_with(LOG);
    let errors = [
        Appender::<Wider<u8, u8>>::open(&path).unwrap_err(),
        Appender::<Wider<u8, Described<u8>>>::open(&path).unwrap_err(),
    ];
    assert!(errors.iter().all(|error| error.message().contains("`extra`")), "{errors:?}");
    assert_eq!(fs::read_to_string(&path).unwrap(), LOG);
}

#[test]
fn a_column_that_would_clash_is_refused_and_the_log_goes_on() {
    let text = LOG.replace("// rows", "d extra 1\n// rows");
    let (folder, path) = log_with(&text);
    let mut log = Appender::open(&path).unwrap();
    let error = log.append(&Wider { value: 2, extra: Some(1) }).unwrap_err();
    assert!(error.message().contains("no column `extra`"), "{error}");
    log.append(&Wider { value: 3, extra: None }).and_then(|()| log.finish()).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), text.replace("value\n1\n", "value\n1\n3\n"));
    assert_eq!(names(folder.path()), ["log.ddf"]);
}

#[cfg(unix)]
#[test]
fn a_wider_log_is_a_new_file_with_the_old_mode_and_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let (folder, path) = log_with(LOG);
    fs::set_permissions(&path, PermissionsExt::from_mode(0o640)).unwrap();
    let link = folder.path().join("link.ddf");
    symlink(&path, &link).unwrap();
    let old = fs::File::open(&path).unwrap();
    let mut log = Appender::open(&link).unwrap();
    log.set_columns(&Wider { value: 0, extra: Some(1) }).and_then(|()| log.finish()).unwrap();

    assert!(link.is_symlink() && fs::read_to_string(&path).unwrap().contains("missing: extra"));
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640);
    // The old file was never written over, so a crash at any moment would have left its rows.
    assert_eq!(std::io::read_to_string(old).unwrap(), LOG.strip_suffix("#VERTICAL\n").unwrap());
}

#[test]
fn a_row_writer_cannot_add_a_column_and_names_it() {
    let mut rows = RowWriter::new(Vec::new()).unwrap();
    rows.write(&serde_json::json!({"a": 1})).unwrap();
    let error = rows.write(&serde_json::json!({"a": 1, "b": 2})).unwrap_err();
    assert!(error.message().contains("no column `b`"), "{error}");
}

#[test]
fn a_first_row_that_hides_the_type_of_a_column_fails_and_its_advice_works() {
    let (_folder, path) = log_with("");
    let rows = [None, Some(Described::new(1.5, "V"))].map(|extra| Wider { value: 1, extra });
    let mut log = Appender::open(&path).unwrap();
    let error = log.append(&rows[0]).unwrap_err();
    assert!(["`extra`", "set_columns"].iter().all(|it| error.message().contains(it)), "{error}");
    assert!(RowWriter::new(Vec::new()).unwrap().write(&rows[0]).is_err());

    log.set_columns(&rows[1]).unwrap();
    rows.iter().for_each(|row| log.append(row).unwrap());
    log.finish().unwrap();
    assert_eq!(ddf::from_path(&path).ok(), Some(rows));
}

#[test]
fn a_changed_unit_is_refused_with_both_units() {
    let text = LOG.replace("1\n", "?V\n1\n");
    let (_folder, path) = log_with(&text);
    let mut log = Appender::open(&path).unwrap();
    let error = log.append(&Field { value: Described::new(2, "mV") }).unwrap_err();
    assert!(error.message().contains("is `V`, and this row has `mV`"), "{error}");
    log.finish().unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), text);
}

#[test]
fn a_column_that_has_ended_gains_units() {
    let log = LOG.replace("m<d>\nvalue\n1\n", "m<d> m<d>\nvalue extra\n1 1.5\n2\n");
    let text = appended(&log, &[Wider { value: 3, extra: Described::new(Some(2.5), "V") }]);
    assert!(text.contains("? ?V\n1 1.5\n2 NaN // missing: extra\n3 2.5\n"), "{text}");
}

#[test]
fn rows_in_inline_matrices_are_not_given_a_block() {
    let text = "#VERSION 2.0\nm<d> value [1, 2]\n";
    let (_folder, path) = log_with(text);
    let error = Appender::<Field<u8>>::open(&path).unwrap_err();
    assert!(error.message().contains("inline matrices"), "{error}");
    assert_eq!(fs::read_to_string(&path).unwrap(), text);
}

#[test]
fn a_log_is_not_continued_while_a_crash_has_left_its_whole_copy() {
    let (folder, path) = log_with(&LOG.replace("m<d>\n", "m<d> m"));
    let whole = folder.path().join(".plainform-log.ddf.whole");
    fs::write(&whole, LOG).unwrap();
    let error = Appender::<Field<u8>>::open(&path).unwrap_err();
    assert!(error.message().contains(".plainform-log.ddf.whole`, so move that"), "{error}");
    fs::rename(whole, &path).unwrap();
    Appender::<Field<u8>>::open(&path).unwrap();
}
