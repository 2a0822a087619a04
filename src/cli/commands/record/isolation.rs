//! `record --isolate`: the temporary folder to record in, and the step that gives each replay its like.

use std::path::{Path, PathBuf};

use crate::replay::IsolatedFolder;
use crate::script::{Step, Template};
use crate::session::Command;
use crate::sys;

pub struct Isolation {
    pub folder: IsolatedFolder,
    /// The folder as programs see it, with no symbolic link on the way.
    pub real_path: PathBuf,
    pub step: Step,
}

impl Isolation {
    /// Makes the folder, as a copy of `original`, for a recording to the file `script`.
    pub fn prepare(original: Option<&Path>, script: &Path) -> Result<Self, String> {
        let folder = IsolatedFolder::create(original)?;
        let mut named = None;
        if let Some(original) = original {
            let script = Path::new(".").join(script);
            let script_folder = script.parent().unwrap_or(&script);
            let path = path_from(&real_folder(script_folder)?, &real_folder(original)?);
            named = Some(Template::literal(path.as_os_str().as_encoded_bytes()));
        }
        Ok(Self {
            real_path: real_folder(folder.path())?,
            folder,
            step: Step::Isolate(named),
        })
    }

    /// Has the commands start in the folder. It is an error if that hides one of the programs.
    pub fn move_commands(&self, commands: Vec<Command>) -> Result<Vec<Command>, String> {
        let mut moved = Vec::new();
        for command in commands {
            let was_found = command.check().is_ok();
            let command = command.current_dir(&self.real_path);
            if was_found && command.check().is_err() {
                return Err(format!(
                    "`{}` is not in the new folder; --isolate=. starts with a copy of this one",
                    command.name()
                ));
            }
            moved.push(command);
        }
        Ok(moved)
    }
}

fn real_folder(folder: &Path) -> Result<PathBuf, String> {
    sys::real_folder(folder).map_err(|error| format!("cannot find {}: {error}", folder.display()))
}

/// Returns the way from one absolute folder to another, which stays right when both move together.
/// Folders that share only the root do not move together, so then it is `target` itself.
fn path_from(start: &Path, target: &Path) -> PathBuf {
    let mut path = PathBuf::new();
    for ancestor in start
        .ancestors()
        .filter(|ancestor| ancestor.parent().is_some())
    {
        if let Ok(rest) = target.strip_prefix(ancestor) {
            path.extend(rest);
            return if path.as_os_str().is_empty() {
                ".".into()
            } else {
                path
            };
        }
        path.push("..");
    }
    target.to_owned()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn the_folder_is_named_as_it_is_found_from_the_script() {
        for (target, wanted) in [
            ("/app/tests/start", "start"),
            ("/app/tests", "."),
            ("/app/data", "../data"),
            ("/app", ".."),
            ("/srv/data", "/srv/data"),
        ] {
            assert_eq!(
                path_from("/app/tests".as_ref(), target.as_ref()).to_str(),
                Some(wanted)
            );
        }
    }
}
