//! The language server, over its pipes.

use serde_json::{Value as Json, json};

use crate::{Sandbox, finish};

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
        json!({"id": 2, "method": "textDocument/hover", "params": {}}),
    ]);
    assert_eq!(
        answers[1]["result"],
        json!([{"range": range([0, 0], [1, 8]), "newText": "##\n  <é> 😀"}])
    );
    assert_eq!(
        (answers[3].get("result"), &answers[4]["error"]["code"]),
        (Some(&Json::Null), &json!(-32601))
    );
}
