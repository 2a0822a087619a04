//! `--update` and `--relax`: changing the checks that differ, and nothing else in the file.
//!
//! While the script runs, [`Repairs`] collects the steps that are to replace others. Afterwards it
//! puts them into the text of the script's files. It reads and writes no file itself.

use std::collections::BTreeMap;
#[cfg(any(feature = "cli", test))]
use std::path::PathBuf;
use std::time::SystemTime;

use super::snapshot_repair::SnapshotRepair;
use crate::generalize::{Evidence, MachineFacts, shape_line, shape_prompt};
use crate::script::block::{self, AlignedLine};
use crate::script::snapshot::Snapshot;
use crate::script::{
    Anchor, OutputLine, Script, ScriptPattern, Step, Template, VariableScope, Wait, widen,
};
use crate::sys::ExitStatus;
use crate::term::Screen;

/// Among how many of the expected lines an actual line looks for the one that it comes from.
const LOOK_AHEAD: usize = 20;
/// Two lines that are more alike than this, from 0 to 1, are taken for versions of one line.
const LEAST_SIMILARITY: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    not(feature = "cli"),
    allow(dead_code, reason = "only flags choose a mode")
)]
pub enum RepairMode {
    /// A check is changed to what the program does now.
    Update,
    /// A check is widened until it fits both what the program did and what it does now.
    Relax,
}

/// A script or a snapshot, with its text before and after the repairs. A new file has no old text.
#[cfg(any(feature = "cli", test))]
pub struct RepairedFile {
    pub path: PathBuf,
    pub old: String,
    pub new: String,
}

pub struct Repairs {
    mode: RepairMode,
    /// The facts of this machine, such as its user and folders, which a new check must not hold.
    machine: MachineFacts,
    started: SystemTime,
    /// The name and value of each secret. A new check holds the name in place of the value.
    secrets: Vec<(String, Vec<u8>)>,
    /// For the index of each step that changes, the steps that take its place.
    replacements: BTreeMap<usize, Vec<Step>>,
    /// Each snapshot that changes, with the text that its file had.
    snapshots: Vec<(Snapshot, String)>,
}

impl Repairs {
    pub fn new(mode: RepairMode, machine: MachineFacts, secrets: Vec<(String, Vec<u8>)>) -> Self {
        Self {
            mode,
            machine,
            started: SystemTime::now(),
            secrets,
            replacements: BTreeMap::new(),
            snapshots: Vec::new(),
        }
    }

    /// Makes the `prompt` step with this index fit the `actual` prompt.
    pub fn repair_prompt(
        &mut self,
        script: &Script,
        index: usize,
        actual: &str,
        scope: &mut VariableScope,
    ) {
        let old = match &script.steps()[index].step {
            Step::Wait(Wait::Prompt(Some(ScriptPattern::Text(old)))) => Some(old),
            _ => None,
        };
        let pattern = if actual.is_empty() {
            None
        } else {
            Some(ScriptPattern::Text(self.template_for(
                actual,
                old,
                Anchor::Prompt,
                scope,
            )))
        };
        self.replacements
            .insert(index, vec![Step::Wait(Wait::Prompt(pattern))]);
    }

    /// Makes the `expect exit` step with this index fit the `actual` status.
    pub fn repair_exit(&mut self, index: usize, actual: ExitStatus) {
        let status = match self.mode {
            RepairMode::Update => Some(actual),
            RepairMode::Relax => None,
        };
        self.replacements
            .insert(index, vec![Step::Wait(Wait::End(status))]);
    }

    /// Makes the `expect status` step with this index fit the `actual` status.
    pub fn repair_status(&mut self, index: usize, actual: i32) {
        let wait = match self.mode {
            RepairMode::Update => Wait::Status(actual),
            RepairMode::Relax => Wait::Prompt(None),
        };
        self.replacements.insert(index, vec![Step::Wait(wait)]);
    }

    /// Makes a snapshot fit `screen`.
    pub fn repair_snapshot(
        &mut self,
        old: &Snapshot,
        screen: &Screen,
        scope: &mut VariableScope,
    ) -> Result<(), String> {
        let mut repair = SnapshotRepair {
            scope,
            secrets: &self.secrets,
            widens: self.mode == RepairMode::Relax,
        };
        self.snapshots
            .push((repair.repair(old, screen)?, old.text.clone()));
        Ok(())
    }

    /// Returns the new form of the snapshot with this name, if it has been repaired.
    pub fn repaired_snapshot(&self, name: &str) -> Option<&Snapshot> {
        let (snapshot, _) = self
            .snapshots
            .iter()
            .find(|(snapshot, _)| snapshot.name == name)?;
        Some(snapshot)
    }

    /// Makes an output block fit the `actual` lines. `steps` has the index of each of the block's
    /// steps, and `expected` has their lines, or nothing if its one step expects no output.
    pub fn repair_block(
        &mut self,
        steps: &[usize],
        expected: &[OutputLine],
        actual: &[String],
        scope: &mut VariableScope,
    ) {
        let mut new_block = NewBlock::new(steps.len());
        let aligned = block::align(scope, expected, actual);
        // A chunk is one line that matches, or a run of lines that differ.
        for chunk in aligned.chunk_by(|above, below| above.differs() && below.differs()) {
            let mut missing = Vec::new();
            let mut extra = Vec::new();
            for line in chunk {
                match *line {
                    AlignedLine::Same(index, _) | AlignedLine::Gap(index) => {
                        new_block.go_to(index);
                        new_block.push(expected[index].clone());
                    }
                    AlignedLine::Missing(index) => missing.push(index),
                    AlignedLine::Extra(index) => extra.push(actual[index].as_str()),
                }
            }
            if chunk[0].differs() {
                self.repair_run(expected, &missing, extra, &mut new_block, scope);
            }
        }

        let mut lines_by_step = new_block.into_lines_by_step();
        keep_unordered(expected, &mut lines_by_step);
        // Later steps may type what the block captures.
        block::match_and_capture(scope, &lines_by_step.concat(), actual);

        for (index, lines) in lines_by_step.into_iter().enumerate() {
            let is_unchanged = lines.len() == 1 && lines.first() == expected.get(index);
            if !is_unchanged {
                self.replacements
                    .insert(steps[index], lines.into_iter().map(Step::Output).collect());
            }
        }
        // With all its lines gone the block would check nothing, so it says that there are none.
        if actual.is_empty()
            && self.mode == RepairMode::Update
            && !expected.contains(&OutputLine::AnyLines)
        {
            self.replacements.insert(steps[0], vec![Step::NoOutput]);
        }
    }

    /// Repairs one run of differing lines, in which the program printed the `extra` lines in place
    /// of those of `expected` whose indices are in `missing`.
    fn repair_run(
        &self,
        expected: &[OutputLine],
        missing: &[usize],
        extra: Vec<&str>,
        new_block: &mut NewBlock,
        scope: &mut VariableScope,
    ) {
        if let Some(&first) = missing.first() {
            new_block.go_to(first);
        }
        if missing.len() == extra.len() {
            for (&index, line) in missing.iter().zip(extra) {
                new_block.go_to(index);
                new_block.push(self.output_line_for(line, expected[index].template(), scope));
            }
            return;
        }
        if self.mode == RepairMode::Relax {
            // Only `...` fits both numbers of lines.
            new_block.push(OutputLine::AnyLines);
            return;
        }

        // A line that resembles an old one takes its place, and so keeps its variables and shapes.
        let mut candidates = missing;
        for line in block::abridge(extra) {
            let Some(line) = line else {
                new_block.push(OutputLine::AnyLines);
                continue;
            };
            let mut old = None;
            let mut nearby = candidates.iter().take(LOOK_AHEAD);
            if let Some(found) = nearby.position(|&index| resembles(&expected[index], line)) {
                let index = candidates[found];
                candidates = &candidates[found + 1..];
                new_block.go_to(index);
                old = expected[index].template();
            }
            new_block.push(self.output_line_for(line, old, scope));
        }
    }

    fn output_line_for(
        &self,
        actual: &str,
        old: Option<&Template>,
        scope: &mut VariableScope,
    ) -> OutputLine {
        OutputLine::Text(self.template_for(actual, old, Anchor::Line, scope))
    }

    /// A template that matches `actual`, the text that stands where `old` was expected.
    fn template_for(
        &self,
        actual: &str,
        old: Option<&Template>,
        anchor: Anchor,
        scope: &mut VariableScope,
    ) -> Template {
        if self.mode == RepairMode::Relax
            && let Some(old) = old
        {
            return widen::relax(scope, old, anchor, actual);
        }

        let mut without_secrets = Template::literal(actual);
        for (name, value) in &self.secrets {
            without_secrets = without_secrets.replace_with_name(value, name);
        }
        let elapsed = self.started.elapsed().unwrap_or_default();
        let evidence = Evidence::new(&self.machine, self.started, elapsed);
        let generalize = |text: &str| match anchor {
            Anchor::Prompt => shape_prompt(text, &evidence).template(),
            _ => shape_line(text, &evidence).template(),
        };

        // Updating the old template copies words from `actual`, which must not copy a secret.
        let holds_secret = without_secrets.as_literal().is_none();
        if !holds_secret
            && let Some(old) = old
            && let Some(updated) = widen::update(scope, old, anchor, actual, generalize)
        {
            return updated;
        }
        without_secrets.map_text(|text| generalize(&String::from_utf8_lossy(text)))
    }

    /// Returns each file of `script` that the repairs change.
    #[cfg(any(feature = "cli", test))]
    pub fn apply(&self, script: &Script) -> Vec<RepairedFile> {
        let mut by_file_and_line: BTreeMap<usize, BTreeMap<usize, &[Step]>> = BTreeMap::new();
        for (&index, steps) in &self.replacements {
            let located = &script.steps()[index];
            by_file_and_line
                .entry(located.file)
                .or_default()
                .insert(located.line, steps);
        }

        let mut repaired = Vec::new();
        for (file, by_line) in by_file_and_line {
            let file = &script.files()[file];
            repaired.push(RepairedFile {
                path: file.path.clone(),
                old: file.text.clone(),
                new: replace_lines(&file.text, &by_line),
            });
        }
        for (snapshot, old_text) in &self.snapshots {
            repaired.push(RepairedFile {
                path: snapshot.path.clone(),
                old: old_text.clone(),
                new: snapshot.text.clone(),
            });
        }
        repaired
    }
}

/// A repaired output block in the making. Each new line belongs to the old step in whose place it
/// will be written, so that comments and indentation stay where they are.
struct NewBlock {
    lines_by_step: Vec<Vec<OutputLine>>,
    /// The old step that gets the next line, counted from the start of the block.
    current_step: usize,
}

impl NewBlock {
    fn new(step_count: usize) -> Self {
        Self {
            lines_by_step: vec![Vec::new(); step_count],
            current_step: 0,
        }
    }

    fn go_to(&mut self, step: usize) {
        self.current_step = step;
    }

    fn push(&mut self, line: OutputLine) {
        self.lines_by_step[self.current_step].push(line);
    }

    fn into_lines_by_step(self) -> Vec<Vec<OutputLine>> {
        self.lines_by_step
    }
}

/// Makes a `~` line of each line that takes the place of one.
fn keep_unordered(expected: &[OutputLine], lines_by_step: &mut [Vec<OutputLine>]) {
    for (old, new_lines) in expected.iter().zip(lines_by_step) {
        for line in new_lines {
            if old.is_unordered()
                && let OutputLine::Text(template) = line
            {
                *line = OutputLine::Unordered(template.clone());
            }
        }
    }
}

/// True if `actual` looks like a new version of `expected`, going by the text between its names.
fn resembles(expected: &OutputLine, actual: &str) -> bool {
    let Some(template) = expected.template() else {
        return false;
    };
    let fixed_text = VariableScope::default().expand(template);
    strsim::sorensen_dice(&String::from_utf8_lossy(&fixed_text), actual) > LEAST_SIMILARITY
}

/// Replaces the lines of `text` that have these numbers with steps, indented as the lines were.
#[cfg(any(feature = "cli", test))]
fn replace_lines(text: &str, replacements: &BTreeMap<usize, &[Step]>) -> String {
    let mut new_text = String::new();
    for (index, line) in text.split_inclusive('\n').enumerate() {
        let Some(&steps) = replacements.get(&(index + 1)) else {
            new_text.push_str(line);
            continue;
        };
        let indent_length = line.len() - line.trim_start_matches([' ', '\t']).len();
        for step in steps {
            new_text.push_str(&line[..indent_length]);
            new_text.push_str(&step.to_string());
            new_text.push('\n');
        }
    }
    new_text
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    /// Repairs the output block `block` so that it fits `actual`, and returns its new text.
    fn repair(mode: RepairMode, block: &str, actual: &[&str]) -> String {
        let text = format!("retake 1\nspawn demo\n{block}prompt\n");
        let script = Script::parse(Path::new("demo.take"), text, &[]).unwrap();
        let mut steps = Vec::new();
        let mut expected = Vec::new();
        for (index, located) in script.steps().iter().enumerate() {
            if located.step.is_output() {
                steps.push(index);
            }
            if let Step::Output(line) = &located.step {
                expected.push(line.clone());
            }
        }

        let secrets = vec![("RETAKE_SECRET_1".to_owned(), b"hunter2".to_vec())];
        let mut repairs = Repairs::new(mode, MachineFacts::default(), secrets);
        let actual: Vec<String> = actual.iter().map(|line| (*line).to_owned()).collect();
        repairs.repair_block(&steps, &expected, &actual, &mut VariableScope::default());

        let file = repairs.apply(&script).remove(0);
        assert_eq!(file.path, script.path());
        assert_ne!(file.new, file.old);
        file.new
            .replace("retake 1\nspawn demo\n", "")
            .replace("prompt\n", "")
    }

    #[test]
    fn update_changes_only_the_line_that_differs() {
        let block = "| one\n# a comment\n  | two\n...\n| last\n";
        let repaired = repair(RepairMode::Update, block, &["one", "three", "last"]);
        assert_eq!(repaired, "| one\n# a comment\n  | three\n...\n| last\n");
    }

    #[test]
    fn update_keeps_the_shapes_of_a_line_that_has_moved_and_changed() {
        let actual = ["warning", "copied 12 files to the backups"];
        let repaired = repair(
            RepairMode::Update,
            "| copied {{number}} files to the backup\n",
            &actual,
        );
        assert_eq!(
            repaired,
            "| warning\n| copied {{number}} files to the backups\n"
        );
    }

    #[test]
    fn update_writes_the_name_of_a_secret_and_not_its_value() {
        let repaired = repair(RepairMode::Update, "| key is hidden\n", &["key is hunter2"]);
        assert_eq!(repaired, "| key is {{RETAKE_SECRET_1}}\n");
    }

    #[test]
    fn update_says_so_when_all_output_has_gone() {
        let no_output = format!("{}\n", Step::NoOutput);
        assert_eq!(repair(RepairMode::Update, "| one\n| two\n", &[]), no_output);
        assert_eq!(repair(RepairMode::Update, &no_output, &["one"]), "| one\n");
    }

    #[test]
    fn relax_widens_a_number_that_changed() {
        let repaired = repair(RepairMode::Relax, "| took 12 tries\n", &["took 7 tries"]);
        assert_eq!(repaired, "| took {{number}} tries\n");
    }

    #[test]
    fn relax_leaves_a_gap_where_the_number_of_lines_changed() {
        let repaired = repair(
            RepairMode::Relax,
            "| start\n| end\n",
            &["start", "retrying", "end"],
        );
        assert_eq!(repaired, "| start\n...\n| end\n");
    }
}
