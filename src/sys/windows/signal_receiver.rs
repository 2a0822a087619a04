//! What happens to retake's own console, presented as Unix signals that an event loop can wait for.
//!
//! Ctrl-C and Ctrl-Break count as INT, and closing the window, logging off or shutting down as HUP.
//! The process counts how often each event has happened. A receiver remembers the counts that it
//! last saw, and an event is pending while its count differs.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use windows_sys::Win32::Foundation::{FALSE, TRUE};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};

use super::error::check_bool;
use super::wake_up::wake_all;
use crate::sys::signal::{Signal, SignalEvent};

/// Windows allows a process five seconds to finish once its window is closed.
const TIME_TO_FINISH: Duration = Duration::from_secs(4);

struct EventCounter {
    event: SignalEvent,
    count: AtomicUsize,
}

impl EventCounter {
    const fn new(event: SignalEvent) -> Self {
        Self {
            event,
            count: AtomicUsize::new(0),
        }
    }
}

static COUNTERS: [EventCounter; 3] = [
    EventCounter::new(SignalEvent::Resized),
    EventCounter::new(SignalEvent::End(Signal::INT)),
    EventCounter::new(SignalEvent::End(Signal::HUP)),
];

/// Makes an event pending in every receiver that wants it.
pub fn raise(event: SignalEvent) {
    for counter in &COUNTERS {
        if counter.event == event {
            counter.count.fetch_add(1, SeqCst);
        }
    }
    wake_all();
}

/// Windows calls this on a thread of its own. The result says that the event has been handled.
extern "system" fn handle_control_event(event: u32) -> i32 {
    if matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT) {
        raise(SignalEvent::End(Signal::INT));
    } else {
        raise(SignalEvent::End(Signal::HUP));
        // Windows ends the process as soon as this returns, so it holds on while retake finishes.
        std::thread::park_timeout(TIME_TO_FINISH);
    }
    TRUE
}

/// Catches a set of events for as long as it lives.
pub struct SignalReceiver {
    subscriptions: Vec<Subscription>,
    /// True when this receiver has added the handler for control events, and has to remove it.
    has_handler: bool,
}

struct Subscription {
    counter: &'static EventCounter,
    /// This is the count at the last [`SignalReceiver::take`].
    seen: usize,
}

impl SignalReceiver {
    /// Catches changes of the window's size, and leaves Ctrl-C as it was.
    pub fn resizes() -> io::Result<Self> {
        Self::new(|event| event == SignalEvent::Resized)
    }

    /// Catches requests to end.
    pub fn endings() -> io::Result<Self> {
        Self::new(|event| matches!(event, SignalEvent::End(_)))
    }

    /// Catches all that a full-screen program has to handle.
    pub fn all() -> io::Result<Self> {
        Self::new(|_| true)
    }

    fn new(wants: fn(SignalEvent) -> bool) -> io::Result<Self> {
        let has_handler = wants(SignalEvent::End(Signal::INT));
        if has_handler {
            // SAFETY: the handler is a plain function, which lasts as long as the process.
            check_bool(unsafe { SetConsoleCtrlHandler(Some(handle_control_event), TRUE) })?;
        }
        let mut subscriptions = Vec::new();
        for counter in &COUNTERS {
            if wants(counter.event) {
                let seen = counter.count.load(SeqCst);
                subscriptions.push(Subscription { counter, seen });
            }
        }
        Ok(Self {
            subscriptions,
            has_handler,
        })
    }

    /// True when an event has come. The event stays pending, so that every thread sees it.
    pub fn has_pending(&self) -> bool {
        self.subscriptions
            .iter()
            .any(|subscription| subscription.counter.count.load(SeqCst) != subscription.seen)
    }

    /// Returns what has come since the last call. An event that came several times is given once.
    pub fn take(&mut self) -> Vec<SignalEvent> {
        let mut events = Vec::new();
        for subscription in &mut self.subscriptions {
            let count = subscription.counter.count.load(SeqCst);
            if count != subscription.seen {
                subscription.seen = count;
                events.push(subscription.counter.event);
            }
        }
        events
    }
}

impl Drop for SignalReceiver {
    fn drop(&mut self) {
        if self.has_handler {
            // SAFETY: this removes the handler that `new` added.
            unsafe { SetConsoleCtrlHandler(Some(handle_control_event), FALSE) };
        }
    }
}

/// Does nothing, since Windows has no job control to stop a process for.
pub fn suspend() {}
