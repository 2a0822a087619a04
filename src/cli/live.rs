//! The commands that open the TUI.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::args::{Copies, Hive, Look, Record, Replay, Run, Writing};
use super::show::{complain, print, wants_color};
use super::{Exit, FAILED, setup};
use crate::hive::{Fleet, ranges};
use crate::pattern::mask::Secrets;
use crate::record::Recorder;
use crate::record::file::ScriptFile;
use crate::replay::{Options, Runner, describe};
use crate::script::Script;
use crate::script::volatile::Surroundings;
use crate::session::Command;
use crate::sys::RawTerminal;
use crate::tui::config::Config;
use crate::tui::theme::Theme;
use crate::tui::{self, Ending, Start, Taps, Watch};
use crate::words::count;

fn recorder(writing: Option<&Writing>) -> Recorder {
    Recorder::new(
        Surroundings::here(),
        writing.is_some_and(|writing| !writing.cues_only),
    )
}

fn commands(args: &Run) -> Result<Start, String> {
    let panes = args
        .panes
        .iter()
        .map(|line| Command::parse(line).map_err(|error| error.to_string()));
    let mut commands = panes
        .chain(Command::from_words(&args.command).map(Ok))
        .collect::<Result<Vec<_>, _>>()?;
    commands.extend(commands.is_empty().then(tui::shell));
    commands
        .iter()
        .try_for_each(Command::check)
        .map_err(|error| error.to_string())?;
    Ok(Start::Commands(commands, args.layout))
}

/// `script` makes the file only once nothing else can be wrong, so that a wrong call replaces nothing.
fn open(
    start: Start,
    look: &Look,
    config: &Config,
    copies: &Copies,
    writing: Option<&Writing>,
    script: impl FnOnce() -> Result<Option<ScriptFile>, String>,
) -> Result<Ending, String> {
    let theme = match &look.theme {
        None if !wants_color() => Theme::colorless(),
        chosen => Theme::load(chosen.as_ref().unwrap_or(&config.theme))?,
    };
    let terminal = RawTerminal::open().map_err(|error| error.to_string())?;
    let mut taps = Taps::default();
    taps.file = script()?;
    let known = if let Start::Script(watch) = &start {
        Some(watch.runner.secrets())
    } else {
        None
    };
    (taps.casts, taps.logs) = setup::copies(copies, known.unwrap_or(&Secrets::default()));
    taps.recorder = (known.is_none()
        && (taps.file.is_some() || taps.casts.is_some() || taps.logs.is_some()))
    .then(|| recorder(writing));

    // A panic's message would go with the alternate screen, so it waits until the terminal is restored.
    let message = Arc::new(Mutex::new(String::new()));
    let note = Arc::clone(&message);
    std::panic::set_hook(Box::new(move |panic| {
        *note.lock().unwrap_or_else(PoisonError::into_inner) = panic.to_string()
    }));
    let ended = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        tui::run(terminal, start, taps, config, theme)
    }));
    drop(std::panic::take_hook());
    let bug = |_| {
        format!(
            "a bug in retake: {}",
            message.lock().unwrap_or_else(PoisonError::into_inner)
        )
    };
    let ending = ended.map_err(bug)?.map_err(|error| error.to_string())?;
    ending.last_words.iter().for_each(|words| complain(words));
    Ok(ending)
}

fn status(ending: &Ending) -> u8 {
    ending.status.map_or(0, |status| {
        u8::try_from(status.shell_code()).unwrap_or(u8::MAX)
    })
}

/// Says what was written, and how to replay it.
fn conclude(ending: &Ending) -> Exit {
    let (Some(file), Some(recorder)) = (&ending.taps.file, &ending.taps.recorder) else {
        return Ok(status(ending));
    };
    if let Some(why) = &ending.taps.unsaved {
        print(file.text());
        return Err(format!("{why}; the whole script is printed above"));
    }
    let path = file.path.to_string_lossy();
    let needed = recorder.secrets();
    print(&format!(
        "Wrote {} to {path}.",
        count(recorder.sheet.count(), "step")
    ));
    if !needed.is_empty() {
        print(&format!(
            "No password is in it. Replay needs {} in the environment.",
            needed.join(" and ")
        ));
    }
    print(&format!(
        "To replay it: retake replay {}",
        shlex::try_quote(&path).unwrap_or_default()
    ));
    Ok(0)
}

pub fn run(args: &Run) -> Exit {
    let config = Config::load(args.look.config.as_deref())?;
    Ok(status(&open(
        commands(args)?,
        &args.look,
        &config,
        &args.copies,
        None,
        || Ok(None),
    )?))
}

pub fn record(args: &Record) -> Exit {
    let (run, writing) = (&args.run, &args.writing);
    let config = Config::load(run.look.config.as_deref())?;
    let Some(path) = &args.append else {
        let create = || create(args.output.as_deref(), writing);
        refuse_existing(args.output.as_deref(), writing)?;
        return conclude(&open(
            commands(run)?,
            &run.look,
            &config,
            &run.copies,
            Some(writing),
            create,
        )?);
    };
    let script = Arc::new(Script::load(path, &args.variables.given)?);
    let runner = Runner::new(
        Arc::clone(&script),
        Options {
            variables: args.variables.given.clone(),
            ..Options::default()
        },
    )?;
    let start = Start::Script(Watch::new(runner, Some(recorder(Some(writing)))).into());
    let ending = open(start, &run.look, &config, &run.copies, None, || {
        ScriptFile::append(path, &script.files()[0].text).map(Some)
    })?;
    ending
        .watch
        .as_ref()
        .map_or_else(|| conclude(&ending), verdict)
}

fn refuse_existing(path: Option<&Path>, writing: &Writing) -> Result<(), String> {
    match path.filter(|path| !writing.force && path.exists()) {
        Some(path) => Err(format!(
            "{} exists; pass --force to replace it",
            path.display()
        )),
        None => Ok(()),
    }
}

fn create(path: Option<&Path>, writing: &Writing) -> Result<Option<ScriptFile>, String> {
    path.map(|path| ScriptFile::create(path, writing.force))
        .transpose()
}

fn verdict(watch: &Watch) -> Exit {
    let (path, failures) = (
        watch.runner.script().path().display(),
        watch.runner.failures(),
    );
    print(&match (&failures[..], watch.finished) {
        ([], true) => format!("ok   {path}"),
        ([], false) => format!("FAIL {path}  stopped before its end"),
        _ => describe(failures),
    });
    Ok(if failures.is_empty() && watch.finished {
        0
    } else {
        FAILED
    })
}

pub fn watch(args: &Replay) -> Exit {
    let config = Config::load(args.look.config.as_deref())?;
    let [path] = &super::suite::discover(&args.paths)?[..] else {
        return Err("--watch takes one script".into());
    };
    let runner = Runner::new(
        Script::load(path, &args.variables.given)?.into(),
        setup::options(args, &config)?,
    )?;
    let ending = open(
        Start::Script(Watch::new(runner, None).into()),
        &args.look,
        &config,
        &args.copies,
        None,
        || Ok(None),
    )?;
    ending.watch.as_ref().map_or(Ok(FAILED), verdict)
}

pub fn hive(fleet: Fleet, args: &Hive, config: &Config) -> Exit {
    let (plain, aliased): (Vec<_>, Vec<_>) = fleet
        .members()
        .iter()
        .map(|member| member.host())
        .partition(|host| host.name == host.spelling);
    let hosts = [ranges::fold(plain.iter().map(|host| &*host.name))]
        .into_iter()
        .chain(aliased.iter().map(|host| host.spelling.clone()));
    let settings = [
        Some((
            "hosts",
            hosts.collect::<Vec<_>>().join(" ").trim().to_owned(),
        )),
        args.ssh.via.clone().map(|via| ("via", via)),
        args.ssh
            .ssh_config
            .as_ref()
            .map(|path| ("ssh_config", path.to_string_lossy().into_owned())),
    ];
    let start = Start::Hive(fleet.into(), settings.into_iter().flatten().collect());
    refuse_existing(args.output.as_deref(), &args.writing)?;
    let ending = open(
        start,
        &args.look,
        config,
        &args.copies,
        Some(&args.writing),
        || create(args.output.as_deref(), &args.writing),
    )?;
    conclude(&ending)
}
