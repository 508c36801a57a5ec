//! The arguments, and the text of `--help`.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use encoding_rs::Encoding;
use plainform::Limits;

use crate::format::Format;
use crate::sheet::Delimiter;

/// Convert, check, edit, pack and unpack EVA, DDF, DEC and EPAR files
#[derive(Debug, Parser)]
#[command(
    name = "plainform",
    version,
    after_help = "\
Examples:
  plainform convert app.eva --to json
  plainform check *.ddf
  plainform get app.eva server.port
  plainform set app.eva server.port 9090
  plainform remove app.eva server.port
  plainform fmt app.eva
  plainform pack src -o src.epar
  plainform unpack src.epar -C copy
  plainform list src.epar
  plainform lsp
  plainform completions bash

Exit status: 0 on success, 1 for bad input, 2 for a wrong call."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,

    /// Levels of nesting [default: 128]
    #[arg(long, global = true, value_name = "LEVELS", help_heading = "Limits")]
    max_depth: Option<u16>,

    /// Size of a file that is read whole [default: 1 GiB]
    #[arg(long, global = true, value_name = "BYTES", help_heading = "Limits")]
    max_input: Option<usize>,

    /// What references and defaults may add [default: 100 times the input, at least 16 MiB]
    #[arg(long, global = true, value_name = "BYTES", help_heading = "Limits")]
    max_expansion: Option<usize>,

    /// Size of one block of EPAR metadata [default: 1 MiB]
    #[arg(long, global = true, value_name = "BYTES", help_heading = "Limits")]
    max_metadata: Option<usize>,
}

impl Arguments {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::new();
        limits = self.max_depth.map_or(limits, |levels| limits.with_depth(levels.into()));
        limits = self.max_input.map_or(limits, |bytes| limits.with_input(bytes));
        limits = self.max_expansion.map_or(limits, |bytes| limits.with_expansion(bytes));
        self.max_metadata.map_or(limits, |bytes| limits.with_metadata(bytes))
    }
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Convert a file between eva, ddf, dec, epar, json, yaml, toml, csv, tsv and jsonl
    #[command(after_help = "\
Examples:
  plainform convert run.ddf --to json
  plainform convert run.ddf --exact -o run.yaml
  plainform convert run.ddf -o run.csv
  plainform convert sheet.csv --table shop.loaves -o shop.eva
  plainform convert - --from json --to dec < app.json")]
    Convert(Convert),

    /// Show the errors and warnings of files, with the line and a caret
    #[command(after_help = "\
Examples:
  plainform check app.eva run.ddf
  plainform check configs --strict
  plainform check old.gast --encoding windows-1252")]
    Check(Check),

    /// Print one value: a single one bare, and anything else as JSON
    #[command(after_help = "\
Example:
  plainform get app.eva 'servers[2].port'

In an EVA table without `<! header>`, `l[1].price` counts the rows under the header, and `l[1]` all rows.")]
    Get(Get),
    /// Change or add one value in place, and nothing else
    #[command(after_help = "\
Examples:
  plainform set app.eva server.port 9090
  plainform set app.dec tags '[\"a\", \"b\"]'
  plainform set app.dec 'tags[2]' c              (the index after the last appends)
  plainform set site.epar index.html --value-file index.html

In an EVA table without `<! header>`, `l[1].price` counts the rows under the header, and `l[1]` all rows.")]
    Set(Set),
    /// Take one value out, in place, with its own comments
    #[command(after_help = "Example:\n  plainform remove app.dec 'servers[2]'")]
    Remove(Get),
    /// Indent files and line them up, in place. Only white space changes
    #[command(after_help = "Example:\n  plainform fmt configs --check")]
    Fmt(Fmt),
    /// Pack a directory into an EPAR archive
    #[command(after_help = "\
Examples:
  plainform pack src -o src.epar
  plainform pack . --gitignore --exclude '*.png' -o project.epar")]
    Pack(Pack),

    /// Unpack an EPAR archive, or write nothing if any part is refused
    #[command(after_help = "\
Examples:
  plainform unpack src.epar -C copy
  plainform unpack src.epar lib.rs --stdout")]
    Unpack(Unpack),

    /// List the files of an EPAR archive
    #[command(after_help = "Example:\n  plainform list src.epar")]
    List(Archive),

    /// Serve an editor with what check finds and what fmt does, on standard input and output
    #[command(after_help = "Example:\n  plainform lsp --open-block")]
    Lsp(Lsp),

    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(plainform completions bash)")]
    Completions {
        /// The shell to complete in
        shell: clap_complete::Shell,
    },
}

/// How to read an input.
#[derive(Debug, Args)]
pub struct Reading {
    /// The input's format [default: from its extension]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    pub from: Option<Format>,

    /// The input's encoding, such as windows-1252 [default: UTF-8, or UTF-16 by its BOM]
    #[arg(long, value_name = "LABEL", value_parser = encoding)]
    pub encoding: Option<String>,

    /// Accept a DDF log whose last block is still open
    #[arg(long)]
    pub open_block: bool,
}

#[derive(Debug, Args)]
pub struct Convert {
    /// The file to read, or - for standard input
    pub file: PathBuf,

    /// The output's format [default: from the extension of OUT]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    pub to: Option<Format>,

    /// The file to write, which is replaced only on success [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,

    /// Keep all data, by way of the format's exact JSON
    #[arg(long)]
    pub exact: bool,
    /// The table to take, or the name of the one to make, such as shop.loaves
    #[arg(long, value_name = "PATH", conflicts_with = "exact")]
    pub table: Option<String>,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub sheet: Sheet,
}

/// How to read and write CSV and TSV.
#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "CSV")]
pub struct Sheet {
    /// What stands between cells, such as ';', tab, or blanks for any run of them [default: found in reading, a comma in writing]
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    pub delimiter: Option<Delimiter>,
    /// What stands before a fraction [default: found in reading, a point in writing]
    #[arg(long, value_name = "SIGN")]
    pub decimal: Option<Decimal>,
    /// How many lines stand above the header, as titles [default: those that can only be titles]
    #[arg(long, value_name = "LINES")]
    pub skip: Option<u64>,
    /// The first row is data, so call the columns column1, column2 and so on
    #[arg(long)]
    pub no_header: bool,
    /// The row under the header has units; in writing, put one there [default: found in reading]
    #[arg(long, conflicts_with_all = ["no_units", "no_header"])]
    pub units: bool,
    /// The row under the header is data, whatever it holds
    #[arg(long)]
    pub no_units: bool,
    /// Read a cell with this text as a gap, such as NA. It can be given more than once
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub na: Vec<String>,
    /// Write a byte-order mark, by which a spreadsheet knows UTF-8
    #[arg(long)]
    pub bom: bool,
    /// Write text that starts with =, +, - or @ as it is, though a spreadsheet would run it
    #[arg(long)]
    pub allow_formulas: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Debug, Args)]
pub struct Get {
    /// The file to read, or - for standard input
    pub file: PathBuf,
    /// The value, as an error shows it. A part with a dot or a bracket may stand in double quotes
    pub path: String,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Debug, Args)]
pub struct Set {
    #[command(flatten)]
    pub place: Get,
    /// The new value, as `get` would print it
    #[arg(allow_hyphen_values = true, required_unless_present = "value_file")]
    pub value: Option<String>,
    /// Take the value from a file, or with - from standard input
    #[arg(long, value_name = "FILE", conflicts_with = "value")]
    pub value_file: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct Fmt {
    /// The files or directories to lay out, or - from standard input to standard output
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Change nothing, and fail if a file would change
    #[arg(long)]
    pub check: bool,
    /// Change nothing, and show what would change
    #[arg(long)]
    pub diff: bool,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Debug, Args)]
pub struct Lsp {
    #[command(flatten)]
    pub reading: Reading,
    /// Some editors add this, which is the only way
    #[arg(long, hide = true)]
    stdio: bool,
}

#[derive(Debug, Args)]
pub struct Check {
    /// The files or directories to check, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Fail on a warning, too
    #[arg(long)]
    pub strict: bool,

    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Debug, Args)]
pub struct Pack {
    /// The directory to pack
    #[arg(value_name = "DIR")]
    pub directory: PathBuf,

    /// The archive to write, which is replaced only on success [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,

    /// Store files that are not UTF-8 as base64, which other readers do not decode
    #[arg(long)]
    pub binary: bool,
    /// Leave out what matches, as a line of a .gitignore in DIR would
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<String>,
    /// Leave out .git, and what git's ignore files name
    #[arg(long)]
    pub gitignore: bool,
}

#[derive(Debug, Args)]
pub struct Archive {
    /// The archive, or - for standard input
    #[arg(value_name = "ARCHIVE")]
    pub path: PathBuf,

    /// The archive's encoding, such as windows-1252 [default: UTF-8, or UTF-16 by its BOM]
    #[arg(long, value_name = "LABEL", value_parser = encoding)]
    pub encoding: Option<String>,
}

#[derive(Debug, Args)]
pub struct Unpack {
    #[command(flatten)]
    pub archive: Archive,

    /// The files or directories to unpack [default: all]
    #[arg(value_name = "NAME")]
    pub names: Vec<String>,
    /// Write the files to standard output, one after another
    #[arg(long, conflicts_with_all = ["directory", "force"])]
    pub stdout: bool,
    /// The directory to unpack into
    #[arg(short = 'C', long, value_name = "DIR", default_value = ".")]
    pub directory: PathBuf,

    /// Replace existing files
    #[arg(long)]
    pub force: bool,
}

fn encoding(label: &str) -> Result<String, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .map(|_| label.to_owned())
        .ok_or("use a label such as windows-1252, shift_jis or utf-16le")
}

fn delimiter(text: &str) -> Result<Delimiter, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(Delimiter::Char(b'\t')),
        b"blanks" | b"space" | b"whitespace" => Ok(Delimiter::Blanks),
        [byte] if !b"\"\n\r".contains(byte) => Ok(Delimiter::Char(*byte)),
        _ => Err("use one ASCII character, `tab` or `blanks`"),
    }
}
