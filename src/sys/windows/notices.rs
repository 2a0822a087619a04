//! What happens to retake's own console, turned into something that a loop can wait for.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, SetConsoleCtrlHandler};

use super::checked;
use super::poll::ring;
use crate::sys::{Signal, SignalEvent};

const KINDS: [SignalEvent; 3] = [
    SignalEvent::Resized,
    SignalEvent::End(Signal::INT),
    SignalEvent::End(Signal::HUP),
];
/// How often each kind has happened.
static COUNTS: [AtomicUsize; 3] = [const { AtomicUsize::new(0) }; 3];

pub(super) fn raise(notice: SignalEvent) {
    KINDS
        .iter()
        .zip(&COUNTS)
        .filter(|(kind, _)| **kind == notice)
        .for_each(|(_, count)| _ = count.fetch_add(1, SeqCst));
    ring();
}

extern "system" fn handle(event: u32) -> i32 {
    raise(SignalEvent::End(if event <= CTRL_BREAK_EVENT {
        Signal::INT
    } else {
        Signal::HUP
    }));
    // When the window closes, the process ends as soon as this returns. It ends sooner by finishing.
    if event > CTRL_BREAK_EVENT {
        std::thread::park_timeout(std::time::Duration::from_secs(4));
    }
    1
}

/// For each kind that is wanted, its count at the last [`Self::take`].
pub struct SignalReceiver([Option<usize>; 3]);

impl SignalReceiver {
    pub fn resizes() -> io::Result<Self> {
        Self::of([true, false, false])
    }

    pub fn endings() -> io::Result<Self> {
        Self::of([false, true, true])
    }

    pub fn all() -> io::Result<Self> {
        Self::of([true; 3])
    }

    fn of(wanted: [bool; 3]) -> io::Result<Self> {
        if wanted[1] {
            // SAFETY: the handler is a plain function, which lasts as long as the process.
            checked(unsafe { SetConsoleCtrlHandler(Some(handle), 1) })?;
        }
        Ok(Self(std::array::from_fn(|kind| {
            wanted[kind].then(|| COUNTS[kind].load(SeqCst))
        })))
    }

    pub fn has_pending(&self) -> bool {
        self.0
            .iter()
            .zip(&COUNTS)
            .any(|(seen, count)| seen.is_some_and(|seen| seen != count.load(SeqCst)))
    }

    pub fn take(&mut self) -> Vec<SignalEvent> {
        let kinds = self.0.iter_mut().zip(&COUNTS).zip(KINDS);
        kinds
            .filter_map(|((seen, count), kind)| {
                (std::mem::replace(seen.as_mut()?, count.load(SeqCst)) != (*seen)?).then_some(kind)
            })
            .collect()
    }
}

impl Drop for SignalReceiver {
    fn drop(&mut self) {
        if self.0[1].is_some() {
            // SAFETY: it takes away the handler that `of` added.
            unsafe { SetConsoleCtrlHandler(Some(handle), 0) };
        }
    }
}
