//! What one input does: it changes the `TuiState`, and has effects for the server to perform.
//!
//! | Type | Job |
//! |---|---|
//! | [`KeyRouter`] | Gives a key to the input mode that is waiting for it, or else to the panes. |
//! | [`MouseRouter`] | Focuses, scrolls, selects and moves borders, as [`MouseTracker`] reads the mouse. |
//! | `ActionRunner` | Performs the action that a key after the prefix stands for. |
//!
//! Each lasts for one input. The steps that they share are in `steps`.

mod action_runner;
mod context;
mod key_router;
mod mouse_router;
mod mouse_tracker;
mod steps;

pub use context::InputContext;
pub use key_router::KeyRouter;
pub use mouse_router::MouseRouter;
pub use mouse_tracker::MouseTracker;
