//! **The lines since an input**, as the recorder writes them and replay checks them.

use super::Screen;
use crate::sys::TtyMode;

/// Where the screen stood at an input. The default is the start of the program.
#[derive(Clone, Debug, Default)]
pub struct InputMark {
    line: u64,
    own: Own,
}

/// How much of the line that the input was typed on is output.
#[derive(Clone, Debug, Default)]
enum Own {
    #[default]
    Whole,
    /// It holds the prompt and the echo, in whatever way a line editor left them.
    Nothing,
    /// What the program added after the prompt and the echo, as in `Go on? y done`. `right` stood there before.
    After {
        prompt: String,
        echo: String,
        right: String,
    },
}

impl InputMark {
    /// Marks the screen just before `typed` is sent, and keeps the start of what follows from scrolling away.
    pub fn new(screen: &mut Screen, mode: Option<TtyMode>, typed: &[u8]) -> Self {
        let line = screen.cursor_line();
        screen.keep_lines_from(line);
        if typed.ends_with(b"\r") && !mode.is_some_and(TtyMode::is_password) {
            return Self {
                line,
                own: Own::Nothing,
            };
        }
        let echo = match typed {
            [byte @ ..0x20] => format!("^{}", char::from(byte + 0x40)),
            _ => String::from_utf8_lossy(typed).into_owned(),
        };
        Self {
            line,
            own: Own::After {
                prompt: screen.before_cursor(),
                echo,
                right: screen.after_cursor(),
            },
        }
    }

    /// More text of the same input.
    pub fn extend(&mut self, typed: &[u8]) {
        if let Own::After { echo, .. } = &mut self.own {
            echo.push_str(&String::from_utf8_lossy(typed));
        }
    }

    /// The number of the line that the input was typed on.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The lines from the mark up to the one numbered `end`, without it.
    pub fn lines(&self, screen: &Screen, end: u64) -> Vec<String> {
        self.with_own_line(screen.lines(self.line..end))
    }

    /// Takes lines that begin with the input's own, and leaves of that one what is output.
    pub fn with_own_line(&self, mut lines: Vec<String>) -> Vec<String> {
        let rest = match (&self.own, lines.first()) {
            (Own::Whole, _) | (_, None) => return lines,
            (Own::Nothing, _) => "",
            (
                Own::After {
                    prompt,
                    echo,
                    right,
                },
                Some(line),
            ) => {
                let line = line.strip_suffix(right.trim()).unwrap_or(line).trim_end();
                let rest = line
                    .strip_prefix(prompt.trim_end())
                    .unwrap_or(line)
                    .trim_start();
                let whole_word = |after: &&str| {
                    echo.starts_with('^') || !after.starts_with(char::is_alphanumeric)
                };
                rest.strip_prefix(echo)
                    .filter(whole_word)
                    .unwrap_or(rest)
                    .trim_start()
            }
        };
        let rest = (!rest.is_empty()).then(|| rest.to_owned());
        lines.splice(..1, rest);
        lines
    }
}
