//! Vertical blocks as logs: reading, writing and appending a row at a time.

mod appender;
mod lines;
mod reader;
mod recover;
mod writer;

pub use appender::Appender;
pub use reader::RowReader;
pub use writer::RowWriter;
