//! The server's loop. Each *turn* of it does what is due, draws, waits for I/O and handles that.
//!
//! It stands between the [`LiveMultiplexer`] and the world: it attaches and restores terminals,
//! answers the clients' requests, and decides when the session ends.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use super::attached_terminals::AttachedTerminals;
use super::call_queue::CallQueue;
use super::clients::{ClientEvent, ClientId, Clients};
use super::color_depth::ColorDepth;
use super::config::Config;
use super::direct_typing::DirectTyping;
use super::host_terminal::{HostTerminal, LEAVE_LIMIT, Typed};
use super::listeners::Listeners;
use super::live_multiplexer::{LiveMultiplexer, TerminalRequest};
use super::protocol::{Reply, Request, SessionDescription, SessionState, TerminalFacts};
use super::report::{ServerReport, Shutdown};
use super::startup::{FirstTerminal, INSIDE_VARIABLE};
use super::workload::Workload;
use crate::engine::Wakeup;
use crate::session::earliest;
use crate::sys::{
    self, Channel, ExitStatus, PollEntry, PollList, RawTerminal, Signal, SignalEvent,
    SignalReceiver, Size,
};
use crate::term::MouseMode;
use crate::tui::PendingInput;
use crate::tui::theme::{Theme, Tone};

/// The size of a session that begins with no terminal. It leaves 80x24 beside the status line.
const DETACHED_SIZE: Size = Size { cols: 80, rows: 25 };

struct Server<'a> {
    /// These two come before the multiplexer, so that they are dropped first: the person has their
    /// terminal back while the programs are waited for.
    terminals: AttachedTerminals,
    /// The starter's terminal, if the session runs in the starter's own process.
    own_terminal: Option<RawTerminal>,
    multiplexer: LiveMultiplexer,
    clients: &'a mut Clients,
    calls: CallQueue,
    signals: SignalReceiver,
    /// The size at which the multiplexer is drawn.
    size: Size,
    /// The mouse reports that retake wants for itself.
    minimum_mouse_mode: MouseMode,
    started: SystemTime,
    shutdown: Option<Shutdown>,
}

/// Runs the multiplexer until its last pane ends, or it is told to stop.
pub fn run(
    clients: &mut Clients,
    first_terminal: FirstTerminal,
    workload: Workload,
    listeners: Listeners,
    config: &Config,
    theme: Theme,
) -> io::Result<ServerReport> {
    let mut server = Server {
        terminals: AttachedTerminals::default(),
        own_terminal: None,
        multiplexer: LiveMultiplexer::new(DETACHED_SIZE, &workload, listeners, config, theme),
        clients,
        calls: CallQueue::default(),
        signals: SignalReceiver::all()?,
        size: DETACHED_SIZE,
        minimum_mouse_mode: if config.mouse {
            MouseMode::Drag
        } else {
            MouseMode::Off
        },
        started: SystemTime::now(),
        shutdown: None,
    };
    if let Err(error) = server.start(first_terminal, workload) {
        server.restore_all_terminals();
        return Err(error);
    }
    let shutdown = loop {
        if let Some(shutdown) = server.shutdown.take() {
            break shutdown;
        }
        if let Err(error) = server.turn() {
            break Shutdown::because_of(&error);
        }
    };
    server.restore_all_terminals();
    Ok(server.multiplexer.finish(shutdown))
}

/// The loop.
impl Server<'_> {
    fn start(&mut self, first_terminal: FirstTerminal, workload: Workload) -> io::Result<()> {
        let starter = ClientId::STARTER;
        match first_terminal {
            FirstTerminal::None => {}
            FirstTerminal::OfFront(channel, facts) => {
                let size = Size::new(facts.cols, facts.rows);
                self.attach(starter, channel, size, facts.colors);
            }
            FirstTerminal::Own(raw_terminal, channel) => {
                let depth = ColorDepth::from_environment();
                self.attach(starter, channel, raw_terminal.size(), depth);
                self.own_terminal = Some(raw_terminal);
            }
        }
        let mut typed_ahead = None;
        if sys::passes_terminal_replies()
            && let Some(terminal) = self.terminals.get_mut(starter)
        {
            typed_ahead = Some(terminal.wait_for_palette()?);
        }
        self.follow_leader();
        self.multiplexer.start(workload)?;

        if self.clients.session_name().is_some() {
            self.make_reachable().map_err(io::Error::other)?;
        }
        if self.terminals.is_empty() {
            self.handle_request(starter, Request::Describe);
        }
        if let Some(input) = typed_ahead {
            self.handle_input(starter, input);
        }
        Ok(())
    }

    fn turn(&mut self) -> io::Result<()> {
        let multiplexer_due = self.multiplexer.advance();
        let calls_due = self.calls.advance(&mut self.multiplexer, self.clients);
        let save_due = self.multiplexer.save();
        for request in self.multiplexer.take_requests_of_panes() {
            for client in self.terminals.clients() {
                self.handle_terminal_request(client, &request);
            }
        }
        self.shutdown = self.multiplexer.take_shutdown();
        // A program's end is kept while a call may ask about it, or nobody is there to see it.
        if self.shutdown.is_none() && self.calls.is_empty() && !self.terminals.is_empty() {
            self.multiplexer.review_ended_panes();
            self.shutdown = self.multiplexer.ending();
        }
        if self.shutdown.is_some() {
            return Ok(());
        }

        let frame_due = self.multiplexer.draw_if_due(&mut self.terminals);
        let deadlines = [
            multiplexer_due,
            calls_due,
            save_due,
            frame_due,
            self.terminals.deadline(),
            self.clients.deadline(),
        ];
        self.wait_and_handle_io(deadlines.into_iter().flatten().min())
    }

    fn wait_and_handle_io(&mut self, deadline: Option<Instant>) -> io::Result<()> {
        let mut typing = None;
        if self.calls.is_empty() {
            typing = self.multiplexer.begin_direct_typing();
        }
        let unhandled = match typing {
            Some(typing) => self.relay_typing(typing, deadline)?,
            None => Some(self.wait(deadline)?),
        };
        if let Some(wakeup) = unhandled {
            self.handle_io(wakeup);
        }
        for client in self.terminals.closed() {
            self.detach_or_end_session(client, Signal::HUP);
        }
        Ok(())
    }

    fn wait(&self, deadline: Option<Instant>) -> io::Result<Wakeup> {
        let mut entries = PollList::new();
        entries.push(PollEntry::signals(&self.signals));
        self.terminals.add_poll_entries(&mut entries);
        self.clients.add_poll_entries(&mut entries);
        self.multiplexer.wait(entries, deadline)
    }

    /// Passes characters and their echoes on, until something else happens. Returns what is ready
    /// then, unless that has been handled already.
    fn relay_typing(
        &mut self,
        mut typing: DirectTyping,
        deadline: Option<Instant>,
    ) -> io::Result<Option<Wakeup>> {
        /// The first terminal's entry follows that for signals.
        const TERMINAL_INPUT: usize = 1;

        loop {
            let wakeup = self.wait(earliest(deadline, self.multiplexer.save_deadline()))?;
            let Some((client, terminal)) = self.terminals.only_one_up_to_date() else {
                return Ok(Some(wakeup));
            };
            let goes_on = if typing.may_be_echo(&wakeup) {
                self.multiplexer.show_echo(&mut typing, terminal)
            } else if wakeup.is_only(TERMINAL_INPUT) {
                match terminal.read_typed(self.multiplexer.prefix()) {
                    Typed::Character(character) => {
                        self.multiplexer.type_directly(&mut typing, character)
                    }
                    Typed::Other(input) => {
                        self.handle_input(client, input);
                        false
                    }
                }
            } else {
                return Ok(Some(wakeup));
            };
            if !goes_on {
                return Ok(None);
            }
        }
    }

    fn handle_io(&mut self, wakeup: Wakeup) {
        // The answers come in the order of the entries, so all are taken before anything changes.
        let mut ready = (0..).map(|index| wakeup.is_ready(index));
        let has_signal = ready.next() == Some(true) || self.signals.has_pending();
        let inputs = self.terminals.handle_io(&mut ready);
        let events = self.clients.handle_io(&mut ready);

        if has_signal {
            for signal in self.signals.take() {
                self.handle_signal(signal);
            }
        }
        for event in events {
            match event {
                ClientEvent::Request(client, request) => self.handle_request(client, request),
                ClientEvent::Gone(client) => {
                    self.calls.cancel(client);
                    self.detach_or_end_session(client, Signal::HUP);
                }
            }
        }
        // Input goes before output, so that Ctrl-C gets through a flood.
        for (client, input) in inputs {
            self.handle_input(client, input);
        }
        self.multiplexer.handle_io(wakeup);
    }

    fn handle_signal(&mut self, signal: SignalEvent) {
        match signal {
            SignalEvent::End(Signal::HUP) if self.clients.session_name().is_some() => {}
            SignalEvent::End(signal) => self.end_by_signal(signal),
            SignalEvent::Resized | SignalEvent::Suspend | SignalEvent::Resumed => {
                self.handle_own_terminal(signal);
            }
        }
    }

    fn end_by_signal(&mut self, signal: Signal) {
        self.shutdown.get_or_insert(Shutdown {
            status: Some(ExitStatus::Signal(signal)),
            messages: Vec::new(),
        });
    }
}

/// The terminals.
impl Server<'_> {
    fn attach(&mut self, client: ClientId, channel: Channel, size: Size, depth: ColorDepth) {
        self.restore_terminal(client, Duration::ZERO);
        self.clients.send(client, &Reply::Attached);
        let mut terminal = HostTerminal::attach(channel, size, depth, self.minimum_mouse_mode);
        if sys::passes_terminal_replies() {
            terminal.query_palette();
        }
        self.terminals.add(client, terminal);
        self.follow_leader();
    }

    /// Gives a client its terminal back, and waits no longer than `limit` for one that is slow.
    fn restore_terminal(&mut self, client: ClientId, limit: Duration) {
        if let Some(mut terminal) = self.terminals.remove(client)
            && terminal.leave(limit)
        {
            self.clients.send(client, &Reply::Restored);
        }
    }

    fn restore_all_terminals(&mut self) {
        let deadline = Instant::now() + LEAVE_LIMIT;
        for client in self.terminals.clients() {
            self.restore_terminal(client, deadline.saturating_duration_since(Instant::now()));
        }
        self.own_terminal = None;
    }

    /// Goes on without a client and its terminal. A session with no name could never be reached
    /// again, so it ends as if by `signal`.
    fn detach_or_end_session(&mut self, client: ClientId, signal: Signal) {
        let Some(name) = self.clients.session_name() else {
            self.end_by_signal(signal);
            return;
        };
        let name = name.to_string();
        self.restore_terminal(client, Duration::ZERO);
        self.clients.send(client, &Reply::Detached { name });
        self.follow_leader();
    }

    /// Takes on the size and the colours of the leading terminal.
    fn follow_leader(&mut self) {
        let Some(leader) = self.terminals.leader() else {
            return;
        };
        self.multiplexer.set_terminal_palette(leader.palette());
        if self.size != leader.size() {
            self.size = leader.size();
            self.multiplexer.resize(self.size);
            for terminal in self.terminals.iter_mut() {
                terminal.clear(terminal.size());
            }
        }
    }

    fn handle_input(&mut self, client: ClientId, input: PendingInput) {
        if input.has_typing() {
            self.terminals.set_leader(client);
        }
        self.follow_leader();
        for request in self.multiplexer.handle_input(input) {
            self.handle_terminal_request(client, &request);
        }
    }

    fn handle_terminal_request(&mut self, client: ClientId, request: &TerminalRequest) {
        let Some(terminal) = self.terminals.get_mut(client) else {
            return;
        };
        match request {
            TerminalRequest::Bell => terminal.ring_bell(),
            TerminalRequest::SetClipboard(base64) => terminal.set_clipboard(base64),
            TerminalRequest::Suspend if self.own_terminal.is_some() => {
                self.handle_own_terminal(SignalEvent::Suspend);
            }
            TerminalRequest::Suspend => self.handle_request(client, Request::Suspend),
            TerminalRequest::Detach => {
                if let Err(message) = self.detach(client) {
                    self.multiplexer.show_message(Tone::Warning, message);
                }
            }
        }
    }

    fn detach(&mut self, client: ClientId) -> Result<(), String> {
        if !sys::CAN_FORK {
            return Err("Detaching needs Unix".into());
        }
        if self.own_terminal.is_some() {
            return Err("A session under --watch or --verify cannot be detached".into());
        }
        self.make_reachable()?;
        self.detach_or_end_session(client, Signal::HUP);
        Ok(())
    }

    fn make_reachable(&mut self) -> Result<(), String> {
        let name = self.clients.make_reachable()?;
        self.multiplexer.set_session_name(&name);
        Ok(())
    }

    /// Does what a front would, for a session that has none.
    fn handle_own_terminal(&mut self, signal: SignalEvent) {
        let terminal = self.terminals.get_mut(ClientId::STARTER);
        let (Some(raw_terminal), Some(terminal)) = (&self.own_terminal, terminal) else {
            return;
        };
        // A shell may have changed the terminal while this process was stopped.
        if signal != SignalEvent::Resized {
            terminal.leave(LEAVE_LIMIT);
            if signal == SignalEvent::Suspend {
                let _ = raw_terminal.set_raw(false);
                sys::suspend();
            }
            let _ = raw_terminal.set_raw(true);
            terminal.enter();
        }
        terminal.clear(raw_terminal.size());
        self.follow_leader();
    }
}

/// The clients' requests.
impl Server<'_> {
    fn handle_request(&mut self, client: ClientId, request: Request) {
        match request {
            Request::Attach(facts) => {
                if let Err(message) = self.handle_attach(client, &facts) {
                    self.clients.refuse(client, message);
                }
            }
            Request::Resize { cols, rows } => {
                if let Some(terminal) = self.terminals.get_mut(client) {
                    terminal.clear(Size::new(cols, rows));
                    self.follow_leader();
                }
            }
            Request::Suspend => {
                self.restore_terminal(client, Duration::ZERO);
                self.clients.send(client, &Reply::Suspended);
            }
            Request::Leave { signal } => {
                self.detach_or_end_session(client, signal.parse().unwrap_or(Signal::HUP));
            }
            Request::Describe => {
                let description = self.describe();
                self.clients.send(client, &Reply::Description(description));
            }
            Request::Do(call) => {
                if let Err(message) = self.calls.push(client, call) {
                    self.clients.refuse(client, message);
                }
            }
            Request::Show => {
                let text = self.calls.mask(&self.multiplexer.screens_text());
                self.clients.send(client, &Reply::Screen { text });
            }
            Request::Stop => self.shutdown = Some(Shutdown::default()),
        }
    }

    fn handle_attach(&mut self, client: ClientId, facts: &TerminalFacts) -> Result<(), String> {
        let Some(channel) = self.clients.take_terminal(client) else {
            return Err("no terminal came with the request".into());
        };
        if facts.inside.iter().any(|&pid| self.is_own_process(pid)) {
            return Err(format!(
                "this terminal is inside that session, which would then show itself without end; \
                 if it is not, unset {INSIDE_VARIABLE}"
            ));
        }
        // A call that is under way may yet start another program.
        if self.calls.is_empty()
            && let Some(mut ending) = self.multiplexer.ending()
        {
            if ending.messages.is_empty() {
                ending.messages.push(self.multiplexer.screens_text());
            }
            for message in &mut ending.messages {
                *message = self.calls.mask(message);
            }
            self.shutdown = Some(ending);
            return Ok(());
        }
        if let Some(agent) = &facts.ssh_agent {
            self.clients.follow_agent(Path::new(agent));
        }
        self.attach(
            client,
            channel,
            Size::new(facts.cols, facts.rows),
            facts.colors,
        );
        Ok(())
    }

    /// True for the session's process, and for the program of any pane.
    fn is_own_process(&self, pid: u32) -> bool {
        let mut panes = self.multiplexer.panes().iter();
        pid == std::process::id() || panes.any(|pane| pane.pid() == Some(pid))
    }

    fn describe(&mut self) -> SessionDescription {
        let ending = self.multiplexer.ending();
        let state = match ending {
            Some(_) => SessionState::Ended,
            None if self.terminals.is_empty() => SessionState::Detached,
            None => SessionState::Attached,
        };
        let name = self.clients.session_name();
        let started = self.started.duration_since(SystemTime::UNIX_EPOCH);
        let panes = self.multiplexer.panes().iter();
        let recording = self.multiplexer.recording_path();
        let recording = recording.and_then(|path| std::path::absolute(path).ok());
        SessionDescription {
            name: name.map(ToString::to_string).unwrap_or_default(),
            state,
            status: ending.map(|ending| ending.status.map_or(0, ExitStatus::shell_code)),
            pid: std::process::id(),
            started: started.unwrap_or_default().as_secs(),
            panes: panes.map(|pane| pane.name().to_owned()).collect(),
            recording: recording.map(|path| path.display().to_string()),
        }
    }
}
