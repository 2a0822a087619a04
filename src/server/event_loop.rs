//! The server's loop. Each *turn* of it does what is due, draws, waits for I/O and handles that.
//!
//! Input from the person goes to the [`Tui`], and the effects that come back are performed here.

use std::io;
use std::time::Instant;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD as BASE64;

use super::color_depth::ColorDepth;
use super::config::Config;
use super::ended_panes::EndedPanes;
use super::host_terminal::HostTerminal;
use super::listeners::{Listeners, PaneNotification};
use super::live_hive::LiveHive;
use super::pane_command::{is_interactive_shell, shell_beside, shell_line};
use super::recording::{Recording, RecordingSummary};
use super::themes::{load_theme, theme_names};
use super::watched_script::{AfterScript, ScriptStop, WatchedScript};
use super::workload::{Workload, shell_command};
use crate::engine::{Engine, PaneId, PaneKind, PaneSettings};
use crate::session::{self, BackgroundJobs, Command, IoReady};
use crate::sys::{
    self, Channel, ExitStatus, PollEntry, RawTerminal, Signal, SignalEvent, SignalReceiver, Size,
};
use crate::term::input::Input;
use crate::term::{Modes, MouseMode};
use crate::tui::theme::{Theme, Tone};
use crate::tui::{LayoutPreset, PendingInput, Tui, TuiEffect};

/// How much of a pane's text is kept when no script runs. The recorder looks only at its end.
const TEXT_LIMIT: usize = 64 * 1024;

/// The places of the server's own entries in each wait.
const SIGNALS_ENTRY: usize = 0;
const TERMINAL_INPUT_ENTRY: usize = 1;
const TERMINAL_OUTPUT_ENTRY: usize = 2;

/// What is left when the server has ended.
pub struct ServerReport {
    /// The status of the last pane or of the hive, or the signal that ended retake. There is none
    /// if the person quit.
    pub status: Option<ExitStatus>,
    /// What the person must still be told, now that the screen is gone.
    pub messages: Vec<String>,
    pub recording: Option<RecordingSummary>,
    /// The watched script, unless a recording took over from it.
    pub script: Option<WatchedScript>,
}

/// Why the loop ends. The fields go into the [`ServerReport`].
#[derive(Default)]
struct Shutdown {
    status: Option<ExitStatus>,
    messages: Vec<String>,
}

impl Shutdown {
    fn because_of(error: &dyn std::error::Error) -> Self {
        Self {
            status: None,
            messages: vec![error.to_string()],
        }
    }
}

struct Server {
    /// This comes before the engine, so that it is dropped first: the person has their terminal
    /// back while the programs are waited for.
    terminal: HostTerminal,
    engine: Engine<Listeners>,
    signals: SignalReceiver,
    tui: Tui,
    hive: Option<LiveHive>,
    script: Option<WatchedScript>,
    ended_panes: EndedPanes,
    /// The pane that was last told that it has the focus.
    reported_focus: Option<PaneId>,
    /// True once the person has typed into any pane.
    has_typed: bool,
    shutdown: Option<Shutdown>,
}

/// Runs the multiplexer in a terminal, until the last pane ends or the person quits.
pub fn run(
    (raw_terminal, channel): (RawTerminal, Channel),
    workload: Workload,
    listeners: Listeners,
    config: &Config,
    theme: Theme,
) -> io::Result<ServerReport> {
    let signals = SignalReceiver::all()?;
    let least_mouse = if config.mouse {
        MouseMode::Drag
    } else {
        MouseMode::Off
    };
    let color_depth = ColorDepth::from_environment();
    let terminal = HostTerminal::attach(raw_terminal, channel, color_depth, least_mouse);
    let mut tui = Tui::new(terminal.size(), config.bindings(), theme);
    if let Some(path) = listeners.recording().and_then(Recording::path) {
        tui.set_recording_path(path.to_owned());
    }
    let settings = pane_settings(&workload, &listeners, config);
    let mut server = Server {
        terminal,
        engine: Engine::new(listeners, settings),
        signals,
        tui,
        hive: None,
        script: None,
        ended_panes: EndedPanes::default(),
        reported_focus: None,
        has_typed: false,
        shutdown: None,
    };
    server.start(workload)?;
    let shutdown = loop {
        if let Err(error) = server.turn() {
            break Shutdown::because_of(&error);
        }
        if let Some(shutdown) = server.shutdown.take() {
            break shutdown;
        }
    };
    Ok(server.finish(shutdown))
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

/// The loop.
impl Server {
    fn start(&mut self, workload: Workload) -> io::Result<()> {
        let typed_ahead = if sys::passes_terminal_replies() {
            Some(self.terminal.query_palette()?)
        } else {
            None
        };
        self.share_palette();
        match workload {
            Workload::Commands { commands, layout } => {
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
        if let Some(input) = typed_ahead {
            self.handle_input(input);
        }
        Ok(())
    }

    fn turn(&mut self) -> io::Result<()> {
        let hive_due = match &mut self.hive {
            Some(hive) => hive.advance(&mut self.engine, &mut self.tui),
            None => None,
        };
        let script_due = self.advance_script();
        if let Err(error) = self.engine.finish_restarts() {
            self.show_message(Tone::Warning, error.to_string());
        }
        self.handle_notifications();
        if let Some(error) = self.engine.listener_mut().save() {
            self.show_message(Tone::Error, error);
        }
        self.handle_ended_panes();
        self.report_focus();
        self.report_status();
        if self.shutdown.is_some() {
            return Ok(());
        }

        let message_due = self.tui.expire_message(Instant::now());
        let frame_due = self.draw_if_due();
        let input_due = self.terminal.deadline();
        let deadlines = [hive_due, script_due, message_due, frame_due, input_due];
        self.wait_and_handle_io(deadlines.into_iter().flatten().min())
    }

    fn wait_and_handle_io(&mut self, deadline: Option<Instant>) -> io::Result<()> {
        let signals = std::iter::once(PollEntry::signals(&self.signals));
        let entries = signals.chain(self.terminal.poll_entries()).collect();
        let wakeup = self.engine.wait(entries, deadline)?;
        if wakeup.is_ready(SIGNALS_ENTRY) || self.signals.has_pending() {
            for signal in self.signals.take() {
                self.handle_signal(signal);
            }
        }

        // Input goes before output, so that Ctrl-C gets through a flood.
        let known_palette = self.terminal.palette();
        let input = self.terminal.handle_io(IoReady {
            read: wakeup.is_ready(TERMINAL_INPUT_ENTRY),
            write: wakeup.is_ready(TERMINAL_OUTPUT_ENTRY),
            exit: false,
        });
        if self.terminal.palette() != known_palette {
            self.share_palette();
        }
        self.handle_input(input);

        let bytes_read = self.engine.handle_io(wakeup);
        self.tui.note_output(bytes_read, Instant::now());
        if self.terminal.is_closed() {
            self.handle_signal(SignalEvent::End(Signal::HUP));
        }
        Ok(())
    }

    /// Draws a frame if one is due and the terminal has taken the last. Returns when the next is.
    fn draw_if_due(&mut self) -> Option<Instant> {
        if self.terminal.is_behind() {
            return None;
        }
        let now = Instant::now();
        let due = self.tui.next_frame_at(now)?;
        if due > now {
            return Some(due);
        }
        let focus = self.tui.focused_pane();
        let frame = self.tui.draw(&mut self.engine, now);
        match focus.and_then(|pane| self.engine.panes().get(pane)) {
            Some(pane) => self.terminal.show(&frame, pane.modes(), pane.title()),
            None => self.terminal.show(&frame, &Modes::default(), ""),
        }
        self.tui.next_frame_at(now)
    }

    fn handle_signal(&mut self, signal: SignalEvent) {
        match signal {
            SignalEvent::End(signal) => {
                self.shutdown = Some(Shutdown {
                    status: Some(ExitStatus::Signal(signal)),
                    messages: Vec::new(),
                });
                return;
            }
            SignalEvent::Suspend => self.terminal.suspend(),
            SignalEvent::Resumed => self.terminal.reclaim(),
            SignalEvent::Resized => self.terminal.clear(),
        }
        self.tui.resize(self.terminal.size());
        self.fit_panes();
    }

    fn handle_notifications(&mut self) {
        for notification in self.engine.listener_mut().take_notifications() {
            match notification {
                PaneNotification::Bell => self.terminal.ring_bell(),
                PaneNotification::SetClipboard { pane, base64 } => {
                    if self.tui.focused_pane() == Some(pane) {
                        self.terminal.set_clipboard(&base64);
                    }
                }
                PaneNotification::StatusChanged => self.tui.redraw(),
            }
        }
    }

    /// Tells the TUI how the recording and the watched script stand.
    fn report_status(&mut self) {
        let recording = self.engine.listener().recording();
        self.tui
            .set_recording_status(recording.and_then(Recording::status));
        self.tui
            .set_script_status(self.script.as_ref().map(WatchedScript::status));
    }

    fn show_message(&mut self, tone: Tone, text: String) {
        self.tui.show_message(tone, text, Instant::now());
    }

    fn finish(mut self, shutdown: Shutdown) -> ServerReport {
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

/// The person's input, and its effects.
impl Server {
    fn handle_input(&mut self, mut input: PendingInput) {
        let now = Instant::now();
        while let Some(effects) = self.tui.handle_next(&mut input, &mut self.engine, now) {
            for effect in effects {
                self.perform(effect);
            }
            self.report_status();
        }
    }

    fn perform(&mut self, effect: TuiEffect) {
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
            TuiEffect::CopyToClipboard(text) => self.terminal.set_clipboard(&BASE64.encode(text)),
            TuiEffect::ListThemes => self.tui.open_theme_picker(theme_names()),
            TuiEffect::LoadTheme(name) => self.try_theme(&name),
            TuiEffect::SharePalette => self.share_palette(),
            TuiEffect::Recorder(request) => {
                let (listeners, panes) = self.engine.listener_and_panes();
                if let Some(recording) = listeners.recording_mut() {
                    recording.handle_request(request, panes);
                }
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
            TuiEffect::Suspend => self.handle_signal(SignalEvent::Suspend),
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
        let palette = self.tui.theme().palette(self.terminal.palette());
        self.engine.set_palette(palette);
    }
}

/// The life of the panes.
impl Server {
    /// Each program starts at the size of its placement, and so never sees another.
    fn open_tab(&mut self, commands: Vec<Command>, layout: LayoutPreset) -> session::Result<()> {
        let panes: Vec<PaneId> = (0..commands.len())
            .map(|earlier| self.engine.next_id(earlier))
            .collect();
        let placements = self.tui.open_tab(layout, &panes);
        for (command, placement) in commands.into_iter().zip(placements) {
            if let Some(line) = shell_line(&command) {
                self.tui.label_pane(placement.pane, &line);
            }
            self.spawn(command, placement.size())?;
        }
        Ok(())
    }

    fn spawn(&mut self, command: Command, size: Size) -> session::Result<PaneId> {
        self.engine
            .spawn(None, command.size(size), PaneKind::Program)
    }

    fn restart_pane(&mut self, pane: PaneId) {
        // What the person started from a shell with `nohup` is meant to outlive it.
        let jobs = if is_interactive_shell(self.engine.pane(pane).command()) {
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

    /// Ends the loop when no program is left. Until then, [`EndedPanes`] says which panes close.
    /// A hive keeps its panes, for reconnecting.
    fn handle_ended_panes(&mut self) {
        if self.script_owns_panes() || self.shutdown.is_some() {
            return;
        }
        if let Some(hive) = &self.hive {
            if hive.is_over() {
                let messages = self.tui.failed_logins();
                let status = Some(ExitStatus::Code(if messages.is_empty() { 0 } else { 1 }));
                self.shutdown = Some(Shutdown { status, messages });
            }
        } else if self.engine.panes().iter().all(|pane| pane.has_ended()) {
            self.shutdown = Some(self.shutdown_after_last_pane());
        } else {
            for pane in self.ended_panes.review(self.engine.panes()) {
                self.close_pane(pane);
            }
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
        }
        self.close_ended_panes();
        if self.tui.focused_pane().is_none()
            && let Err(error) = self.open_tab(vec![shell_command()], LayoutPreset::Grid)
        {
            self.shutdown = Some(Shutdown::because_of(&error));
        }
    }
}
