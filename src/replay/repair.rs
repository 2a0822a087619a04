//! `--update` and `--relax`: changing the checks that differ, and nothing else in the file.
//!
//! While the script runs, [`Repairs`] collects the steps that are to replace others. Afterwards
//! `repaired_file` puts them into the text of the script's files. Neither reads or writes a file.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;
use std::time::SystemTime;

use super::block_update::update_block;
use super::error_signs::{Leftover, tells_of_error};
use super::question::{QuestionJudge, has_input};
use super::repair_mode::RepairMode;
#[cfg(any(feature = "cli", test))]
use super::repaired_file::{RepairedFile, replace_steps};
use super::retyped_values::RetypedValues;
use super::snapshot_repair::SnapshotRepair;
use crate::generalize::{Evidence, MachineFacts, shape_line, shape_prompt};
use crate::pattern::mask::{MIN_SECRET_LEN, Secrets};
use crate::script::block::{self, AlignedLine};
use crate::script::snapshot::Snapshot;
use crate::script::{
    Anchor, OutputLine, Script, ScriptPattern, Step, Template, VariableScope, Wait, widen,
};
use crate::sys::ExitStatus;
use crate::term::Screen;
use crate::words::count;

/// The wait at which something is to be repaired.
pub struct RepairSite<'a> {
    pub script: &'a Script,
    /// The index of the wait.
    pub position: usize,
    pub scope: &'a mut VariableScope,
}

/// An output block, and the lines that were printed in its place.
pub struct DifferingBlock<'a> {
    /// The index of each of the block's steps.
    pub steps: &'a [usize],
    /// The lines of those steps, or nothing if the one step expects no output.
    pub expected: &'a [OutputLine],
    pub actual: &'a [String],
    /// What stands before the cursor, if a program may be asking a question there.
    pub prompt: Option<&'a str>,
}

/// Why an output block is left as it is, and fails.
#[derive(Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The block holds a question, and the next input was the answer to another.
    OtherQuestion,
    /// Widening would let an error pass.
    NewError,
    /// Later steps need this variable, and no new line captures it.
    LostCapture(String),
}

pub struct Repairs {
    mode: RepairMode,
    /// The facts of this machine, such as its user and folders, which a new check must not hold.
    machine: MachineFacts,
    started: SystemTime,
    /// The name and value of each secret. A new check holds the name in place of the value. The
    /// longest come first, since one may be a part of another.
    secrets: Vec<(String, Vec<u8>)>,
    /// A new check has `{{any}}` in place of each of these.
    secret_parts: Vec<Vec<u8>>,
    /// For the index of each step that changes, the steps that take its place.
    replacements: BTreeMap<usize, Vec<Step>>,
    /// Each snapshot that changes, with the text that its file had.
    snapshots: Vec<(Snapshot, String)>,
    retyped: RetypedValues,
    /// What the person must know about a change, with the index of its step.
    warnings: Vec<(usize, String)>,
}

impl Repairs {
    pub fn new(
        mode: RepairMode,
        machine: MachineFacts,
        mut secrets: Vec<(String, Vec<u8>)>,
    ) -> Self {
        secrets.sort_by_key(|(_, value)| Reverse(value.len()));
        Self {
            mode,
            machine,
            started: SystemTime::now(),
            secrets,
            secret_parts: Vec::new(),
            replacements: BTreeMap::new(),
            snapshots: Vec::new(),
            retyped: RetypedValues::default(),
            warnings: Vec::new(),
        }
    }

    pub fn mode(&self) -> RepairMode {
        self.mode
    }

    /// Notes the folder that `{{cwd}}` means from now on.
    pub fn set_cwd(&mut self, cwd: &Path) {
        self.machine.cwd = cwd.to_string_lossy().into_owned();
    }

    /// Returns what is to run in place of the step with this index, if earlier repairs change it.
    pub fn revise_step(&mut self, index: usize, step: &Step) -> Option<Step> {
        let revised = self.retyped.use_variables(step)?;
        self.replacements.insert(index, vec![revised.clone()]);
        Some(revised)
    }

    /// Returns the wait at `site`, as far as it has been changed.
    fn wait_at(&self, site: &RepairSite<'_>) -> Option<Wait> {
        let replacement = self
            .replacements
            .get(&site.position)
            .and_then(|steps| steps.first());
        match replacement.unwrap_or(&site.script.steps()[site.position].step) {
            Step::Wait(wait) => Some(wait.clone()),
            _ => None,
        }
    }

    fn replace_wait(&mut self, site: &RepairSite<'_>, wait: Wait) {
        self.replacements
            .insert(site.position, vec![Step::Wait(wait)]);
    }

    fn judge<'a>(&self, site: &'a mut RepairSite<'_>) -> QuestionJudge<'a> {
        QuestionJudge {
            mode: self.mode,
            scope: site.scope,
            later_steps: &site.script.steps()[site.position + 1..],
        }
    }

    /// Makes a `prompt` step fit the `actual` prompt. Returns false, and changes nothing, if that is
    /// another question and the script would type on.
    pub fn repair_prompt(&mut self, site: &mut RepairSite<'_>, actual: &str) -> bool {
        let wait = self.wait_at(site);
        let old = wait
            .as_ref()
            .and_then(Wait::pattern)
            .and_then(ScriptPattern::template);
        let is_same = old.is_some_and(|old| self.judge(site).is_same(old, actual));
        if !is_same && has_input(&site.script.steps()[site.position..]) {
            return false;
        }

        let template = match old {
            Some(old) if self.mode.widens() => self.relax(site, old, Anchor::Prompt, actual),
            _ => self.updated_template(actual, old, Anchor::Prompt, site.scope),
        };
        site.scope
            .set_captured_values(&template, Anchor::Prompt, actual);
        if actual.is_empty() || checks_nothing(&template) {
            self.warn(site.position, "this prompt is no longer checked");
        }
        let pattern = (!actual.is_empty()).then_some(ScriptPattern::Text(template));
        self.replace_wait(site, Wait::Prompt(pattern));
        true
    }

    /// Widens an `expect`, `screen`, `highlight` or `cursor` step, if one of `texts` has its text
    /// with other random values. Returns the new wait.
    pub fn repair_text_wait(
        &mut self,
        site: &mut RepairSite<'_>,
        texts: &[String],
    ) -> Option<Wait> {
        if !self.mode.widens() {
            return None;
        }
        let mut wait = self.wait_at(site)?;
        let (Wait::Text(ScriptPattern::Text(old)) | Wait::Screen(_, ScriptPattern::Text(old))) =
            &mut wait
        else {
            return None;
        };
        let loose = ScriptPattern::Text(widen::without_generated_values(old)?);
        let loose = site.scope.compile(&loose, Anchor::Anywhere).ok()?;
        let actual = texts
            .iter()
            .find_map(|text| text.get(loose.find(text.as_bytes(), 0)?.range))?;
        if !self.judge(site).is_same(old, actual) {
            return None;
        }
        let relaxed = self.relax(site, old, Anchor::Anywhere, actual);
        if relaxed == *old || checks_nothing(&relaxed) {
            return None;
        }
        *old = relaxed;
        self.replace_wait(site, wait.clone());
        Some(wait)
    }

    fn relax(
        &mut self,
        site: &mut RepairSite<'_>,
        old: &Template,
        anchor: Anchor,
        actual: &str,
    ) -> Template {
        let mut namer = self.retyped.namer(site.script, site.position);
        widen::relax(site.scope, old, anchor, actual, &mut namer)
    }

    /// Makes an `expect exit` step fit the `actual` status.
    pub fn repair_exit(&mut self, site: &RepairSite<'_>, actual: ExitStatus) {
        if self.mode.widens() {
            self.warn(
                site.position,
                format!("the program ended with {actual}, and any end passes now"),
            );
            self.replace_wait(site, Wait::End(None));
        } else {
            self.replace_wait(site, Wait::End(Some(actual)));
        }
    }

    /// Makes an `expect status` step fit the `actual` status.
    pub fn repair_status(&mut self, site: &RepairSite<'_>, actual: i32) {
        if self.mode.widens() {
            self.warn(
                site.position,
                format!("the status was {actual}, and any status passes now"),
            );
            self.replace_wait(site, Wait::Prompt(None));
        } else {
            self.replace_wait(site, Wait::Status(actual));
        }
    }

    /// Makes a snapshot fit `screen`.
    pub fn repair_snapshot(
        &mut self,
        site: &mut RepairSite<'_>,
        old: &Snapshot,
        screen: &Screen,
    ) -> Result<(), String> {
        let mut repair = SnapshotRepair {
            scope: site.scope,
            secrets: &self.secrets,
            widens: self.mode.widens(),
        };
        let new = repair.repair(old, screen)?;
        let checked_rows =
            |snapshot: &Snapshot| snapshot.rows.iter().filter(|row| is_checked(row)).count();
        if self.mode.widens() && checked_rows(&new) < checked_rows(old) {
            let rows = count(checked_rows(old) - checked_rows(&new), "row");
            self.warn(
                site.position,
                format!("any text passes now for {rows} of the snapshot"),
            );
        }
        self.snapshots.push((new, old.text.clone()));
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

    /// Makes an output block fit the lines that were printed.
    pub fn repair_block(
        &mut self,
        site: &mut RepairSite<'_>,
        block: &DifferingBlock<'_>,
    ) -> Result<(), Refusal> {
        let &DifferingBlock {
            steps,
            expected,
            actual,
            prompt,
        } = block;
        if let Some(prompt) = prompt
            && self.judge(site).has_changed_above(prompt, expected, actual)
        {
            return Err(Refusal::OtherQuestion);
        }
        let lines_by_step = if self.mode.widens() {
            self.relaxed_lines(site, block)?
        } else {
            self.updated_lines(site, block)
        };
        let new_lines = lines_by_step.concat();
        if let Some(variable) = lost_capture(expected, &new_lines, site) {
            return Err(Refusal::LostCapture(variable));
        }
        // Later steps may type what the block captures.
        block::match_and_capture(site.scope, &new_lines, actual);

        for (index, lines) in lines_by_step.into_iter().enumerate() {
            let is_unchanged = lines.len() == 1 && lines.first() == expected.get(index);
            if !is_unchanged {
                self.replacements
                    .insert(steps[index], lines.into_iter().map(Step::Output).collect());
            }
        }
        // With all its lines gone the block would check nothing, so it says that there are none.
        if new_lines.is_empty() {
            self.replacements.insert(steps[0], vec![Step::NoOutput]);
        }
        Ok(())
    }

    fn relaxed_lines(
        &mut self,
        site: &mut RepairSite<'_>,
        block: &DifferingBlock<'_>,
    ) -> Result<Vec<Vec<OutputLine>>, Refusal> {
        let (gone, new) = differing_lines(block, site.scope);
        let errors_in = |lines: &[String]| lines.iter().filter(|line| tells_of_error(line)).count();
        if errors_in(&new) > errors_in(&gone) {
            return Err(Refusal::NewError);
        }

        let mut namer = self.retyped.namer(site.script, site.position);
        let lines_by_step =
            widen::relax_block(site.scope, block.expected, block.actual, &mut namer);
        drop(namer);
        self.warn_of_unchecked_lines(block, &lines_by_step);
        Ok(lines_by_step)
    }

    fn warn_of_unchecked_lines(
        &mut self,
        block: &DifferingBlock<'_>,
        lines_by_step: &[Vec<OutputLine>],
    ) {
        let is_lost = |index: usize| {
            let was_checked = block.expected.get(index).is_some_and(is_checked);
            was_checked && !lines_by_step[index].iter().any(is_checked)
        };
        let indices: Vec<usize> = (0..lines_by_step.len()).collect();
        for run in indices.chunk_by(|&above, &below| is_lost(above) && is_lost(below)) {
            let first = run[0];
            let was_gap = block.expected.get(first) == Some(&OutputLine::AnyLines);
            if is_lost(first) {
                let lines = count(run.len(), "line");
                self.warn(
                    block.steps[first],
                    format!("any text passes now for {lines}"),
                );
            } else if !was_gap && lines_by_step[first].contains(&OutputLine::AnyLines) {
                self.warn(block.steps[first], "any further lines pass here now");
            }
        }
    }

    fn updated_lines(
        &mut self,
        site: &mut RepairSite<'_>,
        block: &DifferingBlock<'_>,
    ) -> Vec<Vec<OutputLine>> {
        self.note_parts_of_secrets(block.actual);
        let (gone, new) = differing_lines(block, site.scope);
        if Leftover::new_in(new.iter().map(String::as_str), &gone.join("\n")).is_some() {
            let warning =
                "the script now expects a complaint about what an earlier run left behind";
            self.warn(block.steps[0], warning);
        }
        update_block(
            site.scope,
            block.expected,
            block.actual,
            &|line, old, scope| self.updated_template(line, old, Anchor::Line, scope),
        )
    }

    /// Finds the secrets that `lines` hold only in part: without their outer blanks, or broken in two.
    fn note_parts_of_secrets(&mut self, lines: &[String]) {
        let mut secrets = Secrets::default();
        for (_, value) in &self.secrets {
            secrets.add(value);
            self.secret_parts.push(value.trim_ascii().to_vec());
        }
        let pieces = secrets.broken_pieces(lines);
        self.secret_parts
            .extend(pieces.into_iter().map(String::into_bytes));
        self.secret_parts
            .retain(|part| part.len() >= MIN_SECRET_LEN);
    }

    /// A template for `actual`, the text that stands where `old` was expected.
    fn updated_template(
        &self,
        actual: &str,
        old: Option<&Template>,
        anchor: Anchor,
        scope: &mut VariableScope,
    ) -> Template {
        let mut without_secrets = Template::literal(actual);
        for (name, value) in &self.secrets {
            without_secrets = without_secrets.replace_with_name(value, name);
        }
        for part in &self.secret_parts {
            without_secrets = without_secrets.replace_with_name(part, "any");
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

    fn warn(&mut self, step: usize, warning: impl Into<String>) {
        self.warnings.push((step, warning.into()));
    }

    /// Returns a message for each change that may hide something, with its place in the old text.
    #[cfg(any(feature = "cli", test))]
    pub fn warnings(&self, script: &Script) -> Vec<String> {
        let mut messages = Vec::new();
        for (step, warning) in &self.warnings {
            let located = &script.steps()[*step];
            let path = script.files()[located.file].path.display();
            messages.push(format!("{path}:{}: warning: {warning}", located.line));
        }
        messages
    }

    /// Returns each file of `script` that the repairs change.
    #[cfg(any(feature = "cli", test))]
    pub fn apply(&self, script: &Script) -> Vec<RepairedFile> {
        let mut repaired = replace_steps(script, &self.replacements);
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

/// Returns the expected lines that were not printed, and the printed lines that were not expected.
fn differing_lines(
    block: &DifferingBlock<'_>,
    scope: &mut VariableScope,
) -> (Vec<String>, Vec<String>) {
    let mut gone = Vec::new();
    let mut new = Vec::new();
    for line in block::align(scope, block.expected, block.actual) {
        match line {
            AlignedLine::Missing(index) => {
                gone.extend(block.expected[index].template().map(Template::source));
            }
            AlignedLine::Extra(index) => new.push(block.actual[index].clone()),
            AlignedLine::Same(..) | AlignedLine::Gap(_) => {}
        }
    }
    (gone, new)
}

/// Returns a variable that `old` captures and `new` does not, and that is still used.
fn lost_capture(old: &[OutputLine], new: &[OutputLine], site: &RepairSite<'_>) -> Option<String> {
    let new_templates = || new.iter().filter_map(OutputLine::template);
    let later_steps = &site.script.steps()[site.position..];
    for (variable, _) in old
        .iter()
        .filter_map(OutputLine::template)
        .flat_map(Template::captures)
    {
        let is_kept = new_templates()
            .flat_map(Template::captures)
            .any(|(kept, _)| kept == variable);
        let is_used = new_templates().any(|template| template.has_name(variable))
            || later_steps
                .iter()
                .any(|later| later.step.names().any(|name| name == variable));
        if is_used && !is_kept {
            return Some(variable.to_owned());
        }
    }
    None
}

fn is_checked(line: &OutputLine) -> bool {
    line.template()
        .is_some_and(|template| !checks_nothing(template))
}

/// True for such as `{{any}}` and `{{word}}: {{word}}`, which nearly any line matches.
fn checks_nothing(template: &Template) -> bool {
    let is_loose = |name: &str| name == "any" || name == "word";
    template.names().any(is_loose)
        && template.names().all(|name| is_loose(name) || name == "pad")
        && !widen::fixed_text(template).contains(char::is_alphanumeric)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Repairs the output block with which `steps` begin, so that it fits `actual`. Returns the new
    /// steps, and then the warnings.
    fn try_repair(mode: RepairMode, steps: &str, actual: &[&str]) -> Result<String, Refusal> {
        let text = format!("retake 1\nspawn demo\n{steps}prompt\n");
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

        let secrets = vec![
            ("RETAKE_SECRET_1".to_owned(), b"hunter2".to_vec()),
            ("RETAKE_SECRET_2".to_owned(), b"hunter2-Xq9".to_vec()),
        ];
        let mut repairs = Repairs::new(mode, MachineFacts::default(), secrets);
        let actual: Vec<String> = actual.iter().map(|line| (*line).to_owned()).collect();
        let mut site = RepairSite {
            script: &script,
            position: steps.len() + 1,
            scope: &mut VariableScope::default(),
        };
        let block = DifferingBlock {
            steps: &steps,
            expected: &expected,
            actual: &actual,
            prompt: None,
        };
        repairs.repair_block(&mut site, &block)?;

        let file = repairs.apply(&script).remove(0);
        assert_eq!(file.path, script.path());
        assert_ne!(file.new, file.old);
        let new_steps = file
            .new
            .replace("retake 1\nspawn demo\n", "")
            .replace("prompt\n", "");
        Ok(new_steps + &repairs.warnings(&script).join("\n"))
    }

    fn repair(mode: RepairMode, block: &str, actual: &[&str]) -> String {
        try_repair(mode, block, actual).unwrap()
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
    fn update_writes_no_part_of_a_secret() {
        let repaired = repair(RepairMode::Update, "| none\n", &["hunter2-Xq9"]);
        assert_eq!(repaired, "| {{RETAKE_SECRET_2}}\n");
        let repaired = repair(RepairMode::Update, "| none\n", &["key hunt", "er2 is set"]);
        assert_eq!(repaired, "| key {{any}}\n| {{any}} is set\n");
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
        assert_eq!(
            repaired,
            "| start\n...\n| end\ndemo.take:3: warning: any further lines pass here now"
        );
    }

    #[test]
    fn relax_says_when_it_widens_a_line_to_nothing() {
        let repaired = repair(
            RepairMode::Relax,
            "| ok\n| seize the day\n",
            &["ok", "know thyself"],
        );
        assert_eq!(
            repaired,
            "| ok\n| {{any}}\ndemo.take:4: warning: any text passes now for 1 line"
        );
    }

    #[test]
    fn relax_does_not_let_an_error_pass() {
        for (block, actual) in [
            ("| test a ... ok\n", "test a ... FAILED"),
            ("| 0 failures\n", "2 failures"),
            ("no output\n", "mkdir: out: File exists"),
        ] {
            assert_eq!(
                try_repair(RepairMode::Relax, block, &[actual]),
                Err(Refusal::NewError)
            );
        }
    }

    #[test]
    fn no_repair_drops_a_capture_that_is_used() {
        let steps = "| made {{job=hex}}\nprompt\nsendline \"{{job}}\"\n";
        for mode in [RepairMode::Update, RepairMode::Relax] {
            assert_eq!(
                try_repair(mode, steps, &[]),
                Err(Refusal::LostCapture("job".into()))
            );
        }
    }
}
