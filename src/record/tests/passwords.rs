//! The property that matters most: however a password is asked for and typed, it is in no step.

use proptest::prelude::*;
use proptest::sample::select;

use super::imagined::{HIDDEN, ImaginedSession, RAW, new_recorder, script_after_spawn};
use crate::engine::PaneId;
use crate::record::journal::JournalEvent;
use crate::term::Key;
use crate::term::input::Input;

const PANE: PaneId = PaneId(0);
/// Passwords are made of these, and nothing else that is drawn or written has any of them.
const TELLING: &str = "qzjQZJ%@~^&ßж";

/// How a program draws the place where a password is typed.
#[derive(Clone, Copy, Debug, PartialEq)]
enum FieldLayout {
    /// The kernel edits the line with echo off.
    KernelLine,
    /// The program draws its one line again for each key.
    Line,
    /// The program draws three lines again for each key, with the cursor hidden.
    Wizard,
    /// The field stands in the middle of the alternate screen.
    Dialog,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Typing {
    KeyByKey,
    /// The program draws only after every third key.
    InBursts,
    /// A wrong character in the middle is erased with Backspace.
    WithBackspace,
    /// A false start is erased with Ctrl-U.
    WithFalseStart,
    Pasted,
}

#[derive(Clone, Debug)]
struct PasswordPrompt {
    layout: FieldLayout,
    question: &'static str,
    mask: Option<char>,
    has_clock: bool,
    is_behind_ssh: bool,
    /// The program's output arrives in pieces of this many bytes.
    piece_length: usize,
}

impl PasswordPrompt {
    /// The output that draws the field with `length` characters in it, at second `tick`.
    fn frame(&self, length: usize, tick: usize) -> String {
        let masks: String = self.mask.into_iter().cycle().take(length).collect();
        let clock = if self.has_clock {
            format!("[14:30:{tick:02}] ")
        } else {
            String::new()
        };
        let question = self.question;
        match self.layout {
            FieldLayout::KernelLine if tick == 0 => format!("{clock}{question} "),
            FieldLayout::KernelLine => String::new(),
            FieldLayout::Line => format!("\r\x1b[K{clock}{question} {masks}"),
            FieldLayout::Wizard => {
                let start = if tick == 0 { "\x1b[?25l" } else { "\x1b[3A" };
                format!("{start}\x1b[J◆ {clock}{question}\r\n│ {masks}_\r\n└\r\n")
            }
            FieldLayout::Dialog => {
                let start = if tick == 0 { "\x1b[?1049h" } else { "" };
                format!("{start}\x1b[1;1H{clock}Setup\x1b[9;20H{question}\x1b[11;20H\x1b[K{masks}")
            }
        }
    }

    fn print(&self, session: &mut ImaginedSession, output: &str) {
        for piece in output.as_bytes().chunks(self.piece_length) {
            session.pane_prints_bytes(PANE, piece);
        }
    }

    /// A session in which the program asks, the person answers, and the password is printed back.
    fn answer(&self, password: &str, typing: Typing) -> ImaginedSession {
        let mut session = ImaginedSession::new();
        match self.layout {
            _ if self.is_behind_ssh => session.behind_ssh(),
            FieldLayout::KernelLine => session.tty(HIDDEN),
            _ => session.tty(RAW),
        };
        self.print(&mut session, &self.frame(0, 0));
        let inputs = inputs_for(password, typing);
        let last_tick = inputs.len();
        for (tick, (input, length)) in (1..).zip(inputs) {
            session.input(input);
            if typing != Typing::InBursts || tick % 3 == 0 || tick == last_tick {
                self.print(&mut session, &self.frame(length, tick));
            }
        }
        session.presses("Enter");
        let leave = match self.layout {
            FieldLayout::Dialog => "\x1b[?1049l",
            _ => "\x1b[?25h",
        };
        self.print(&mut session, &format!("{leave}\r\nGot <{password}>\r\n"));
        session
    }
}

/// The inputs that enter `password`, each with the number of characters in the field after it.
fn inputs_for(password: &str, typing: Typing) -> Vec<(Input, usize)> {
    let length = password.chars().count();
    if typing == Typing::Pasted {
        return vec![(Input::Paste(password.into()), length)];
    }
    let key = |character: char| Input::Key(Key::plain(character));
    let mut inputs = Vec::new();
    if typing == Typing::WithFalseStart {
        inputs.extend([(key('q'), 1), (key('Z'), 2), (key('j'), 3)]);
        inputs.push((Input::Key(Key::ctrl('u')), 0));
    }
    for (index, character) in password.chars().enumerate() {
        if typing == Typing::WithBackspace && index == length / 2 {
            inputs.push((key('Q'), index + 1));
            inputs.push((Input::Key(Key::BACKSPACE), index));
        }
        inputs.push((key(character), index + 1));
    }
    inputs
}

prop_compose! {
    fn password_prompts()(
        layout in select(&[FieldLayout::KernelLine, FieldLayout::Line, FieldLayout::Wizard, FieldLayout::Dialog][..]),
        question in select(&["Password:", "Vault>", "Say the word", "PIN for card 2:"][..]),
        mask in select(&[None, Some('*'), Some('•'), Some('▪'), Some('x')][..]),
        has_clock in any::<bool>(),
        is_behind_ssh in any::<bool>(),
        piece_length in 1..200_usize,
    ) -> PasswordPrompt {
        PasswordPrompt { layout, question, mask, has_clock, is_behind_ssh, piece_length }
    }
}

fn typings() -> impl Strategy<Value = Typing> {
    select(vec![
        Typing::KeyByKey,
        Typing::InBursts,
        Typing::WithBackspace,
        Typing::WithFalseStart,
        Typing::Pasted,
    ])
}

proptest! {
    #![proptest_config(crate::seeded(128))]

    /// A password may begin with a blank or a mask, and have digits in it.
    #[test]
    fn no_password_reaches_a_step_or_is_let_through_to_a_cast(
        prompt in password_prompts(),
        password in "[ *x]?[qzjQZJ%@~^&ßж][qzjQZJ%@~^&ßж0-9 *]{3,16}[qzjQZJ]",
        typing in typings(),
    ) {
        let mut recorder = new_recorder();
        let mut found = Vec::new();
        for entry in prompt.answer(&password, typing).exit(0) {
            let is_input = matches!(entry.event, JournalEvent::Input(..));
            found.extend(recorder.read(entry).into_iter().map(|secret| secret.value));
            // Casts and logs write the keys as soon as the recorder is no longer undecided.
            prop_assert!(!is_input || recorder.is_undecided(PANE) || !found.is_empty());
            let script = script_after_spawn(&recorder);
            prop_assert!(!script.contains(|c| TELLING.contains(c)), "{}", script);
        }
        prop_assert_eq!(found, [password.as_bytes()]);
        let needed = recorder.needed_secrets();
        prop_assert_eq!(needed.len(), 1);
        prop_assert_eq!(&needed[0].value, password.as_bytes());
    }
}
