//! The yardstick for `plainform convert`: `csv_loop FROM TO` reads each row of a CSV file, and writes it.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, from, to] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: csv_loop FROM TO".into());
    };
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_path(from)?;
    let (mut writer, mut row) = (csv::Writer::from_path(to)?, csv::StringRecord::new());
    while reader.read_record(&mut row)? {
        writer.write_record(&row)?;
    }
    Ok(writer.into_inner()?.sync_all()?)
}
