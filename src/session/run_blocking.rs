//! Running an `async fn` that never has to be woken, with no runtime.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

/// Runs a dialogue in which every wait blocks, as those of a blocking session do.
pub fn run_blocking<T>(dialogue: impl Future<Output = T>) -> T {
    match pin!(dialogue).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(output) => output,
        Poll::Pending => unreachable!("a wait that blocks is never pending"),
    }
}
