//! `pack`, `unpack` and `list`.

use std::fs::File;

use crate::{Sandbox, finish};

fn archive(names: &[&str]) -> String {
    names
        .iter()
        .fold("#EPAR: 0.1\n".to_owned(), |text, name| format!("{text}\n--- {name}\n\nnew\n"))
}

#[test]
#[cfg_attr(windows, ignore = "there a name can hold no quote and no tab")]
fn every_byte_comes_back() {
    let (inner, large) = (archive(&["a"]), "a line\n\n".repeat(200_000));
    let files = [
        (".hidden", ""),
        ("a/b/no final break", "x"),
        ("a/\"quoted\"", "\n\n\n"),
        ("crlf", "a\r\nb\r\n\r\n"),
        ("cr", "a\rb\r"),
        ("large", &large),
        ("mixed", "a\r\nb\nc\r"),
        ("bom", "\u{feff}x\n"),
        ("delimiter", "--- a\n\n---- b\n...\n"),
        ("inner.epar", &inner),
        ("größe\ttab", " \n"),
    ];
    let sandbox = Sandbox::new();
    files.iter().for_each(|(name, content)| _ = sandbox.write(&format!("tree/{name}"), content));
    let run = sandbox.run("pack tree -o all.epar");
    run.assert(0, "the delimiter is `-----`");
    assert_eq!(run.err.lines().count(), 1);
    assert_eq!(sandbox.run("unpack all.epar -C new/copy").err, "");
    for (name, content) in files {
        assert!(sandbox.read(&format!("new/copy/{name}")) == content.as_bytes(), "{name}");
    }
    assert!(sandbox.output("pack new/copy").as_bytes() == sandbox.read("all.epar"));
    let listing = sandbox.output("list all.epar");
    assert!(
        listing.starts_with(".hidden\na/\"quoted\"\na/b/no final break\nbom\n")
            && listing.contains("größe\\ttab\n"),
        "{listing}"
    );
}

#[test]
fn the_output_is_never_packed() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "x\n");
    for _ in 0..2 {
        sandbox.output("pack . -o all.epar");
        assert_eq!(sandbox.output("list all.epar"), "a\n");
    }
    assert!(
        sandbox
            .command("pack .")
            .stdout(File::create(sandbox.path("all.epar")).unwrap())
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(sandbox.output("list all.epar"), "a\n");
}

#[test]
fn packing_over_an_archive_warns_of_what_was_added_to_it() {
    let sandbox = Sandbox::new();
    sandbox.write("tree/a", "1").write("tree/b", b"\xff").write("all.epar", "no archive");
    let pack = || sandbox.run("pack tree --binary -o all.epar");
    assert_eq!([pack().err, pack().err], ["", ""]);
    let packed = sandbox.text("all.epar");
    for (line, added, words) in [
        ("--- a\n", "author: ann\n", "the files' metadata"),
        ("--- a\n", "# checked\n", "the comments"),
        ("#EPAR: 0.1\n", "author: ann\n", "the header's metadata"),
        ("#EPAR: 0.1\n", "defaults: {author: ann}\n", "the files' metadata"),
    ] {
        sandbox.write("all.epar", packed.replace(line, &format!("{line}{added}")));
        pack().assert(0, words);
        assert_eq!(sandbox.text("all.epar"), packed);
    }
}

#[test]
fn a_binary_file_needs_the_flag() {
    let (sandbox, bytes) = (Sandbox::new(), Vec::from_iter(0..=255));
    sandbox
        .write("tree/logo.png", &bytes)
        .write("all.epar", "old")
        .run("pack tree -o all.epar")
        .assert(1, "logo.png: error: this file is not UTF-8");
    assert_eq!(sandbox.read("all.epar"), b"old");
    finish(sandbox.command("unpack - -C copy"), &sandbox.output("pack tree --binary"))
        .assert(0, "");
    assert_eq!(sandbox.read("copy/logo.png"), bytes);
}

#[test]
fn a_refused_archive_writes_nothing() {
    let long = "x".repeat(256);
    let bad: [&[&str]; 11] = [
        &["../up"],
        &["/root"],
        &["\"\\x2e\\x2e/up\""],
        &["a\\..\\..\\up"],
        &["C:/up"],
        &["\"a\\0\""],
        &[&long],
        &["fine"],
        &["fine/inner"],
        &["d/e", "d"],
        &["b\ncontent-encoding: base64\n..."],
    ];
    let sandbox = Sandbox::new();
    for names in bad {
        sandbox
            .write("a.epar", archive(&[&["fine"], names].concat()))
            .run("unpack a.epar -C out --force")
            .assert(1, "a.epar:");
        assert_eq!(sandbox.names(""), ["a.epar"], "{names:?}");
    }
}

#[test]
fn existing_files_need_force() {
    let sandbox = Sandbox::new();
    sandbox
        .write("out/b", "old")
        .write("a.epar", archive(&["a", "b"]))
        .run("unpack a.epar -C out")
        .assert(1, "--force");
    assert_eq!(sandbox.names("out"), ["b"]);
    sandbox.output("unpack a.epar -C out --force");
    assert_eq!((sandbox.names("out").len(), sandbox.read("out/b")), (2, b"new\n".to_vec()));
    sandbox
        .write("a.epar", archive(&["b/c"]))
        .run("unpack a.epar -C out --force")
        .assert(1, "not a directory");
    sandbox
        .write("a.epar", archive(&["out"]))
        .run("unpack a.epar --force")
        .assert(1, "not a plain file");
}

/// Modes and symbolic links, which Windows lacks or keeps for administrators.
#[cfg(unix)]
mod unix {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::os::unix::net::UnixListener;

    use super::*;

    #[test]
    fn the_run_bit_comes_back() {
        let sandbox = Sandbox::new();
        sandbox.write("tree/run", "make\n").write("tree/text", "x\n");
        fs::set_permissions(sandbox.path("tree/run"), PermissionsExt::from_mode(0o755)).unwrap();
        sandbox.output("pack tree -o all.epar");
        sandbox.output("unpack all.epar -C copy");
        assert_eq!(
            ["copy/run", "copy/text"].map(|name| sandbox
                .path(name)
                .metadata()
                .unwrap()
                .permissions()
                .mode()
                & 0o100),
            [0o100, 0]
        );
    }

    #[test]
    fn what_an_archive_cannot_hold_is_reported() {
        let sandbox = Sandbox::new();
        sandbox.write("outside/secret", "x").write("tree/a", "x");
        symlink("../outside", sandbox.path("tree/link")).unwrap();
        fs::create_dir(sandbox.path("tree/empty")).unwrap();
        UnixListener::bind(sandbox.path("tree/socket")).unwrap();
        let run = sandbox.run("pack tree -o all.epar");
        ["a symbolic link", "an empty directory", "a special file"]
            .into_iter()
            .for_each(|what| run.assert(0, what));
        assert_eq!(sandbox.output("list all.epar"), "a\n");
        sandbox.write("tree/a\\b", "x").run("pack tree").assert(1, "backslash");
    }

    #[test]
    fn unpacking_follows_no_link() {
        let sandbox = Sandbox::new();
        sandbox.write("outside/kept", "old").write("out/inside/kept", "old");
        for (link, target, name) in [
            ("d", "../outside", "d/new"),
            ("f", "../outside/kept", "f"),
            ("i", "inside", "i/kept"),
            ("n", "../nowhere", "n"),
        ] {
            symlink(target, sandbox.path("out").join(link)).unwrap();
            sandbox
                .write("a.epar", archive(&["first", name]))
                .run("unpack a.epar -C out --force")
                .assert(1, "symbolic link");
        }
        assert_eq!(
            (
                sandbox.names("outside").len(),
                sandbox.read("outside/kept"),
                sandbox.path("out/first").exists()
            ),
            (1, b"old".to_vec(), false)
        );
    }

    #[test]
    fn a_full_disk_leaves_no_half_of_a_file() {
        let sandbox = Sandbox::new();
        sandbox
            .write("tree/a", "x".repeat(9999))
            .write("old.epar", "old")
            .write("out/a", "old")
            .output("pack tree -o all.epar");
        sandbox.run_on_full_disk("pack tree -o old.epar").assert(1, "old.epar: error");
        sandbox.run_on_full_disk("unpack all.epar -C out --force").assert(1, "error");
        sandbox.run_on_full_disk("unpack all.epar -C new").assert(1, "error");
        assert_eq!([sandbox.read("old.epar"), sandbox.read("out/a")], [b"old"; 2]);
        assert_eq!(
            [sandbox.names("").len(), sandbox.names("out").len(), sandbox.names("new").len()],
            [5, 1, 0]
        );
    }
}
