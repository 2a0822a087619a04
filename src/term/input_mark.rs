//! The **lines since an input**: what a program has printed in answer to it.
//!
//! The recorder writes these lines into a script and replay checks them, and both get them from here. They begin
//! with the **input line**, on which the input was typed, less its prompt and the echo.

use super::ascii::caret_letter;
use super::screen::Screen;
use crate::sys::TtyMode;

/// Where the screen stood at an input. The default is the start of the program.
#[derive(Clone, Debug, Default)]
pub struct InputMark {
    line: u64,
    input_line: InputLine,
}

/// How much of the input line is output.
#[derive(Clone, Debug, Default)]
enum InputLine {
    /// Nothing has been typed yet.
    #[default]
    AllOutput,
    /// The input ended with Enter. The line holds the prompt and the echo, in whatever way a line editor left them.
    NoOutput,
    /// The program may go on in the same line, as with `done` in `Go on? y done`.
    PartlyOutput(NonOutput),
}

/// The parts of an input line that are not output.
#[derive(Clone, Debug)]
struct NonOutput {
    prompt: String,
    echo: String,
    /// This text stood to the right of the cursor before the input.
    right_prompt: String,
}

impl NonOutput {
    fn strip_from<'a>(&self, line: &'a str) -> &'a str {
        let line = line
            .strip_suffix(self.right_prompt.trim())
            .unwrap_or(line)
            .trim_end();
        let line = line
            .strip_prefix(self.prompt.trim_end())
            .unwrap_or(line)
            .trim_start();
        let Some(after_echo) = line.strip_prefix(&self.echo) else {
            return line;
        };
        // A typed `y` is not the echo in the program's own `yes`. A `^C` is the echo, whatever follows it.
        if after_echo.starts_with(char::is_alphanumeric) && !self.echo.starts_with('^') {
            return line;
        }
        after_echo.trim_start()
    }
}

impl InputMark {
    /// Marks the screen just before `typed` is sent, and keeps the start of what follows from scrolling away.
    pub fn new(screen: &mut Screen, mode: Option<TtyMode>, typed: &[u8]) -> Self {
        let line = screen.cursor_line();
        screen.keep_lines_from(line);
        // The Enter after a password is not echoed, so the program may go on in the same line.
        let ends_line = typed.ends_with(b"\r") && !mode.is_some_and(TtyMode::is_password);
        let input_line = if ends_line {
            InputLine::NoOutput
        } else {
            InputLine::PartlyOutput(NonOutput {
                prompt: screen.before_cursor(),
                echo: echo_of(typed),
                right_prompt: screen.after_cursor(),
            })
        };
        Self { line, input_line }
    }

    /// Notes more text of the same input.
    pub fn extend(&mut self, typed: &[u8]) {
        if let InputLine::PartlyOutput(non_output) = &mut self.input_line {
            non_output.echo.push_str(&String::from_utf8_lossy(typed));
        }
    }

    /// Returns the number of the input line.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// Returns the lines since the input, up to but without the one numbered `end`.
    pub fn lines(&self, screen: &Screen, end: u64) -> Vec<String> {
        let mut lines = screen.lines(self.line..end);
        let Some(first) = lines.first() else {
            return lines;
        };
        let output = match &self.input_line {
            InputLine::AllOutput => return lines,
            InputLine::NoOutput => "",
            InputLine::PartlyOutput(non_output) => non_output.strip_from(first),
        };
        if output.is_empty() {
            lines.remove(0);
        } else {
            lines[0] = output.to_owned();
        }
        lines
    }
}

/// Returns what a tty shows for an input. A lone control key shows as `^C` does.
fn echo_of(typed: &[u8]) -> String {
    match *typed {
        [control] if control < b' ' => format!("^{}", char::from(caret_letter(control))),
        _ => String::from_utf8_lossy(typed).into_owned(),
    }
}
