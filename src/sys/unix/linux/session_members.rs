//! Which processes belong to a Unix session, without listing all of the machine's each time.
//!
//! A process gets into a session only by being started in it, and the kernel hands out ids in order.
//! So the members are among those of a recent *census* of all processes, and the ids given out since.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use nix::unistd::{Pid, getsid};

use super::procfs;

/// A census serves only this long, so that the ids cannot have gone all the way round meanwhile.
const CENSUS_LIFE: Duration = Duration::from_millis(250);
/// With more new ids than this, a new census costs less than trying each of them every time.
const NEW_ID_LIMIT: i32 = 64;
/// A process has its id a moment before it is listed, so this many of the last are tried again.
const UNLISTED_IDS: i32 = 16;

struct Census {
    taken_at: Instant,
    /// The id that had last been handed out when the census began, if the kernel tells.
    last_id: Option<i32>,
    by_session: HashMap<Pid, Vec<i32>>,
}

impl Census {
    fn take() -> Self {
        let mut census = Self {
            taken_at: Instant::now(),
            last_id: last_id(),
            by_session: HashMap::new(),
        };
        for pid in procfs::process_ids() {
            if let Ok(session) = getsid(Some(Pid::from_raw(pid))) {
                census.by_session.entry(session).or_default().push(pid);
            }
        }
        census
    }

    fn listed_members(&self, session: Pid) -> Vec<i32> {
        self.by_session.get(&session).cloned().unwrap_or_default()
    }

    /// Returns the members that a session has now, or `None` if the census is too old to tell.
    fn present_members(&self, session: Pid) -> Option<Vec<i32>> {
        let then = self.last_id?;
        let now = last_id()?;
        if self.taken_at.elapsed() > CENSUS_LIFE || !(0..=NEW_ID_LIMIT).contains(&(now - then)) {
            return None;
        }
        let is_member = |pid: i32| getsid(Some(Pid::from_raw(pid))) == Ok(session);
        let mut members = self.listed_members(session);
        members.retain(|&pid| is_member(pid));
        // The leader may have been listed before it began the session.
        let recent_ids = (then - UNLISTED_IDS).max(1)..=now;
        for id in recent_ids.chain([session.as_raw()]) {
            if !members.contains(&id) && is_member(id) && procfs::is_process(id) {
                members.push(id);
            }
        }
        Some(members)
    }
}

pub fn session_members(session: Pid) -> Vec<i32> {
    static CENSUS: Mutex<Option<Census>> = Mutex::new(None);

    let mut census = CENSUS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(census) = &*census
        && let Some(members) = census.present_members(session)
    {
        return members;
    }
    census.insert(Census::take()).listed_members(session)
}

/// `/proc/loadavg` has this number too, but some containers make that file up.
fn last_id() -> Option<i32> {
    let text = std::fs::read_to_string("/proc/sys/kernel/ns_last_pid").ok()?;
    text.trim().parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::session::Session;

    #[test]
    fn an_earlier_census_gives_the_same_members_as_a_new_one() {
        let script = "sh -c 'while echo ready; read go; do (sleep 60 &); done'";
        let mut shell = Session::spawn(script).unwrap();
        let session = Pid::from_raw(shell.pid().unwrap() as i32);
        shell.expect("ready").unwrap();

        // Other tests start processes too, and so may outdate a census.
        for orphans in 1..50 {
            let earlier = Census::take();
            shell.send_line("").unwrap();
            shell.expect("ready").unwrap();
            if let Some(mut members) = earlier.present_members(session) {
                let mut listed = Census::take().listed_members(session);
                members.sort_unstable();
                listed.sort_unstable();
                assert_eq!(members, listed);
                assert_eq!(members.len(), 1 + orphans);
                return;
            }
        }
        assert_eq!(last_id(), None, "no census was ever of use");
    }
}
