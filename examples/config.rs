//! Loads a config file of each format into derived types, prints it, and writes it back.

use std::collections::BTreeMap;
use std::fmt::Debug;

use plainform::{ddf, dec, epar, eva};
use serde::{Deserialize, Serialize};

/// In EVA, each field of the root is a unit (a `#name#` section), and each field of a unit is an
/// eva (a `<name>` and its rows). A `Vec` of structs is a table.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Bakery {
    shop: Shop,
    menu: Menu,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Shop {
    name: String,
    motto: String,
    hours: (u8, u8),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Menu {
    loaves: Vec<Loaf>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Loaf {
    name: String,
    price: f32,
    grams: u16,
    note: Option<String>,
}

/// In DDF, the fields of a nested struct have dotted names, and a `Vec` of structs is a `#VERTICAL`
/// block.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Sweep {
    amplifier: String,
    supply: Supply,
    points: Vec<Point>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Supply {
    volts: ddf::Described<f64>,
    regulated: bool,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Point {
    freq: ddf::Described<u32>,
    gain: ddf::Described<f64>,
}

/// In DEC, the type identifier before a `[` picks the enum variant, and references are followed.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Editor {
    title: String,
    toolbar: Vec<Widget>,
    cursor: String,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Widget {
    Button { label: String, color: String },
    Separator,
    Slider(u8, u8),
}

/// In EPAR, each field is a file, and a map is a directory.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Site {
    port: u16,
    #[serde(rename = "deploy.sh")]
    deploy: epar::File<Mode>,
    pages: BTreeMap<String, String>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Mode {
    executable: bool,
}

fn show(format: &str, value: &impl Debug, text: &str) {
    println!("== {format} ==\n{value:?}\n\n{text}");
}

fn main() -> plainform::Result<()> {
    let bakery: Bakery = eva::from_str(include_str!("config/bakery.eva"))?;
    let text = eva::to_string_pretty(&bakery)?;
    assert_eq!(eva::from_str::<Bakery>(&text)?, bakery);
    show("EVA", &bakery, &text);

    let sweep: Sweep = ddf::from_str(include_str!("config/sweep.ddf"))?;
    let text = ddf::to_string_pretty(&sweep)?;
    assert_eq!(ddf::from_str::<Sweep>(&text)?, sweep);
    show("DDF", &sweep, &text);

    let editor: Editor = dec::from_str(include_str!("config/editor.dec"))?;
    let text = dec::to_string_pretty(&editor)?;
    assert_eq!(dec::from_str::<Editor>(&text)?, editor);
    show("DEC", &editor, &text);

    let site: Site = epar::from_str(include_str!("config/site.epar"))?;
    let text = epar::to_string_pretty(&site)?;
    assert_eq!(epar::from_str::<Site>(&text)?, site);
    show("EPAR", &site, &text);
    Ok(())
}
