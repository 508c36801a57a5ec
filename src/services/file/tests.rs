//! Tests that save while system calls fail, and on file systems that lack some calls.
//! `system::HOOK` simulates both.

use std::cell::Cell;
use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use tempfile::TempDir;

use super::system::{Call, HOOK};
use super::{Replacement, change, write};

const OLD: &str = "old\n";
const NEW: &str = "new, and longer\n";

// Linux's numbers for errors that have no kind of their own.
const EIO: i32 = 5;
const ENOLCK: i32 = 37;
const ENOTSUP: i32 = 95;

type Save = fn(&Path) -> crate::Result<()>;

/// Each way to give the file at a path the content `NEW`.
const SAVES: &[Save] = &[
    |path| Ok(write(path, NEW.as_bytes(), None)?),
    |path| change(path, 99, None, |_| Ok(Some(NEW.into()))).map(drop),
    |path| {
        let mut file = Replacement::open(path)?;
        file.write_all(NEW.as_bytes())?;
        Ok(file.commit()?)
    },
    #[cfg(feature = "archive")]
    |path| {
        let archive = io::Cursor::new(format!("#EPAR: 0.1\n\n--- app\n\n{NEW}"));
        let mut archiver = crate::epar::Archiver::new().force(true);
        archiver.unpack(archive, path.parent().unwrap())
    },
];

/// Creates a file with the content `OLD` that other users may not read. If the tests run as root,
/// it also belongs to another user.
fn old_file() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app");
    fs::write(&path, OLD).unwrap();
    fs::set_permissions(&path, Permissions::from_mode(0o640)).unwrap();
    let _ = chown(&path, Some(4321), Some(4322));
    (folder, path)
}

fn with_hook<T>(
    hook: impl FnMut(Call<'_>) -> io::Result<()> + 'static,
    run: impl FnOnce() -> T,
) -> T {
    HOOK.set(Some(Box::new(hook)));
    let result = run();
    HOOK.set(None);
    result
}

fn text(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The other files in the directory of `path`.
fn beside(path: &Path) -> Vec<PathBuf> {
    let all = path.parent().unwrap().read_dir().unwrap().map(|entry| entry.unwrap().path());
    all.filter(|other| other != path).collect()
}

/// The file beside `path` that has the new content, under a name that no save clears away.
fn kept(path: &Path) -> Option<PathBuf> {
    let is_whole = |file: &PathBuf| file.extension().is_some_and(|end| end == "whole");
    beside(path).into_iter().find(|file| is_whole(file) && text(file) == NEW)
}

fn is_open(path: &Path) -> bool {
    let mut handles = fs::read_dir("/proc/self/fd").unwrap().flatten();
    handles.any(|handle| fs::read_link(handle.path()).is_ok_and(|file| file == path))
}

/// Simulates SMB's mandatory locks: a read or write fails if another handle has the file locked.
fn mandatory_locks(call: Call<'_>) -> io::Result<()> {
    let (Call::Read(file) | Call::Write(file)) = call else { return Ok(()) };
    let handle = file.as_raw_fd();
    if fs::read_to_string(format!("/proc/self/fdinfo/{handle}"))?.contains("FLOCK") {
        return Ok(());
    }
    let other = File::open(format!("/proc/self/fd/{handle}"))?;
    other.try_lock().map_err(|_| ErrorKind::PermissionDenied)?;
    other.unlock()
}

/// Hooks that each simulate a file system with one limitation.
const LACKING: [fn(Call<'_>) -> io::Result<()>; 5] = [
    |call| fail_if(matches!(call, Call::Lock), ENOLCK),
    |call| fail_if(matches!(call, Call::Sync), ENOTSUP),
    |call| fail_if(matches!(call, Call::Attributes), ENOTSUP),
    |call| fail_if(matches!(call, Call::SetMode | Call::SetOwner), ENOTSUP),
    mandatory_locks,
];

fn fail_if(fails: bool, code: i32) -> io::Result<()> {
    if fails { Err(io::Error::from_raw_os_error(code)) } else { Ok(()) }
}

/// Saves, and makes each system call fail for whose number `fails` returns `true`. Returns the
/// number of calls.
///
/// Before each call, this checks what a crash at that moment would leave behind.
fn save_with_failures(save: Save, is_linked: bool, fails: impl Fn(u32) -> bool + 'static) -> u32 {
    let (folder, path) = old_file();
    if is_linked {
        fs::hard_link(&path, folder.path().join("link")).unwrap();
    }
    let identity = || path.metadata().map(|own| (own.mode(), own.uid(), own.gid())).unwrap();
    let before = identity();
    let calls = Rc::new(Cell::new(0));
    let hook = {
        let (path, calls) = (path.clone(), calls.clone());
        // A save copies into a file that has links, or whose owner or attributes it cannot pass on.
        let mut may_copy = is_linked;
        move |call: Call<'_>| {
            let is_whole = [OLD, NEW].contains(&&*text(&path));
            assert!(is_whole || (may_copy && kept(&path).is_some()), "before {call:?}");
            for file in beside(&path).iter().filter(|file| !text(file).is_empty()) {
                assert_eq!(file.metadata().unwrap().mode() & 0o037, 0, "before {call:?}");
            }
            let fails = fails(calls.replace(calls.get() + 1));
            may_copy |= fails;
            fail_if(fails, EIO)
        }
    };
    match with_hook(hook, || save(&path)).map_err(|error| error.to_string()) {
        Ok(()) => assert_eq!(text(&path), NEW),
        Err(error) if error.contains("the new content is in") => {
            let is_named = |file: &PathBuf| error.contains(&format!("`{}`", file.display()));
            assert_eq!(text(&beside(&path).into_iter().find(is_named).unwrap()), NEW);
        }
        Err(error) => assert!([OLD, NEW].contains(&&*text(&path)), "{error}"),
    }
    assert_eq!(identity(), before);

    // Nothing that the failure has left is in the way of the next save.
    save(&path).unwrap();
    assert_eq!(text(&path), NEW);
    calls.get()
}

#[test]
fn the_old_or_the_new_survives_whichever_call_fails() {
    for (&save, is_linked) in SAVES.iter().flat_map(|save| [(save, false), (save, true)]) {
        let calls = save_with_failures(save, is_linked, |_| false);
        assert!(calls > 20);
        for first in 0..calls {
            save_with_failures(save, is_linked, move |call| call == first);
            // As when the network goes down, so that cleaning up fails too.
            save_with_failures(save, is_linked, move |call| call >= first);
        }
    }
}

#[test]
fn the_target_is_not_open_during_the_rename() {
    for save in SAVES {
        let (_folder, path) = old_file();
        let target = path.canonicalize().unwrap();
        let hook =
            move |call: Call<'_>| fail_if(matches!(call, Call::Rename) && is_open(&target), EIO);
        with_hook(hook, || save(&path)).unwrap();
        assert_eq!(text(&path), NEW);
    }
}

#[test]
fn a_rename_that_fails_and_removes_the_target_leaves_the_new_content() {
    for save in SAVES {
        let (_folder, path) = old_file();
        let target = path.clone();
        let hook = move |call: Call<'_>| {
            fail_if(matches!(call, Call::Rename) && fs::remove_file(&target).is_ok(), EIO)
        };
        let error = with_hook(hook, || save(&path)).unwrap_err().to_string();
        write(&path.with_file_name("other"), b"", None).unwrap();
        assert!(error.contains(kept(&path).unwrap().to_str().unwrap()), "{error}");
    }
}

/// A hook under which the first rename fails with `kind`, after `meanwhile` has run.
fn first_rename_fails(
    kind: ErrorKind,
    meanwhile: impl FnOnce() + 'static,
) -> impl FnMut(Call<'_>) -> io::Result<()> {
    let mut meanwhile = Some(meanwhile);
    move |call| match meanwhile.take_if(|_| matches!(call, Call::Rename)) {
        Some(meanwhile) => {
            meanwhile();
            Err(kind.into())
        }
        None => Ok(()),
    }
}

#[test]
fn a_rename_that_fails_is_repeated_replaced_by_a_copy_or_reported() {
    let outcomes = [
        (ErrorKind::PermissionDenied, NEW),
        (ErrorKind::ResourceBusy, NEW),
        (ErrorKind::Other, OLD),
    ];
    for save in SAVES {
        for (kind, content) in outcomes {
            let (_folder, path) = old_file();
            let saved = with_hook(first_rename_fails(kind, || ()), || save(&path));
            assert_eq!((saved.is_ok(), &*text(&path)), (content == NEW, content), "{kind}");
            assert!(beside(&path).is_empty(), "{kind}");
        }
    }
}

#[test]
fn a_copy_into_a_mount_point_does_not_undo_what_was_saved_since_the_reading() {
    let (_folder, path) = old_file();
    let target = path.clone();
    let hook = first_rename_fails(ErrorKind::ResourceBusy, || fs::write(target, "own\n").unwrap());
    let error = with_hook(hook, || SAVES[1](&path)).unwrap_err();
    assert!(error.message().contains("try again") && text(&path) == "own\n", "{error}");
}

#[test]
fn a_file_is_saved_without_what_its_file_system_lacks() {
    for save in SAVES {
        for hook in LACKING {
            let (_folder, path) = old_file();
            with_hook(hook, || save(&path)).unwrap();
            assert_eq!((&*text(&path), path.metadata().unwrap().mode() & 0o777), (NEW, 0o640));
            assert!(beside(&path).is_empty());
        }
    }
}

#[cfg(feature = "ddf")]
#[test]
fn a_log_is_written_without_what_its_file_system_lacks() {
    use crate::ddf::{self, Appender};
    for hook in LACKING {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("log.ddf");
        for row in [1_u8, 2] {
            let row = std::collections::BTreeMap::from([("n".to_owned(), row)]);
            with_hook(hook, || {
                let mut log = Appender::open(&path).unwrap();
                log.append(&row).and_then(|()| log.finish()).unwrap();
            });
            // With a comment after it, the log's closing line has to be overwritten, and cannot be
            // truncated away.
            fs::write(&path, text(&path) + "// done\n").unwrap();
        }
        assert_eq!(ddf::from_path::<Vec<serde::de::IgnoredAny>>(&path).unwrap().len(), 2);
        assert!(beside(&path).is_empty());
    }
}

#[cfg(feature = "ddf")]
#[test]
fn no_other_writer_gets_in_between_the_closing_and_the_rename() {
    let (_folder, path) = old_file();
    let target = path.clone();
    let hook = move |call: Call<'_>| {
        if matches!(call, Call::Rename) {
            // On a thread of their own, these run without the hook.
            let others = || {
                let log = crate::ddf::Appender::<(u8,)>::open(&target);
                assert!(log.unwrap_err().message().contains("is saving it"));
                assert_eq!(write(&target, b"", None).unwrap_err().kind(), ErrorKind::WouldBlock);
            };
            std::thread::scope(|threads| drop(threads.spawn(others)));
        }
        Ok(())
    };
    with_hook(hook, || SAVES[1](&path)).unwrap();
    assert_eq!(text(&path), NEW);
}

#[test]
fn a_writer_waits_longer_than_its_timeout_while_others_take_turns() {
    let (folder, path) = old_file();
    let lock_file = File::create(folder.path().join(".app.plainform-lock")).unwrap();
    lock_file.lock().unwrap();
    let start = std::time::Instant::now();
    let hook = move |_: Call<'_>| match start.elapsed() < super::lock::TIMEOUT * 3 {
        // A new modification time is all that a waiting writer sees of a new holder.
        true => lock_file.set_modified(std::time::SystemTime::now()),
        false => lock_file.unlock(),
    };
    with_hook(hook, || SAVES[0](&path)).unwrap();
    assert_eq!(text(&path), NEW);
}

#[test]
fn a_new_file_has_its_mode_before_its_first_byte() {
    for mode in [0o600, 0o666] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("app");
        let hook = move |call: Call<'_>| match call {
            Call::Write(file) => fail_if(file.metadata()?.mode() & 0o777 != mode, EIO),
            _ => Ok(()),
        };
        with_hook(hook, || write(&path, NEW.as_bytes(), Some(mode))).unwrap();
        assert_eq!(path.metadata().unwrap().mode() & 0o777, mode);
    }
}

#[test]
fn a_file_in_a_read_only_directory_can_be_found_to_need_no_change() {
    let (_folder, path) = old_file();
    // The first file that a save opens is its lock file.
    let no_lock_file = || {
        let mut is_first = true;
        move |call: Call<'_>| match matches!(call, Call::Open) && std::mem::take(&mut is_first) {
            true => Err(ErrorKind::ReadOnlyFilesystem.into()),
            false => Ok(()),
        }
    };
    assert!(!with_hook(no_lock_file(), || change(&path, 99, None, |_| Ok(None))).unwrap());
    let error = with_hook(no_lock_file(), || SAVES[1](&path)).unwrap_err();
    assert!(error.message().contains("the directory") && text(&path) == OLD, "{error}");
}
