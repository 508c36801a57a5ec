//! Reads and writes vertical blocks one row at a time, so that a file can serve as a log.
//!
//! A log is a file whose last block grows at its end. While it is being written, that block has no
//! closing `#VERTICAL`:
//!
//! ```text
//! #VERSION 2.0
//! // rows
//! #VERTICAL
//! m<d> m<d>
//! time volts
//! 0 1.5
//! 1 2.5
//! ```
//!
//! A last line without a line break is called *torn*, because a crash may have cut it short.
//!
//! | public type | does | built on |
//! |---|---|---|
//! | [`RowReader`] | reads typed rows from a stream | `lines.rs` |
//! | [`Follower`] | reads typed rows while the file grows | `lines.rs`, `growing.rs` |
//! | [`RowWriter`] | writes typed rows to a stream | the serializer's `TableSink` |
//! | [`Appender`] | adds typed rows to a file | `RowWriter`, `recover.rs`, `widen.rs`, `file.rs`, `hold.rs` |
//! | [`TableReader`] | reads rows as text | `lines.rs` |
//! | [`TableWriter`] | writes rows from text | `ddf/write.rs` |

mod appender;
mod file;
mod follower;
mod growing;
mod hold;
mod lines;
mod reader;
mod recover;
mod table;
mod widen;
mod writer;

pub use appender::Appender;
pub use follower::Follower;
pub use reader::RowReader;
pub use table::{TableReader, TableWriter};
pub use writer::RowWriter;
