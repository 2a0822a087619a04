//! `retake do -`: a step on each line of standard input, and an answer for each.
//!
//! There is no session and no socket. The panes belong to this process, and end with its input.

use std::io;
use std::time::Instant;

use super::answers::AnswerFormat;
use crate::cli::exit::{self, CommandResult};
use crate::cli::multiplexer::{RecordTo, describe_recording};
use crate::cli::printing::print_stderr;
use crate::engine::{Engine, PaneSettings};
use crate::replay::driver::{Answer, Call, CallError, CallProgress, Driver};
use crate::script::{Step, parse_line};
use crate::server::{Listeners, REQUEST_LIMIT, Recording};
use crate::session::{Connection, IoReady, READ_LIMIT, earliest};
use crate::sys::{Channel, ExitStatus, PollEntry, Signal, SignalEvent, SignalReceiver};

/// Runs the steps, and returns the worst status of any. A step that fails does not end the run,
/// since the caller may know how to go on.
pub fn run_steps(
    timeout_ms: Option<u64>,
    format: AnswerFormat,
    record_to: &RecordTo,
) -> CommandResult {
    let input = Channel::from_standard_input().map_err(|error| error.to_string())?;
    let mut run = StepRun {
        input: Connection::to_stream(input),
        unread: Vec::new(),
        engine: Engine::new(
            Listeners::new(record_to.open()?, None, None),
            PaneSettings::default(),
        ),
        driver: Driver::new()?,
        signals: SignalReceiver::endings().map_err(|error| error.to_string())?,
        timeout_ms,
    };
    let result = run.answer_all(format);
    run.finish_recording()?;
    match result {
        Ok(status) => Ok(status),
        Err(Interruption::Error(message)) => Err(message),
        Err(Interruption::Signal(signal)) => {
            let code = ExitStatus::Signal(signal).shell_code();
            Ok(exit::from_shell_code(code))
        }
    }
}

/// What ends the run before its input does.
enum Interruption {
    Signal(Signal),
    Error(String),
}

impl From<String> for Interruption {
    fn from(message: String) -> Self {
        Self::Error(message)
    }
}

impl From<io::Error> for Interruption {
    fn from(error: io::Error) -> Self {
        Self::Error(error.to_string())
    }
}

struct StepRun {
    input: Connection,
    /// This input has arrived, and is not yet taken as a line.
    unread: Vec<u8>,
    engine: Engine<Listeners>,
    driver: Driver,
    signals: SignalReceiver,
    timeout_ms: Option<u64>,
}

impl StepRun {
    fn answer_all(&mut self, format: AnswerFormat) -> Result<u8, Interruption> {
        let mut worst = exit::SUCCESS;
        // The lines of an output block are run together with the wait that checks them.
        let mut block = Vec::new();
        while let Some(line) = self.next_line()? {
            let steps = match parse_line(&line) {
                Ok(Step::Blank | Step::Comment(_)) => continue,
                Ok(step) if step.is_output() => {
                    block.push(line);
                    vec![String::new()]
                }
                _ => {
                    block.push(line);
                    std::mem::take(&mut block)
                }
            };
            worst = worst.max(format.print(self.call(steps)?)?);
        }
        if !block.is_empty() {
            worst = worst.max(format.print(self.call(block)?)?);
        }
        Ok(worst)
    }

    /// Waits for a line, while the panes go on. Returns `None` at the end of the input.
    fn next_line(&mut self) -> Result<Option<String>, Interruption> {
        loop {
            let length = match memchr::memchr(b'\n', &self.unread) {
                Some(newline) => newline + 1,
                None if self.unread.len() > REQUEST_LIMIT => {
                    return Err(format!("a line passes the limit of {REQUEST_LIMIT} bytes").into());
                }
                None if self.input.is_eof() => self.unread.len(),
                None => {
                    self.read_input()?;
                    continue;
                }
            };
            if length == 0 {
                return Ok(None);
            }
            let bytes: Vec<u8> = self.unread.drain(..length).collect();
            let Ok(line) = String::from_utf8(bytes) else {
                return Err("a line of the input is not UTF-8".to_owned().into());
            };
            let line = line.trim_start_matches('\u{feff}');
            return Ok(Some(line.trim_end_matches(['\r', '\n']).to_owned()));
        }
    }

    fn read_input(&mut self) -> Result<(), Interruption> {
        let save_due = self.save_recording();
        let mut entries = vec![PollEntry::signals(&self.signals)];
        entries.extend(self.input.watches());
        let wakeup = self.engine.wait(entries, save_due)?;
        self.engine.handle_io(wakeup);
        let mut buffer = [0; READ_LIMIT];
        let count = self.input.handle_io(IoReady::READ, &mut buffer)?;
        self.unread.extend(&buffer[..count]);
        self.check_signals()
    }

    /// The inner error says why the call was wrong.
    fn call(&mut self, steps: Vec<String>) -> Result<Result<Answer, String>, Interruption> {
        if let Err(message) = self.begin(steps) {
            return Ok(Err(message));
        }
        loop {
            match self.driver.advance(&mut self.engine) {
                CallProgress::Waiting(until) => self.wait_for_panes(until)?,
                CallProgress::Answered(answer) => return Ok(Ok(answer)),
                CallProgress::Idle => return Ok(Ok(Answer::default())),
            }
        }
    }

    fn begin(&mut self, steps: Vec<String>) -> Result<(), String> {
        let mut call = Call {
            steps,
            timeout_ms: self.timeout_ms,
            ..Call::default()
        };
        loop {
            match self
                .driver
                .begin(&call, &mut self.engine, Vec::new(), |_| Ok(()))
            {
                Ok(()) => return Ok(()),
                Err(CallError::Wrong(message)) => return Err(message),
                Err(CallError::NeedsSecrets(names)) => call.add_secrets_from_environment(&names)?,
            }
        }
    }

    fn wait_for_panes(&mut self, until: Option<Instant>) -> Result<(), Interruption> {
        let until = earliest(until, self.save_recording());
        let entries = vec![PollEntry::signals(&self.signals)];
        let wakeup = self.engine.wait(entries, until)?;
        self.engine.handle_io(wakeup);
        self.check_signals()
    }

    /// Brings the script's file up to date. Returns when that is next due.
    fn save_recording(&mut self) -> Option<Instant> {
        let (listeners, panes) = self.engine.listener_and_panes();
        // There is no terminal for the bell, and a failure to save is told at the end.
        listeners.take_notifications();
        listeners.save(panes);
        listeners.deadline()
    }

    /// Completes the script, and tells of it on standard error, apart from the answers.
    fn finish_recording(&mut self) -> Result<(), String> {
        let (listeners, panes) = self.engine.listener_and_panes();
        listeners.finish(panes);
        let Some(summary) = listeners.recording().and_then(Recording::summary) else {
            return Ok(());
        };
        let (lines, error) = describe_recording(summary);
        for line in lines {
            print_stderr(&line);
        }
        error.map_or(Ok(()), Err)
    }

    fn check_signals(&mut self) -> Result<(), Interruption> {
        if self.signals.has_pending()
            && let Some(SignalEvent::End(signal)) = self.signals.take().pop()
        {
            return Err(Interruption::Signal(signal));
        }
        Ok(())
    }
}
