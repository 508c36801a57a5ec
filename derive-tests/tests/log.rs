//! A DDF file as a log that grows, and survives a crash.

use std::fs;
use std::io::Write;
use std::path::PathBuf;

use derive_tests::Field;
use plainform::ddf::{self, Appender, Described, Follower, Options, RowWriter};
use plainform::{ErrorKind, Result};
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Sample {
    probe: String,
    volts: Described<f64>,
}

fn sample(n: u8) -> Sample {
    Sample { probe: format!("µ{n}"), volts: Described::new(f64::from(n) + 1000.25, "V") }
}

fn scratch() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log.ddf");
    (folder, path)
}

fn options() -> Options {
    Options::new().header("bench 2\nnight run")
}

fn whole_log() -> Vec<u8> {
    let mut rows = options().row_writer(Vec::new()).unwrap();
    (0..3).for_each(|n| rows.write(&sample(n)).unwrap());
    rows.finish().unwrap()
}

/// How many rows of `whole_log` end within its first `len` bytes.
fn complete_rows(len: usize) -> u8 {
    whole_log()[..len].windows(4).filter(|window| window == b".25\n").count() as u8
}

#[test]
fn a_row_writer_writes_what_to_string_does() {
    assert_eq!(whole_log(), options().to_string(&[0, 1, 2].map(sample)).unwrap().as_bytes());
}

#[test]
fn a_log_cut_at_any_byte_reads_as_its_complete_rows() {
    let log = whole_log();
    let opened = log.windows(10).position(|window| window == b"#VERTICAL\n").unwrap() + 10;
    for len in opened..=log.len() {
        let rows: Vec<Result<Sample>> =
            Options::new().open_block(true).row_reader(&log[..len], None).unwrap().collect();
        let is_torn = log[len - 1] != b'\n' && len + 1 < log.len();
        let expected = (0..complete_rows(len))
            .map(sample)
            .map(Ok)
            .chain(is_torn.then_some(Err(ErrorKind::Torn)));
        assert_eq!(
            rows.into_iter().map(|row| row.map_err(|error| error.kind())).collect::<Vec<_>>(),
            expected.collect::<Vec<_>>(),
            "cut at {len}"
        );
    }
}

#[test]
fn a_log_cut_at_any_byte_reopens_with_its_complete_rows() {
    let ((_folder, path), log) = (scratch(), whole_log());
    for len in 0..=log.len() {
        fs::write(&path, &log[..len]).unwrap();
        let mut appender =
            options().appender(&path).unwrap_or_else(|error| panic!("cut at {len}: {error}"));
        let tail =
            String::from_utf8_lossy(log[..len].rsplit(|byte| *byte == b'\n').next().unwrap());
        assert_eq!(
            appender.torn_line(),
            Some(&*tail).filter(|tail| !tail.is_empty() && len + 1 < log.len()),
            "cut at {len}"
        );
        let next = Sample { volts: Described::new(9.0, "V"), ..sample(9) };
        appender.append(&next).unwrap_or_else(|error| panic!("cut at {len}: {error}"));
        appender.finish().unwrap();
        let expected: Vec<Sample> = (0..complete_rows(len)).map(sample).chain([next]).collect();
        assert_eq!(ddf::from_path::<Vec<Sample>>(&path).unwrap(), expected, "cut at {len}");
    }
}

#[test]
fn appending_leaves_what_is_there() {
    let (_folder, path) = scratch();
    let start = "#version 1.0\r\ns operator \"R\" // note\r\n#VERTICAL\r\nm<d>  m<s>\r\nvolts probe\r\n?V ?\r\n1.50  \"a\"\r\n";
    fs::write(&path, format!("{start}#VERTICAL\r\n\r\n")).unwrap();
    let mut appender = Appender::open(&path).unwrap();
    appender.append(&sample(1)).unwrap();
    appender.sync().unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), format!("{start}1001.25 \"µ1\"\n"));
    appender.append(&sample(2)).unwrap();
    drop(appender);
    assert!(fs::read_to_string(&path).unwrap().ends_with("1002.25 \"µ2\"\n"));
}

#[test]
fn a_file_without_a_block_gets_one() {
    let (_folder, path) = scratch();
    fs::write(&path, "#VERSION 2.0\nd gain 2").unwrap();
    let mut appender = Appender::open(&path).unwrap();
    appender.append(&Field { value: 1 }).unwrap();
    appender.finish().unwrap();
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        "#VERSION 2.0\nd gain 2\n// rows\n#VERTICAL\nm<d>\nvalue\n1\n#VERTICAL\n"
    );
}

#[test]
fn a_file_that_is_no_log_of_the_type_is_refused_and_untouched() {
    let (_folder, path) = scratch();
    let block = |body| format!("#VERSION 2.0\n#VERTICAL\n{body}");
    let files = [
        "some notes".to_owned(),
        block("m<d>\nother\n1\n2"),
        block("m<d>\nother\n"),
        block("m<s>\nvalue\n"),
        block("m<s>\nvalue\n\"a\"\n#VERTICAL\n"),
        block("m<d> m<d>\nvalue extra\n1 2\n"),
        block("m<d>\nvalue\n1\n#VERTICAL\nd after 1\n"),
    ];
    for text in files {
        fs::write(&path, &text).unwrap();
        let error = Appender::<Field<u8>>::open(&path).expect_err(&text);
        assert_eq!((error.file(), error.line().is_some()), (Some(&*path), true), "{error}");
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
}

#[test]
fn a_second_appender_is_refused() {
    let (_folder, path) = scratch();
    let first = Appender::<Sample>::open(&path).unwrap();
    assert!(Appender::<Sample>::open(&path).unwrap_err().message().contains("another appender"));
    drop(first);
    assert_eq!(Appender::<Sample>::open(&path).unwrap().torn_line(), None);
}

#[test]
fn a_refused_row_leaves_no_trace() {
    let mut rows = RowWriter::new(Vec::new()).unwrap();
    let results = [
        r#"{"a": 1, "b": []}"#,
        r#"{"a": 1, "b": 2}"#,
        r#"{"a": 3, "b": "x"}"#,
        r#"{"b": 4}"#,
        r#"{"a": 5}"#,
        r#"{"a": 6, "b": 7}"#,
    ]
    .map(|row| rows.write(&serde_json::from_str::<serde_json::Value>(row).unwrap()).is_ok());
    assert_eq!(results, [false, true, false, true, true, true]);
    let block = "m<d> m<d>\na b\n1 2\nNaN 4 // missing: a\n5 NaN // missing: b\n6 7\n#VERTICAL\n";
    assert!(rows.finish().unwrap().ends_with(block.as_bytes()));
}

#[test]
fn reopening_keeps_all_that_a_person_wrote() {
    let (_folder, path) = scratch();
    let head = "#VERSION 2.0\n#VERTICAL\n// bench 2\nm<d> // whole\nvalue\n?mV\n// no rows yet\n";
    for (end, kept) in [("", ""), ("#VERTICAL\n", ""), ("#VERTICAL\n// done\n", "// done\n")] {
        fs::write(&path, format!("{head}{end}")).unwrap();
        let mut appender = Appender::open(&path).unwrap();
        appender.append(&Field { value: 1 }).unwrap();
        appender.finish().unwrap();
        let text = fs::read_to_string(&path).unwrap();
        assert!(
            text.starts_with(head) && text.ends_with(&format!("{kept}1\n#VERTICAL\n")),
            "{text}"
        );
        assert_eq!(ddf::from_str::<Vec<Field<u8>>>(&text).unwrap(), [Field { value: 1 }]);
    }
}

#[test]
#[cfg_attr(windows, ignore = "there no other program can write to an open log")]
fn nothing_that_another_program_does_is_overwritten() {
    let (_folder, path) = scratch();
    let mut appender = Appender::open(&path).unwrap();
    let mut add = |value| appender.append(&Field { value }).and_then(|()| appender.flush());
    add(1).unwrap();
    fs::File::options().append(true).open(&path).unwrap().write_all(b"// fan on").unwrap();
    add(2).unwrap();
    assert!(fs::read_to_string(&path).unwrap().ends_with("1\n// fan on\n2\n"));

    fs::write(&path, "").unwrap();
    assert!(add(3).unwrap_err().message().contains("cut this log short"));
    drop(appender);
    assert_eq!(fs::read(&path).unwrap(), b"");
}

// Only on Unix does a child process start with all handles of its parent.
#[cfg(unix)]
#[test]
fn a_child_process_does_not_keep_the_lock() {
    let (_folder, path) = scratch();
    std::thread::scope(|scope| {
        let spawner = scope.spawn(|| {
            (0..100).for_each(|_| drop(std::process::Command::new("true").status()));
        });
        while !spawner.is_finished() {
            Appender::<Sample>::open(&path).unwrap();
        }
    });
}

#[test]
fn a_follower_gives_each_complete_row_once() {
    let ((_folder, path), log) = (scratch(), whole_log());
    let mut file = fs::File::create(&path).unwrap();
    let (mut follower, mut seen) = (Follower::open(&path).unwrap(), Vec::new());
    for len in 1..=log.len() {
        file.write_all(&log[len - 1..len]).unwrap();
        seen.extend(std::iter::from_fn(|| follower.try_next().unwrap()));
        assert_eq!(seen, Vec::from_iter((0..complete_rows(len)).map(sample)), "at {len}");
    }
    assert!(follower.is_closed());
    drop(file);

    // It goes on where the log is opened again, and where a torn line is cut off.
    drop(Appender::<Sample>::open(&path).unwrap());
    fs::File::options().append(true).open(&path).unwrap().write_all(b"\"torn\" 12").unwrap();
    assert_eq!(follower.try_next().unwrap(), None);
    let mut appender = Appender::open(&path).unwrap();
    appender.append(&sample(7)).unwrap();
    appender.finish().unwrap();
    assert_eq!(follower.collect::<Result<Vec<Sample>>>().unwrap(), [sample(7)]);
}

#[test]
fn nothing_replaces_a_log_that_an_appender_holds() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log.ddf");
    let mut log = Appender::open(&path).unwrap();
    log.append(&sample(1)).and_then(|()| log.flush()).unwrap();
    let options = Options::new().open_block(true);
    std::thread::scope(|threads| {
        let update = threads.spawn(|| options.update_path(&path, &vec![sample(2)]));
        let write = threads.spawn(|| ddf::to_path(&path, &[sample(2)]));
        for refused in [update, write] {
            assert!(refused.join().unwrap().unwrap_err().to_string().contains("appender"));
        }
    });
    log.append(&sample(3)).and_then(|()| log.finish()).unwrap();
    assert_eq!(ddf::from_path::<Vec<Sample>>(&path).unwrap(), [sample(1), sample(3)]);
}

#[test]
#[cfg_attr(windows, ignore = "there an open log cannot be moved")]
fn an_appender_notices_that_its_log_is_gone_and_keeps_its_rows() {
    let folder = tempfile::tempdir().unwrap();
    let [path, away] = ["log.ddf", "log.1"].map(|name| folder.path().join(name));
    let mut log = Appender::open(&path).unwrap();
    log.append(&sample(1)).unwrap();
    std::fs::rename(&path, &away).unwrap();
    assert!(log.flush().unwrap_err().to_string().contains("removed or replaced"));
    std::fs::write(&path, "other").unwrap();
    assert!(log.sync().is_err());
    std::fs::rename(&away, &path).unwrap();
    log.finish().unwrap();
    assert_eq!(ddf::from_path::<Vec<Sample>>(&path).unwrap(), [sample(1)]);
}

#[test]
fn a_follower_notices_a_new_log_that_takes_the_name_at_once() {
    let (_folder, path) = scratch();
    fs::write(&path, whole_log().strip_suffix(b"#VERTICAL\n").unwrap()).unwrap();
    let mut rows = Follower::<Sample>::open(&path).unwrap();
    assert_eq!(rows.by_ref().take(3).count(), 3);
    // NTFS gives the new file the time of creation of the old one.
    fs::rename(&path, path.with_extension("1")).unwrap();
    fs::write(&path, whole_log()).unwrap();
    assert!(rows.try_next().unwrap_err().to_string().contains("rotation"));
}

#[test]
fn a_follower_says_that_its_log_was_cut_or_rotated() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log.ddf");
    let write = |rows| {
        std::fs::write(&path, format!("#VERSION 2.0\n#VERTICAL\nm<d>\nvalue\n{rows}")).unwrap()
    };
    let follow = || {
        write("1\n");
        let mut rows = Follower::<derive_tests::Field<u32>>::open(&path).unwrap();
        assert_eq!(rows.try_next().unwrap().map(|row| row.value), Some(1));
        rows
    };
    let mut rows = follow();
    write("12340\n");
    assert!(!rows.has_failed());
    assert!(rows.try_next().unwrap_err().to_string().contains("cut"));
    assert!(rows.try_next().unwrap().is_none() && rows.has_failed() && !rows.is_closed());

    let mut rows = follow();
    write("1\n2\n");
    std::fs::rename(&path, path.with_extension("1")).unwrap();
    assert_eq!(rows.try_next().unwrap().map(|row| row.value), Some(2));
    assert!(rows.try_next().unwrap_err().to_string().contains("rotation"));
}
