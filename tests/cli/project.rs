//! Packing a project, and taking single files out.

use crate::Sandbox;

fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("p/.git/index", b"\xff").write("p/target/app", b"\xff").write("p/.env", "secret");
    sandbox
        .write("p/.gitignore", "/target\n.env\n*.log\n")
        .write("p/src/.gitignore", "!keep.log\n");
    sandbox.write("p/src/keep.log", "k\n").write("p/src/a.log", "").write("p/src/lib.rs", "fn\n");
    sandbox.write("p/srcs", "s\n");
    sandbox
}

fn packed(sandbox: &Sandbox, flags: &str) -> String {
    sandbox.output(&format!("pack p -o p.epar {flags}"));
    sandbox.output("list p.epar").replace('\n', " ")
}

#[test]
fn what_is_ignored_is_left_out() {
    let sandbox = project();
    let run = sandbox.run("pack p");
    run.assert(1, "--gitignore");
    run.assert(1, "--exclude");

    let tracked = ".gitignore src/.gitignore src/keep.log src/lib.rs srcs ";
    assert_eq!(packed(&sandbox, "--gitignore"), tracked);
    assert_eq!(
        packed(&sandbox, "--exclude .* --exclude target/ --exclude *.log"),
        "src/lib.rs srcs "
    );
    assert_eq!(packed(&sandbox, "--gitignore --exclude ./src"), ".gitignore srcs ");

    std::fs::remove_dir_all(sandbox.path("p/.git")).unwrap();
    assert_eq!(packed(&sandbox, "--gitignore"), tracked);
}

#[test]
fn only_the_named_files_are_unpacked() {
    let sandbox = project();
    packed(&sandbox, "--gitignore");
    sandbox.run("unpack p.epar src lib.rs -C out").assert(1, "`lib.rs`");
    assert!(!sandbox.path("out").exists());

    sandbox.output("unpack p.epar src/ -C out");
    assert_eq!((sandbox.names("out"), sandbox.names("out/src").len()), (vec!["src".to_owned()], 3));
    assert_eq!(sandbox.output("unpack p.epar srcs src/lib.rs --stdout"), "fn\ns\n");
}

#[test]
fn what_an_interrupted_run_left_is_never_packed() {
    let sandbox = Sandbox::new();
    sandbox.write("p/a", "a");
    std::mem::forget(plainform::Replacement::open(sandbox.path("p/out.epar")).unwrap());
    assert_eq!(sandbox.names("p").len(), 2);
    assert_eq!(packed(&sandbox, ""), "a ");
}

#[test]
fn a_path_that_is_too_long_is_refused_before_any_file_is_written() {
    let sandbox = Sandbox::new();
    for name in [vec!["n".repeat(200); 30].join("/"), "n".repeat(300)] {
        sandbox.write("p.epar", format!("#EPAR: 0.1\n\n--- a\n\nx\n\n--- {name}\n\ny\n"));
        sandbox.run("unpack p.epar -C out").assert(1, "p.epar:7");
        assert!(!sandbox.path("out").exists());
    }
}
