//! The choice of `TERM`. Programs look that name up in the machine's terminfo database, and many
//! refuse to draw if it has no entry there.

use std::path::Path;
use std::sync::LazyLock;

/// These terminals behave like retake's emulator. The closest comes first.
const PREFERRED_NAMES: [&str; 3] = ["tmux-256color", "screen-256color", "screen"];
const FALLBACK_NAME: &str = "xterm-256color";

const TERMINFO_FOLDERS: [&str; 4] = [
    "/lib/terminfo",
    "/usr/share/terminfo",
    "/etc/terminfo",
    "/usr/local/share/terminfo",
];

/// Returns the name that programs get as `TERM`.
pub fn term_name() -> &'static str {
    static NAME: LazyLock<&str> = LazyLock::new(|| {
        let installed = PREFERRED_NAMES.into_iter().find(|name| has_entry(name));
        installed.unwrap_or(FALLBACK_NAME)
    });
    &NAME
}

fn has_entry(name: &str) -> bool {
    // An entry is filed under its first letter, and on macOS under that letter's code.
    let by_letter = format!("{}/{name}", &name[..1]);
    let by_code = format!("{:x}/{name}", name.as_bytes()[0]);
    TERMINFO_FOLDERS.iter().any(|folder| {
        let folder = Path::new(folder);
        folder.join(&by_letter).exists() || folder.join(&by_code).exists()
    })
}
