//! What a user pays to compile each format, beside `serde_json` and `toml`.
//!
//! It makes a crate of 24 derived types that are read and written, and builds that in release mode
//! once its dependencies are built. An argument picks the formats that it names. It needs Unix.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

/// Each contestant's name, and the module that has its functions.
const CONTESTANTS: [(&str, &str); 7] = [
    ("serde_json", "serde_json"),
    ("toml", "toml"),
    ("serde_yaml", "serde_yaml"),
    ("EVA", "plainform::eva"),
    ("DDF", "plainform::ddf"),
    ("DEC", "plainform::dec"),
    ("EPAR", "plainform::epar"),
];

const MANIFEST: &str = r#"
[package]
name = "user"
edition = "2024"

[workspace]

[dependencies]
plainform = { path = "../../../.." }
serde = { version = "1", features = ["derive"] }
serde_json = "1"
serde_yaml = "0.9"
toml = "1"

[profile.release]
strip = true
"#;

/// Eight each of a row, an enum, and a struct of seven fields that holds both.
fn program(module: Option<&str>) -> String {
    let (mut types, mut calls) = (String::new(), String::new());
    for n in 0..8 {
        let derive = "#[derive(serde::Serialize, serde::Deserialize)]";
        writeln!(
            types,
            "{derive} struct Row{n} {{ id{n}: u64, name{n}: String, price{n}: f64, active{n}: bool }}
             {derive} enum Mode{n} {{ Off{n}, Level{n}(u32), Range{n} {{ low{n}: i32, high{n}: i32 }} }}
             {derive} struct Config{n} {{
                 host{n}: String, port{n}: u16, rate{n}: f64, note{n}: Option<String>,
                 tags{n}: Vec<String>, mode{n}: Mode{n}, rows{n}: Vec<Row{n}>,
             }}"
        )
        .unwrap();
        calls.extend(module.map(|module| {
            format!(
                "let config: Config{n} = {module}::from_str(&text).unwrap();
                 println!(\"{{}}\", {module}::to_string(&config).unwrap());"
            )
        }));
    }
    let text =
        "let text = std::io::read_to_string(std::io::stdin()).unwrap(); println!(\"{text}\");";
    format!("#![allow(dead_code)]\n{types}\nfn main() {{ {text} {calls} }}")
}

/// Builds `program` in the crate at `root`, and gives the CPU seconds and the program's bytes.
fn build(root: &Path, program: &str) -> (f64, u64) {
    fs::write(root.join("src/main.rs"), program).unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-c", "cargo build --quiet --release --target-dir target && times"]);
    let run = shell.current_dir(root).output().unwrap();
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));

    // The last line has the children's user and system time, each as `1m2.5s`.
    let seconds = |time: &str| {
        let (minutes, seconds) = time.trim_end_matches('s').split_once('m').unwrap();
        60.0 * minutes.parse::<f64>().unwrap() + seconds.parse::<f64>().unwrap()
    };
    let times = String::from_utf8(run.stdout).unwrap();
    let size = root.join("target/release/user").metadata().unwrap().len();
    (times.lines().last().unwrap().split(' ').map(seconds).sum(), size)
}

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/tmp/user");
    fs::create_dir_all(root.join("src")).unwrap();
    fs::write(root.join("Cargo.toml"), MANIFEST).unwrap();
    let (_, bare) = build(&root, &program(None));

    let picked: Vec<String> = std::env::args().skip(1).filter(|name| name != "--bench").collect();
    println!("| format | CPU seconds | KB added, stripped |\n|---|--:|--:|");
    for (name, module) in CONTESTANTS {
        if picked.is_empty() || picked.iter().any(|picked| picked == name) {
            // Other load on the machine only ever adds time.
            let (first, size) = build(&root, &program(Some(module)));
            let seconds =
                (0..2).map(|_| build(&root, &program(Some(module))).0).fold(first, f64::min);
            println!("| {name} | {seconds:.1} | {} |", (size - bare) / 1000);
        }
    }
}
