//! Saving the changes that `--update` or `--relax` has made to a script and the files it includes.

use crate::pattern::mask::Secrets;
use crate::replay::report::RunReport;
use crate::replay::{RepairedFile, Runner};
use crate::term::text::printable;
use crate::{diff, files};

/// Replaces each file that the runner has repaired, and adds its diff to the report's notes.
pub fn save_repairs(runner: &Runner, report: &mut RunReport) -> Result<(), String> {
    for file in runner.repaired_files() {
        let name = file.path.display();
        if file.old.is_empty() && !file.path.exists() {
            std::fs::write(&file.path, &file.new)
                .map_err(|error| format!("cannot write {name}: {error}"))?;
            report.notes.push(describe_change(&file, runner.secrets()));
            continue;
        }
        let on_disk = files::read_text(&file.path)?;
        if on_disk == file.new {
            // Another script that includes this file may have made the same change already.
            continue;
        }
        if on_disk != file.old {
            return Err(format!(
                "{name} changed while it ran, so it is left as it is"
            ));
        }
        files::replace(&file.path, &file.new)
            .map_err(|error| format!("cannot replace {name}: {error}"))?;
        report.notes.push(describe_change(&file, runner.secrets()));
    }
    Ok(())
}

fn describe_change(file: &RepairedFile, secrets: &Secrets) -> String {
    let old_lines = masked_lines(&file.old, secrets);
    let new_lines = masked_lines(&file.new, secrets);
    let mut note = format!("UPDATED {}", file.path.display());
    for (sign, row) in diff::lines(&old_lines, &new_lines) {
        note += &format!("\n  {sign} {row}");
    }
    note
}

fn masked_lines(text: &str, secrets: &Secrets) -> Vec<String> {
    text.lines()
        .map(|line| printable(&secrets.mask(line)))
        .collect()
}
