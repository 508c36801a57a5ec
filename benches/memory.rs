//! The peak heap of reading and writing, beyond the result itself, as a share of the text's size.

use std::collections::BTreeMap;
use std::io;

use plainform::{ddf, dec, epar, eva};
use plainform_benches::{Matrix, Records};

#[global_allocator]
static HEAP: dhat::Alloc = dhat::Alloc;

/// The most that `run` holds at once, less what its result keeps.
fn overhead<T>(run: impl FnOnce() -> T) -> usize {
    let _profiler = dhat::Profiler::builder().testing().trim_backtraces(Some(4)).build();
    let _result = run();
    let heap = dhat::HeapStats::get();
    heap.max_bytes - heap.curr_bytes
}

fn main() {
    let share = |bytes: usize, text: &str| {
        format!("{} KB ({:.3})", bytes.div_ceil(1000), bytes as f64 / text.len() as f64)
    };
    macro_rules! measure {
        ($work:literal, $value:expr, $type:ty, $($name:literal $module:ident),*) => {$(
            let text = $module::to_string($value).unwrap();
            let read = overhead(|| $module::from_str::<$type>(&text).unwrap());
            let write = overhead(|| $module::to_writer(io::sink(), $value).unwrap());
            println!("| {} | {} | {} KB | {} | {} |", $work, $name, text.len() / 1000, share(read, &text), share(write, &text));
        )*};
    }
    let (records, matrix, files) =
        (plainform_benches::records(), plainform_benches::matrix(), plainform_benches::files());
    println!("\n| work | format | text | `from_str` | `to_writer` |\n|---|---|--:|--:|--:|");
    measure!("records", &records, Records<String>, "EVA" eva, "DDF" ddf, "DEC" dec, "serde_json" serde_json);
    let text = plainform_benches::records_with_references(&records);
    let read = overhead(|| dec::from_str::<Records<String>>(&text).unwrap());
    println!("| records, references | DEC | {} KB | {} | |", text.len() / 1000, share(read, &text));
    measure!("matrix", &matrix, Matrix, "DDF" ddf, "serde_json" serde_json);
    measure!("files", &files, BTreeMap<String, String>, "EPAR" epar, "serde_json" serde_json);
}
