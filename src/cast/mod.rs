//! asciicast files, versions 2 and 3: writing one for each pane, and reading one back.

mod read;
mod write;

pub use read::{CastEvent, CastReader};
pub use write::{CastWriter, Version};
