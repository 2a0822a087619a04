//! Several programs in one event loop. The engine owns no terminal: the multiplexer, a replay and a hive all run on it.
//!
//! A *pane* is one program with its screen and a name. The engine's owner makes *turns*: [`Engine::wait`] blocks
//! until something is ready, and [`Engine::handle_io`] then reads and writes. All that happens to a pane goes to
//! the engine's [`Listener`] as an [`Event`], which is how recordings, casts and logs are made.
//!
//! A turn costs nothing for the panes that are idle: see `parking`, and [`Panes::changed_since`].

mod event;
mod event_loop;
mod pane;
mod panes;
mod parking;
mod restart;
mod shell;

#[cfg(feature = "cli")]
pub use event::Event;
pub use event::Listener;
#[cfg(feature = "cli")]
pub use event_loop::Wakeup;
pub use event_loop::{Engine, PaneSettings};
pub use pane::{Pane, PaneId, PaneKind};
pub use panes::{Panes, default_name};
#[cfg(feature = "cli")]
pub use shell::is_interactive_shell;
