//! asciicast files, versions 2 and 3: writing one for each pane, and reading one back.

mod read;
mod write;

pub use read::{Happening, Reader};
pub use write::{Casts, Version};
