//! Journals of real programs, which `tests/journals` stores with the scripts that they must give.
//!
//! A stored journal has one pane. Its first line holds the facts of the machine, and each other line
//! one entry, as a JSON array that begins with the time in microseconds and the kind of the event.
//! `server::journal_capture` makes them. After a change that is meant, `UPDATE_SCRIPTS=1` makes the
//! test write the scripts anew.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use super::imagined::COOKED;
use crate::engine::PaneId;
use crate::generalize::MachineFacts;
use crate::record::facts::{RecordingFacts, RecordingOptions};
use crate::record::journal::{JournalEntry, JournalEvent, PaneOrigin, PaneStart};
use crate::record::recorder::Recorder;
use crate::script::{FORMAT, Step};
use crate::sys::{ExitStatus, Readiness, Size, TtyMode};
use crate::term::input::Input;

const PANE: PaneId = PaneId(0);
const READINESSES: [(&str, Readiness); 4] = [
    ("reading", Readiness::Reading),
    ("sleeping", Readiness::Sleeping),
    ("running", Readiness::Running),
    ("unknown", Readiness::Unknown),
];

pub struct StoredJournal {
    pub facts: RecordingFacts,
    pub entries: Vec<JournalEntry>,
}

pub fn journals_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/journals")
}

impl StoredJournal {
    pub fn script(&self) -> String {
        let mut recorder = Recorder::new(self.facts.clone(), RecordingOptions::default());
        for entry in &self.entries {
            recorder.read(entry.clone());
        }
        let mut script = format!("{}\n", Step::Format(FORMAT));
        for step in recorder.steps() {
            script.push_str(&format!("{step}\n"));
        }
        script
    }

    #[cfg(target_os = "linux")]
    pub fn to_text(&self) -> String {
        let machine = &self.facts.machine;
        let since_epoch = self.facts.started.duration_since(SystemTime::UNIX_EPOCH);
        let facts = json!({
            "started": since_epoch.unwrap().as_secs(),
            "utc_offset": machine.utc_offset,
            "user": machine.user,
            "host": machine.host,
            "cwd": machine.cwd,
            "home": machine.home,
            "temp_folder": machine.temp_folder,
        });
        let mut text = format!("{facts}\n");
        for entry in &self.entries {
            let (kind, data) = event_to_json(&entry.event);
            text.push_str(&format!("{}\n", json!([entry.at.as_micros(), kind, data])));
        }
        text
    }

    pub fn parse(text: &str) -> Self {
        let mut lines = text.lines();
        let facts: Value = serde_json::from_str(lines.next().unwrap()).unwrap();
        let started = Duration::from_secs(facts["started"].as_u64().unwrap());
        let facts = RecordingFacts {
            machine: MachineFacts {
                user: string(&facts["user"]),
                host: string(&facts["host"]),
                addresses: Vec::new(),
                cwd: string(&facts["cwd"]),
                home: string(&facts["home"]),
                temp_folder: string(&facts["temp_folder"]),
                utc_offset: facts["utc_offset"].as_i64().unwrap(),
            },
            started: SystemTime::UNIX_EPOCH + started,
            variables: Vec::new(),
            is_under_ci: false,
        };
        let mut entries = Vec::new();
        for line in lines {
            let (micros, kind, data): (u64, String, Value) = serde_json::from_str(line).unwrap();
            entries.push(JournalEntry {
                at: Duration::from_micros(micros),
                event: event_from_json(&kind, data),
            });
        }
        Self { facts, entries }
    }
}

fn string(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}

#[cfg(target_os = "linux")]
fn event_to_json(event: &JournalEvent) -> (&'static str, Value) {
    match event {
        JournalEvent::Started(_, start) => {
            let PaneOrigin::Spawned { command, .. } = &start.origin else {
                panic!("a stored journal has no hosts");
            };
            let words: Vec<_> = command.iter().map(|word| bytes_to_json(word)).collect();
            let data = json!({
                "command": words,
                "size": [start.size.cols, start.size.rows],
                "shell_token": start.shell_token,
            });
            ("start", data)
        }
        JournalEvent::Output(_, output) => ("output", bytes_to_json(output)),
        JournalEvent::Probed { tty, readiness, .. } => {
            let mut words = Vec::new();
            let tty = tty.unwrap();
            for (name, is_on) in [("canonical", tty.canonical), ("echo", tty.echo)] {
                if is_on {
                    words.push(name);
                }
            }
            for (name, known) in READINESSES {
                if *readiness == Some(known) {
                    words.push(name);
                }
            }
            ("probe", json!(words))
        }
        JournalEvent::ProcessesSeen(pids) => ("pids", json!(pids)),
        JournalEvent::Input(_, Input::Key(key)) => ("key", json!(key.to_string())),
        JournalEvent::Ended { status, .. } => ("exit", json!(status.code())),
        JournalEvent::Finished => ("finish", Value::Null),
        other => panic!("{other:?} has no stored form"),
    }
}

fn event_from_json(kind: &str, data: Value) -> JournalEvent {
    match kind {
        "start" => {
            let words = data["command"].as_array().unwrap();
            let (cols, rows) = serde_json::from_value(data["size"].clone()).unwrap();
            let start = PaneStart {
                name: string(&words[0]),
                size: Size::new(cols, rows),
                origin: PaneOrigin::Spawned {
                    command: words.iter().map(bytes_from_json).collect(),
                    has_own_name: false,
                    folder: None,
                },
                shell_token: data["shell_token"].as_str().map(str::to_owned),
            };
            JournalEvent::Started(PANE, start)
        }
        "output" => JournalEvent::Output(PANE, bytes_from_json(&data)),
        "probe" => {
            let has = |word: &str| data.as_array().unwrap().contains(&json!(word));
            let readiness = READINESSES.iter().find(|(name, _)| has(name));
            JournalEvent::Probed {
                pane: PANE,
                tty: Some(TtyMode {
                    canonical: has("canonical"),
                    echo: has("echo"),
                    ..COOKED
                }),
                readiness: readiness.map(|(_, readiness)| *readiness),
            }
        }
        "pids" => JournalEvent::ProcessesSeen(serde_json::from_value(data).unwrap()),
        "key" => JournalEvent::Input(vec![PANE], Input::Key(string(&data).parse().unwrap())),
        "exit" => JournalEvent::Ended {
            pane: PANE,
            status: ExitStatus::Code(serde_json::from_value(data).unwrap()),
            unread_bytes: 0,
        },
        "finish" => JournalEvent::Finished,
        other => panic!("{other} is no kind of entry"),
    }
}

/// Output that is cut in the middle of a character is stored as an array of its bytes.
#[cfg(target_os = "linux")]
fn bytes_to_json(bytes: &[u8]) -> Value {
    match str::from_utf8(bytes) {
        Ok(text) => json!(text),
        Err(_) => json!(bytes),
    }
}

fn bytes_from_json(value: &Value) -> Vec<u8> {
    match value.as_str() {
        Some(text) => text.into(),
        None => serde_json::from_value(value.clone()).unwrap(),
    }
}

#[test]
#[cfg_attr(
    windows,
    ignore = "the journals are a Unix pty's, and Windows reads all output as ConPTY's"
)]
fn each_stored_journal_gives_its_script() {
    let mut compared = 0;
    for file in std::fs::read_dir(journals_folder()).unwrap() {
        let path = file.unwrap().path();
        if path
            .extension()
            .is_none_or(|extension| extension != "jsonl")
        {
            continue;
        }
        let script = StoredJournal::parse(&std::fs::read_to_string(&path).unwrap()).script();
        let script_path = path.with_extension("expected");
        if std::env::var_os("UPDATE_SCRIPTS").is_some() {
            std::fs::write(&script_path, &script).unwrap();
        }
        let expected = std::fs::read_to_string(&script_path).unwrap();
        let difference = similar::TextDiff::from_lines(&expected, &script);
        assert!(
            script == expected,
            "{}:\n{}",
            path.display(),
            difference.unified_diff()
        );
        compared += 1;
    }
    assert!(compared > 0, "no journals were found");
}
