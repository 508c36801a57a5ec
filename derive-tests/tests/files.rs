//! Saving to a file harms nothing.

use std::fs;
use std::path::{Path, PathBuf};

use derive_tests::{ALL, Field, in_format};
use plainform::{ErrorKind, eva};
use tempfile::TempDir;

fn file(content: impl AsRef<[u8]>) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app");
    fs::write(&path, content).unwrap();
    (folder, path)
}

fn save(path: &Path, value: &str) -> plainform::Result<()> {
    eva::update_path(path, &Field { value: value.to_owned() })
}

#[test]
fn a_missing_file_is_created_and_an_unchanged_one_left_alone() {
    for format in ALL {
        let (_folder, path) = file("");
        fs::remove_file(&path).unwrap();
        in_format!(format, module => {
            module::update_path(&path, &Field { value: 1 }).unwrap();
            assert_eq!(module::from_path::<Field<u8>>(&path).unwrap().value, 1);
            fs::File::open(&path).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
            module::update_path(&path, &Field { value: 1 }).unwrap();
            assert_eq!(path.metadata().unwrap().modified().unwrap(), std::time::UNIX_EPOCH);
        });
    }
}

#[test]
fn an_error_names_the_file_and_leaves_it() {
    let (folder, path) = file("##\n<value> \"open\n");
    assert_eq!(save(&path, "new").unwrap_err().file(), Some(&*path));
    assert_eq!(eva::to_path(&path, &Field { value: "\r" }).unwrap_err().file(), Some(&*path));
    assert_eq!(fs::read(&path).unwrap(), b"##\n<value> \"open\n");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_file_with_the_longest_name_is_saved() {
    let (_folder, path) = file("");
    let path = path.with_file_name("é".repeat(127));
    for value in ["old", "new"] {
        save(&path, value).unwrap();
        assert_eq!(eva::from_path::<Field<String>>(&path).unwrap().value, value);
    }
}

#[test]
#[cfg_attr(windows, ignore = "there one lock serves the whole directory")]
fn a_change_may_save_another_file_in_the_same_directory() {
    let (_folder, path) = file("##\n<value> old\n");
    let other = path.with_file_name("other");
    let change = |text: &str| save(&other, "new").map(|()| text.replace("old", "new"));
    assert!(eva::Options::new().change_path(&path, change).unwrap());
    assert!(other.exists());
}

#[test]
fn a_file_keeps_its_encoding() {
    let text = |value| format!("\u{feff}##\r\n#! Café\r\n<value> {value}\r\n");
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        let bytes = |value| text(value).encode_utf16().flat_map(unit).collect::<Vec<u8>>();
        let (_folder, path) = file(bytes("old"));
        save(&path, "日本").unwrap();
        assert_eq!(fs::read(&path).unwrap(), bytes("日本"));
    }

    let (_folder, path) = file(b"##\n#! Caf\xe9\n<value> old\n");
    let options = eva::Options::new().encoding("windows-1252");
    options.update_path(&path, &Field { value: "€".to_owned() }).unwrap();
    let error = options.update_path(&path, &Field { value: "日".to_owned() }).unwrap_err();
    assert!(error.kind() == ErrorKind::Encoding && error.message().contains('日'), "{error}");
    assert_eq!(fs::read(&path).unwrap(), b"##\n#! Caf\xe9\n<value> \x80\n");
}

/// Modes, owners and symbolic links, which Windows lacks or keeps for administrators.
#[cfg(unix)]
mod unix {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

    use super::*;

    const OLD: &str = "##\n<value> old\n";
    const NEW: &str = "##\n<value> new\n";

    #[test]
    fn a_file_keeps_its_mode_and_its_owner() {
        for mode in [0o600, 0o664, 0o6755] {
            let (_folder, path) = file(OLD);
            // Only root can give a file away. For anyone else, the owner to keep is their own.
            let _ = chown(&path, Some(4321), Some(4322));
            fs::set_permissions(&path, fs::Permissions::from_mode(mode)).unwrap();
            let identity =
                || path.metadata().map(|own| (own.mode(), own.uid(), own.gid())).unwrap();
            let before = identity();
            save(&path, "new").unwrap();
            assert_eq!((identity(), fs::read_to_string(&path).unwrap()), (before, NEW.to_owned()));
        }
    }

    #[test]
    fn a_new_file_gets_the_mode_that_is_asked_for_and_an_old_one_keeps_its_own() {
        let mode = |path: &Path| path.metadata().unwrap().mode() & 0o777;
        let (before, after) = (Field { value: 1 }, Field { value: 2 });
        for format in ALL {
            let folder = tempfile::tempdir().unwrap();
            let paths = ["to", "update", "patch", "complete"].map(|name| folder.path().join(name));
            // The usual umask would take a bit of the first away.
            for wanted in [0o660, 0o600] {
                in_format!(format, module => {
                    let options = module::Options::new().file_mode(wanted);
                    options.to_path(&paths[0], &after).unwrap();
                    options.update_path(&paths[1], &after).unwrap();
                    options.patch_path(&paths[2], &before, &after).unwrap();
                    options.complete_path(&paths[3], &after).unwrap();
                    paths.iter().for_each(|path| options.update_path(path, &before).unwrap());
                });
                assert_eq!(paths.each_ref().map(|path| mode(path)), [0o660; 4]);
            }
        }

        let folder = tempfile::tempdir().unwrap();
        let log = folder.path().join("log.ddf");
        for wanted in [0o660, 0o600] {
            plainform::ddf::Options::new().file_mode(wanted).appender::<Field<u8>>(&log).unwrap();
            assert_eq!(mode(&log), 0o660);
        }
    }

    #[test]
    fn a_save_waits_for_a_lock_on_the_file_itself() {
        let (_folder, path) = file(OLD);
        let held = fs::File::open(&path).unwrap();
        held.lock().unwrap();
        std::thread::scope(|threads| {
            threads.spawn(|| save(&path, "new").unwrap());
            std::thread::sleep(std::time::Duration::from_millis(200));
            assert_eq!(fs::read_to_string(&path).unwrap(), OLD);
            held.unlock().unwrap();
        });
        assert_eq!(fs::read_to_string(&path).unwrap(), NEW);
    }

    #[test]
    fn a_file_that_nobody_may_write_is_refused() {
        let (_folder, path) = file(OLD);
        fs::set_permissions(&path, fs::Permissions::from_mode(0o444)).unwrap();
        assert!(save(&path, "new").unwrap_err().message().contains("read-only"));
        assert_eq!(fs::read_to_string(&path).unwrap(), OLD);
    }

    #[test]
    fn links_stay_links() {
        let (folder, path) = file(OLD);
        let [soft, hard, dangling] =
            ["soft", "hard", "dangling"].map(|name| folder.path().join(name));
        symlink("app", &soft).unwrap();
        fs::hard_link(&path, &hard).unwrap();
        save(&soft, "new").unwrap();
        assert!(soft.is_symlink());
        assert_eq!(fs::read_to_string(&hard).unwrap(), NEW);

        symlink("later", &dangling).unwrap();
        save(&dangling, "new").unwrap();
        assert_eq!(fs::read_to_string(folder.path().join("later")).unwrap(), NEW);
        assert_eq!(folder.path().read_dir().unwrap().count(), 5);
    }

    #[test]
    fn a_reader_that_has_the_old_file_open_sees_all_of_it() {
        let (_folder, path) = file(OLD);
        let open = fs::File::open(&path).unwrap();
        save(&path, "new").unwrap();
        assert_eq!(std::io::read_to_string(open).unwrap(), OLD);
    }
}
