//! The folders, names, addresses, ports and process ids of the machine that a program runs on.

use std::sync::LazyLock;

use regex::Regex;

use super::evidence::{Evidence, TextOrigin};
use super::shaped::{ShapedText, finder};
use crate::script::folders::{folder_name, folder_spellings};

/// A smaller process id is too likely to stand in a text as a plain number.
const SMALLEST_DISTINCTIVE_PID: u32 = 300;
/// The ports that systems hand out to a program that asks for any.
const FIRST_EPHEMERAL_PORT: u32 = 32_768;
/// This port lies among those, and is gRPC's default.
const GRPC_PORT: u32 = 50_051;

/// Claims the folders and temporary paths. They go first, since anything can stand in their names.
pub fn claim_paths(shaped: &mut ShapedText, evidence: &Evidence<'_>) {
    let machine = evidence.machine;
    if !matches!(evidence.origin, TextOrigin::Host(_)) {
        for (folder, name) in [(&machine.cwd, "cwd"), (&machine.home, "home")] {
            if folder.len() > 1 && !evidence.was_typed(folder) {
                claim_folder(shaped, folder, name);
            }
        }
    }

    static PATH: LazyLock<Regex> =
        LazyLock::new(|| finder(r#"(?:^|[^\w/.~]|file://)(/[^ \t'"`,;:()<>\]]*[\w/])"#));
    const TEMPORARY: [&str; 5] = [
        "/tmp/",
        "/var/tmp/",
        "/var/folders/",
        "/dev/shm/",
        "/run/user/",
    ];
    let own_folder = format!("{}/", machine.temp_folder.trim_end_matches('/'));
    for range in shaped.find(&PATH) {
        let path = &shaped.text()[range.clone()];
        let public_path = path.strip_prefix("/private").unwrap_or(path);
        let is_temporary = TEMPORARY.iter().any(|start| public_path.starts_with(start))
            || (own_folder.len() > 1 && path.starts_with(&own_folder));
        if is_temporary && !evidence.was_typed(path) {
            shaped.claim(range, "tmp");
        }
    }
}

/// Claims `folder` where a path begins with it.
fn claim_folder(shaped: &mut ShapedText, folder: &str, name: &str) {
    for range in shaped.find_word(folder) {
        if !is_inside_path(&shaped.text()[..range.start]) {
            shaped.claim_variable(range, name);
        }
    }
}

fn is_inside_path(before: &str) -> bool {
    before.ends_with(['/', '.']) && !before.ends_with("//")
}

/// Claims what only a prompt shows: the folder in its short forms, and any `user@host`.
pub fn claim_in_prompt(shaped: &mut ShapedText, evidence: &Evidence<'_>) {
    let machine = evidence.machine;
    if !matches!(evidence.origin, TextOrigin::Host(_)) {
        for spelling in folder_spellings(&machine.cwd, &machine.home) {
            if spelling.len() > 1 || spelling == "~" {
                claim_folder(shaped, &spelling, "cwd");
            }
        }
    }

    // A shell with no prompt of the person's own shows its version: `bash-5.2$ `.
    static VERSION: LazyLock<Regex> = LazyLock::new(|| finder(r"^-?[a-z]+-(\d+\.\d+)[$#%] "));
    shaped.claim_matches(&VERSION, "number");

    static LOGIN: LazyLock<Regex> = LazyLock::new(|| finder(r"(\w[-\w.]*)@(\w[-\w.]*)"));
    let parts = shaped.find(&LOGIN);
    for (range, name) in parts.into_iter().zip(["user", "host"].into_iter().cycle()) {
        shaped.claim(range, name);
    }
}

/// Claims the last part of the folder's name, as prompts show it.
pub fn claim_folder_name(shaped: &mut ShapedText, evidence: &Evidence<'_>) {
    let cwd = &evidence.machine.cwd;
    if cwd.len() <= 1 || matches!(evidence.origin, TextOrigin::Host(_)) {
        return;
    }
    let is_question = shaped.text().trim_end().ends_with([':', '?']);
    for range in shaped.find_word(folder_name(cwd)) {
        let is_in_brackets = shaped.text()[..range.start].ends_with(['(', '['])
            && shaped.text()[range.end..].starts_with([')', ']']);
        if is_in_brackets {
            // A wizard's default may come from the folder, or may only happen to equal it.
            shaped.claim(range, "word");
        } else if !is_question {
            // In `Deploy demo? ` the word means itself, even in a folder of that name.
            shaped.claim_variable(range, "folder");
        }
    }
}

pub fn claim_addresses(shaped: &mut ShapedText, evidence: &Evidence<'_>) {
    static PORT: LazyLock<Regex> = LazyLock::new(|| {
        finder(r#"(?i)(?:\.\d+:|localhost:|\]:|\*:|//[-\w.]+:|port"?[ :=]+|\.\d+', )(\d{5})\b"#)
    });
    for range in shaped.find(&PORT) {
        let digits = &shaped.text()[range.clone()];
        let port: u32 = digits.parse().unwrap_or(0);
        let is_chosen =
            port.is_multiple_of(1000) || port == GRPC_PORT || evidence.was_typed(digits);
        if port >= FIRST_EPHEMERAL_PORT && !is_chosen && !evidence.is_repeatable {
            shaped.claim(range, "port");
        }
    }

    static ADDRESS: LazyLock<Regex> = LazyLock::new(|| {
        finder(concat!(
            r"(?:^|[^\w.])(\d{1,3}(?:\.\d{1,3}){3})(?:$|[^\w.]|\.(?:$| ))",
            r"|\b([0-9a-f]{4}(?:(?::[0-9a-f]{1,4}){7}|(?::[0-9a-f]{1,4})*:(?::[0-9a-f]{1,4})+))\b"
        ))
    });
    for range in shaped.find(&ADDRESS) {
        if is_machines_address(&shaped.text()[range.clone()], evidence) {
            shaped.claim(range, "ip");
        }
    }

    static HARDWARE_ADDRESS: LazyLock<Regex> =
        LazyLock::new(|| finder(r"\b(?:[0-9a-f]{2}:){5}[0-9a-f]{2}\b"));
    shaped.claim_matches(&HARDWARE_ADDRESS, "word");
}

fn is_machines_address(address: &str, evidence: &Evidence<'_>) -> bool {
    if evidence.was_typed(address) {
        return false;
    }
    if evidence.machine.addresses.iter().any(|own| own == address) {
        return true;
    }
    let is_same_everywhere = ["127.", "0.", "255."]
        .iter()
        .any(|start| address.starts_with(start));
    evidence.origin != TextOrigin::ThisMachine && !evidence.is_repeatable && !is_same_everywhere
}

/// Claims the ids of processes and terminals, and the number of processors.
pub fn claim_pids(shaped: &mut ShapedText, evidence: &Evidence<'_>) {
    static LABELLED: LazyLock<Regex> = LazyLock::new(|| {
        finder(concat!(
            r#"(?i)\b(?:p?pid|process(?: id)?|lwp|tid|connection id(?: is)?)"?[ :=#(\[]+(\d+)\b"#,
            r"|^\[\d+\][-+ ]* (\d{2,})\b",
            r"|\w\[(\d{2,})\]:",
            r"|^==(\d+)==",
            r"|\(node:(\d+)\)",
            r"|thread '[^']*' \((\d+)\)",
            r"|\bline \d+: +(\d+) [A-Z]",
            r"|:\d\d\.\d{6} +(\d+) \w+\.\w+:\d+\]"
        ))
    });
    shaped.claim_matches(&LABELLED, "pid");

    static TERMINAL: LazyLock<Regex> = LazyLock::new(|| finder(r"(?:\bpts/|/dev/ttys)(\d+)"));
    shaped.claim_matches(&TERMINAL, "number");

    static PROCESSORS: LazyLock<Regex> = LazyLock::new(|| {
        finder(r"(?i)\b(?:using|up to|with|on) (\d+) (?:threads|cores|cpus|processors)\b")
    });
    shaped.claim_matches(&PROCESSORS, "number");

    // A comma between digits groups the thousands of a longer number.
    static NUMBER: LazyLock<Regex> =
        LazyLock::new(|| finder(r"(?:^|[^\d,]|\D,)(\d{3,7})(?:$|[^\w,]|,$|,\D)"));
    for range in shaped.find(&NUMBER) {
        let digits = &shaped.text()[range.clone()];
        let number: u32 = digits.parse().unwrap_or(0);
        let is_pid = number >= SMALLEST_DISTINCTIVE_PID && evidence.pids.contains(&number);
        if is_pid && !evidence.was_typed(digits) {
            shaped.claim(range, "pid");
        }
    }
}

/// Claims the names of the user and of the host.
pub fn claim_names(shaped: &mut ShapedText, evidence: &Evidence<'_>) {
    let (user, host) = match evidence.origin {
        TextOrigin::Host(login) => {
            let (user, host_and_port) = login.rsplit_once('@').unwrap_or(("", login));
            (user, host_and_port.split(':').next().unwrap_or_default())
        }
        _ => (&*evidence.machine.user, &*evidence.machine.host),
    };
    let short_host = host.split('.').next().unwrap_or_default();
    let is_address = short_host.bytes().all(|byte| byte.is_ascii_digit());
    let short_host = if is_address { host } else { short_host };
    for (value, name) in [(host, "host"), (short_host, "host"), (user, "user")] {
        for range in shaped.find_word(value) {
            if !is_inside_path(&shaped.text()[..range.start]) {
                shaped.claim(range, name);
            }
        }
    }
}
