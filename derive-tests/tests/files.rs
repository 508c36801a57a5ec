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
