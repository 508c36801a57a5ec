//! The model-written cases in `tests/cases`: an input, with its exact JSON or the line of its error.

use serde_json::Value;

use crate::Sandbox;

fn run_cases(format: &str, cases: &str) {
    let sandbox = Sandbox::new();
    let exact = |file: &str| {
        serde_json::from_str::<Value>(&sandbox.output(&format!("convert {file} --to json --exact")))
            .unwrap()
    };
    for case in cases.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let (file, again) = (format!("case.{format}"), format!("again.{format}"));
        sandbox.write(&file, case["input"].as_str().unwrap());
        let Some(expected) = case.get("expect") else {
            let line =
                case["error_line"].as_u64().map(|line| format!("{line}:")).unwrap_or_default();
            sandbox.run(&format!("check {file}")).assert(1, &format!("{file}:{line}"));
            continue;
        };
        assert_eq!(&exact(&file), expected, "{}", case["name"]);
        sandbox.write("case.json", expected.to_string());
        for source in [&file, "case.json"] {
            sandbox.output(&format!("convert {source} --exact -o {again}"));
            assert_eq!(&exact(&again), expected, "{}, written from {source}", case["name"]);
        }
    }
}

#[test]
fn eva() {
    run_cases("eva", include_str!("../cases/eva.jsonl"));
}

#[test]
fn ddf() {
    run_cases("ddf", include_str!("../cases/ddf.jsonl"));
}

#[test]
fn dec() {
    run_cases("dec", include_str!("../cases/dec.jsonl"));
}

#[test]
fn epar() {
    run_cases("epar", include_str!("../cases/epar.jsonl"));
}
