//! The output block for the lines since an input, as far as those will be the same in a replay.

use super::restless::{Restless, form};
use super::sight::Sight;
use super::volatile::loosen_numbers;
use super::wording::Wording;
use crate::script::Template;
use crate::script::block::abridge;
use crate::term::{InputMark, Screen};

/// The most bytes of a line that a wait or a check spells out.
pub const LENGTH_LIMIT: usize = 1000;
/// How many of a stream's last lines show what its lines look like.
pub const RECENT: u64 = 12;

/// Each line as a template and as it was; `None` for `...`.
pub type Block = Vec<Option<(Template, String)>>;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Trust {
    #[default]
    Whole,
    /// The input went to a busy program. Only what follows its second echo is its own output.
    Ahead,
    /// The input's own line was painted over.
    Painted,
    /// It stopped a stream at no particular line.
    Stopped,
    None,
}

/// The last input, as its output is found from it.
#[derive(Default)]
pub struct Cause {
    pub mark: InputMark,
    pub trust: Trust,
    /// The line that it entered, if it did.
    pub typed: String,
    /// How often the cursor had jumped by then.
    pub jumps: u64,
}

impl Cause {
    /// Whether the screen has only been printed on since, from top to bottom.
    fn is_plain(&self, screen: &Screen) -> bool {
        screen.cursor_jumps() == self.jumps && screen.cleared_at() <= self.mark.line()
    }

    /// Whether it entered a line, and the cursor is on the very next.
    pub fn was_silent(&self, screen: &Screen) -> bool {
        let next = screen.cursor_line() == self.mark.line() + 1
            && self.mark.lines(screen, screen.cursor_line()).is_empty();
        self.trust == Trust::Whole && !self.typed.is_empty() && self.is_plain(screen) && next
    }

    /// The lines that can be relied on, and whether there are others before them.
    fn lines(&self, sight: &Sight<'_>, end: u64) -> (bool, Vec<String>) {
        let (screen, own) = (sight.screen, self.mark.line());
        let after = |is_last: &dyn Fn(&String) -> bool| {
            let mut lines = self.mark.lines(screen, end);
            lines
                .iter()
                .rposition(is_last)
                .map(|at| lines.split_off(at + 1))
                .ok_or(lines)
        };
        match self.trust {
            Trust::None => Default::default(),
            _ if screen.cleared_at() > own => (true, screen.lines(screen.cleared_at()..end)),
            // Windows's console, which shows no modes, moves the cursor for plain output too.
            _ if !self.is_plain(screen) && sight.mode.is_some() => Default::default(),
            Trust::Whole => (false, self.mark.lines(screen, end)),
            Trust::Painted => (true, screen.lines(own + 1..end)),
            Trust::Ahead => (
                true,
                after(&|line| !self.typed.is_empty() && line.ends_with(self.typed.trim_end()))
                    .unwrap_or_default(),
            ),
            Trust::Stopped => {
                let stream: Vec<String> = screen
                    .lines(own.saturating_sub(RECENT)..own + 1)
                    .iter()
                    .map(|line| form(line))
                    .collect();
                let flows = |line: &String| {
                    line.contains("^C")
                        || (!line.is_empty() && stream.iter().any(|old| old.ends_with(&form(line))))
                };
                (true, after(&flows).unwrap_or_else(|all| all))
            }
        }
    }

    /// The block for the lines up to the one numbered `end`.
    pub fn block(
        &self,
        sight: &Sight<'_>,
        end: u64,
        restless: &Restless,
        wording: &Wording,
    ) -> Block {
        let (gap, lines) = if wording.checks && !sight.modes.alternate_screen {
            self.lines(sight, end)
        } else {
            Default::default()
        };
        let (last, mut columns) = (lines.len().saturating_sub(1), Vec::new());
        let check = |(at, line): (usize, String)| {
            let cut = &line[..line.floor_char_boundary(LENGTH_LIMIT)];
            let heads_prompt =
                at == last && end == sight.screen.cursor_line() && wording.shows_place(&line);
            let template = if heads_prompt {
                wording.prompt(cut)
            } else {
                wording.row(cut, &self.typed, &mut columns)
            };
            let mut template = if self.trust == Trust::Stopped {
                loosen_numbers(&template)
            } else {
                restless.line(template, &line)
            };
            if cut.len() < line.len() {
                template.push_name("any");
            }
            (template, line)
        };
        let (mut check, lines) = (check, abridge(lines.into_iter().enumerate().collect()));
        let lines = lines.into_iter().map(|line| {
            line.filter(|(_, line)| !restless.is_chatter(line))
                .map(&mut check)
        });
        let mut block: Block = (gap || restless.chatters())
            .then_some(None)
            .into_iter()
            .chain(lines)
            .chain(restless.chatters().then_some(None))
            .collect();
        block.dedup_by(|a, b| a.is_none() && b.is_none());
        if block.iter().any(Option::is_some) {
            block
        } else {
            Vec::new()
        }
    }
}
