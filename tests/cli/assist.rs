//! Hover and completion, over the language server's pipes. A `|` in a text is the cursor.

use serde_json::{Value as Json, json};

use crate::editor::{Editor, apply};
use crate::{Sandbox, config};

const LSP: &str = "lsp --schema schema.json";

fn hover(editor: &mut Editor<'_>, name: &str, text: &str) -> String {
    editor.ask("hover", name, text)["contents"]["value"].as_str().unwrap_or_default().to_owned()
}

/// Returns the labels of the completions, sorted and joined by spaces.
fn labels(editor: &mut Editor<'_>, name: &str, text: &str) -> String {
    let items = editor.ask("completion", name, text);
    let mut labels: Vec<&str> =
        items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap()).collect();
    labels.sort_unstable();
    labels.join(" ")
}

/// Returns the text after the completion `label` is accepted.
fn accept(editor: &mut Editor<'_>, name: &str, text: &str, label: &str) -> String {
    let items = editor.ask("completion", name, text);
    let item = items.as_array().unwrap().iter().find(|item| item["label"] == label);
    let item = item.unwrap_or_else(|| panic!("no `{label}` for {text:?}"));
    apply(&text.replace('|', ""), &[item["textEdit"].clone()])
}

#[test]
fn hover_shows_the_documentation_the_default_the_range_and_the_choices() {
    let sandbox = config::sandbox();
    let mut editor = Editor::start(&sandbox, LSP);
    let workers = "`workers`: integer\n\nHow many requests are served at once.\n\nDefault: `4`\n\n\
        Range: at least `1`, at most `64`";
    let level = "`level`: string\n\nHow much is logged.\n\nChoices:\n- `debug`: Everything.\n\
        - `info`: What is worth knowing.\n- `none`: Nothing.";
    for (name, text, expected) in [
        ("a.eva", "##\n<wor|kers> 4", workers),
        ("a.eva", "##\r\n<workers> 4|0\r\n<zip> \"open", workers),
        ("a.dec", "[ zip: '😀' wor|kers: 4", workers),
        ("a.dec", "@workers |4", workers),
        ("a.eva", "##\n<level|", level),
        ("a.dec", "Config [ level: in|of ]", level),
        ("a.eva", "##\n<wro|kers> 4", ""),
        ("a.eva", "##\n<! <wor|kers> 4", ""),
        ("a.dec", "[ /* wor|kers: 4 */ ]", ""),
        ("a.ddf", "#VERSION 2.0\nd wor|kers 4", ""),
    ] {
        assert_eq!(hover(&mut editor, name, text), expected, "{text}");
    }
}

#[test]
fn hover_follows_options_lists_maps_flatten_and_variants() {
    let sandbox = config::sandbox();
    let mut editor = Editor::start(&sandbox, LSP);
    for (name, text, expected) in [
        ("a.eva", "#n|et#", "The network."),
        ("a.eva", "#net#\n<time|out> 1", "Seconds to wait."),
        ("a.eva", "#net#\n<proxy>\nho|st, a", "string (required)\n\nThe server's name."),
        ("a.eva", "##\n<servers>\n<! header>\nlog, host\ninfo, \"a,| b\"", "The server's name."),
        ("a.eva", "##\n<figure> Rect, :, wi|dth, 1", "From left to right."),
        ("a.eva", "#store#\n<ki|nd> Disk", "- `Disk`: In files.\n- `Memory`: Until"),
        ("a.dec", "[ hosts: [ a: [ ho|st: 'x' ] ] ]", "The server's name."),
        ("a.dec", "[ hosts: [ entry [ 'a b' [ ho|st: 'x' ] ] ] ]", "The server's name."),
        ("a.dec", "[ servers: [ ho|st: 'x' ] ]", "The server's name."),
        ("a.dec", "[ figures: [ Dot Rect [ wi|dth: 1 ] ] ]", "From left to right."),
        ("a.dec", "[ figure: [ Re|ct: [ width: 1 ] ] ]", "A box."),
    ] {
        let shown = hover(&mut editor, name, text);
        assert!(shown.contains(expected), "{text}: {shown}");
    }
}

#[test]
fn eva_completes_units_evas_headers_keys_and_values() {
    let sandbox = config::sandbox();
    let mut editor = Editor::start(&sandbox, LSP);
    let levels = "debug info none";
    for (text, expected) in [
        ("##\n<zip> 1\n#|\n#net#", "hosts job store"),
        ("##\n<zip> 1\n<le|\n<figure> Dot", "figures level levels servers verbose workers"),
        ("#net#\n<timeout> 1\n|", "limit proxy"),
        ("##\n<level> |", levels),
        ("##\n<level>\n  in|", "debug figure figures info levels none servers verbose workers zip"),
        ("##\n<verbose> t|", "false true"),
        ("##\n<levels> info, |", levels),
        ("##\n<servers>\nhost, |", "log"),
        ("##\n<servers>\nhost, log\na, \"in|", levels),
        ("##\n<figure> |", "Dot Lamp Rect"),
        ("##\n<figure> Lamp, |", levels),
        ("##\n<figures>\nDot\nRect, :, width, 1, |", "shade"),
        ("##\n<figures>\nRect, :, shade, |, width, 1", levels),
        ("#net#\n<proxy>\nhost, a\n|", "log"),
        ("#hosts#\n<any>\nlog, |", levels),
        ("#net#\n<limit> |", "bytes debug info none"),
        ("#store#\n<|", "kind path size"),
        ("#store#\n<|\n<kind> Memory", "size"),
        ("#store#\n<kind> Typo\n<|", "path size"),
        ("#store#\n<kind> Di|sk", "Disk Memory"),
        ("#job#\n<t> Sleep\n<c>\n|", "seconds"),
        ("#nope#\n<|", ""),
        ("##\n#! |", ""),
        ("##\n#**end#\n<|", ""),
    ] {
        assert_eq!(labels(&mut editor, "a.eva", text), expected, "{text}");
    }
}

#[test]
fn dec_completes_keys_variants_and_values() {
    let sandbox = config::sandbox();
    let mut editor = Editor::start(&sandbox, LSP);
    let levels = "debug info none";
    for (text, expected) in [
        ("[ net: [ timeout: 1 |", "limit proxy"),
        ("[ net: Net [\n  pr|\n  timeout: 1 # ]\n] ]", "limit proxy"),
        ("[ zip: \"]\\\"[\" level: |\n workers: 1 ]", levels),
        ("[ level: \"in|\n zip: \"1\" ]", levels),
        ("[ levels: [ info | ] ]", levels),
        ("[ levels: | ]", levels),
        ("@x 1 [ servers: [ [ host: 'a' ] [ log: info | ] ] ]", "host"),
        ("[ figure: | ]", "Dot Lamp Rect"),
        ("[ figures: [ Dot Rect [|] ] ]", "shade width"),
        ("[ figure: Lamp [ | ] ]", levels),
        ("[ net: [ limit: [ | ] ] ]", "bytes"),
        ("[ store: [ | kind: \"Disk\" ] ]", "path"),
        ("[ job: [ t: 'Copy' c: [ | ] ] ]", "from"),
        ("@net [ timeout: 1 | ] @zip '1'", "limit proxy"),
        ("[ # |\n]", ""),
        ("[ zip: 'a\nb|' ]", ""),
    ] {
        assert_eq!(labels(&mut editor, "a.dec", text), expected, "{text}");
    }
}

#[test]
fn an_accepted_completion_adds_the_signs_and_quotes_that_are_missing() {
    let sandbox = config::sandbox();
    let mut editor = Editor::start(&sandbox, LSP);
    for (name, text, label, expected) in [
        ("a.eva", "##\n  <wo|", "workers", "##\n  <workers> "),
        ("a.eva", "##\n<wr|okers> 4", "workers", "##\n<workers> 4"),
        ("a.eva", "##\n<zip> 1\nwo|", "workers", "##\n<zip> 1\n<workers> "),
        ("a.eva", "#n|", "net", "#net#"),
        ("a.eva", "#net#\n<proxy>\n h|", "host", "#net#\n<proxy>\n host, "),
        ("a.eva", "##\n<levels> d|e, info", "debug", "##\n<levels> debug, info"),
        ("a.dec", "[ zip: '😀' wo| ]", "workers", "[ zip: '😀' workers:  ]"),
        ("a.dec", "[ wr|o: 1 ]", "workers", "[ workers: 1 ]"),
        ("a.dec", "[ level: i| ]", "info", "[ level: info ]"),
        ("a.dec", "[ level: 'i| ]", "info", "[ level: 'info' ]"),
        ("a.dec", "[ level: | ]", "none", "[ level: \"none\" ]"),
        ("a.dec", "@info 1 [ level: | ]", "info", "@info 1 [ level: \"info\" ]"),
        ("a.dec", "[ figure: R| ]", "Rect", "[ figure: Rect [ ] ]"),
        ("a.dec", "[ store: [ kind: D| ] ]", "Disk", "[ store: [ kind: \"Disk\" ] ]"),
    ] {
        assert_eq!(accept(&mut editor, name, text, label), expected);
    }
}

#[test]
fn a_completion_between_quotes_ends_at_the_cursor() {
    let sandbox = config::sandbox();
    let mut editor = Editor::start(&sandbox, LSP);
    for (name, text) in [("a.dec", "[\nlevel:  \"d|\" ]"), ("a.eva", "##\n<level> \"d|\"")] {
        let first = &editor.ask("completion", name, text)[0];
        assert_eq!(first["textEdit"]["newText"], "\"debug");
        assert_eq!(first["textEdit"]["range"]["end"], json!({"line": 1, "character": 10}));
        assert_eq!(first["filterText"], "\"debug\"");
    }
}

#[test]
fn a_tuple_has_no_choices_and_an_untagged_enum_has_its_booleans() {
    let sandbox = Sandbox::new();
    let (word, flag) = (json!({"enum": ["a"]}), json!({"type": "boolean"}));
    let properties = json!({"pair": {"type": "array", "prefixItems": [word, flag]}, "v": {"anyOf": [word, flag]}});
    sandbox.write("schema.json", json!({"properties": properties}).to_string());
    let mut editor = Editor::start(&sandbox, LSP);
    assert_eq!(labels(&mut editor, "a.dec", "[ pair: | ]"), "");
    assert_eq!(labels(&mut editor, "a.dec", "[ v: | ]"), "a false true");
}

#[test]
fn the_strings_of_a_schema_stay_text() {
    let sandbox = Sandbox::new();
    let choices = json!({"type": "string", "enum": ["a, \"b\"", "x\n<admin> true", "`*`"]});
    sandbox.write("schema.json", json!({"properties": {"v": choices}}).to_string());
    let mut editor = Editor::start(&sandbox, LSP);
    assert_eq!(labels(&mut editor, "a.eva", "##\n<v> |"), "`*` a, \"b\"");
    assert_eq!(accept(&mut editor, "a.eva", "##\n<v> |", "a, \"b\""), "##\n<v> \"a, \"\"b\"\"\"");
    assert_eq!(accept(&mut editor, "a.dec", "[ v: | ]", "a, \"b\""), "[ v: \"a, \\\"b\\\"\" ]");
    assert!(hover(&mut editor, "a.eva", "##\n<v|>").ends_with("- `x <admin> true`\n- `` `*` ``"));
}

#[test]
fn a_recursive_schema_and_deep_brackets_are_answered() {
    let sandbox = Sandbox::new();
    let schema = json!({"type": "object", "properties": {"next": {"$ref": "#"}}});
    sandbox.write("schema.json", schema.to_string());
    let mut editor = Editor::start(&sandbox, LSP);
    assert_eq!(labels(&mut editor, "a.dec", &format!("{}[ |", "[ next: ".repeat(50))), "next");
    assert_eq!(labels(&mut editor, "a.dec", &format!("{}|", "[".repeat(200_000))), "");
}

#[test]
fn a_schema_that_repeats_a_long_text_gives_an_answer_of_a_limited_size() {
    let sandbox = Sandbox::new();
    let fields: serde_json::Map<String, Json> =
        (0..500).map(|index| (format!("f{index}"), json!({"$ref": "#/$defs/Long"}))).collect();
    let long = json!({"type": "string", "description": "word ".repeat(100_000)});
    sandbox
        .write("schema.json", json!({"properties": fields, "$defs": {"Long": long}}).to_string());
    let items = Editor::start(&sandbox, LSP).ask("completion", "a.dec", "[ | ]");
    let items = items.as_array().unwrap();
    let documented = items.iter().filter(|item| item.get("documentation").is_some()).count();
    assert!(items.len() == 500 && (1..50).contains(&documented), "{documented}");
}

#[test]
fn every_position_of_every_half_typed_text_is_answered() {
    let sandbox = config::sandbox();
    let mut editor = Editor::start(&sandbox, LSP);
    for (name, text) in [
        (
            "a.eva",
            "\u{feff}##\r\n<figure> Rect, :, \"é\"\",\" , '😀\n<servers>\n\"é,\n,,\n#net# é\n<proxy>é, //",
        ),
        ("a.dec", "\u{feff}@é ] : [ figure: @n Rect['é\\'':\"😀\n\"] /*é\\*/*/ / hosts:[entry[]]"),
    ] {
        for (end, _) in text.char_indices() {
            for text in [format!("{}|", &text[..end]), format!("{}|{}", &text[..end], &text[end..])]
            {
                assert!(matches!(editor.ask("completion", name, &text), Json::Array(_)));
            }
        }
    }
}
