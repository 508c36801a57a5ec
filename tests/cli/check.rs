//! What `check` says of typical mistakes.

use crate::{Sandbox, finish};

fn messages(format: &str, start: &str, mistakes: &[&str]) -> String {
    let (sandbox, file) = (Sandbox::new(), format!("app.{format}"));
    let message = |mistake: &&str| {
        let text =
            mistake.strip_prefix('^').map_or_else(|| format!("{start}{mistake}"), str::to_owned);
        // A `¤` stands for a byte of a legacy code page.
        let bytes = text.split('¤').map(str::as_bytes).collect::<Vec<_>>().join(&0xe9);
        let run = sandbox.write(&file, bytes).run(&format!("check {file}"));
        format!("exit {}\n{}", run.code, run.err)
    };
    mistakes.iter().map(message).collect::<Vec<_>>().join("\n")
}

#[test]
fn eva() {
    let shown = messages(
        "eva",
        "#shop#\n",
        &[
            "<motto> \"Fresh bread, every day\n",
            "<disk>\t\"3.5\" floppy\", 東京\n",
            "<towns> 東京, \"大阪\" 京都\n",
            "<colors>\n  #ff0000\n",
            "<port> 80\n<port> 8080\n",
            "<a> 1\n#shop#\n<b> 2\n",
            "<*old> 1\n",
            "^<port> 80\n",
            "<motto> “Fresh bread, every day”\n",
            "<a> 1\n\u{a0}<b> 2\n",
            "<name> Caf¤\n",
            "^#VERSION 2.0\nd port 80\n",
        ],
    );
    insta::assert_snapshot!(shown);
}

#[test]
fn ddf() {
    let shown = messages(
        "ddf",
        "#VERSION 2.0\n",
        &[
            "^d volts 5\n",
            "volts 5\n",
            "d volts = 5\n",
            "d\tvolts\t12V\n",
            "d volts 1,5\n",
            "d volts 5 input level\n",
            "s 名前 hello\n",
            "s path \"C:\\data\\\"\n",
            "m<d> gains [1 2 3]\n",
            "m<d> gains [1, 2,\n  3]\n",
            "d volts 5\nd volts 6\n",
            "#VERTICAL\nm<d> m<b>\nvolts ok\n1 true\n  false\n#VERTICAL\n",
            "#VERTICAL\nm<d> m<d>\nvolts amps\n?V\n1 2\n#VERTICAL\n",
            "#VERTICAL\nm<d>\nvolts\n1\n",
        ],
    );
    insta::assert_snapshot!(shown);
}

#[test]
fn dec() {
    let shown = messages(
        "dec",
        "",
        &[
            "[ ports: [ 80, 443 ] ]\n",
            "[\n\tport = 80\n]\n",
            "port: 80\n",
            "[ \"名前\": \"x\" ]\n",
            "{ port: 80 }\n",
            "server [\n  port: 80\n",
            "[ name: \"web ]\n",
            "[ host:\n  port: 80 ]\n",
            "[ url: http://example.org ]\n",
            "// a note\n[]\n",
            "[ offset: -5 ]\n",
            "@port 80\n@port 8080\n",
            "@a [ b ]\n@b [ a ]\n",
        ],
    );
    insta::assert_snapshot!(shown);
}

#[test]
fn epar() {
    let shown = messages(
        "epar",
        "#EPAR: 0.1\n",
        &[
            "^--- a.txt\n\nhello\n",
            "--- a.txt\n\nhello\n",
            "\n--- a.txt\nhello\n",
            "\n--- a.txt\nline-break: crlf\n\nhello\n",
            "\n--- a.txt\nline-break: crlf\n...\nhello\n",
            "\n--- 私の notes.txt\n\nhello\n",
            "\n--- ../a.txt\n\nhello\n",
            "\n--- a.txt\nline-break: windows\n...\n\nhello\n",
            "defaults:\n\towner: ops\n...\n",
            "\ndelimiter: \"==\"\n...\n",
            "\n--- \"C:\\data\"\n\nhello\n",
            "\n--- a.txt\n\nhello\n\n--- a.txt\n\nagain\n",
        ],
    );
    insta::assert_snapshot!(shown);
}

#[test]
fn every_file_is_checked() {
    let sandbox = Sandbox::new();
    let run = sandbox
        .write("a.dec", "]")
        .write("b.GAST", "#u#")
        .write("c.json", "{\n 1")
        .run("check a.dec absent.ddf b.GAST c.json");
    ["a.dec:1:1: error", "absent.ddf: error", "c.json:2:2: error"]
        .into_iter()
        .for_each(|words| run.assert(1, words));
    assert_eq!(sandbox.run("check b.GAST").err, "");
}

#[test]
fn control_characters_and_long_lines_do_not_reach_the_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.ddf",
        format!("#VERSION 2.0\ns {0} \u{1b}[31m\u{9b}\u{202e}{0}", "x".repeat(100_000)),
    );
    let mut command = sandbox.command("check a.ddf");
    command.env("NO_COLOR", "1");
    let run = finish(command, "");
    assert!(run.err.len() < 1000 && !run.err.contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{run:?}");
    let mut command = sandbox.command("check a.ddf");
    command.env("CLICOLOR_FORCE", "1");
    let run = finish(command, "");
    assert!(run.err.contains('\u{1b}') && !run.err.contains("\u{1b}[31m"), "{run:?}");
}

#[test]
fn a_directory_and_strict() {
    let sandbox = Sandbox::new();
    sandbox.write("all/good.ddf", "#VERSION 2.0\n").write("all/notes.txt", "<");
    sandbox.write("all/inner/odd.dec", "[ color: acent @accent \"x\" ]");
    sandbox.run("check all").assert(0, "odd.dec:1:10: warning: the identifier `acent`");
    sandbox.run("check all --strict").assert(1, "did you mean `accent`?");
    sandbox.run("check all/good.ddf --strict").assert(0, "");
}

#[test]
fn every_command_shows_warnings() {
    let sandbox = Sandbox::new();
    sandbox.write("a.epar", "#EPAR: 0.1\n\n--- a\n\nx\n--- b\n\ny\n");
    for command in
        ["check a.epar", "list a.epar", "unpack a.epar -C out", "convert a.epar --to json"]
    {
        sandbox.run(command).assert(0, "a.epar:6:1: warning: this line is content");
    }
}
