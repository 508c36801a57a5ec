//! `get`, `set` and `fmt`.

use crate::{Sandbox, finish};

const FILES: [(&str, &str); 3] = [
    (
        "a.eva",
        "##\n#! note\n<v> 1.10\n<servers>\nhost, port\na,    80\nb,    81\n#tls#\n<a.b> on\n",
    ),
    (
        "a.ddf",
        "#VERSION 2.0\ns v \"1.10\" // note\ns tls.a.b \"on\"\n#VERTICAL\nm<s> m<d>\n\
         servers.host servers.port\n\"a\" 80\n\"b\" 81\n#VERTICAL\n",
    ),
    (
        "a.dec",
        "[ v: '1.10' # note\n  servers: [ s [ host: 'a' port: 80 ] s [ host: 'b' port: 81 ] ]\n  \
         tls: [ entry [ 'a.b' 'on' ] ] ]\n",
    ),
];

#[test]
fn get_prints_one_value_bare_and_more_as_json() {
    let sandbox = Sandbox::new();
    for (name, text) in FILES {
        let get = |path| sandbox.write(name, text).output(&format!("get {name} {path}"));
        assert_eq!([get("v"), get("servers[1].port")], ["1.10\n", "81\n"], "{name}");
        assert_eq!([get("tls.\"a.b\""), get("tls.a.b")], ["on\n", "on\n"], "{name}");
        assert!(get("tls").starts_with("{\n"), "{name}");
        sandbox.run(&format!("get {name} servers[2].port")).assert(1, "no value at");
        sandbox.run(&format!("get {name} servers[x]")).assert(2, "no number");
    }
    sandbox.write("a.epar", "#EPAR: 0.1\n\n--- docs/a.txt\n\nx\ny\n");
    assert_eq!(sandbox.output("get a.epar docs.\"a.txt\""), "x\ny\n");
    assert_eq!(sandbox.output("get a.epar docs/a.txt"), "x\ny\n");
}

#[test]
fn get_warns_that_json_has_no_nan() {
    let sandbox = Sandbox::new();
    sandbox.write("a.ddf", "#VERSION 2.0\nm<d> v [NaN, 2]\n");
    sandbox.run("get a.ddf v").assert(0, "NaN and infinity, which become null");
    let single = sandbox.run("get a.ddf v[0]");
    assert_eq!((&*single.out, &*single.err), ("NaN\n", ""));
}

#[test]
fn set_changes_one_value_and_nothing_else() {
    let sandbox = Sandbox::new();
    for (name, text) in FILES {
        for (call, old, new) in [("servers[1].port -9", "81", "-9"), ("v 2.20", "1.10", "2.20")] {
            sandbox.write(name, text).run(&format!("set {name} {call}")).assert(0, "");
            let new = if (name, new) == ("a.dec", "-9") { "'-9'" } else { new };
            assert_eq!(sandbox.text(name), text.replace(old, new));
        }
    }
    let text = "#EPAR: 0.1\n\n--- port\nby: ann\n...\n\n80\n\n--- other\n\nx\n";
    sandbox.write("a.epar", text).output("set a.epar port 90");
    assert_eq!(sandbox.text("a.epar"), text.replace("80", "90"));
}

#[test]
fn set_keeps_a_type() {
    let sandbox = Sandbox::new();
    for (name, text) in &FILES[1..] {
        let run = sandbox.write(name, text).run(&format!("set {name} servers[0].port http"));
        run.assert(1, "expected a number");
        assert_eq!(sandbox.text(name), *text);
    }
    sandbox.write("b.dec", "[ on: true mode: fast tags: [ 'a' ] ]");
    sandbox.run("set b.dec on yes").assert(1, "`true` or `false`");
    for call in ["on false", "mode slow", "tags [\"a\",\"b\"]"] {
        sandbox.output(&format!("set b.dec {call}"));
    }
    sandbox.run("set b.dec port 80").assert(0, "was not there");
    assert_eq!(sandbox.text("b.dec"), "[ on: false mode: slow tags: [ 'a' \"b\" ] port: 80 ]");
}

#[test]
fn fmt_lines_up_and_then_changes_nothing() {
    let files = [
        (
            "a.eva",
            "#u#\n<t>\n#! c\nname,n\n   \"rye \",1\n",
            "#u#\n  <t>\n    #! c\n    name,   n\n    \"rye \", 1\n",
        ),
        (
            "a.ddf",
            "#VERSION 2.0\r\n  d a 1 ?x  y\r\nm<s>   long [\"a\"] //  c\r\n",
            "#VERSION 2.0\r\nd    a    1     ?x  y\r\nm<s> long [\"a\"] //  c\r\n",
        ),
        (
            "a.dec",
            "[\na:1 #  c\n     b:[\n'x\n y'\n]\n]",
            "[\n  a: 1 #  c\n  b: [\n    'x\n y'\n  ]\n]",
        ),
    ];
    let sandbox = Sandbox::new();
    for (name, text, laid_out) in files {
        sandbox.write(name, text).run("fmt . --check").assert(1, name);
        assert_eq!(sandbox.text(name), text);
        sandbox.output("fmt .");
        assert_eq!(sandbox.text(name), laid_out);
        sandbox.output("fmt . --check");
        assert_eq!(
            finish(sandbox.command(&format!("fmt - --from {}", &name[2..])), text).out,
            laid_out
        );
    }
    sandbox.write("bad.dec", "  [ a:").run("fmt bad.dec").assert(1, "bad.dec:1");
    assert_eq!(sandbox.text("bad.dec"), "  [ a:");
}

/// What the file called `name` becomes by a `call` such as `set a 1`.
#[track_caller]
fn edited(name: &str, text: &str, call: &str) -> String {
    let (command, rest) = call.split_once(' ').unwrap_or((call, ""));
    let sandbox = Sandbox::new();
    sandbox.write(name, text).output(&format!("{command} {name} {rest}"));
    sandbox.text(name)
}

#[test]
fn set_changes_a_declaration_and_so_its_uses() {
    let text = "@accent \"teal\"\n@button [ color: accent ]\n";
    assert_eq!(edited("a.dec", text, "set accent red"), text.replace("teal", "red"));
    assert_eq!(
        edited("a.dec", text, "set button.color red"),
        text.replace(": accent", ": \"red\"")
    );
    assert_eq!(edited("a.dec", text, "remove accent"), "@button [ color: \"teal\" ]\n");
}

#[test]
fn a_number_keeps_its_digits() {
    for typed in ["1.10", "2.40e9", "12345678901234567.89", "-1.50"] {
        let text = "#VERSION 2.0\nd v 1.1 ?x\n";
        assert_eq!(edited("a.ddf", text, &format!("set v {typed}")), text.replace("1.1", typed));
        assert_eq!(
            edited("a.eva", "##\n", &format!("set v {typed}")),
            format!("##\n<v> {typed}\n")
        );
    }
    assert_eq!(edited("a.dec", "[ v: 1 ]", "set v -1.10"), "[ v: '-1.10' ]");
    assert_eq!(edited("a.dec", "[ v: 1 ]", "set v 2.40e9"), "[ v: 2400000000.0 ]");
    assert_eq!(edited("a.dec", "[ v: [ 1 ] ]", "set v [1.10,2.50]"), "[ v: [ 1.10 2.50 ] ]");
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.write("a.eva", "##\n<a> 1.10, 2\n").output("get a.eva a"),
        "[\n  1.10,\n  2\n]\n"
    );
    assert_eq!(
        sandbox.write("a.ddf", "#VERSION 2.0\nd a 20.10\n").output("get a.ddf a"),
        "20.10\n"
    );
}

#[test]
fn a_path_may_name_the_types_of_a_dec_file() {
    let text = "book [ who: person [ name: \"Ann\" ] ]";
    for path in ["book.who.person.name", "who.name"] {
        assert_eq!(
            Sandbox::new().write("a.dec", text).output(&format!("get a.dec {path}")),
            "Ann\n"
        );
        assert_eq!(edited("a.dec", text, &format!("set {path} Bo")), text.replace("Ann", "Bo"));
    }
    let added = edited("a.dec", text, "set book.who.person.age 3");
    assert_eq!(added, text.replace("\" ]", "\" age: 3 ]"));
}

#[test]
fn set_names_a_new_file_as_it_is_typed_and_takes_its_content_from_another() {
    let text = "#EPAR: 0.1\n\n--- d/a\n\nx\n";
    for name in ["b.txt", "d/b.txt"] {
        assert_eq!(
            edited("a.epar", text, &format!("set {name} -")),
            format!("{text}\n--- {name}\n\n-\n")
        );
    }
    let sandbox = Sandbox::new();
    sandbox.write("a.epar", text);
    finish(sandbox.command("set a.epar d/a --value-file -"), "1\n2\n").assert(0, "");
    assert_eq!(sandbox.text("a.epar"), text.replace('x', "1\n2"));
}

#[test]
fn set_appends_and_remove_takes_out() {
    let table = "##\n<l>\nname, price\n#! best\nrye, 3\nbun, 1\n";
    assert_eq!(
        edited("a.eva", table, r#"set l[2] {"name":"pie","price":4}"#),
        format!("{table}pie, 4\n")
    );
    assert_eq!(edited("a.eva", table, "set l[2].name pie"), format!("{table}pie\n"));
    assert_eq!(edited("a.eva", table, "remove l[1]"), table.replace("#! best\nrye, 3\n", ""));
    assert_eq!(edited("a.eva", table, "remove l"), "");
    assert_eq!(edited("a.eva", "##\n<t> a, b\n", "set t[2] c"), "##\n<t> a, b, c\n");
    assert_eq!(edited("a.dec", "[ t: [ 1 2 ] u: 3 ]", "set t[2] 5"), "[ t: [ 1 2 5 ] u: 3 ]");
    assert_eq!(edited("a.dec", "[ t: [ 1 2 ] u: 3 ]", "remove t[0]"), "[ t: [ 2 ] u: 3 ]");
    let sandbox = Sandbox::new();
    for (name, text) in FILES {
        sandbox
            .write(name, text)
            .run(&format!("set {name} servers[4].port 1"))
            .assert(1, "no value at");
        sandbox.run(&format!("remove {name} nothing")).assert(1, "no value at");
        sandbox.output(&format!("remove {name} tls"));
        assert!(!sandbox.text(name).contains("tls") && sandbox.text(name).contains("81"), "{name}");
        sandbox.run(&format!("get {name} {}a", "a.".repeat(10_000))).assert(1, "--max-depth");
    }
}

#[test]
fn twenty_processes_lose_nothing() {
    for is_linked in [false, true] {
        let sandbox = Sandbox::new();
        sandbox.write("a.eva", "##\n");
        if is_linked {
            std::fs::hard_link(sandbox.path("a.eva"), sandbox.path("b.eva")).unwrap();
        }
        let name = |key| if is_linked && key % 2 == 0 { "b.eva" } else { "a.eva" };
        std::thread::scope(|threads| {
            for key in 0..20 {
                let sandbox = &sandbox;
                threads.spawn(move || sandbox.output(&format!("set {} k{key} {key}", name(key))));
            }
        });
        assert_eq!(sandbox.text("a.eva").lines().count(), 21);
    }
}

#[test]
fn fmt_keeps_what_blanks_mean_to_a_reader() {
    let script = "#u#\n<main>\nCALL, job\n    , RETRY, 1\nMESSAGE, done\n";
    let laid_out = "#u#\n  <main>\n    CALL, job\n        , RETRY, 1\n    MESSAGE, done\n";
    assert_eq!(edited("a.eva", script, "fmt"), laid_out);
    let gap = "#VERSION 2.0\n#VERTICAL\nm<d> m<d> m<d>\na    b    c\n1    2    3\n4         6\n#VERTICAL\n";
    assert_eq!(edited("a.ddf", gap, "fmt"), gap);
    assert!(
        edited("a.eva", "##\n<t>\n東京都, 1\nab, 2\n", "fmt")
            .ends_with("東京都, 1\n    ab,     2\n")
    );
}

#[test]
fn fmt_shows_a_diff_and_changes_nothing() {
    let sandbox = Sandbox::new();
    let diff = sandbox.write("a.eva", "##\n<a> 1\n").output("fmt a.eva --diff");
    assert_eq!(diff, "--- a.eva\n+++ a.eva\n@@ -1,2 +1,2 @@\n ##\n-<a> 1\n+  <a> 1\n");
    sandbox.run("fmt a.eva --diff --check").assert(1, "not laid out");
    assert_eq!(sandbox.text("a.eva"), "##\n<a> 1\n");
}

#[test]
fn an_index_says_which_item_is_set_or_removed() {
    let list = "[ l: [\n  # First.\n  [ t: 1 v: 1 ]\n] ]";
    assert_eq!(edited("a.dec", list, r#"set l[0] {"t":2,"v":2}"#), list.replace('1', "2"));
    let sandbox = Sandbox::new();
    let whole = r#"set a.dec l [{"t":2,"v":2}]"#;
    sandbox.write("a.dec", list).run(whole).assert(1, "`# First.`; set one item at a time");

    let block = |rows| format!("#VERSION 2.0\n#VERTICAL\nm<d> m<d>\nt v\n{rows}#VERTICAL\n");
    sandbox
        .write("a.ddf", block("1 5\n2 6\n"))
        .run("remove a.ddf v[0]")
        .assert(0, "only this column");
    assert_eq!(sandbox.text("a.ddf"), block("1 6\n2\n"));
}

#[test]
fn any_row_of_a_long_block_changes_alone() {
    let row = |t: usize| format!("// above {t}\r\n{t}   5.0 // row {t}\r\n");
    let file = |rows: &[String]| {
        format!("#VERSION 2.0\r\n#VERTICAL\r\nm<d> m<d>\r\nt   v\r\n{}#VERTICAL\r\n", rows.concat())
    };
    let rows: Vec<String> = (0..8).map(row).collect();
    let sandbox = Sandbox::new();
    let run = |arguments: &str| {
        sandbox.write("a.ddf", file(&rows)).output(arguments);
        sandbox.text("a.ddf")
    };
    for index in 0..rows.len() {
        let mut changed = rows.clone();
        changed[index] = row(index).replace("5.0", "2.50");
        assert_eq!(run(&format!("set a.ddf v[{index}] 2.50")), file(&changed));
        assert_eq!(run(&format!("set a.ddf [{index}].v 2.50")), file(&changed));
        changed.remove(index);
        assert_eq!(run(&format!("remove a.ddf [{index}]")), file(&changed));
    }
    assert!(run(r#"set a.ddf [8] {"t":8,"v":1}"#).ends_with("row 7\r\n8   1\r\n#VERTICAL\r\n"));
    // These changes reach other rows.
    assert_eq!(run("set a.ddf [5].new 1").matches("missing: new").count(), 5);
    run("remove a.ddf t[4]");
    assert_eq!(sandbox.output("get a.ddf t").replace([' ', '\n'], ""), "[0,1,2,3,5,6,7]");
}

#[cfg(target_os = "linux")]
#[test]
fn a_cell_of_a_long_log_is_set_in_little_memory() {
    let rows: String = (0..200_000).map(|t| format!("{t} 1\n")).collect();
    let text = format!("#VERSION 2.0\n#VERTICAL\nm<d> m<d>\nt v\n{rows}#VERTICAL\n");
    let sandbox = Sandbox::new();
    sandbox.write("a.ddf", &text);
    let mut command = std::process::Command::new("sh");
    command.args(["-c", "ulimit -d 45000; exec \"$0\" set a.ddf 'v[7]' 2"]);
    command.arg(sandbox.command("").get_program()).current_dir(sandbox.path(""));
    crate::finish(command, "").assert(0, "");
    assert!(sandbox.text("a.ddf") == text.replace("\n7 1\n", "\n7 2\n"));
}

#[test]
fn a_gap_takes_a_value_of_its_columns_type() {
    let log = "#VERSION 2.0\n// rows\n#VERTICAL\nm<d> m<d> m<s>\nt v note\n0 1 \"a\"\n1 NaN \"\" // missing: v note\n#VERTICAL\n";
    assert!(edited("a.ddf", log, "set [1].v Inf").contains("1 Inf \"\" // missing: note\n"));
    assert!(edited("a.ddf", log, "set [1].note 42").contains("1 NaN \"42\" // missing: v\n"));
    let sandbox = Sandbox::new();
    sandbox.write("a.ddf", log).run("set a.ddf [1].v 1,5").assert(1, "[1].v: expected a number");
    sandbox.write("b.ddf", log.replace("note\n#V", "note\n2 3 \"\"\n#V"));
    sandbox.run("remove b.ddf v[1]").assert(0, "only this column moves up");
}
