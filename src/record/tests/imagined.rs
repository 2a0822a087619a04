//! A session that a test describes, by what its program prints and what its person types.

use std::time::{Duration, SystemTime};

use crate::engine::PaneId;
use crate::generalize::MachineFacts;
use crate::record::facts::{RecordingFacts, RecordingOptions};
use crate::record::journal::{Journal, JournalEntry, JournalEvent, PaneOrigin, PaneStart};
use crate::record::recorder::Recorder;
use crate::script::Step;
use crate::sys::{ExitStatus, Readiness, Size, TtyMode};
use crate::term::Key;
use crate::term::input::Input;

/// The kernel edits the line and shows it.
pub const COOKED: TtyMode = TtyMode {
    canonical: true,
    echo: true,
    signals: true,
    erase: 0x7f,
    erase_word: 0x17,
    erase_line: 0x15,
    eof: 0x04,
    interrupt: 0x03,
};
/// The kernel edits the line and hides it.
pub const HIDDEN: TtyMode = TtyMode {
    echo: false,
    ..COOKED
};
/// The program gets each key, and draws what it likes.
pub const RAW: TtyMode = TtyMode {
    canonical: false,
    ..HIDDEN
};

/// The person takes this long for each key.
const KEY_GAP: Duration = Duration::from_millis(200);
/// The program takes this long for each piece of output.
const OUTPUT_GAP: Duration = Duration::from_millis(6);
/// The session begins at 2026-03-05 14:30:00 UTC.
const STARTED: Duration = Duration::from_secs(1_772_721_000);

pub struct ImaginedSession {
    journal: Journal,
    now: Duration,
    /// All of these get each input. There are several only in a hive.
    panes: Vec<PaneId>,
    tty: TtyMode,
    readiness: Readiness,
}

impl ImaginedSession {
    /// Begins a session with one program, which is called `app`.
    pub fn new() -> Self {
        let origin = PaneOrigin::Spawned {
            command: vec![b"app".to_vec()],
            has_own_name: false,
            folder: None,
        };
        Self::with_panes(&["app"], &origin)
    }

    pub fn with_hosts(names: &[&str]) -> Self {
        let mut session = Self::with_panes(names, &PaneOrigin::Host);
        session.behind_ssh();
        session
    }

    fn with_panes(names: &[&str], origin: &PaneOrigin) -> Self {
        let mut session = Self {
            journal: Journal::default(),
            now: Duration::ZERO,
            panes: Vec::new(),
            tty: COOKED,
            readiness: Readiness::Reading,
        };
        for (number, name) in (0..).zip(names) {
            let start = PaneStart {
                name: (*name).to_owned(),
                size: Size::new(80, 24),
                origin: origin.clone(),
                shell_token: None,
            };
            session.panes.push(PaneId(number));
            session.note(JournalEvent::Started(PaneId(number), start));
        }
        session
    }

    pub fn note(&mut self, event: JournalEvent) -> &mut Self {
        self.journal.push(self.now, event);
        self
    }

    pub fn tty(&mut self, tty: TtyMode) -> &mut Self {
        self.tty = tty;
        self
    }

    pub fn readiness(&mut self, readiness: Readiness) -> &mut Self {
        self.readiness = readiness;
        self
    }

    /// From here on the kernel sees only a relay, whatever the program at its other end does.
    pub fn behind_ssh(&mut self) -> &mut Self {
        self.tty(RAW).readiness(Readiness::Unknown)
    }

    pub fn lets_pass(&mut self, time: Duration) -> &mut Self {
        self.now += time;
        self
    }

    /// Each pane prints `text`, in which a newline stands for CR LF.
    pub fn prints(&mut self, text: &str) -> &mut Self {
        for pane in self.panes.clone() {
            self.pane_prints(pane, text);
        }
        self
    }

    pub fn pane_prints(&mut self, pane: PaneId, text: &str) -> &mut Self {
        self.pane_prints_bytes(pane, text.replace('\n', "\r\n").as_bytes())
    }

    pub fn pane_prints_bytes(&mut self, pane: PaneId, bytes: &[u8]) -> &mut Self {
        self.now += OUTPUT_GAP;
        self.journal.push_output(self.now, pane, bytes);
        self
    }

    /// The person gives an input, to which nothing answers yet.
    pub fn input(&mut self, input: Input) -> &mut Self {
        self.now += KEY_GAP;
        for pane in self.panes.clone() {
            self.note(JournalEvent::Probed {
                pane,
                tty: Some(self.tty),
                readiness: Some(self.readiness),
            });
        }
        self.note(JournalEvent::Input(self.panes.clone(), input))
    }

    /// The person presses keys that draw nothing. Blanks separate their names.
    pub fn presses(&mut self, names: &str) -> &mut Self {
        for name in names.split(' ') {
            self.input(Input::Key(name.parse().unwrap()));
        }
        self
    }

    /// The person types `text`, and each character draws what `draw` returns for it.
    pub fn types_with(&mut self, text: &str, draw: impl Fn(char) -> String) -> &mut Self {
        for character in text.chars() {
            self.input(Input::Key(Key::plain(character)));
            let drawn = draw(character);
            if !drawn.is_empty() {
                self.prints(&drawn);
            }
        }
        self
    }

    /// The person types `text`, which shows as it is.
    pub fn types(&mut self, text: &str) -> &mut Self {
        self.types_with(text, String::from)
    }

    /// The person types `text`, which draws nothing.
    pub fn types_unseen(&mut self, text: &str) -> &mut Self {
        self.types_with(text, |_| String::new())
    }

    /// The person presses Enter, and the cursor goes to a new line.
    pub fn enters(&mut self) -> &mut Self {
        self.presses("Enter").prints("\n")
    }

    /// Ends the programs with this status, and returns the whole journal.
    pub fn exit(&mut self, code: i32) -> Vec<JournalEntry> {
        for pane in self.panes.clone() {
            self.note(JournalEvent::Ended {
                pane,
                status: ExitStatus::Code(code),
                unread_bytes: 0,
            });
        }
        self.note(JournalEvent::Finished);
        self.journal.take_entries()
    }

    /// Ends the programs with success, and returns the script from below its `spawn` step.
    pub fn script(&mut self) -> String {
        let mut recorder = new_recorder();
        for entry in self.exit(0) {
            recorder.read(entry);
        }
        script_after_spawn(&recorder)
    }
}

pub fn new_recorder() -> Recorder {
    let facts = RecordingFacts {
        machine: MachineFacts {
            user: "tester".to_owned(),
            host: "laptop".to_owned(),
            cwd: "/home/tester/shop".to_owned(),
            home: "/home/tester".to_owned(),
            temp_folder: "/tmp".to_owned(),
            ..MachineFacts::default()
        },
        started: SystemTime::UNIX_EPOCH + STARTED,
        variables: Vec::new(),
        is_under_ci: false,
    };
    Recorder::new(facts, RecordingOptions::default())
}

pub fn script_after_spawn(recorder: &Recorder) -> String {
    let steps = recorder.steps();
    let is_spawn = |step: &Step| matches!(step, Step::Spawn { .. });
    let first = steps.iter().position(is_spawn).map_or(0, |spawn| spawn + 1);
    let mut script = String::new();
    for step in &steps[first..] {
        script.push_str(&format!("{step}\n"));
    }
    script.trim_start().to_owned()
}

#[track_caller]
pub fn assert_has(script: &str, part: &str) {
    assert!(script.contains(part), "wanted {part:?} in:\n{script}");
}

#[track_caller]
pub fn assert_lacks(script: &str, part: &str) {
    assert!(
        !script.contains(part),
        "did not want {part:?} in:\n{script}"
    );
}
