//! What `/proc` says about processes, for tests that check on programs from the outside.
//!
//! Where there is no `/proc`, `ps` tells the state of each process.

/// The fields of `/proc/PID/stat` that the tests use.
struct ProcessStat {
    pid: u32,
    parent: u32,
    /// `R` is running, `D` is waiting for a disk, and `Z` has ended but is not yet reaped.
    state: char,
}

/// Returns `None` if there is no such process.
fn read_stat(pid: &str) -> Option<ProcessStat> {
    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    // The program's name is in parentheses, and may itself contain spaces and parentheses.
    let (_, after_name) = stat.rsplit_once(") ")?;
    let mut fields = after_name.split(' ');
    let state = fields.next()?.chars().next()?;
    let parent = fields.next()?.parse().ok()?;
    let pid = pid.parse().ok()?;
    Some(ProcessStat { pid, parent, state })
}

fn all_processes_by_ps() -> Vec<ProcessStat> {
    let mut ps = std::process::Command::new("ps");
    ps.args(["-A", "-o", "pid=", "-o", "ppid=", "-o", "state="]);
    let table = String::from_utf8(ps.output().unwrap().stdout).unwrap();
    let mut processes = Vec::new();
    for line in table.lines() {
        let fields: Vec<&str> = line.split_whitespace().collect();
        processes.push(ProcessStat {
            pid: fields[0].parse().unwrap(),
            parent: fields[1].parse().unwrap(),
            state: fields[2].chars().next().unwrap(),
        });
    }
    processes
}

fn all_processes() -> Vec<ProcessStat> {
    if !cfg!(target_os = "linux") {
        return all_processes_by_ps();
    }
    let mut processes = Vec::new();
    let entries = std::fs::read_dir("/proc").unwrap();
    for entry in entries.flatten() {
        if let Some(process) = read_stat(&entry.file_name().to_string_lossy()) {
            processes.push(process);
        }
    }
    processes
}

/// Returns true if the process has ended. The id is text, as a shell's `echo $$` wrote it.
///
/// An orphan that nobody has reaped counts as gone, since not every container reaps. An unreaped
/// child of the test itself does not.
pub fn process_is_gone(pid: &str) -> bool {
    let processes = all_processes();
    match processes
        .iter()
        .find(|process| process.pid.to_string() == pid.trim())
    {
        Some(process) => process.state == 'Z' && process.parent != std::process::id(),
        None => true,
    }
}

/// Returns true if the process, or any of its descendants, is running or waiting for a disk.
pub fn process_tree_is_busy(root: u32) -> bool {
    let processes = all_processes();
    let mut unvisited = vec![root];
    while let Some(pid) = unvisited.pop() {
        for process in &processes {
            if process.pid == pid && matches!(process.state, 'R' | 'D') {
                return true;
            }
            if process.parent == pid {
                unvisited.push(process.pid);
            }
        }
    }
    false
}

/// Returns a number from `/proc/PID/status`, such as `VmHWM`, the peak of memory in kB.
pub fn proc_status_number(pid: u32, name: &str) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    let label = format!("{name}:");
    let value = status.lines().find_map(|line| line.strip_prefix(&label));
    let number = value.unwrap().split_whitespace().next().unwrap();
    number.parse().unwrap()
}
