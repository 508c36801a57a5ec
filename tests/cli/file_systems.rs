//! Every way of saving, in tests that any file system can pass.
//!
//! They run in the temporary directory, so `TMPDIR` chooses the file system. `tests/file-systems.sh`
//! runs them on an SMB share and a FAT disk.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::thread;

use plainform::ddf::{self, Appender, Follower};
use plainform::{Replacement, dec};
use serde::{Deserialize, Serialize};

use crate::Sandbox;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Count {
    n: u32,
}

fn read(path: &Path) -> u32 {
    dec::from_path::<Count>(path).unwrap().n
}

/// Adds one to the count, which is lost if another writer gets in between.
fn increment(path: &Path) -> plainform::Result<bool> {
    let change = |text: &str| dec::update(text, &Count { n: dec::from_str::<Count>(text)?.n + 1 });
    dec::Options::new().change_path(path, change)
}

/// `path` as a second client sees it, if `SECOND_MOUNT` is another mount of the temporary directory.
fn on_second_mount(path: &Path) -> PathBuf {
    match std::env::var_os("SECOND_MOUNT") {
        Some(mount) => Path::new(&mount).join(path.strip_prefix(std::env::temp_dir()).unwrap()),
        None => path.to_owned(),
    }
}

#[test]
fn each_function_creates_a_file_and_saves_over_it() {
    let saves: [fn(&Path, Count); 6] = [
        |path, new| dec::to_path(path, &new).unwrap(),
        |path, new| dec::Options::new().file_mode(0o600).to_path(path, &new).unwrap(),
        |path, new| dec::update_path(path, &new).unwrap(),
        |path, new| dec::patch_path(path, &Count { n: new.n - 1 }, &new).unwrap(),
        |path, new| dec::complete_path(path, &new).unwrap(),
        |path, new| {
            let mut file = Replacement::open(path).unwrap();
            write!(file, "[ n: {} ]", new.n).unwrap();
            file.commit().unwrap();
        },
    ];
    for save in saves {
        let sandbox = Sandbox::new();
        let path = sandbox.path("a.dec");
        for n in 1..=3 {
            save(&path, Count { n });
            assert_eq!((read(&path), sandbox.names("")), (n, vec!["a.dec".to_owned()]));
        }
    }
}

#[test]
fn a_file_is_changed_and_laid_out() {
    let sandbox = Sandbox::new();
    let path = sandbox.write("a.dec", "    [ n: 1 ]\n").path("a.dec");
    assert!(increment(&path).unwrap() && dec::Options::new().lay_out_path(&path).unwrap());
    assert_eq!(sandbox.text("a.dec"), "[ n: 2 ]\n");
    assert_eq!(sandbox.names(""), ["a.dec"]);
}

#[test]
fn each_command_saves_over_a_file() {
    let calls = [
        ("set out.dec n 1", "n: 1"),
        ("fmt out.dec", "[ n: 0 ]"),
        ("convert a.json -o out.dec", "n: 2"),
        ("pack tree -o out.dec", "--- a"),
        ("unpack a.epar --force", "n: 3"),
    ];
    let sandbox = Sandbox::new();
    sandbox.write("a.json", r#"{"n": 2}"#).write("tree/a", "x\n");
    sandbox.write("a.epar", "#EPAR: 0.1\n\n--- out.dec\n\n[ n: 3 ]\n");
    for (call, new) in calls {
        let old = "  [ n: 0 ]\n";
        sandbox.write("out.dec", old).output(call);
        let text = sandbox.text("out.dec");
        assert!(text != old && text.contains(new), "{call}: {text}");
        assert_eq!(sandbox.names(""), ["a.epar", "a.json", "out.dec", "tree"], "{call}");
    }
}

#[test]
fn writers_at_once_lose_nothing() {
    let sandbox = Sandbox::new();
    let path = sandbox.write("a.dec", "[ n: 0 ]").path("a.dec");
    let second = on_second_mount(&path);
    thread::scope(|threads| {
        for path in [&path, &second, &path, &second] {
            threads.spawn(move || (0..10).for_each(|_| assert!(increment(path).unwrap())));
        }
    });
    assert_eq!((read(&path), sandbox.names("")), (40, vec!["a.dec".to_owned()]));
}

#[test]
fn commands_at_once_lose_nothing() {
    let sandbox = &Sandbox::new();
    sandbox.write("a.dec", "[ ]");
    thread::scope(|threads| {
        for writer in ["a", "b"] {
            let set = move |n| drop(sandbox.output(&format!("set a.dec {writer}{n} 1")));
            threads.spawn(move || (0..10).for_each(set));
        }
    });
    assert_eq!(sandbox.text("a.dec").matches(": 1").count(), 20);
}

#[test]
fn a_save_outlasts_a_reader() {
    let sandbox = Sandbox::new();
    let path = sandbox.write("a.dec", "[ n: 0 ]").path("a.dec");
    let reader = File::open(on_second_mount(&path)).unwrap();
    thread::scope(|threads| {
        threads.spawn(|| increment(&path).unwrap());
        thread::sleep(std::time::Duration::from_millis(500));
        drop(reader);
    });
    assert_eq!((read(&path), sandbox.names("")), (1, vec!["a.dec".to_owned()]));
}

#[test]
fn a_reader_that_stays_costs_no_content() {
    let sandbox = Sandbox::new();
    let path = sandbox.write("a.dec", "[ n: 0 ]").path("a.dec");
    let reader = File::open(on_second_mount(&path)).unwrap();
    let saved = increment(&path);
    drop(reader);
    let Err(error) = saved else { return assert_eq!(read(&path), 1) };
    println!("{error}");
    match sandbox.names("").iter().find(|name| error.message().contains(*name)) {
        Some(kept) => assert_eq!(read(&sandbox.path(kept)), 1),
        None => assert_eq!(read(&path), 0),
    }
}

#[test]
fn a_log_is_written_followed_and_opened_again() {
    let sandbox = Sandbox::new();
    let path = sandbox.path("log.ddf");
    for n in 1..=2 {
        let mut log = Appender::open(&path).unwrap();
        let mut rows = Follower::<Count>::open(on_second_mount(&path)).unwrap();
        log.append(&Count { n }).and_then(|()| log.sync()).unwrap();
        let seen = std::iter::from_fn(|| rows.try_next().unwrap()).map(|row| row.n);
        assert_eq!(Vec::from_iter(seen), Vec::from_iter(1..=n));
        log.finish().unwrap();
        // With a comment after it, the closing mark is overwritten, and not cut off.
        File::options().append(true).open(&path).unwrap().write_all(b"// done\n").unwrap();
    }
    assert_eq!(ddf::from_path::<Vec<Count>>(&path).unwrap().len(), 2);
    assert_eq!(sandbox.names(""), ["log.ddf"]);
}

#[test]
fn a_log_that_is_held_is_not_replaced_or_opened() {
    let sandbox = Sandbox::new();
    let path = sandbox.path("log.ddf");
    let second = on_second_mount(&path);
    let mut log = Appender::open(&path).unwrap();
    // A save of another file clears away what nobody holds.
    dec::to_path(second.with_file_name("a.dec"), &Count { n: 0 }).unwrap();
    assert!(Appender::<Count>::open(&second).unwrap_err().message().contains("another appender"));
    assert!(ddf::to_path(&second, &[Count { n: 0 }]).unwrap_err().message().contains("appender"));
    log.append(&Count { n: 1 }).and_then(|()| log.finish()).unwrap();
    assert_eq!(ddf::from_path::<Vec<Count>>(&path).unwrap(), [Count { n: 1 }]);
}

#[test]
fn a_first_run_makes_its_directories_and_other_saves_name_them() {
    let sandbox = Sandbox::new();
    let (path, count) = (sandbox.path("config/app/a.dec"), Count { n: 1 });
    let errors = [
        dec::to_path(&path, &count).unwrap_err().to_string(),
        dec::update_path(&path, &count).unwrap_err().to_string(),
        dec::patch_path(&path, &Count { n: 0 }, &count).unwrap_err().to_string(),
        Replacement::open(&path).unwrap_err().to_string(),
        Appender::<Count>::open(&path).unwrap_err().to_string(),
    ];
    for error in errors {
        assert!(error.contains("app` does not exist"), "{error}");
    }
    assert!(sandbox.names("").is_empty());
    dec::complete_path(&path, &count).unwrap();
    assert_eq!(read(&path), 1);
}

#[test]
fn only_our_own_files_are_cleared_away() {
    let sandbox = Sandbox::new();
    let others = [".plainform-0012", ".plainform-20240131", ".plainform-backup", "a.dec"];
    let ours = [".plainform-000123456789abcdef", ".a.dec.plainform-lock", ".b.dec.plainform-lock"];
    for name in others.iter().chain(&ours) {
        sandbox.write(name, "");
    }
    dec::to_path(sandbox.path("a.dec"), &Count { n: 1 }).unwrap();
    assert_eq!(sandbox.names(""), others);
}

#[cfg(unix)]
#[test]
fn a_lock_on_the_directory_holds_nothing_up() {
    let sandbox = Sandbox::new();
    let directory = File::open(sandbox.path("")).unwrap();
    directory.lock_shared().unwrap();
    dec::to_path(sandbox.path("a.dec"), &Count { n: 1 }).unwrap();
    assert_eq!(read(&sandbox.path("a.dec")), 1);
}
