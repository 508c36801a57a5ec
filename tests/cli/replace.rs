//! Replacing a file harms nothing. These need the modes, owners, links and limits of Unix.

#![cfg(unix)]

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, chown, symlink};
use std::process::{Command, Stdio};

use crate::Sandbox;

const DEC: &str = "[\n  a: 1\n]\n";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.json", r#"{"a": 1}"#).write("tree/a", "x\n");
    sandbox.write("a.epar", "#EPAR: 0.1\n\n--- out.dec\n\n[ a: 1 ]\n");
    sandbox
}

/// Makes `out.dec` with this `mode`, and for another user if this one may.
fn existing(sandbox: &Sandbox, mode: u32) -> impl Fn() -> (u32, u32, u32) {
    let path = sandbox.write("out.dec", "  [ a: 0 ]\n").path("out.dec");
    let _ = chown(&path, Some(4321), Some(4322));
    fs::set_permissions(&path, Permissions::from_mode(mode)).unwrap();
    move || path.metadata().map(|own| (own.mode() & 0o7777, own.uid(), own.gid())).unwrap()
}

const CALLS: [&str; 5] = [
    "convert a.json -o out.dec",
    "pack tree -o out.dec",
    "set out.dec a 1",
    "fmt out.dec",
    "unpack a.epar --force",
];

#[test]
fn a_file_keeps_its_mode_its_owner_and_its_other_names() {
    for call in CALLS {
        for is_linked in [false, true] {
            let sandbox = sandbox();
            let identity = existing(&sandbox, 0o600);
            let (before, old) = (identity(), sandbox.read("out.dec"));
            let name = if is_linked { "link" } else { "out.dec" };
            if is_linked {
                fs::hard_link(sandbox.path("out.dec"), sandbox.path(name)).unwrap();
            }
            sandbox.output(call);
            assert!(identity() == before && sandbox.read(name) != old, "{call}");
        }
    }
}

#[test]
fn a_file_that_nobody_may_write_is_refused() {
    for call in CALLS {
        let sandbox = sandbox();
        let identity = existing(&sandbox, 0o444);
        sandbox.run(call).assert(1, "read-only");
        assert_eq!((identity().0, sandbox.text("out.dec").as_str()), (0o444, "  [ a: 0 ]\n"));
    }
}

#[test]
fn only_the_run_bit_follows_the_archive() {
    let sandbox = sandbox();
    let identity = existing(&sandbox, 0o750);
    sandbox.output("unpack a.epar --force");
    assert_eq!(identity().0, 0o640);
    sandbox.write("a.epar", "#EPAR: 0.1\n\n--- out.dec\nexecutable: true\n...\n\nx\n");
    sandbox.output("unpack a.epar --force");
    assert_eq!(identity().0, 0o750);
}

#[test]
fn unpacking_replaces_a_running_program() {
    let sandbox = sandbox();
    // `cp` writes it, since a child of another test could inherit a handle of ours and keep it busy.
    let copied = Command::new("cp").arg("/bin/sh").arg(sandbox.path("sh")).status();
    assert!(copied.unwrap().success());
    let mut running = Command::new(sandbox.path("sh")).stdin(Stdio::piped()).spawn().unwrap();
    sandbox.write("a.epar", "#EPAR: 0.1\n\n--- sh\n\nnew\n").output("unpack a.epar --force");
    assert_eq!(sandbox.text("sh"), "new\n");
    assert!(running.wait().unwrap().success());
}

#[test]
fn links_and_pipes_are_written_through() {
    let sandbox = sandbox();
    symlink("later", sandbox.path("dangling.dec")).unwrap();
    sandbox.output("convert a.json -o dangling.dec");
    assert_eq!(sandbox.text("later"), DEC);

    assert!(Command::new("mkfifo").arg(sandbox.path("pipe.dec")).status().unwrap().success());
    let mut writer = sandbox.command("convert a.json -o pipe.dec").spawn().unwrap();
    assert_eq!(sandbox.text("pipe.dec"), DEC);
    assert!(writer.wait().unwrap().success());
    assert!(sandbox.path("pipe.dec").metadata().unwrap().file_type().is_fifo());
}

#[cfg(target_os = "linux")]
#[test]
fn a_link_to_standard_output_does_not_replace_the_file_that_it_is() {
    let sandbox = sandbox();
    symlink("/proc/self/fd/1", sandbox.path("own.dec")).unwrap();
    let log = File::options().append(true).open(sandbox.write("log", "before\n").path("log"));
    let status = sandbox.command("convert a.json -o own.dec").stdout(log.unwrap()).status();
    assert!(status.unwrap().success());
    assert_eq!(sandbox.text("log"), format!("before\n{DEC}"));
}

#[test]
fn a_full_disk_leaves_the_old_file_and_says_what_was_written() {
    let (sandbox, long) = (sandbox(), "x".repeat(9999));
    let text = format!("[ a: 0 b: '{long}' ]");
    sandbox.write("b.dec", &text).run_on_full_disk("set b.dec a 1").assert(1, "b.dec");
    sandbox.write("b.epar", format!("#EPAR: 0.1\n\n--- a\n\nx\n\n--- b.dec\n\n{long}\n"));
    sandbox.run_on_full_disk("unpack b.epar --force").assert(1, "1 of");
    assert_eq!(sandbox.text("b.dec"), text);
    assert_eq!(sandbox.names(""), ["a", "a.epar", "a.json", "b.dec", "b.epar", "tree"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_keeps_its_acl_and_its_attributes() {
    // The owner and the user 4000 may read and write, and the group may not.
    let entry = |tag: u16, may: u16, id: u32| {
        [&tag.to_le_bytes()[..], &may.to_le_bytes(), &id.to_le_bytes()].concat()
    };
    let entries =
        [entry(1, 6, !0), entry(2, 6, 4000), entry(4, 0, !0), entry(16, 6, !0), entry(32, 0, !0)];
    let acl = [&2_u32.to_le_bytes()[..], &entries.concat()].concat();
    let attributes = [("system.posix_acl_access", &acl[..]), ("user.origin", b"ann")];
    for call in CALLS {
        let sandbox = sandbox();
        let path = sandbox.write("out.dec", "  [ a: 0 ]\n").path("out.dec");
        // A file system may lack either.
        let set: Vec<_> = attributes
            .iter()
            .filter(|(name, value)| xattr::set(&path, name, value).is_ok())
            .collect();
        sandbox.output(call);
        for (name, value) in set {
            assert_eq!(xattr::get(&path, name).unwrap().as_deref(), Some(*value), "{call}");
        }
    }
}

#[test]
fn the_next_save_removes_what_an_interrupted_one_has_left() {
    for call in CALLS {
        let sandbox = sandbox();
        sandbox
            .write("out.dec", "  [ a: 0 ]\n")
            .write(".plainform-00abcd0", "half")
            .write(".plainform-1.whole", "all");
        let under_way = plainform::Replacement::open(sandbox.path("other")).unwrap();
        sandbox.output(call);
        assert!(
            !sandbox.path(".plainform-00abcd0").exists()
                && sandbox.path(".plainform-1.whole").exists(),
            "{call}"
        );
        under_way.commit().unwrap();
    }
}

#[test]
fn a_directory_that_takes_no_file_is_named() {
    sandbox().run("convert a.json -o none/out.dec").assert(1, "the directory `");
}
