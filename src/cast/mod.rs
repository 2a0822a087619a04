//! A **cast** is a recording of one terminal in asciinema's format, asciicast. Versions 2 and 3 are read and written.
//!
//! Each line is JSON. The first is the **header**, and each of the others is an **event** with a time, a code and data:
//!
//! ```text
//! {"version": 3, "term": {"cols": 80, "rows": 24}}
//! [0.250000, "o", "hello\r\n"]
//! ```
//!
//! Version 1 is only read. It is one JSON object, with the output in its list `stdout`.

mod clock;
mod earlier_file;
mod file;
mod format;
mod json_lines;
mod read;
mod write;

pub use earlier_file::EarlierFile;
pub use format::Version;
pub use read::{CastEvent, CastReader};
pub use write::CastWriter;
