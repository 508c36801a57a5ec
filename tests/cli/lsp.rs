//! The language server, over its pipes.

use serde_json::{Value as Json, json};

use crate::editor::{Editor, apply};
use crate::{Sandbox, config, finish};

/// What the server says to these `calls`, which stand between the start and the end of a session.
fn talk(calls: &[Json]) -> Vec<Json> {
    let start =
        [json!({"id": 0, "method": "initialize", "params": {}}), json!({"method": "initialized"})];
    let end = [json!({"id": 9, "method": "shutdown"}), json!({"method": "exit"})];
    let frame = |call: &Json| format!("Content-Length: {}\r\n\r\n{call}", call.to_string().len());
    let input: String = start.iter().chain(calls).chain(&end).map(frame).collect();
    let run = finish(Sandbox::new().command("lsp"), &input);
    assert_eq!((run.code, &*run.err), (0, ""));

    let body = |frame: &str| serde_json::from_str(frame.split_once("\r\n\r\n").unwrap().1).unwrap();
    let answers: Vec<Json> = run.out.split("Content-Length: ").skip(1).map(body).collect();
    assert_eq!(answers[0]["result"]["capabilities"]["documentFormattingProvider"], true);
    answers[1..answers.len() - 1].to_vec()
}

fn open(uri: &str, language: &str, text: &str) -> Json {
    let document = json!({"uri": uri, "languageId": language, "version": 1, "text": text});
    json!({"method": "textDocument/didOpen", "params": {"textDocument": document}})
}

fn range([line, column]: [u8; 2], [end_line, end_column]: [u8; 2]) -> Json {
    json!({"start": {"line": line, "character": column}, "end": {"line": end_line, "character": end_column}})
}

#[test]
fn diagnostics_follow_the_typing_and_count_columns_in_utf16() {
    let document = json!({"uri": "file:///a.dec", "version": 2});
    let change = json!({"textDocument": document, "contentChanges": [{"text": "[ a: 1 ]"}]});
    let answers = talk(&[
        open("file:///a.dec", "", "[\r\n  é: '😀' b: -5 ]"),
        json!({"method": "textDocument/didChange", "params": change}),
        open("untitled:1", "ddf", "#VERSION 2.0\nd gain 1,5\n"),
        json!({"method": "textDocument/didClose", "params": {"textDocument": {"uri": "untitled:1"}}}),
        open("file:///a.txt", "text", "["),
    ]);
    let found: Vec<&Json> = answers.iter().map(|answer| &answer["params"]["diagnostics"]).collect();
    assert_eq!(
        (&found[0][0]["range"], &found[0][0]["severity"]),
        (&range([1, 13], [1, 15]), &json!(2))
    );
    assert_eq!(
        (&found[2][0]["range"]["start"]["character"], &found[2][0]["severity"]),
        (&json!(8), &json!(1))
    );
    assert!(found[2][0]["message"].as_str().unwrap().contains("decimal comma"));
    assert_eq!((found[1], found[3], found.len()), (&json!([]), &json!([]), 4));
}

#[test]
fn formatting_is_fmt_and_leaves_a_broken_text() {
    let format = |uri: &str| json!({"id": 1, "method": "textDocument/formatting", "params": {"textDocument": {"uri": uri}}});
    let answers = talk(&[
        open("file:///a.eva", "eva", "##\n<é>   😀"),
        format("file:///a.eva"),
        open("file:///b.dec", "dec", "[ a: "),
        format("file:///b.dec"),
        json!({"id": 2, "method": "textDocument/rename", "params": {}}),
    ]);
    assert_eq!(
        answers[1]["result"],
        json!([
            {"range": range([1, 0], [1, 0]), "newText": "  "},
            {"range": range([1, 3], [1, 6]), "newText": " "},
        ])
    );
    assert_eq!(
        (answers[3].get("result"), &answers[4]["error"]["code"]),
        (Some(&Json::Null), &json!(-32601))
    );
}

#[test]
fn the_edits_give_what_fmt_gives_whatever_the_tab_size() {
    let sandbox = Sandbox::new();
    let mut editor = Editor::start(&sandbox, "lsp");
    for (name, text) in [
        ("a.eva", "\u{feff}#u#\r\n\r\n<t>\r\né,b  \r\n😀😀,\tc"),
        ("a.dec", "[a:[1 2]\n\n\n      b:  'x  y'   # note  \n]"),
        ("a.ddf", "#VERSION 2.0\n   d   gain   1\n"),
    ] {
        editor.open(name, text);
        sandbox.write(name, text).output(&format!("fmt {name}"));
        assert_eq!(apply(text, editor.format(name).as_array().unwrap()), sandbox.text(name));
    }
}

#[test]
fn formatting_changes_nothing_after_a_cr_that_editors_count_differently() {
    let sandbox = Sandbox::new();
    let mut editor = Editor::start(&sandbox, "lsp");
    let text = "[\na: \"x\ry\"\n      b: 1\nc: 22222222\n]\n";
    editor.open("a.dec", text);
    let edits = editor.format("a.dec");
    assert_eq!(edits, json!([{"range": range([1, 0], [1, 0]), "newText": "  "}]));
}

#[test]
fn a_text_that_is_not_unicode_is_an_error_and_is_not_formatted_from_an_older_one() {
    let sandbox = Sandbox::new();
    let mut editor = Editor::start(&sandbox, "lsp");
    let params = json!({"textDocument": {"uri": editor.uri("a.dec"), "version": 2}, "contentChanges": [{"text": "TEXT"}]});
    let change = json!({"method": "textDocument/didChange", "params": params}).to_string();
    let (before, after) = change.split_once("TEXT").unwrap();
    editor.open("a.dec", "[\na: 1\n]\n");
    for text in [&b"\\ud83d"[..], b"\xff"] {
        editor.send([before.as_bytes(), text, after.as_bytes()].concat());
        assert!(editor.diagnostics()[0].contains("the editor's text could not be read"));
        assert_eq!(editor.format("a.dec"), Json::Null);
    }
    editor.send(change.replace("TEXT", "[ a: 1 ]"));
    assert_eq!(editor.diagnostics(), [""; 0]);

    editor.send(r#"{"id": 7, "method": "textDocument/hover", "params": {"textDocument": {"uri": "\ud83d"}}}"#);
    let response = editor.receive();
    assert_eq!((&response["id"], &response["error"]["code"]), (&json!(7), &json!(-32602)));
}

#[test]
fn an_unreadable_or_oversized_message_gets_an_error_and_the_session_goes_on() {
    let sandbox = Sandbox::new();
    let mut editor = Editor::start(&sandbox, "lsp --max-input 1000");
    for (body, code) in [("{".to_owned(), -32700), (" ".repeat((16 << 20) + 1), -32600)] {
        editor.open("a.dec", "[\na: 1\n]\n");
        editor.send(body);
        assert_eq!(editor.receive()["error"]["code"], code);
        assert_eq!(editor.format("a.dec"), Json::Null);
    }
    editor.write(b"Content-Length: 99999999999\r\n\r\n");
    assert!(editor.receive()["error"]["message"].as_str().unwrap().contains("exceeds the limit"));

    finish(sandbox.command("lsp"), "hello\n").assert(1, "expected a header");
    finish(sandbox.command("lsp"), "Content-Length: 9\r\n\r\n{").assert(1, "middle of a message");
}

#[test]
fn requests_are_served_only_between_initialize_and_shutdown() {
    let sandbox = Sandbox::new();
    let mut editor = Editor::launch(&sandbox, "lsp");
    for (method, code) in [
        ("shutdown", json!(-32002)),
        ("initialize", Json::Null),
        ("initialize", json!(-32600)),
        ("shutdown", Json::Null),
        ("textDocument/formatting", json!(-32600)),
    ] {
        assert_eq!(editor.request(method, json!({}))["error"]["code"], code, "{method}");
    }
    // A notification is dropped, so the next message is the response and not diagnostics.
    editor.send(open("file:///a.dec", "dec", "[").to_string());
    assert_eq!(editor.request("shutdown", Json::Null)["error"]["code"], -32600);
}

#[test]
fn a_schema_shows_all_errors_at_once() {
    let sandbox = config::sandbox();
    let mut editor = Editor::start(&sandbox, "lsp");
    let text = "<! schema: ../schema.json\n##\n<workers> 400\n<level> inof\n<zip> 90210\n";
    let found = editor.open("my configs/a.eva", &text.replace("schema.json", "missing.json"));
    assert!(found[0].starts_with("1: the schema `"), "{found:?}");

    sandbox.write("my configs/a.eva", "");
    let found = editor.open("my configs/a.eva", text);
    assert!(
        matches!(&found[..], [a, b] if a.starts_with("3: workers") && b.starts_with("4: level")),
        "{found:?}"
    );
}

#[test]
fn a_schema_that_appears_changes_or_breaks_is_noticed_without_any_typing() {
    let sandbox = Sandbox::new();
    let mut editor = Editor::start(&sandbox, "lsp --schema s.json");
    assert!(editor.open("a.dec", "[ n: 5 ]")[0].contains("the schema `s.json` cannot be used"));
    let save = |json: &str| {
        std::fs::rename(sandbox.write("new", json).path("new"), sandbox.path("s.json")).unwrap();
    };
    save(r#"{"type": "object", "properties": {"n": {"type": "integer", "maximum": 3}}}"#);
    assert!(editor.diagnostics()[0].starts_with("1: n: "));
    save(r#"{"type": "object", "properties": {"n": {"type": "integer", "maximum": 9}}}"#);
    assert_eq!(editor.diagnostics(), [""; 0]);
    save("{");
    assert!(editor.diagnostics()[0].contains("cannot be used"));
}
