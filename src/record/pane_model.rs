//! The recorder's own terminal for one pane, which turns the journal's bytes into observations.
//!
//! It is the emulator that replay uses, and it finds the lines since an input in the same way, so
//! what is observed here is what a replay will see.

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;
use std::time::Duration;

use super::journal::PaneStart;
use super::observation::{
    DrawingStyle, Observation, PaneSnapshot, Response, ShellSnapshot, outline,
};
use super::overwritten::{OverwrittenLines, next_overwrite};
use super::secrets::find_secret_question;
use crate::sys::{Readiness, Size, TtyMode};
use crate::term::input::Input;
use crate::term::{EchoSource, InputMark, Modes, MouseMode, Screen, Terminal};

/// This many lines are kept at each end of an output, which is more than a script checks.
const HISTORY_LINES: usize = 150;
const TEXT_LIMIT: usize = 16 * 1024;
/// The most looks for overwritten lines in one piece of output, so that a flood stays cheap.
const LOOK_LIMIT: usize = 24;
/// What a full-screen program draws later than this after an input, it draws by itself.
const REACTION_TIME: Duration = Duration::from_millis(300);
/// Lines that come closer together than this were printed at once.
const ARRIVAL_GAP: Duration = Duration::from_millis(50);
/// Lines must have arrived this often to have a pace.
const ARRIVALS_KEPT: usize = 3;
/// Output with no two lines alike counts as a log only after this many arrivals. Fewer may be
/// a program's messages as it starts.
const ARRIVALS_OF_A_LOG: usize = 8;

pub struct PaneModel {
    terminal: Terminal,
    tty: Option<TtyMode>,
    readiness: Readiness,
    /// The screen, as long as nothing has been printed since it was last looked at.
    snapshot: Option<Rc<PaneSnapshot>>,
    since_input: SinceInput,
    /// True while a program that has drawn at given rows of the main screen keeps it in raw mode.
    draws_on_main_screen: bool,
    has_ended: bool,
}

/// What is gathered between one input and the next.
#[derive(Default)]
struct SinceInput {
    mark: InputMark,
    input_at: Duration,
    jumps_before: u64,
    cleared_before: u64,
    last_output: Option<Duration>,
    output_bytes: usize,
    text: Vec<u8>,
    overwritten: OverwrittenLines,
    /// The last [`ARRIVALS_KEPT`] arrivals. `arrival_count` counts all of them.
    arrivals: VecDeque<Arrival>,
    arrival_count: usize,
    /// True if the program was not known to be reading, so that its question may be still to come.
    awaits_question: bool,
    /// The terminal forgets the middle of a long output, so this line is noted as it comes.
    first_secret_question: Option<String>,
}

/// A moment at which new lines had come.
struct Arrival {
    at: Duration,
    before_cursor: String,
}

impl PaneModel {
    pub fn new(at: Duration, start: &PaneStart) -> Self {
        let mut terminal = Terminal::new(start.size, HISTORY_LINES);
        terminal.screen_mut().keep_lines_from(0);
        if let Some(token) = &start.shell_token {
            terminal.expect_shell_marks(token);
        }
        Self {
            terminal,
            tty: None,
            readiness: Readiness::Unknown,
            snapshot: None,
            since_input: SinceInput {
                input_at: at,
                ..SinceInput::default()
            },
            draws_on_main_screen: false,
            has_ended: false,
        }
    }

    pub fn modes(&self) -> &Modes {
        self.terminal.modes()
    }

    pub fn bytes_since_input(&self) -> usize {
        self.since_input.output_bytes
    }

    pub fn note_end(&mut self) {
        self.terminal.finish(&mut self.since_input.text);
        self.has_ended = true;
    }

    /// Makes the next observations show only what is printed from now on.
    pub fn forget_output(&mut self, at: Duration) {
        self.mark_input(at, b"\r");
    }

    pub fn note_probe(&mut self, tty: Option<TtyMode>, readiness: Option<Readiness>) {
        self.tty = tty;
        self.readiness = readiness.unwrap_or(Readiness::Unknown);
    }

    pub fn resize(&mut self, size: Size) {
        self.terminal.resize(size);
        self.snapshot = None;
        self.since_input.overwritten.forget_screen();
    }

    pub fn note_input(&mut self, at: Duration, input: &Input) {
        let bytes = input.encode(self.terminal.modes());
        if let Some(source) = EchoSource::of(self.tty, self.terminal.modes()) {
            self.terminal.forget_kernel_echo();
            self.terminal.expect_echo(&bytes, source);
        }
        self.mark_input(at, &bytes);
        self.since_input.awaits_question =
            self.readiness != Readiness::Reading && !self.terminal.modes().editing_line();
    }

    fn mark_input(&mut self, at: Duration, bytes: &[u8]) {
        let screen = self.terminal.screen_mut();
        self.since_input = SinceInput {
            mark: InputMark::new(screen, self.tty, bytes),
            input_at: at,
            jumps_before: screen.cursor_jumps(),
            cleared_before: screen.cleared_at(),
            ..SinceInput::default()
        };
    }

    pub fn note_output(&mut self, at: Duration, output: &[u8]) {
        let line_before = self.terminal.screen().cursor_line();
        let was_alternate = self.terminal.modes().alternate_screen;

        let mut fed = 0;
        for _ in 0..LOOK_LIMIT {
            let Some(overwrite) = next_overwrite(output, fed) else {
                break;
            };
            self.feed(&output[fed..overwrite]);
            fed = overwrite;
            if self.terminal.modes().alternate_screen {
                break;
            }
            self.look_at_lines();
        }
        self.feed(&output[fed..]);

        if self.terminal.modes().alternate_screen != was_alternate {
            self.since_input.overwritten.forget_screen();
        }
        if !self.terminal.modes().alternate_screen {
            self.look_at_lines();
        } else if at > self.since_input.input_at + REACTION_TIME {
            self.look_at_rows(at);
        }
        if self.terminal.screen().cursor_line() > line_before {
            self.note_arrival(at);
        }
        self.since_input.last_output = Some(at);
        self.since_input.output_bytes += output.len();
        self.snapshot = None;
    }

    fn feed(&mut self, output: &[u8]) {
        let text = &mut self.since_input.text;
        let line_start = memchr::memrchr(b'\n', text).map_or(0, |newline| newline + 1);
        self.terminal.feed(output, Some(text));
        if self.since_input.awaits_question && self.since_input.first_secret_question.is_none() {
            let new_lines = text.get(line_start..).unwrap_or_default();
            self.since_input.first_secret_question = find_secret_question(new_lines);
        }
        text.drain(..text.len().saturating_sub(TEXT_LIMIT));
        // The live terminal has answered the program's queries already.
        self.terminal.take_events();
    }

    fn look_at_lines(&mut self) {
        let screen = self.terminal.screen();
        let first = screen.line_at(0);
        let end = screen.end_line().max(screen.cursor_line() + 1);
        let lines = screen.lines(first..end);
        self.since_input.overwritten.look(first, lines);
    }

    /// A full-screen program draws over its rows to scroll too, so only whole frames are compared.
    fn look_at_rows(&mut self, at: Duration) {
        let is_same_frame = self
            .since_input
            .last_output
            .is_some_and(|last| at < last + ARRIVAL_GAP);
        if is_same_frame {
            self.since_input.overwritten.forget_screen();
        }
        let rows = self.terminal.screen().rows();
        self.since_input.overwritten.look(0, rows);
    }

    fn note_arrival(&mut self, at: Duration) {
        let arrivals = &mut self.since_input.arrivals;
        if arrivals
            .back()
            .is_some_and(|last| at < last.at + ARRIVAL_GAP)
        {
            return;
        }
        if arrivals.len() == ARRIVALS_KEPT {
            arrivals.pop_front();
        }
        let before_cursor = self.terminal.screen().before_cursor();
        arrivals.push_back(Arrival { at, before_cursor });
        self.since_input.arrival_count += 1;
    }

    pub fn observe(&mut self, at: Duration) -> Observation {
        let (screen, modes) = self.terminal.screen_and_modes();
        let snapshot = self
            .snapshot
            .get_or_insert_with(|| Rc::new(take_snapshot(screen, modes)));
        let snapshot = Rc::clone(snapshot);
        let response = self.since_input.response(at, screen, &snapshot);
        Observation {
            at,
            style: self.drawing_style(&response),
            screen: snapshot,
            tty: self.tty,
            readiness: self.readiness,
            has_ended: self.has_ended,
            response,
        }
    }

    fn drawing_style(&mut self, response: &Response) -> DrawingStyle {
        let (screen, modes) = self.terminal.screen_and_modes();
        if modes.alternate_screen {
            return DrawingStyle::FullScreen;
        }
        // Windows's console, which shows no modes, hides and moves the cursor for plain output too.
        let has_modes = self.tty.is_some();
        let is_canonical = self.tty.is_some_and(|tty| tty.canonical);
        let is_at_shell_prompt = screen.shell().is_some_and(|shell| shell.is_at_prompt());
        let redraws = (modes.cursor_hidden && has_modes)
            || modes.mouse != MouseMode::Off
            || (screen.has_text_below() && !modes.editing_line());
        if is_canonical || is_at_shell_prompt || !redraws {
            self.draws_on_main_screen = false;
            return DrawingStyle::Lines;
        }
        self.draws_on_main_screen |= response.has_jumped && has_modes;
        if self.draws_on_main_screen {
            DrawingStyle::FullScreen
        } else {
            DrawingStyle::Inline
        }
    }
}

impl SinceInput {
    fn response(&self, at: Duration, screen: &Screen, snapshot: &PaneSnapshot) -> Response {
        let input_line = self.mark.line();
        let end_line = screen.end_line();
        let mut response = Response {
            input_line,
            end_line,
            age: at.saturating_sub(self.input_at),
            ..Response::default()
        };
        let Some(last_output) = self.last_output else {
            return response;
        };
        response.has_output = true;
        response.has_text = self.text.iter().any(|byte| *byte != b'\n');
        response.text = String::from_utf8_lossy(&self.text).into_owned();
        response.lines = self.mark.lines(screen, end_line);
        response.first_secret_question = self.first_secret_question.clone();
        response.redrawn_lines = self.mark.redrawn_lines(screen, end_line);
        response.ended_command = self.mark.ended_command(screen);
        response.input_line_text = screen.lines(input_line..input_line + 1).concat();
        if screen.cleared_at() > self.cleared_before {
            response.cleared_at = Some(screen.cleared_at());
        }
        response.has_jumped = screen.cursor_jumps() > self.jumps_before;
        response.overwritten = self.overwritten.lines();
        let may_be_log =
            self.arrival_count >= ARRIVALS_OF_A_LOG || has_alike_lines(&response.lines);
        response.is_flowing = may_be_log && self.keeps_its_pace(at);
        response.has_same_prompt_again = self
            .arrivals
            .iter()
            .all(|arrival| arrival.before_cursor == snapshot.before_cursor);
        response.took = last_output.saturating_sub(self.input_at);
        response
    }

    /// True if lines have kept arriving, and the next are not overdue.
    fn keeps_its_pace(&self, now: Duration) -> bool {
        let (Some(first), Some(last)) = (self.arrivals.front(), self.arrivals.back()) else {
            return false;
        };
        let two_gaps = last.at.saturating_sub(first.at);
        self.arrivals.len() == ARRIVALS_KEPT && now.saturating_sub(last.at) < two_gaps
    }
}

/// True if two of `lines` differ at most in their numbers.
fn has_alike_lines(lines: &[String]) -> bool {
    let mut seen = BTreeSet::new();
    for line in lines {
        if !line.trim().is_empty() && !seen.insert(outline(line)) {
            return true;
        }
    }
    false
}

fn take_snapshot(screen: &Screen, modes: &Modes) -> PaneSnapshot {
    let cursor = screen.cursor();
    let shell = screen.shell().map(|shell| ShellSnapshot {
        is_at_prompt: shell.is_at_prompt(),
        commands_started: shell.commands_started(),
        empty_lines_read: shell.empty_lines_read(),
        last_command: shell.last_command().map(str::to_owned),
        last_status: shell.last_status(),
    });
    PaneSnapshot {
        rows: screen.rows(),
        columns: screen.size().cols.into(),
        cursor,
        is_alternate: modes.alternate_screen,
        is_cursor_hidden: modes.cursor_hidden,
        cursor_line: screen.cursor_line(),
        before_cursor: screen.before_cursor(),
        after_cursor: screen.after_cursor(),
        is_prompt_inverse: screen.row_starts_inverse(cursor.row),
        is_editing_line: modes.editing_line(),
        highlights: screen.highlights(),
        shell,
    }
}
