//! Drawing: from a [`Scene`], which is the TUI's state, to a [`Frame`] of cells.

mod echo_place;
mod hive;
mod pop_up;
mod renderer;
mod scene;
mod status_line;
mod text;
mod title;

pub use echo_place::EchoPlace;
pub use renderer::{Frame, Renderer};
pub use scene::Scene;
