//! May a timer interrupt a process that waits with no timeout?
//!
//! A timer of `timer_create` is listed with its process. One of `alarm` or `setitimer` is listed only
//! in `/proc/timer_list`, which only root may read, and which does not say whose it is. Without that
//! list, a handler for SIGALRM is taken as the sign of an alarm.

use std::fs;
use std::time::Duration;

use nix::libc;

use super::endless_wait::EndlessWait;
use super::procfs;

/// What is known of the alarms of all processes on the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alarms {
    NoneDue,
    SomeDue,
    Unknown,
}

impl Alarms {
    /// Looks for an alarm that rings within this time.
    pub fn due_within(time: Duration) -> Self {
        Self::parse(
            &fs::read_to_string("/proc/timer_list").unwrap_or_default(),
            time,
        )
    }

    /// Each timer has two lines, and `it_real_fn` is the kernel's function for an alarm:
    ///
    /// ```text
    ///  #9: <000000001b408613>, it_real_fn, S:01
    ///  # expires at 3057026108115-3057026108115 nsecs [in 4988907150 to 4988907150 nsecs]
    /// ```
    fn parse(list: &str, time: Duration) -> Self {
        // A container has an empty list, and a kernel without symbols names no function in it.
        if !list.contains(", tick_") && !list.contains(", hrtimer_wakeup") {
            return Self::Unknown;
        }
        for (timer, expiry) in list.lines().zip(list.lines().skip(1)) {
            if timer.contains("it_real_fn") && time_left(expiry).is_none_or(|left| left <= time) {
                return Self::SomeDue;
            }
        }
        Self::NoneDue
    }

    /// True if a timer may go off in a process, whose `status` file and one of whose waits are given.
    pub fn may_interrupt(self, pid: i32, status: &str, wait: EndlessWait) -> bool {
        if procfs::read(pid, "timers").is_none_or(|timers| !timers.is_empty()) {
            return true;
        }
        match self {
            Self::NoneDue => false,
            Self::SomeDue => true,
            Self::Unknown => catches_alarm(status) && !is_shell_without_alarm(pid, status, wait),
        }
    }
}

fn time_left(expiry: &str) -> Option<Duration> {
    let (_, after) = expiry.split_once("[in ")?;
    let nanoseconds = after.split(' ').next()?.parse().ok()?;
    Some(Duration::from_nanos(nanoseconds))
}

fn catches_alarm(status: &str) -> bool {
    let caught = procfs::status_field(status, "SigCgt");
    let mask = caught.and_then(|hex| u128::from_str_radix(hex, 16).ok());
    mask.is_none_or(|mask| mask & (1 << (libc::SIGALRM - 1)) != 0)
}

/// Interactive shells always catch SIGALRM. They set an alarm only for `TMOUT`, and bash before 5.2
/// also for `read -t`, where it blocks in `read`.
fn is_shell_without_alarm(pid: i32, status: &str, wait: EndlessWait) -> bool {
    let is_plain_wait = match procfs::status_field(status, "Name") {
        Some("bash") => !matches!(wait, EndlessWait::Read(_)),
        Some("zsh") => true,
        _ => false,
    };
    is_plain_wait && procfs::read(pid, "environ").is_some_and(|all| !all.contains("TMOUT="))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_alarm_that_rings_in_time_counts() {
        let list = " #0: <8d226d4b>, tick_nohz_handler, S:01\n\
                    # expires at 9-9 nsecs [in 4 to 4 nsecs]\n\
                    #1: <1b408613>, it_real_fn, S:01\n\
                    # expires at 9-9 nsecs [in 5000000000 to 5000000000 nsecs]\n";
        assert_eq!(Alarms::parse(list, Duration::from_secs(6)), Alarms::SomeDue);
        assert_eq!(Alarms::parse(list, Duration::from_secs(4)), Alarms::NoneDue);
        assert_eq!(Alarms::parse("", Duration::from_secs(4)), Alarms::Unknown);
    }

    #[test]
    fn without_the_list_a_handler_is_taken_for_an_alarm() {
        assert!(catches_alarm("Name:\tperl\nSigCgt:\t0000000000002002\n"));
        assert!(!catches_alarm("Name:\tperl\nSigCgt:\t0000000000010002\n"));
    }
}
