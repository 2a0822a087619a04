//! The keys of one exchange, on their way to being steps, and whether they are a secret.

use super::sight::Sight;
use super::wording::Wording;
use crate::script::{Step, Template};
use crate::session::ssh::handshake::asks_for_secret;
use crate::sys::TtyMode;
use crate::term::Key;
use crate::term::input::Input;
use crate::term::mouse::{Mouse, MouseAction};

/// What programs show in place of a password's characters.
const STARS: [char; 5] = ['*', '•', '●', '·', '∙'];
/// How much of a line must be seen to know that it is echoed.
const PROOF: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    Open,
    Plain,
    Secret,
}

pub struct Draft {
    /// Text is in `Input::Bytes`, as finally edited.
    inputs: Vec<Input>,
    /// The line that it began on, and what stood before the cursor there.
    line: u64,
    prompt: String,
    painted: bool,
    /// The prompt, or the line above an empty one, asks for a password.
    asked: bool,
    verdict: Verdict,
    /// The rows above it at first, if the keys may be steering a list there; and whether they have changed since.
    above: Option<Vec<String>>,
    steers: bool,
    /// The person, or another pane that gets the same keys, says that it is a secret.
    pub marked: bool,
    /// It has been ended by Enter, or by a key that gives it up.
    ending: Option<Key>,
}

/// Keys that move about, between which a person needs no cue.
pub fn moves(input: &Input) -> bool {
    const KEYS: [Key; 9] = [
        Key::UP,
        Key::DOWN,
        Key::LEFT,
        Key::RIGHT,
        Key::HOME,
        Key::END,
        Key::PAGE_UP,
        Key::PAGE_DOWN,
        Key::TAB,
    ];
    match input {
        Input::Key(key) => KEYS.contains(key),
        Input::Mouse(mouse) => mouse.action != MouseAction::Press || mouse.button as u8 >= 64,
        _ => false,
    }
}

pub fn accepts_suggestion(input: &Input) -> bool {
    matches!(input, Input::Key(key) if [Key::RIGHT, Key::END, Key::ctrl('e'), Key::ctrl('f')].contains(key))
}

pub fn text_of(input: &Input) -> Option<Vec<u8>> {
    match input {
        Input::Key(key) => key.text().map(|c| c.to_string().into_bytes()),
        Input::Bytes(bytes) => Some(bytes.clone()),
        _ => None,
    }
}

fn before_last_char(text: &str) -> usize {
    text.char_indices().next_back().map_or(0, |(at, _)| at)
}

fn rows_above(sight: &Sight<'_>) -> Vec<String> {
    (0..sight.screen.cursor().row)
        .map(|row| sight.screen.row(row))
        .collect()
}

impl Draft {
    pub fn new(sight: &Sight<'_>) -> Self {
        let (line, prompt, painted) = (
            sight.screen.cursor_line(),
            sight.screen.before_cursor(),
            sight.is_painted(),
        );
        let line_above = || sight.screen.lines(line.saturating_sub(1)..line).concat();
        let asked = !painted
            && asks_for_secret(&if prompt.trim().is_empty() {
                line_above()
            } else {
                prompt.clone()
            });
        // A pager's prompt is a colon, or stands out.
        let pager =
            prompt == ":" || (!asked && sight.screen.row_starts_inverse(sight.screen.cursor().row));
        let questioned = asked || !(painted || pager || prompt.trim().is_empty());
        let verdict = if questioned || sight.is_canonical() {
            Verdict::Open
        } else {
            Verdict::Plain
        };
        let above = (!(asked || painted || sight.is_canonical() || sight.modes.editing_line()))
            .then(|| rows_above(sight));
        Self {
            inputs: Vec::new(),
            line,
            prompt,
            painted,
            asked,
            verdict,
            above,
            steers: false,
            marked: false,
            ending: None,
        }
    }

    fn last_text(&self) -> Option<&[u8]> {
        self.inputs.iter().rev().find_map(|input| {
            if let Input::Bytes(text) | Input::Paste(text) = input {
                Some(&text[..])
            } else {
                None
            }
        })
    }

    /// The last run of text.
    pub fn text(&self) -> String {
        String::from_utf8_lossy(self.last_text().unwrap_or_default()).into_owned()
    }

    pub fn is_entered(&self) -> bool {
        self.ending == Some(Key::ENTER)
    }

    pub fn may_be_secret(&self) -> bool {
        self.marked || self.verdict != Verdict::Plain
    }

    /// Whether it can be written. A line whose echo may be on its way has to wait for that.
    pub fn is_over(&self) -> bool {
        self.ending.is_some()
            && (self.verdict != Verdict::Open || self.marked || !self.is_entered())
    }

    /// Whether the next key belongs to the same exchange: the program has not moved on to another question.
    pub fn goes_on(&mut self, sight: &Sight<'_>) -> bool {
        if self.above.is_some()
            && self.ending.is_none()
            && !self.steers
            && sight.screen.cursor_line() == self.line
        {
            self.steers = self.above.as_ref().is_some_and(|old| {
                old.len() == usize::from(sight.screen.cursor().row) && *old != rows_above(sight)
            });
            self.verdict = if self.steers && self.verdict == Verdict::Open {
                Verdict::Plain
            } else {
                self.verdict
            };
        }
        let on_its_line = || {
            sight.screen.cursor_line() == self.line
                && sight
                    .screen
                    .before_cursor()
                    .starts_with(self.prompt.trim_end())
        };
        // A clock in the prompt, or a log line, may come in the middle of a password.
        let hidden = self.marked
            || self.verdict == Verdict::Secret
            || (self.asked
                && asks_for_secret(sight.screen.before_cursor().trim_end_matches(STARS)));
        // A line editor shows a paste of several lines, and waits.
        let pasted = sight.modes.editing_line()
            && self
                .inputs
                .iter()
                .any(|input| matches!(input, Input::Paste(_)));
        let same = sight.is_canonical()
            || hidden
            || (pasted && !self.painted)
            || if self.painted {
                sight.is_painted()
            } else {
                on_its_line() || (self.steers && sight.screen.cursor_line() == self.line)
            };
        self.ending.is_none() && same
    }

    /// Adds text to a line that is known to be plain, for which there is nothing more to decide.
    pub fn extend(&mut self, text: &[u8], sight: &Sight<'_>) -> bool {
        let hidden = self.may_be_secret() || sight.mode.is_some_and(TtyMode::is_password);
        let plain = !self.painted && !hidden && matches!(self.inputs.last(), Some(Input::Bytes(_)));
        if plain {
            self.add(text);
        }
        plain
    }

    /// Whether something that the last key brought up may be the reason for `next`.
    pub fn wants_cue(&self, next: &Input, sight: &Sight<'_>) -> bool {
        let Some(last) = self
            .inputs
            .last()
            .filter(|_| !sight.is_canonical() && !self.marked)
        else {
            return false;
        };
        let recalls = |input: &Input| matches!(input, Input::Key(key) if [Key::TAB, Key::UP, Key::DOWN, Key::ctrl('p'), Key::ctrl('n')].contains(key));

        match self.painted {
            true if matches!(next, Input::Mouse(mouse) if mouse.action != MouseAction::Press) => {
                false
            }
            true => !(moves(last) && moves(next)),
            false if self.steers => *next == Input::Key(Key::ENTER),
            false => {
                (recalls(last) && last != next)
                    || (accepts_suggestion(next)
                        && matches!(self.inputs[..], [Input::Bytes(_)])
                        && !self.asked)
            }
        }
    }

    /// Looks for the echo of the text so far.
    pub fn look(&mut self, sight: &Sight<'_>) {
        let ([Input::Bytes(_) | Input::Paste(_), ..], Verdict::Open) =
            (&self.inputs[..], self.verdict)
        else {
            return;
        };
        let (typed, moved_on) = (self.text(), sight.screen.cursor_line() != self.line);
        let line = if moved_on {
            sight.screen.lines(self.line..self.line + 1).concat()
        } else {
            sight.screen.before_cursor()
        };
        let start: String = typed.trim_start().chars().take(PROOF).collect();
        let echoed = match line
            .strip_prefix(self.prompt.trim_end())
            .map(str::trim_start)
        {
            Some(shown)
                if !shown.is_empty()
                    && shown.chars().all(|c| STARS.contains(&c))
                    && !typed.starts_with(STARS) =>
            {
                false
            }
            Some(shown) if self.asked => {
                shown.starts_with(start.trim_end()) && self.ending.is_none()
            }
            Some(shown) => shown
                .to_lowercase()
                .contains(start.to_lowercase().trim_end()),
            // The prompt has been drawn anew, as a clock or a search does it.
            None => line.contains(typed.trim()) || sight.screen.text().contains(typed.trim()),
        };
        if echoed {
            self.verdict = Verdict::Plain;
        } else if self.is_entered() && (moved_on || self.asked) {
            self.verdict = Verdict::Secret;
        }
    }

    pub fn push(&mut self, input: &Input, sight: &Sight<'_>) {
        match sight.mode {
            Some(mode) if mode.is_password() => self.verdict = Verdict::Secret,
            Some(mode) if mode.echo && self.verdict == Verdict::Open && !self.asked => {
                self.verdict = Verdict::Plain
            }
            _ => self.look(sight),
        }
        let hidden = self.marked
            || self.verdict == Verdict::Secret
            || (self.asked && self.verdict == Verdict::Open);
        let kernel = sight.mode.filter(|mode| mode.canonical);
        let bytes = if matches!(input, Input::Paste(_)) {
            Vec::new()
        } else {
            input.encode(sight.modes)
        };
        match (input, kernel) {
            (Input::Paste(text), _)
                if self.may_be_secret()
                    && (hidden || !sight.modes.bracketed_paste)
                    && !text.trim_ascii_end().contains(&b'\r') =>
            {
                let line = text.strip_suffix(b"\r").or(text.strip_suffix(b"\n"));
                self.add(line.unwrap_or(text));
                line.into_iter().for_each(|_| self.end(Key::ENTER));
            }
            (_, Some(mode)) if bytes == [mode.erase] => self.erase(before_last_char, input),
            (_, Some(mode)) if bytes == [mode.erase_line] => self.erase(|_| 0, input),
            (_, Some(mode)) if bytes == [mode.erase_word] => {
                let is_word = |c: char| c.is_alphanumeric() || c == '_';
                self.erase(
                    |text| {
                        text.trim_end_matches(|c| !is_word(c))
                            .trim_end_matches(is_word)
                            .len()
                    },
                    input,
                );
            }
            (&Input::Key(Key::BACKSPACE), None)
                if hidden || (!self.painted && matches!(self.inputs[..], [Input::Bytes(_)])) =>
            {
                self.erase(before_last_char, input);
            }
            (&Input::Key(key), None)
                if key == Key::ctrl('u') && self.may_be_secret() && !self.inputs.is_empty() =>
            {
                self.erase(|_| 0, input)
            }
            (&Input::Key(key), _)
                if key == Key::ENTER || (key == Key::ctrl('j') && (hidden || kernel.is_some())) =>
            {
                self.end(Key::ENTER)
            }
            (&Input::Key(key), _)
                if key.is_signal() || (key == Key::ctrl('d') && !self.painted) =>
            {
                self.end(key)
            }
            // In a form, any key that leaves the field ends its secret.
            (&Input::Key(key), _)
                if self.marked
                    && self.painted
                    && key.text().is_none()
                    && !self.text().is_empty() =>
            {
                self.end(key)
            }
            // Alone, it pages or ticks a box.
            (&Input::Key(key), _)
                if key == Key::plain(' ')
                    && self.painted
                    && !hidden
                    && !matches!(self.inputs.last(), Some(Input::Bytes(_))) =>
            {
                self.inputs.push(input.clone())
            }
            _ => match text_of(input) {
                Some(text) => self.add(&text),
                // A stray key does not make the rest of a password public.
                None if hidden && !self.inputs.is_empty() && !self.painted => self.add(&bytes),
                None => self.inputs.push(input.clone()),
            },
        }
    }

    fn add(&mut self, text: &[u8]) {
        match self.inputs.last_mut() {
            Some(Input::Bytes(last)) => last.extend(text),
            _ => self.inputs.push(Input::Bytes(text.into())),
        }
    }

    /// Cuts the text at the end to what `keep` leaves. With none there, the key itself counts.
    fn erase(&mut self, keep: impl Fn(&str) -> usize, key: &Input) {
        match self.inputs.last_mut() {
            Some(Input::Bytes(text)) if str::from_utf8(text).is_ok() => {
                text.truncate(keep(&String::from_utf8_lossy(text)))
            }
            None if self.verdict == Verdict::Secret || self.asked => {}
            _ => self.inputs.push(key.clone()),
        }
        self.inputs.pop_if(|last| *last == Input::Bytes(Vec::new()));
    }

    fn end(&mut self, key: Key) {
        self.ending = Some(key);
        if !matches!(self.inputs[..], [Input::Bytes(_) | Input::Paste(_)])
            && !self.asked
            && self.verdict == Verdict::Open
            || self.inputs.is_empty()
        {
            self.verdict = Verdict::Plain;
        }
        self.inputs.push(Input::Key(key));
    }

    /// The text, if it must not be written. With no echo seen by now, none will come.
    pub fn secret(&self) -> Option<Vec<u8>> {
        // A key or two with no Enter answer a question. More are a code, or a password that was given up.
        let code = self.text().chars().count() >= if self.ending.is_some() { 2 } else { 4 };
        let secret = self.marked
            || self.verdict == Verdict::Secret
            || (self.verdict == Verdict::Open && (self.asked || self.is_entered() || code));
        self.last_text().filter(|_| secret).map(<[u8]>::to_vec)
    }

    /// Whether the program got the secret: it was not given up with Ctrl-C.
    pub fn is_wanted(&self) -> bool {
        !self.ending.is_some_and(Key::is_signal)
    }

    /// Puts a name in the secret's place. With no name it is left out.
    pub fn take_secret_steps(&mut self, name: Option<String>, wording: &Wording) -> Vec<Step> {
        let at = self
            .inputs
            .iter()
            .rposition(|input| matches!(input, Input::Bytes(_) | Input::Paste(_)))
            .unwrap_or(0);
        let mut after = self.inputs.split_off(at);
        after.remove(0);
        self.inputs
            .retain(|input| !matches!(input, Input::Bytes(_) | Input::Paste(_)) || self.marked);
        let mut steps = self.take_steps(wording);
        let entered = after.first() == Some(&Input::Key(Key::ENTER)) && name.is_some();
        steps.extend(name.map(|name| match entered {
            true if self.verdict != Verdict::Plain => Step::Secret(name),
            true => Step::SendLine(Template::name(&name)),
            false => Step::Send(Template::name(&name)),
        }));
        self.inputs = after.split_off(entered.into());
        steps.extend(self.take_steps(wording));
        steps
    }

    /// The steps for the keys so far, which it then forgets.
    pub fn take_steps(&mut self, wording: &Wording) -> Vec<Step> {
        let mut steps = Vec::new();
        for input in std::mem::take(&mut self.inputs) {
            match (input, steps.last_mut()) {
                (Input::Key(Key::ENTER), Some(Step::Send(text))) => {
                    let text = std::mem::take(text);
                    steps.pop();
                    steps.push(Step::SendLine(text));
                }
                (Input::Mouse(up), Some(last))
                    if up.action == MouseAction::Release
                        && *last
                            == Step::Mouse(Mouse {
                                action: MouseAction::Press,
                                ..up
                            }) =>
                {
                    *last = Step::Click(Mouse {
                        action: MouseAction::Press,
                        ..up
                    });
                }
                (Input::Key(key), _) => steps.push(Step::Press(vec![key])),
                (Input::Bytes(text), _) if text == b" " => {
                    steps.push(Step::Press(vec![Key::plain(' ')]))
                }
                (Input::Bytes(text), _) => steps.push(Step::Send(wording.typed(&text))),
                (Input::Paste(text), _) => steps.push(Step::Paste(wording.typed(&text))),
                (Input::Mouse(mouse), _) => steps.push(Step::Mouse(mouse)),
                (Input::Focus(_), _) => {}
            }
        }
        steps
    }
}
