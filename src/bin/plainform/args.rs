//! The command-line arguments, as `clap` parses them.
//!
//! The doc comments on subcommands and fields are the text of `--help`, so they are written for
//! users of the command.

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
  plainform template app.schema.json -o app.eva
  plainform pack src -o src.epar
  plainform unpack src.epar -C copy
  plainform list src.epar
  plainform lsp
  plainform completions bash

Exit status: 0 on success, 1 for bad input, 2 for incorrect usage."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,

    /// Maximum levels of nesting [default: 128]
    #[arg(long, global = true, value_name = "LEVELS", help_heading = "Limits")]
    max_depth: Option<u16>,

    /// Maximum size of a file that is read into memory whole [default: 1 GiB]
    #[arg(long, global = true, value_name = "BYTES", help_heading = "Limits")]
    max_input: Option<usize>,

    /// Maximum size of the data that references and defaults may add [default: 100 times the input,
    /// at least 16 MiB]
    #[arg(long, global = true, value_name = "BYTES", help_heading = "Limits")]
    max_expansion: Option<usize>,

    /// Maximum size of one block of EPAR metadata [default: 1 MiB]
    #[arg(long, global = true, value_name = "BYTES", help_heading = "Limits")]
    max_metadata: Option<usize>,
}

impl Arguments {
    /// Returns the library's default limits, overridden by any `--max-*` flags.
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

    /// Show the errors and warnings in files, each with its line and a caret
    #[command(after_help = "\
Examples:
  plainform check app.eva run.ddf
  plainform check configs --strict
  plainform check app.eva --schema app.schema.json
  plainform check old.gast --encoding windows-1252")]
    Check(Check),

    /// Print one value: a scalar as plain text, and a list or map as JSON
    #[command(after_help = "\
Example:
  plainform get app.eva 'servers[2].port'

In an EVA table without `<! header>`, `l[1].price` counts only the rows under the header, while `l[1]` counts all rows.")]
    Get(Get),
    /// Change or add one value in place, leaving the rest of the file as it is
    #[command(after_help = "\
Examples:
  plainform set app.eva server.port 9090
  plainform set app.dec tags '[\"a\", \"b\"]'
  plainform set app.dec 'tags[2]' c              (the index after the last appends)
  plainform set site.epar index.html --value-file index.html

In an EVA table without `<! header>`, `l[1].price` counts only the rows under the header, while `l[1]` counts all rows.")]
    Set(Set),
    /// Remove one value in place, along with its comments
    #[command(after_help = "Example:\n  plainform remove app.dec 'servers[2]'")]
    Remove(Get),
    /// Indent and align files in place. Only white space changes
    #[command(after_help = "Example:\n  plainform fmt configs --check")]
    Fmt(Fmt),
    /// Write a config file from a JSON Schema, with every setting documented and commented out
    #[command(after_help = "\
Examples:
  plainform template app.schema.json -o app.eva
  plainform template app.schema.json --to dec")]
    Template(Template),
    /// Pack a directory into an EPAR archive
    #[command(after_help = "\
Examples:
  plainform pack src -o src.epar
  plainform pack . --gitignore --exclude '*.png' -o project.epar")]
    Pack(Pack),

    /// Unpack an EPAR archive. If any part of it is rejected, nothing is written
    #[command(after_help = "\
Examples:
  plainform unpack src.epar -C copy
  plainform unpack src.epar lib.rs --stdout")]
    Unpack(Unpack),

    /// List the files of an EPAR archive
    #[command(after_help = "Example:\n  plainform list src.epar")]
    List(Archive),

    /// Run a language server on standard input and output, which offers check, fmt, hover and
    /// completion to an editor
    #[command(after_help = "Example:\n  plainform lsp --open-block")]
    Lsp(Lsp),

    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(plainform completions bash)")]
    Completions {
        /// The shell to generate the script for
        shell: clap_complete::Shell,
    },
}

/// The flags that say how to read an input file, which most subcommands share.
#[derive(Debug, Args)]
pub struct InputOptions {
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

/// The flag that names a schema, which `check`, `set` and `lsp` share.
#[derive(Debug, Args)]
pub struct SchemaOption {
    /// The JSON Schema that a file must match [default: the one that a comment `schema: PATH` at
    /// the top of the file names]
    #[arg(id = "schema", long, value_name = "FILE")]
    pub path: Option<PathBuf>,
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

    /// Keep all data, by converting through the format's exact JSON representation
    #[arg(long)]
    pub exact: bool,
    /// The table to extract, or the name of the table to create, such as shop.loaves
    #[arg(long, value_name = "PATH", conflicts_with = "exact")]
    pub table: Option<String>,
    #[command(flatten)]
    pub input_options: InputOptions,
    #[command(flatten)]
    pub sheet: Sheet,
}

/// How to read and write CSV and TSV.
#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "CSV")]
pub struct Sheet {
    /// The separator between cells, such as ';', tab, or blanks for any run of spaces and tabs
    /// [default: detected when reading, a comma when writing]
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    pub delimiter: Option<Delimiter>,
    /// The decimal separator [default: detected when reading, a point when writing]
    #[arg(long, value_name = "SIGN")]
    pub decimal: Option<Decimal>,
    /// The number of title lines above the header [default: the lines that can only be titles]
    #[arg(long, value_name = "LINES")]
    pub skip: Option<u64>,
    /// The first row is data, so name the columns column1, column2 and so on
    #[arg(long)]
    pub no_header: bool,
    /// The row under the header holds units; when writing, add such a row [default: detected when
    /// reading]
    #[arg(long, conflicts_with_all = ["no_units", "no_header"])]
    pub units: bool,
    /// The row under the header is data, whatever it holds
    #[arg(long)]
    pub no_units: bool,
    /// Read a cell with this text, such as NA, as a missing value. Can be given more than once
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub na: Vec<String>,
    /// Write a byte-order mark, so that a spreadsheet recognizes the file as UTF-8
    #[arg(long)]
    pub bom: bool,
    /// Write text that starts with =, +, - or @ unchanged, even though a spreadsheet would run it
    /// as a formula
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
    /// The path to the value, as errors show it. Put a key that contains a dot or a bracket in
    /// double quotes
    pub path: String,
    #[command(flatten)]
    pub input_options: InputOptions,
}

#[derive(Debug, Args)]
pub struct Set {
    #[command(flatten)]
    pub target: Get,
    /// The new value, as `get` would print it
    #[arg(allow_hyphen_values = true, required_unless_present = "value_file")]
    pub value: Option<String>,
    /// Read the value from a file, or from standard input with -
    #[arg(long, value_name = "FILE", conflicts_with = "value")]
    pub value_file: Option<PathBuf>,
    #[command(flatten)]
    pub schema: SchemaOption,
}

#[derive(Debug, Args)]
pub struct Fmt {
    /// The files or directories to format, or - to read standard input and write standard output
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Change nothing, and fail if a file would change
    #[arg(long)]
    pub check: bool,
    /// Change nothing, and show what would change
    #[arg(long)]
    pub diff: bool,
    #[command(flatten)]
    pub input_options: InputOptions,
}

#[derive(Debug, Args)]
pub struct Template {
    /// The JSON Schema, or - for standard input
    pub schema: PathBuf,
    /// The output's format: eva, ddf, dec or epar [default: from the extension of OUT]
    #[arg(long, value_name = "FORMAT", ignore_case = true, hide_possible_values = true)]
    pub to: Option<Format>,
    /// The file to create [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Replace OUT if it exists
    #[arg(long)]
    pub force: bool,
}

#[derive(Debug, Args)]
pub struct Lsp {
    #[command(flatten)]
    pub schema: SchemaOption,
    #[command(flatten)]
    pub input_options: InputOptions,
    /// Accepted because some editors pass it. The server always uses standard input and output
    #[arg(long, hide = true)]
    stdio: bool,
}

#[derive(Debug, Args)]
pub struct Check {
    /// The files or directories to check, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Fail on warnings as well as on errors
    #[arg(long)]
    pub strict: bool,

    #[command(flatten)]
    pub schema: SchemaOption,

    #[command(flatten)]
    pub input_options: InputOptions,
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
    /// Leave out the files that match this pattern, which works like a line of a .gitignore in DIR
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<String>,
    /// Leave out .git, and everything that git's ignore files match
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

/// Validates the value of `--encoding`.
fn encoding(label: &str) -> Result<String, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .map(|_| label.to_owned())
        .ok_or("use a label such as windows-1252, shift_jis or utf-16le")
}

/// Parses the value of `--delimiter`.
fn delimiter(text: &str) -> Result<Delimiter, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(Delimiter::Char(b'\t')),
        b"blanks" | b"space" | b"whitespace" => Ok(Delimiter::Blanks),
        [byte] if !b"\"\n\r".contains(byte) => Ok(Delimiter::Char(*byte)),
        _ => Err("use one ASCII character, `tab` or `blanks`"),
    }
}
