//! The terminal emulator. It does no I/O.
//!
//! A [`Terminal`] takes a program's output. [`scan`] splits that into tokens once, and each token goes both to the
//! emulator, which keeps the [`Screen`], and to the filter that makes the text. In the other direction, [`input`]
//! decodes what a person types, and encodes it as a program has asked for it.
//!
//! The words used here:
//!
//! - A **row** is one row of cells. A **line** is what a program printed between two newlines, and wraps over as many
//!   rows as it needs. Lines are numbered from the start of the program, so a number survives scrolling and resizing.
//! - A **cluster** is the characters that share one cell, such as an emoji and its skin tone.
//! - A **grid** is the cells of the main or the alternate screen. The vt100 crate keeps them.
//! - The **history** is the lines that have scrolled off the top of the main grid.
//! - The **backlog** is simple output that is not drawn until somebody looks at the screen. Lines that have scrolled
//!   away by then go straight to the history, which is what makes a flood of output cheap.
//! - **Damage** is the part of the screen that has changed since it was last shown.
//! - **Text** is output without escape sequences and without the echo of our input. Patterns are matched against it.
//! - A **marked shell** says where its prompts and commands begin and end, in sequences that carry a token.
//! - A **frame** is what Windows sends in place of a program's output. [`conpty`] gets the text back from frames.
//! - **Modes** are the switches that a program sets, such as bracketed paste.

mod ascii;
mod backlog;
mod cell;
mod charset;
mod cluster;
#[cfg(feature = "cli")]
pub(crate) mod color_scheme;
pub(crate) mod conpty;
mod damage;
mod dec_mode;
#[cfg(feature = "cli")]
pub(crate) mod drawing;
mod echo;
mod emulator;
mod event;
mod function;
mod grid;
mod highlight;
mod history;
pub(crate) mod input;
mod input_mark;
pub(crate) mod keys;
pub(crate) mod line;
mod link;
mod modes;
pub(crate) mod mouse;
mod osc;
mod query;
mod reflow;
mod rich_cells;
pub(crate) mod scan;
mod screen;
mod shell_mark;
mod shell_state;
#[cfg(all(test, feature = "cli"))]
mod shell_tests;
mod shift;
mod stand_in;
mod style;
mod tabs;
mod terminal;
#[cfg(all(test, feature = "cli"))]
mod tests;
pub(crate) mod text;

pub use cell::{Cell, Position};
#[cfg(feature = "cli")]
pub(crate) use damage::Damage;
pub(crate) use echo::EchoSource;
pub(crate) use event::TerminalEvent;
#[cfg(feature = "cli")]
pub(crate) use grid::fills_one_cell;
#[cfg(feature = "cli")]
pub(crate) use input_mark::EndedCommand;
pub(crate) use input_mark::InputMark;
pub use keys::Key;
pub(crate) use modes::Modes;
#[cfg(feature = "cli")]
pub(crate) use modes::MouseMode;
pub(crate) use osc::Palette;
#[cfg(feature = "cli")]
pub(crate) use scan::single_character;
pub use screen::Screen;
pub(crate) use shell_state::ShellState;
pub use style::{Color, Style};
pub(crate) use terminal::Terminal;
