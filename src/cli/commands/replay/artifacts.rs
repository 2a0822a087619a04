//! What `--artifacts` keeps of a failed try: its message, its last screens, and a cast of each pane.
//!
//! Casts are written while the script runs, before anybody knows whether it will fail. So every try
//! gets a folder, and one that passes removes it again.

use std::fs;
use std::path::{Path, PathBuf};

use crate::cli::transcripts::Transcripts;
use crate::engine::{Panes, default_name};
use crate::replay::report::RunReport;
use crate::replay::{Runner, ScreenText, describe};

const CAST_FILE: &str = "replay.cast";
const FAILURE_FILE: &str = "failure.txt";
const SCREENS_FILE: &str = "screens.txt";
/// The most bytes of a script's path that go into a folder's name, which may have 255 in all.
const NAME_LIMIT: usize = 200;

/// The folder for one try of one script.
pub struct ArtifactFolder {
    path: PathBuf,
}

impl ArtifactFolder {
    /// Makes the folder inside `root`. Tries are counted from 1.
    pub fn create(root: &Path, report: &RunReport, try_number: usize) -> Result<Self, String> {
        let path = root.join(folder_name(report, try_number));
        fs::create_dir_all(&path)
            .map_err(|error| format!("cannot make {}: {error}", path.display()))?;
        Ok(Self { path })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Returns the path of the first pane's cast. Those of further panes are beside it.
    pub fn cast_path(&self) -> PathBuf {
        self.path.join(CAST_FILE)
    }

    /// Writes the failure's message and the panes' screens.
    pub fn add_failure(&self, runner: &Runner, panes: &mut Panes) -> Result<(), String> {
        let mut screens = Vec::new();
        for pane in panes.iter_mut() {
            let screen = ScreenText::of(pane, runner.secrets());
            screens.push(format!("── {}\n{}\n", screen.title, screen.rows.join("\n")));
        }
        self.write(FAILURE_FILE, &(describe(runner.failures()) + "\n"))?;
        self.write(SCREENS_FILE, &screens.join("\n"))
    }

    /// Removes this try's casts, and the texts of an earlier failure. The folder goes only if that
    /// leaves it empty, so that nobody's own files are lost.
    pub fn remove(self, transcripts: &Transcripts) {
        if let Some(casts) = &transcripts.casts {
            for path in casts.paths() {
                let _ = fs::remove_file(path);
            }
        }
        let _ = fs::remove_file(self.path.join(FAILURE_FILE));
        let _ = fs::remove_file(self.path.join(SCREENS_FILE));
        let _ = fs::remove_dir(&self.path);
    }

    fn write(&self, name: &str, text: &str) -> Result<(), String> {
        fs::write(self.path.join(name), text)
            .map_err(|error| format!("cannot write in {}: {error}", self.path.display()))
    }
}

/// Names the folder after the script, as in `login`, `login-run3` or `login-try2`.
fn folder_name(report: &RunReport, try_number: usize) -> String {
    let script = default_name(&report.path.with_extension("").to_string_lossy());
    // A path such as `./login` must not give a hidden folder.
    let script = script.trim_start_matches(['.', '_']);
    // Of a long path, the end says the most.
    let start = script.ceil_char_boundary(script.len().saturating_sub(NAME_LIMIT));

    let mut name = script[start..].to_owned();
    if let Some(round) = report.round {
        name += &format!("-run{round}");
    }
    if try_number > 1 {
        name += &format!("-try{try_number}");
    }
    name
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_run_and_try_has_a_folder_of_its_own() {
        let only_run = RunReport::new("./login.take".into(), None);
        assert_eq!(folder_name(&only_run, 1), "login");
        let third_run = RunReport::new("./login.take".into(), Some(3));
        assert_eq!(folder_name(&third_run, 2), "login-run3-try2");
    }
}
