//! The versions of the asciicast format, and its kinds of event.

// Version 2 counts an event's time from the start. Version 3 counts it from the event before, and has an exit event.
// The variants have no doc comments, because clap would print them in `--help`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Version {
    #[value(name = "2")]
    Two,
    #[value(name = "3")]
    Three,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum EventCode {
    Output,
    Input,
    /// The data is the new size, such as `80x24`.
    Resize,
    /// The data is a label for a place that a player can jump to.
    Marker,
    /// The data is the program's exit status.
    Exit,
}

impl EventCode {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Output => "o",
            Self::Input => "i",
            Self::Resize => "r",
            Self::Marker => "m",
            Self::Exit => "x",
        }
    }
}
