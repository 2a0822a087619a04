//! A cue and its checks, with their texts still as the program printed them.

use std::time::Duration;

use crate::script::ScreenArea;
use crate::sys::ExitStatus;

#[derive(Clone, Debug, Default)]
pub struct Cue {
    pub output: OutputCheck,
    /// With no waits there is no cue, and the output is not checked either.
    pub waits: Vec<CueWait>,
    /// How long the person had to wait.
    pub took: Duration,
    /// The lines that the program drew over meanwhile, which show what moves.
    pub overwritten: Vec<String>,
    /// False where the kernel did not know the program, which may then run on another machine.
    pub is_local: bool,
}

impl Cue {
    pub fn waiting_for(waits: Vec<CueWait>) -> Self {
        Self {
            waits,
            ..Self::default()
        }
    }

    /// Adds those of `waits` that the cue does not have yet.
    pub fn add_waits(&mut self, waits: impl IntoIterator<Item = CueWait>) {
        for wait in waits {
            if let CueWait::Screen(ScreenArea::Highlight | ScreenArea::CursorRow, text) = &wait {
                // A wait for the text in its place says all that one for the text anywhere does. The
                // first wait stays, since the checked lines end at it.
                let anywhere = CueWait::Screen(ScreenArea::Whole, text.clone());
                let place = self.waits.iter().position(|known| *known == anywhere);
                if let Some(place @ 1..) = place {
                    self.waits.remove(place);
                }
            }
            if !self.waits.contains(&wait) {
                self.waits.push(wait);
            }
        }
    }
}

/// What a script says of the lines since the last input.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum OutputCheck {
    #[default]
    Unchecked,
    NoOutput,
    Lines(Vec<CheckedLine>),
}

impl OutputCheck {
    /// Lets any lines follow those that are checked.
    pub fn allow_more_lines(&mut self) {
        if let Self::Lines(lines) = self
            && lines.last() != Some(&CheckedLine::Gap)
        {
            lines.push(CheckedLine::Gap);
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum CheckedLine {
    Text(CueText),
    /// Any number of lines.
    Gap,
}

#[derive(Clone, Debug, PartialEq)]
pub enum CueWait {
    /// The program waits for input, with this text before the cursor.
    Prompt(Option<String>),
    Output(CueText),
    Screen(ScreenArea, CueText),
    /// A marked shell's command has ended with this status.
    Status(i32),
    End(ExitStatus),
}

impl CueWait {
    /// The wait for `text` to stand anywhere on the screen.
    pub fn on_screen(text: &str) -> Self {
        Self::Screen(ScreenArea::Whole, CueText::new(text))
    }
}

/// A text that a program showed, with what is known of how it will show next time.
#[derive(Clone, Debug, PartialEq)]
pub struct CueText {
    pub text: String,
    /// True for a reading, or a line of a stream: its numbers depend on when it is looked at.
    pub has_varying_numbers: bool,
    /// True if nothing may follow the text in its row, so that `prod` does not pass for `prod-eu`.
    pub ends_row: bool,
    /// True if the text is only the end of its line.
    pub lacks_beginning: bool,
}

impl CueText {
    pub fn new(text: &str) -> Self {
        Self {
            text: text.to_owned(),
            has_varying_numbers: false,
            ends_row: false,
            lacks_beginning: false,
        }
    }

    pub fn with_varying_numbers(text: &str) -> Self {
        Self {
            has_varying_numbers: true,
            ..Self::new(text)
        }
    }
}
