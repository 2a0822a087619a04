//! Finding the scripts that paths on the command line stand for.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// Returns the paths in their order, with each folder replaced by the `.take` files below it.
///
/// Those are sorted by name. It is an error if nothing is found.
pub fn find_scripts(paths: &[PathBuf]) -> Result<Vec<PathBuf>, String> {
    let mut search = ScriptSearch::default();
    for path in paths {
        if path.is_dir() {
            search.enter(path)?;
        } else {
            search.scripts.push(path.clone());
        }
    }
    if search.scripts.is_empty() {
        // The commands that call this require at least one path.
        let folder = paths[0].display();
        return Err(format!("there are no .take files in {folder}"));
    }
    Ok(search.scripts)
}

#[derive(Default)]
struct ScriptSearch {
    scripts: Vec<PathBuf>,
    /// Each folder is searched once, so that symbolic links cannot lead in a circle.
    entered_folders: HashSet<PathBuf>,
}

impl ScriptSearch {
    fn enter(&mut self, folder: &Path) -> Result<(), String> {
        let real_path = folder.canonicalize().unwrap_or_else(|_| folder.into());
        if !self.entered_folders.insert(real_path) {
            return Ok(());
        }
        for path in visible_entries(folder)? {
            if path.is_dir() {
                self.enter(&path)?;
            } else if has_script_extension(&path) {
                self.scripts.push(path);
            }
        }
        Ok(())
    }
}

/// Lists a folder by name. It leaves out hidden names, and those that begin with `_`, which are for
/// files that other scripts include.
fn visible_entries(folder: &Path) -> Result<Vec<PathBuf>, String> {
    let entries = folder
        .read_dir()
        .map_err(|error| format!("cannot read {}: {error}", folder.display()))?;
    let mut paths = Vec::new();
    for entry in entries.flatten() {
        if !entry.file_name().to_string_lossy().starts_with(['.', '_']) {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}

fn has_script_extension(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("take"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_gives_its_scripts_by_name_without_hidden_and_included_ones() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        std::fs::create_dir(path("b")).unwrap();
        for name in [
            "c.TAKE",
            "b/deep.take",
            "a.take",
            "_part.take",
            ".hidden.take",
            "notes.txt",
        ] {
            std::fs::write(path(name), "").unwrap();
        }
        let found = find_scripts(&[folder.path().into()]).unwrap();
        assert_eq!(found, ["a.take", "b/deep.take", "c.TAKE"].map(path));
    }

    #[test]
    fn a_folder_without_scripts_is_an_error() {
        let folder = tempfile::tempdir().unwrap();
        let message = find_scripts(&[folder.path().into()]).unwrap_err();
        assert!(message.starts_with("there are no .take files in"));
    }
}
