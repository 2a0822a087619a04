//! Readiness is whether a program is waiting for input. It lets retake type without sleeping first.

/// What a terminal's foreground job is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    not(target_os = "linux"),
    allow(dead_code, reason = "only Linux reports anything but `Unknown`")
)]
pub enum Readiness {
    /// The job has taken all input, and is blocked on the terminal for more.
    Reading,
    /// The job is blocked on something else, such as a timer or the network.
    Sleeping,
    /// The job is computing, or has yet to take its input.
    Running,
    /// The kernel will not say, or the job only relays for a program elsewhere, as ssh does.
    Unknown,
}
