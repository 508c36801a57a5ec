//! Vertical blocks as logs: reading, writing and appending a row at a time.

mod appender;
mod file;
mod follower;
mod growing;
mod hold;
mod lines;
mod reader;
mod recover;
mod table;
mod writer;

pub use appender::Appender;
pub use follower::Follower;
pub use reader::RowReader;
pub use table::{TableReader, TableWriter};
pub use writer::RowWriter;
