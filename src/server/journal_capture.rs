//! Runs real programs as a person would use them, and takes down their journals.
//!
//! This is where the files in `tests/journals` come from. To store a program that is added here:
//!
//! ```sh
//! STORE_JOURNAL=vim cargo test --lib journal_capture -- --ignored
//! UPDATE_SCRIPTS=1 cargo test --lib stored_journal
//! ```

use std::time::{Duration, Instant};

use super::observer::{Observer, gather_facts};
use crate::engine::is_interactive_shell;
use crate::engine::{Engine, Event, Listener, PaneId, PaneKind, PaneSettings, Panes};
use crate::record::JournalEvent;
use crate::record::tests::stored::{StoredJournal, journals_folder};
use crate::session::Command;
use crate::sys::{Readiness, Size};
use crate::term::Key;
use crate::term::input::Input;

use PersonAction::{Enter, Press, See, Type};

/// Only a failing test waits this long.
const WAIT_LIMIT: Duration = Duration::from_secs(60);
/// Readiness makes no event, so it is asked for this often.
const LOOK_GAP: Duration = Duration::from_millis(5);
/// A person is slower than this test. The journal gets this much more time before each key.
const KEY_GAP: Duration = Duration::from_millis(160);
/// This is the only password that is typed.
const PASSWORD: &str = "open sesame 7";

enum PersonAction {
    /// Waits until this text is on the screen.
    See(&'static str),
    Type(&'static str),
    /// Types this text, and presses Enter.
    Enter(&'static str),
    /// Presses the keys with these names.
    Press(&'static str),
}

struct Visit {
    name: &'static str,
    /// Shell code that makes the program's files.
    setup: &'static str,
    command: &'static [&'static str],
    actions: &'static [PersonAction],
}

const REPOSITORY: &str = "git config --global user.name Test
    git config --global user.email test@example.org
    git init -q -b main; seq 30 >file; git add file; git commit -qm Start
    sed -i '2s/.*/early/; 28s/.*/late/' file";
const BOOK: &str = "seq -f 'line %g of the book' 200 >book; sed -i '150s/.*/the needle/' book";

const VISITS: &[Visit] = &[
    Visit {
        name: "bash",
        setup: r#"echo 'PS1="\u@\h \w \t\n> "' >.bashrc; echo 'timeout = 30s' >settings.toml"#,
        command: &["bash"],
        actions: &[
            See(">"),
            Type("cat sett"),
            Press("Tab Enter"),
            Enter("date; pwd; mktemp -u"),
            Enter("time grep -q retries settings.toml"),
            Enter("exit 0"),
        ],
    },
    Visit {
        name: "dialog-password",
        setup: "",
        command: &["sh", "-c", "dialog --passwordbox Vault 8 40 2>word"],
        actions: &[See("Vault"), Enter(PASSWORD)],
    },
    Visit {
        name: "fzf",
        setup: "touch apple berry cherry chestnut",
        command: &["sh", "-c", "ls | fzf --height 10"],
        actions: &[See("4/4"), Type("cher"), See("1/4"), Press("Enter")],
    },
    Visit {
        name: "git-add-patch",
        setup: REPOSITORY,
        command: &["git", "add", "-p"],
        actions: &[See("(1/2)"), Enter("y"), See("(2/2)"), Enter("n")],
    },
    Visit {
        name: "less",
        setup: BOOK,
        command: &["less", "book"],
        actions: &[
            See("line 20"),
            Press("Space"),
            Enter("/needle"),
            See("the needle"),
            Press("q"),
        ],
    },
    Visit {
        name: "nano",
        setup: "printf 'debug = false\\nworkers = 4\\n' >config",
        command: &["nano", "config"],
        actions: &[
            See("workers"),
            Press("Down End"),
            Type("8"),
            Press("Ctrl-O Enter"),
            See("Wrote"),
            Press("Ctrl-X"),
        ],
    },
    Visit {
        name: "python",
        setup: "",
        command: &["/usr/bin/python3", "-q"],
        actions: &[
            See(">>>"),
            Enter("import getpass, os, uuid"),
            Enter("object(), os.getpid(), uuid.uuid4(), 6 * 7"),
            Enter("len(getpass.getpass())"),
            See("Password:"),
            Enter(PASSWORD),
            Press("Ctrl-D"),
        ],
    },
    Visit {
        name: "sqlite",
        setup: "sqlite3 db \"create table bills(due); insert into bills values ('2031-04-01')\"",
        command: &["sqlite3", "-box", "db"],
        actions: &[
            See("sqlite>"),
            Enter("select due, datetime('now') as seen"),
            Enter("from bills;"),
            Enter(".quit"),
        ],
    },
    Visit {
        name: "vim",
        setup: BOOK,
        command: &["vim", "--clean", "book"],
        actions: &[
            See("line 20"),
            Enter("/needle"),
            Type("\"ayycwa pin"),
            Press("Esc"),
            Enter(":wq"),
        ],
    },
    Visit {
        name: "whiptail",
        setup: "",
        command: &[
            "sh",
            "-c",
            "whiptail --menu Install 12 40 3 docs Manuals tools Tools 2>chosen && \
             whiptail --passwordbox 'For the mirror' 8 40 2>word; cat chosen",
        ],
        actions: &[
            See("Manuals"),
            Press("Down Enter"),
            See("mirror"),
            Enter(PASSWORD),
        ],
    },
];

struct ObserverListener(Observer);

impl Listener for ObserverListener {
    fn on_event(&mut self, event: Event<'_>, panes: &mut Panes) {
        self.0.observe(event, panes);
    }
}

/// One program, and the person who uses it.
struct Visitor {
    engine: Engine<ObserverListener>,
    pane: PaneId,
}

impl Visitor {
    fn start(command: Command) -> Self {
        let kind = if is_interactive_shell(&command) {
            PaneKind::Shell
        } else {
            PaneKind::Program
        };
        let mut engine = Engine::new(ObserverListener(Observer::new()), PaneSettings::default());
        let pane = engine.spawn(None, command, kind).unwrap();
        Self { engine, pane }
    }

    fn screen(&mut self) -> String {
        self.engine.pane_mut(self.pane).screen().text()
    }

    fn wait_until(&mut self, condition: impl Fn(&mut Self) -> bool) {
        let began = Instant::now();
        loop {
            let next_look = Some(Instant::now() + LOOK_GAP);
            let wakeup = self.engine.wait(Vec::new(), next_look).unwrap();
            if self.engine.handle_io(wakeup) == 0 && condition(self) {
                return;
            }
            assert!(began.elapsed() < WAIT_LIMIT, "stuck at:\n{}", self.screen());
        }
    }

    fn press(&mut self, key: Key) {
        self.wait_until(|visitor| {
            let is_reading = visitor.engine.pane(visitor.pane).readiness() == Readiness::Reading;
            is_reading && !visitor.engine.drain(visitor.pane)
        });
        let (listener, panes) = self.engine.listener_and_panes();
        listener.0.note_processes_of_changed_panes(panes);
        self.engine.send(&[self.pane], &Input::Key(key)).unwrap();
    }

    fn perform(&mut self, action: &PersonAction) {
        match action {
            See(text) => self.wait_until(|visitor| visitor.screen().contains(text)),
            Type(text) => {
                for character in text.chars() {
                    self.press(Key::plain(character));
                }
            }
            Enter(text) => {
                self.perform(&Type(text));
                self.press(Key::ENTER);
            }
            Press(names) => {
                for name in names.split(' ') {
                    self.press(name.parse().unwrap());
                }
            }
        }
    }
}

fn capture(visit: &Visit) -> StoredJournal {
    let folder = tempfile::tempdir().unwrap();
    let in_folder = |command: Command| {
        command
            .current_dir(folder.path())
            .env_clear()
            .env("PATH", "/usr/bin:/bin")
            .env("HOME", folder.path())
            .env("LANG", "C.UTF-8")
            .env("TERM", "xterm-256color")
            .size(Size::new(80, 24))
    };
    let setup = in_folder(Command::new("sh").args(["-ec", visit.setup]));
    assert!(setup.spawn().unwrap().wait().unwrap().success());

    let mut facts = gather_facts();
    facts.machine.cwd = folder.path().display().to_string();
    facts.machine.home = facts.machine.cwd.clone();
    facts.variables.clear();
    facts.is_under_ci = false;

    let command = Command::new(visit.command[0]).args(&visit.command[1..]);
    let mut visitor = Visitor::start(in_folder(command));
    for action in visit.actions {
        visitor.perform(action);
    }
    visitor.wait_until(|visitor| visitor.engine.pane(visitor.pane).has_ended());

    let observer = &mut visitor.engine.listener_mut().0;
    observer.note(JournalEvent::Finished);
    let mut entries = observer.take_entries();
    let mut added = Duration::ZERO;
    for entry in &mut entries {
        if matches!(entry.event, JournalEvent::Input(..)) {
            added += KEY_GAP;
        }
        entry.at += added;
    }
    StoredJournal { facts, entries }
}

#[test]
#[ignore = "needs dialog, fzf, git, less, nano, python3, sqlite3, vim and whiptail"]
fn a_real_programs_journal_holds_no_password_in_its_script_and_survives_storing() {
    for visit in VISITS {
        let journal = capture(visit);
        let script = journal.script();
        let text = journal.to_text();
        assert!(!script.contains("sesame"), "{script}");
        assert_eq!(StoredJournal::parse(&text).script(), script);

        let wanted = std::env::var("STORE_JOURNAL").unwrap_or_default();
        if wanted.split(',').any(|name| name == visit.name) {
            let path = journals_folder().join(format!("{}.jsonl", visit.name));
            std::fs::write(path, text).unwrap();
        }
    }
}
