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

#[test]
#[cfg_attr(windows, ignore = "it compares with git, and some of its names are none on Windows")]
fn gitignore_leaves_what_git_lists() {
    let sandbox = Sandbox::new();
    let patterns = "*.{a,b}\n{{name}}.env\n/top\nbuild/\n**/deep/*.o\n*.log\n!keep.log\n[[:digit:]].tmp\n[open\n\\#hash\nspace\\ \nUPPER\r\nx/**\n";
    sandbox.write("p/.gitignore", patterns).write("p/sub/.gitignore", "!a.log\n/only\n");
    sandbox.write("home/git/ignore", "docs/private\n").write("own", "/secret\n");
    let names = "c.a c.{a,b} {{name}}.env name.env top sub/top build/f sub/build deep/f.o sub/deep/f.o a.log keep.log \
        sub/a.log 1.tmp a.tmp [open #hash upper x/y/z only sub/only docs/private sub/docs/private secret sub/secret local";
    for name in names.split_whitespace().chain(["space "]) {
        sandbox.write(&format!("p/{name}"), "x");
    }
    let run = |mut command: std::process::Command, directory: &str| {
        command.current_dir(sandbox.path(directory)).env("GIT_CONFIG_NOSYSTEM", "1");
        command.env("HOME", sandbox.path("home")).env("XDG_CONFIG_HOME", sandbox.path("home"));
        let run = crate::finish(command, "");
        assert_eq!(run.code, 0, "{}", run.err);
        run.out
    };
    let git = |arguments: &str, directory: &str| {
        let mut command = std::process::Command::new("git");
        command.args(arguments.split(' '));
        run(command, directory)
    };
    git("init -q", "p");
    sandbox.write("p/.git/info/exclude", "local\n");
    for setting in ["core.ignoreCase false", "core.ignoreCase true", "core.excludesFile ../own"] {
        git(&format!("config {setting}"), "p");
        for directory in ["p", "p/sub", "p/docs"] {
            let listed = git("ls-files --others --exclude-standard", directory);
            sandbox.write("out.epar", run(sandbox.command("pack . --gitignore"), directory));
            let packed = sandbox.output("list out.epar");
            let [packed, listed] =
                [&packed, &listed].map(|it| it.lines().collect::<std::collections::BTreeSet<_>>());
            assert_eq!(packed, listed, "{setting} in {directory}");
        }
    }
}

#[test]
fn plain_files_get_the_usual_delimiter_and_an_empty_one_two_blank_lines() {
    let sandbox = Sandbox::new();
    sandbox.write("p/a", "").write("p/b", "x\n").write("p/c", "y\n");
    assert_eq!(
        sandbox.output("pack p"),
        "#EPAR: 0.1\ndelimiter: \"---\"\n...\n\n--- a\nline-breaks-at-end: 0\n...\n\n\n--- b\n\nx\n\n--- c\n\ny\n"
    );
}

#[test]
#[cfg_attr(windows, ignore = "it needs git")]
fn gitignore_finds_the_repository_that_git_does() {
    let sandbox = Sandbox::new();
    for name in ["p", "other"] {
        let mut git = std::process::Command::new("git");
        assert!(git.args(["init", "-q"]).arg(sandbox.path(name)).status().unwrap().success());
    }
    sandbox.write("p/.gitignore", "*.log\nbuild/\n").write("p/.git/info/exclude", "secret\n");
    for name in ["secret", "s/a.log", "s/kept", "t/a.log", "t/.git", "build/x/a", "m/a.log"] {
        sandbox.write(&format!("p/{name}"), "");
    }
    std::fs::create_dir(sandbox.path("p/s/.git")).unwrap();
    // This one is a repository of its own, as a submodule is.
    sandbox.write("p/m/.git", "gitdir: ../../other/.git\n");
    let pack = |directory: &str| {
        let mut command = sandbox.command(&format!("pack {directory} --gitignore -o p.epar"));
        command.env("GIT_DIR", sandbox.path("other/.git"));
        (crate::finish(command, ""), sandbox.output("list p.epar").replace('\n', " "))
    };
    assert_eq!(pack("p").1, ".gitignore m/a.log s/kept ");
    assert_eq!(pack("p/s").1, "kept ");
    for directory in ["p/build", "p/build/x"] {
        let (run, names) = pack(directory);
        run.assert(0, "git ignores this directory");
        assert_eq!(names, "");
    }
}
