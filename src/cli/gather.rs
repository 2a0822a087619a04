//! `retake hive --run`: one command on every host, and the answers in groups.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use serde_json::json;

use super::args::Hive;
use super::show::{complain, print, progress};
use super::{Exit, setup};
use crate::engine::{Engine, Listener, PaneSettings};
use crate::hive::group::{Comparison, HostOutput, group_outputs};
use crate::hive::{Fleet, HostFailure, HostState, ranges};
use crate::pattern::mask::Secrets;
use crate::session::{BackgroundJobs, Connection, IoReady, earliest, wait_for_io};
use crate::sys::{PollEntry, RawTerminal, SignalReceiver};
use crate::term::text::printable;

/// How long answers wait for more to group with, before they are shown without the slow hosts.
const PATIENCE: Duration = Duration::from_secs(1);
/// The most that is kept of one host's answer; its beginning goes first.
const ANSWER_LIMIT: usize = 64 << 20;
/// As ssh says that it failed.
const UNREACHED: i32 = 255;

pub fn gather(mut fleet: Fleet, args: &Hive) -> Exit {
    let (stop, mut secrets) = (
        SignalReceiver::endings().map_err(|error| error.to_string())?,
        Secrets::default(),
    );
    let scrollback = if args.copies.log.is_some() {
        crate::log::SCROLLBACK
    } else {
        100
    };
    let mut engine = Engine::new(
        setup::copies(&args.copies, &secrets),
        PaneSettings {
            scrollback,
            text_limit: ANSWER_LIMIT,
            background_jobs: BackgroundJobs::Keep,
            ..PaneSettings::default()
        },
    );
    let bar = progress(fleet.members().len(), true);
    let (mut taken, mut unshown, mut worst, mut show_at) =
        (vec![false; fleet.members().len()], Vec::new(), 0, None);
    fleet.set_attended(io::stdin().is_terminal());
    loop {
        let next = fleet.advance(&mut engine);
        if let Some(prompt) = fleet.question() {
            let password = bar
                .suspend(|| ask(prompt))
                .map_err(|error| format!("cannot ask for the password: {error}"))?;
            fleet.answer(password);
            continue;
        }
        fleet
            .passwords()
            .for_each(|password| secrets.add(password.as_bytes()));
        for (index, taken) in taken.iter_mut().enumerate() {
            if *taken || !(fleet.members()[index].is_settled() || stop.has_pending()) {
                continue;
            }
            let (answer, code) = take_answer(&mut fleet, index, &mut engine, &secrets);
            if args.json {
                let (output, error) = (
                    answer
                        .lines
                        .iter()
                        .map(|line| format!("{line}\n"))
                        .collect::<String>(),
                    code.is_none().then_some(&answer.note),
                );
                bar.suspend(|| {
                    print(&json!({"host": answer.host, "exit": code, "output": output, "error": error}).to_string())
                });
            }
            unshown.extend((!args.json).then_some(answer));
            (*taken, worst, show_at) = (
                true,
                worst.max(code.unwrap_or(UNREACHED)),
                Some(Instant::now() + PATIENCE),
            );
            bar.inc(1);
        }
        let pending = || {
            ranges::fold(
                fleet
                    .members()
                    .iter()
                    .zip(&taken)
                    .filter(|(_, taken)| !**taken)
                    .map(|(member, _)| &*member.host().name),
            )
        };
        if taken.iter().all(|taken| *taken) {
            break;
        } else if show_at.take_if(|at| *at <= Instant::now()).is_some() {
            bar.suspend(|| {
                show(std::mem::take(&mut unshown), args);
                complain(&format!("pending: {}", pending()));
            });
        } else if !bar.is_hidden() {
            bar.set_message(pending());
        }
        let turn = engine
            .wait(vec![PollEntry::signals(&stop)], earliest(next, show_at))
            .map_err(|error| error.to_string())?;
        engine.handle_io(turn);
    }
    bar.finish_and_clear();
    show(unshown, args);
    setup::finish_copies(&mut engine).map_or(Ok(u8::try_from(worst).unwrap_or(u8::MAX)), Err)
}

/// With the command's exit status, if it ran to its end. The pane is closed, to make room for the next.
fn take_answer<L: Listener>(
    fleet: &mut Fleet,
    index: usize,
    engine: &mut Engine<L>,
    secrets: &Secrets,
) -> (HostOutput, Option<i32>) {
    let pane = fleet.release_pane(index);
    let member = &fleet.members()[index];
    let (note, code) = match member.state() {
        HostState::Ended(status) => (
            if status.success() {
                String::new()
            } else {
                status.to_string()
            },
            Some(status.shell_code()),
        ),
        HostState::Failed(why) => (secrets.mask(&why.to_string()), None),
        _ => ("interrupted".into(), None),
    };
    let mut lines = Vec::new();
    if let Some(id) = pane {
        let buffer = engine.pane(id).buffer();
        let text = String::from_utf8_lossy(&secrets.mask_bytes(buffer.bytes())).into_owned();
        lines.extend(
            (buffer.bytes().len() >= ANSWER_LIMIT - char::MAX_LEN_UTF8)
                .then(|| format!("⋮ only the last {} MiB are kept", ANSWER_LIMIT >> 20)),
        );
        // Of a line that was overwritten, the last version counts.
        let visible = |line: &str| {
            line.rsplit('\r')
                .next()
                .unwrap_or(line)
                .split('\t')
                .map(printable)
                .collect::<Vec<_>>()
                .join("\t")
        };
        // When a login fails, the note has what ssh said.
        let ran = match member.state() {
            HostState::Failed(failure) => *failure == HostFailure::TimedOut,
            _ => true,
        };
        lines.extend(member.output(&text).lines().filter(|_| ran).map(visible));
        engine.close(id);
    }
    (
        HostOutput {
            host: member.host().name.clone(),
            lines,
            note,
        },
        code,
    )
}

fn show(answers: Vec<HostOutput>, args: &Hive) {
    let comparison = if args.loose {
        Comparison::Loose
    } else {
        Comparison::Exact
    };
    let groups = group_outputs(answers, comparison);
    for (index, group) in groups.iter().enumerate() {
        let rows = group.rows(groups.first().filter(|_| args.diff && index > 0));
        let rows: String = rows
            .iter()
            .map(|(sign, row)| {
                if args.diff {
                    format!("\n{sign} {row}")
                } else {
                    format!("\n{row}")
                }
            })
            .collect();
        print(&format!("── {}{rows}", group.title()));
    }
}

/// Reads a line from the person's terminal, unseen. `None` if they decline.
fn ask(prompt: &str) -> io::Result<Option<String>> {
    let (_console, channel) = RawTerminal::open()?;
    let (mut terminal, mut typed, mut byte) = (Connection::to_stream(channel), Vec::new(), [0]);
    terminal.queue(format!("For all who ask: {prompt} ").as_bytes())?;
    let entered = loop {
        wait_for_io([&terminal].into_iter(), Vec::new(), None)?;
        match (terminal.handle_io(IoReady::ALL, &mut byte)?, byte) {
            (0, _) if terminal.is_eof() => break false,
            (0, _) => {}
            (_, [b'\r' | b'\n']) => break true,
            (_, [0x03 | 0x04]) => break false,
            (_, [0x15]) => typed.clear(),
            (_, [0x08 | 0x7f]) => while typed.pop().is_some_and(|byte: u8| byte & 0xc0 == 0x80) {},
            _ => typed.extend(byte),
        }
    };
    terminal.queue(b"\r\n")?;
    Ok(entered.then(|| String::from_utf8_lossy(&typed).into_owned()))
}
