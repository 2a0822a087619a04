//! The multiplexer at work: the panes, the TUI that shows them, and a hive or script that opens them.
//!
//! Input from a person goes to the [`Tui`], and the effects that come back are performed here. Those
//! that concern a terminal are passed on as a [`TerminalRequest`], since there may be several
//! terminals, or none.

use std::io;
use std::path::Path;
use std::time::Instant;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD as BASE64;

use super::attached_terminals::AttachedTerminals;
use super::config::Config;
use super::direct_typing::DirectTyping;
use super::ended_panes::EndedPanes;
use super::host_terminal::HostTerminal;
use super::job_labels::JobLabels;
use super::listeners::{Listeners, PaneNotification};
use super::live_hive::LiveHive;
use super::pane_command::{is_bare_shell, shell_beside, shell_line};
use super::recording::Recording;
use super::report::{ServerReport, Shutdown};
use super::socket_folder::SessionName;
use super::themes::{load_theme, theme_names};
use super::watched_script::{AfterScript, ScriptStop, WatchedScript};
use super::workload::{Workload, shell_command};
use crate::engine::{Engine, PaneId, PaneSettings, Panes, Wakeup};
use crate::replay::IsolatedFolder;
use crate::replay::driver::{Call, CallError, CallProgress, Driver};
use crate::script::{Step, StepRole};
use crate::session::{self, BackgroundJobs, Command};
use crate::sys::{ExitStatus, PollEntry, Size};
use crate::term::input::Input;
use crate::term::{Key, Modes, Palette};
use crate::tui::theme::{Theme, Tone};
use crate::tui::{LayoutPreset, PendingInput, Tui, TuiEffect};

/// How much of a pane's text is kept when no script runs. The recorder looks only at its end.
const TEXT_LIMIT: usize = 64 * 1024;

/// What the multiplexer wants of the terminals.
pub enum TerminalRequest {
    Bell,
    /// The text is in base64.
    SetClipboard(String),
    Suspend,
    Detach,
}

pub struct LiveMultiplexer {
    engine: Engine<Listeners>,
    tui: Tui,
    hive: Option<LiveHive>,
    script: Option<WatchedScript>,
    ended_panes: EndedPanes,
    job_labels: JobLabels,
    /// The pane that was last told that it has the focus.
    reported_focus: Option<PaneId>,
    /// True once the person has typed into any pane.
    has_typed: bool,
    /// True if a call has opened or closed panes. Until somebody looks, they keep the sizes that it gave.
    needs_fitting: bool,
    /// The default colours of the terminal that last told them.
    terminal_palette: Palette,
    /// This is set once the person has quit, or a script has ended the multiplexer.
    shutdown: Option<Shutdown>,
    /// These come after the engine, so that they are removed once the programs are gone.
    isolated_folders: Vec<IsolatedFolder>,
}

fn pane_settings(workload: &Workload, listeners: &Listeners, config: &Config) -> PaneSettings {
    let mut settings = match workload {
        // A watched script must behave as it does in a headless replay.
        Workload::Script(_) => PaneSettings::default(),
        _ => PaneSettings {
            scrollback: config.scrollback(),
            text_limit: TEXT_LIMIT,
            background_jobs: BackgroundJobs::Keep,
            ..PaneSettings::default()
        },
    };
    settings.scrollback = settings.scrollback.max(listeners.least_scrollback());
    settings
}

/// What the server's loop calls.
impl LiveMultiplexer {
    /// Makes a multiplexer with no pane yet, which is to be given `workload` in [`Self::start`].
    pub fn new(
        size: Size,
        workload: &Workload,
        listeners: Listeners,
        config: &Config,
        theme: Theme,
    ) -> Self {
        let mut tui = Tui::new(size, config.bindings(), theme);
        if let Some(path) = listeners.recording().and_then(Recording::path) {
            tui.set_recording_path(path.to_owned());
        }
        let settings = pane_settings(workload, &listeners, config);
        Self {
            engine: Engine::new(listeners, settings),
            tui,
            hive: None,
            script: None,
            ended_panes: EndedPanes::default(),
            job_labels: JobLabels::default(),
            reported_focus: None,
            has_typed: false,
            needs_fitting: false,
            terminal_palette: Palette::default(),
            shutdown: None,
            isolated_folders: Vec::new(),
        }
    }

    pub fn start(&mut self, workload: Workload) -> io::Result<()> {
        self.share_palette();
        match workload {
            Workload::Commands {
                commands,
                layout,
                folder,
            } => {
                self.keep_and_enter_folders(Vec::from_iter(folder))?;
                self.open_tab(commands, layout).map_err(io::Error::other)?;
            }
            Workload::Hive {
                fleet,
                script_variables,
            } => {
                let size = self.tui.full_pane_size();
                if let Some(recording) = self.engine.listener_mut().recording_mut() {
                    recording.begin_with_logins(size, &script_variables);
                }
                let hive = self.hive.insert(LiveHive::new(*fleet, size));
                hive.report_hosts(&mut self.tui);
            }
            Workload::Script(script) => self.script = Some(*script),
        }
        self.report_status();
        Ok(())
    }

    /// Keeps temporary folders until the end. New panes start in the last, and so not among the
    /// person's own files.
    fn keep_and_enter_folders(&mut self, folders: Vec<IsolatedFolder>) -> io::Result<()> {
        self.isolated_folders = folders;
        match self.isolated_folders.last_mut() {
            Some(folder) => folder.enter(),
            None => Ok(()),
        }
    }

    /// Does all that is due. Returns when to call again if nothing happens.
    pub fn advance(&mut self) -> Option<Instant> {
        let hive_due = match &mut self.hive {
            Some(hive) => hive.advance(&mut self.engine, &mut self.tui),
            None => None,
        };
        let script_due = self.advance_script();
        if let Err(error) = self.engine.finish_restarts() {
            self.show_message(Tone::Warning, error.to_string());
        }
        self.report_focus();
        self.report_status();
        let now = Instant::now();
        let message_due = self.tui.expire_message(now);
        let labels_due = self
            .job_labels
            .advance(self.engine.panes(), &mut self.tui, now);
        [hive_due, script_due, message_due, labels_due]
            .into_iter()
            .flatten()
            .min()
    }

    /// Brings the recording's file up to date. Returns when that is next due.
    pub fn save(&mut self) -> Option<Instant> {
        let (listeners, panes) = self.engine.listener_and_panes();
        if let Some(error) = listeners.save(panes) {
            self.show_message(Tone::Error, error);
            self.report_status();
        }
        self.save_deadline()
    }

    /// Waits until a pane or one of the caller's `entries` is ready, or until `deadline`.
    pub fn wait<'a>(
        &'a self,
        entries: impl IntoIterator<Item = PollEntry<'a>>,
        deadline: Option<Instant>,
    ) -> io::Result<Wakeup> {
        self.engine.wait(entries, deadline)
    }

    pub fn handle_io(&mut self, wakeup: Wakeup) {
        let bytes_read = self.engine.handle_io(wakeup);
        self.tui.note_output(bytes_read, Instant::now());
    }

    /// Draws a frame if one is due and a terminal has taken the last. Returns when the next is.
    pub fn draw_if_due(&mut self, terminals: &mut AttachedTerminals) -> Option<Instant> {
        if !terminals.can_take_frame() {
            return None;
        }
        if self.needs_fitting {
            self.fit_panes();
        }
        if terminals.needs_whole_frame() {
            self.tui.redraw();
        }
        let now = Instant::now();
        let due = self.tui.next_frame_at(now)?;
        if due > now {
            return Some(due);
        }
        let focus = self.tui.focused_pane();
        let frame = self.tui.draw(&mut self.engine, now);
        for terminal in terminals.iter_mut() {
            match focus.and_then(|pane| self.engine.panes().get(pane)) {
                Some(pane) => terminal.show(&frame, pane.modes(), pane.title()),
                None => terminal.show(&frame, &Modes::default(), ""),
            }
        }
        self.tui.next_frame_at(now)
    }

    pub fn resize(&mut self, size: Size) {
        self.tui.resize(size);
        self.fit_panes();
    }

    pub fn set_session_name(&mut self, name: &SessionName) {
        self.tui.set_session_name(name.to_string());
    }

    pub fn set_terminal_palette(&mut self, palette: Palette) {
        if self.terminal_palette != palette {
            self.terminal_palette = palette;
            self.share_palette();
        }
    }

    /// Returns what the panes have asked of the terminals since the last call.
    pub fn take_requests_of_panes(&mut self) -> Vec<TerminalRequest> {
        let mut requests = Vec::new();
        for notification in self.engine.listener_mut().take_notifications() {
            match notification {
                PaneNotification::Bell => requests.push(TerminalRequest::Bell),
                PaneNotification::SetClipboard { pane, base64 } => {
                    if self.tui.focused_pane() == Some(pane) {
                        requests.push(TerminalRequest::SetClipboard(base64));
                    }
                }
                PaneNotification::StatusChanged => self.tui.redraw(),
            }
        }
        requests
    }

    pub fn panes(&self) -> &Panes {
        self.engine.panes()
    }

    pub fn recording_path(&self) -> Option<&Path> {
        self.engine.listener().recording()?.path()
    }

    /// The text of every pane's screen. Where there are several, each has its name above it.
    pub fn screens_text(&mut self) -> String {
        let has_several = self.engine.panes().iter().count() > 1;
        let mut screens = Vec::new();
        for pane in self.engine.panes_mut().iter_mut() {
            if has_several {
                screens.push(format!("── {}", pane.name()));
            }
            screens.push(pane.screen().text());
        }
        screens.join("\n")
    }

    pub fn take_shutdown(&mut self) -> Option<Shutdown> {
        self.shutdown.take()
    }

    /// Tells the TUI how the recording and the watched script stand.
    fn report_status(&mut self) {
        let recording = self.engine.listener().recording();
        self.tui
            .set_recording_status(recording.and_then(Recording::status));
        self.tui
            .set_script_status(self.script.as_ref().map(WatchedScript::status));
    }

    pub fn show_message(&mut self, tone: Tone, text: String) {
        self.tui.show_message(tone, text, Instant::now());
    }

    /// Completes the files, and ends the programs.
    pub fn finish(mut self, shutdown: Shutdown) -> ServerReport {
        let (listeners, panes) = self.engine.listener_and_panes();
        let mut messages = shutdown.messages;
        messages.extend(listeners.finish(panes));
        ServerReport {
            status: shutdown.status,
            messages,
            recording: listeners.recording().and_then(Recording::summary),
            script: self.script,
        }
    }
}

/// The calls of `do`.
impl LiveMultiplexer {
    /// Returns why no call can begin now, if that is so.
    pub fn why_calls_wait(&self) -> Option<&'static str> {
        if self.script_owns_panes() {
            Some("a script is being replayed")
        } else if self.hive.as_ref().is_some_and(LiveHive::is_logging_in) {
            Some("hosts are logging in, which may need a person to attach")
        } else {
            None
        }
    }

    /// Begins a call in the focused pane, or on all hosts of a hive, unless it has chosen its panes.
    pub fn begin_call(&mut self, driver: &mut Driver, call: &Call) -> Result<(), CallError> {
        let Some(hive) = &self.hive else {
            let focus = self.tui.focused_pane().into_iter().collect();
            return driver.begin(call, &mut self.engine, focus, |_| Ok(()));
        };
        driver.begin(call, &mut self.engine, hive.ready_panes(), |step| {
            if step.role() == StepRole::OpenPanes || *step == Step::Close {
                return Err(format!(
                    "a hive has a pane for each host, so it refuses: {step}"
                ));
            }
            Ok(())
        })
    }

    /// Takes a call further. The panes that it opens get a new tab.
    pub fn advance_call(&mut self, driver: &mut Driver) -> CallProgress {
        let mut closed = self.engine.panes().ids();
        let first_new = self.engine.next_id(0);
        let revision = self.engine.panes().revision();
        let progress = driver.advance(&mut self.engine);
        // A step may have read output itself, which no wait will report.
        if self.engine.panes().revision() != revision {
            self.tui.redraw();
        }

        closed.retain(|&pane| self.engine.panes().get(pane).is_none());
        let mut opened = self.engine.panes().ids();
        opened.retain(|&pane| pane >= first_new);
        for &pane in &closed {
            self.tui.remove_pane(pane);
        }
        if !opened.is_empty() {
            self.tui.open_tab(LayoutPreset::Grid, &opened);
        }
        self.needs_fitting |= !closed.is_empty() || !opened.is_empty();
        progress
    }
}

/// Direct typing. The methods that return a `bool` say whether it can go on.
impl LiveMultiplexer {
    pub fn begin_direct_typing(&mut self) -> Option<DirectTyping> {
        // Only a whole turn makes the labels look again after a silence.
        if !self.job_labels.is_watching(self.tui.focused_pane()?) {
            return None;
        }
        DirectTyping::begin(&self.tui, &mut self.engine)
    }

    pub fn prefix(&self) -> Key {
        self.tui.prefix()
    }

    pub fn type_directly(&mut self, typing: &mut DirectTyping, character: char) -> bool {
        self.send(&[typing.note_key()], &Input::Key(Key::plain(character)));
        self.has_typed = true;
        self.tui.note_direct_key();
        // The key may have begun a line that was marked as a secret, or have been refused.
        self.report_status();
        self.tui.next_frame_at(Instant::now()).is_none()
    }

    pub fn show_echo(&mut self, typing: &mut DirectTyping, terminal: &mut HostTerminal) -> bool {
        typing.show_echo(&mut self.tui, &mut self.engine, terminal)
    }

    /// When [`Self::save`] is next due.
    pub fn save_deadline(&self) -> Option<Instant> {
        self.engine.listener().deadline()
    }
}

/// The person's input, and its effects.
impl LiveMultiplexer {
    /// Handles one terminal's input, and returns what that terminal is to do.
    pub fn handle_input(&mut self, mut input: PendingInput) -> Vec<TerminalRequest> {
        let now = Instant::now();
        let mut requests = Vec::new();
        while let Some(effects) = self.tui.handle_next(&mut input, &mut self.engine, now) {
            for effect in effects {
                self.perform(effect, &mut requests);
            }
            self.report_status();
            // What is typed after detaching was meant for the person's own shell.
            if matches!(requests.last(), Some(TerminalRequest::Detach)) {
                break;
            }
        }
        requests
    }

    fn perform(&mut self, effect: TuiEffect, requests: &mut Vec<TerminalRequest>) {
        match effect {
            TuiEffect::Type { panes, input } => {
                self.has_typed = true;
                self.report_focus();
                self.send(&panes, &input);
            }
            TuiEffect::Forward { pane, input } => {
                self.report_focus();
                self.send(&[pane], &input);
            }
            TuiEffect::SpawnShell { pane, size, origin } => {
                let shell = shell_beside(self.engine.pane(origin));
                if let Err(error) = self.spawn(shell, size) {
                    self.tui.remove_pane(pane);
                    self.show_message(Tone::Warning, error.to_string());
                }
            }
            TuiEffect::ClosePane(pane) => self.close_pane(pane),
            TuiEffect::RestartPane(pane) => self.restart_pane(pane),
            TuiEffect::FitPanes => self.fit_panes(),
            TuiEffect::CopyToClipboard(text) => {
                requests.push(TerminalRequest::SetClipboard(BASE64.encode(text)));
            }
            TuiEffect::ListThemes => self.tui.open_theme_picker(theme_names()),
            TuiEffect::LoadTheme(name) => self.try_theme(&name),
            TuiEffect::SharePalette => self.share_palette(),
            TuiEffect::Recorder(request) => {
                let (listeners, panes) = self.engine.listener_and_panes();
                listeners.handle_request(request, panes);
            }
            TuiEffect::Script(request) => {
                if let Some(script) = &mut self.script {
                    script.handle_request(request);
                }
            }
            TuiEffect::Hive(request) => {
                if let Some(hive) = &mut self.hive {
                    hive.handle_request(request, self.engine.panes_mut(), &mut self.tui);
                }
            }
            TuiEffect::Suspend => requests.push(TerminalRequest::Suspend),
            TuiEffect::Detach => requests.push(TerminalRequest::Detach),
            TuiEffect::Quit => self.shutdown = Some(Shutdown::default()),
        }
    }

    fn send(&mut self, panes: &[PaneId], input: &Input) {
        if let Err(error) = self.engine.send(panes, input) {
            self.show_message(Tone::Error, error.to_string());
        }
    }

    /// Tells the programs that asked for it when the focus has left or reached their pane.
    fn report_focus(&mut self) {
        let focus = self.tui.focused_pane();
        if focus == self.reported_focus {
            return;
        }
        for (pane, has_focus) in [(self.reported_focus, false), (focus, true)] {
            if let Some(pane) = pane
                && self.engine.panes().get(pane).is_some()
            {
                self.send(&[pane], &Input::Focus(has_focus));
            }
        }
        self.reported_focus = focus;
    }

    fn try_theme(&mut self, name: &str) {
        match load_theme(name) {
            Ok(theme) => self.tui.set_theme(theme),
            Err(message) => self.show_message(Tone::Warning, message.replace('\n', " ")),
        }
        self.share_palette();
    }

    /// Sets the default colours that programs are told when they ask.
    fn share_palette(&mut self) {
        let palette = self.tui.theme().palette(self.terminal_palette);
        self.engine.set_palette(palette);
    }
}

/// The life of the panes.
impl LiveMultiplexer {
    /// Each program starts at the size of its placement, and so never sees another.
    fn open_tab(&mut self, commands: Vec<Command>, layout: LayoutPreset) -> session::Result<()> {
        let panes: Vec<PaneId> = (0..commands.len())
            .map(|earlier| self.engine.next_id(earlier))
            .collect();
        let placements = self.tui.open_tab(layout, &panes);
        for (command, placement) in commands.into_iter().zip(placements) {
            self.spawn(command, placement.size())?;
        }
        Ok(())
    }

    fn spawn(&mut self, command: Command, size: Size) -> session::Result<PaneId> {
        let kind = self.engine.listener().pane_kind_for(&command);
        let pane = self.engine.spawn(None, command.size(size), kind)?;
        let command = self.engine.pane(pane).command();
        if let Some(line) = shell_line(command) {
            self.tui.label_pane(pane, &line);
        } else if is_bare_shell(command) {
            self.tui.label_pane(pane, &command.name());
            self.job_labels.follow(pane);
        }
        Ok(pane)
    }

    fn restart_pane(&mut self, pane: PaneId) {
        // What the person started from a shell with `nohup` is meant to outlive it.
        let jobs = if is_bare_shell(self.engine.pane(pane).command()) {
            BackgroundJobs::Keep
        } else {
            BackgroundJobs::Kill
        };
        if let Err(error) = self.engine.begin_restart(pane, jobs) {
            self.show_message(Tone::Warning, error.to_string());
        }
    }

    fn close_pane(&mut self, pane: PaneId) {
        self.engine.close(pane);
        self.tui.remove_pane(pane);
        self.fit_panes();
    }

    /// True while a script decides the panes' sizes, and when they close.
    fn script_owns_panes(&self) -> bool {
        self.script.as_ref().is_some_and(|script| !script.is_over())
    }

    /// Gives each pane the size of its placement.
    fn fit_panes(&mut self) {
        self.needs_fitting = false;
        if let Some(hive) = &mut self.hive {
            hive.resize(&mut self.engine, self.tui.full_pane_size());
        } else if !self.script_owns_panes() {
            for placement in self.tui.placements() {
                // A pane has its placement before its program starts.
                if self.engine.panes().get(placement.pane).is_some() {
                    self.engine.resize(placement.pane, placement.size());
                }
            }
        }
    }

    /// Returns how the multiplexer ends, once no program is left.
    pub fn ending(&mut self) -> Option<Shutdown> {
        if self.script_owns_panes() {
            return None;
        }
        match &self.hive {
            Some(hive) if hive.is_over() => {
                let messages = self.tui.failed_logins();
                let status = Some(ExitStatus::Code(if messages.is_empty() { 0 } else { 1 }));
                Some(Shutdown { status, messages })
            }
            None if self.have_all_panes_ended() => Some(self.shutdown_after_last_pane()),
            _ => None,
        }
    }

    fn have_all_panes_ended(&self) -> bool {
        self.engine.panes().iter().all(|pane| pane.has_ended())
    }

    /// While other programs run, [`EndedPanes`] says which panes close. A hive keeps its panes, for
    /// reconnecting.
    pub fn review_ended_panes(&mut self) {
        if self.script_owns_panes() || self.hive.is_some() || self.have_all_panes_ended() {
            return;
        }
        for pane in self.ended_panes.review(self.engine.panes()) {
            self.close_pane(pane);
        }
    }

    fn close_ended_panes(&mut self) {
        let mut closing = Vec::new();
        for pane in self.engine.panes().iter() {
            if pane.has_ended() {
                closing.push(pane.id());
            }
        }
        for pane in closing {
            self.close_pane(pane);
        }
    }

    fn shutdown_after_last_pane(&mut self) -> Shutdown {
        let Some(focus) = self.tui.focused_pane() else {
            return Shutdown::default();
        };
        let panes = self.engine.panes_mut();
        let mut messages = self.ended_panes.unread_screens(panes);
        let deciding = self.ended_panes.deciding_pane(focus, panes);
        let pane = &mut panes[deciding];
        let status = pane.exit_status();
        // A program that fails before a key is pressed has usually said why, on a screen that is
        // about to vanish.
        if messages.is_empty() && !self.has_typed && status.is_some_and(|status| !status.success())
        {
            let text = pane.screen().text();
            if !text.is_empty() {
                messages.push(text);
            }
        }
        Shutdown { status, messages }
    }

    /// Takes the watched script further, and has the TUI follow it. Returns when to call again.
    fn advance_script(&mut self) -> Option<Instant> {
        if !self.script_owns_panes() {
            return None;
        }
        let script = self.script.as_mut()?;
        let position = script.runner().position();
        let stop = script.advance(&mut self.engine);
        let open_panes = self.engine.panes().ids();
        self.tui.show_script_panes(&open_panes);
        let has_moved = script.runner().position() != position || script.is_over();
        if has_moved
            && let Some(current) = script.runner().current_panes().first()
            && open_panes.contains(current)
        {
            self.tui.follow_script_to(*current);
        }

        if let ScriptStop::Waiting { until } = stop {
            return until;
        }
        match (script.describe_failure(), script.after()) {
            (Some(failure), _) => self.tui.show_failure(&failure),
            (None, AfterScript::Exit) => self.shutdown = Some(Shutdown::default()),
            (None, AfterScript::Record) => self.record_after_script(),
        }
        self.fit_panes();
        None
    }

    /// Gives the script's running panes to the person, or a new shell if there are none.
    fn record_after_script(&mut self) {
        let (listeners, panes) = self.engine.listener_and_panes();
        if let Some(script) = self.script.take()
            && let Some(recording) = listeners.recording_mut()
        {
            recording.begin_after(script.runner(), panes);
            if let Err(error) = self.keep_and_enter_folders(script.into_isolated_folders()) {
                self.shutdown = Some(Shutdown::because_of(&error));
                return;
            }
        }
        self.close_ended_panes();
        if self.tui.focused_pane().is_none()
            && let Err(error) = self.open_tab(vec![shell_command()], LayoutPreset::Grid)
        {
            self.shutdown = Some(Shutdown::because_of(&error));
        }
    }
}
