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
