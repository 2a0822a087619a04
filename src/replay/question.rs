//! Whether a program still asks the question that the script's next input answers.
//!
//! `y` was the answer to `Keep the backup?`, and must never be typed at `Erase the disk?`. The
//! question is the prompt, or the line above a prompt that has no words, or the entry of a menu that
//! the input picks.

use std::sync::LazyLock;

use regex::Regex;

use super::repair_mode::RepairMode;
use crate::script::widen::{Segment, differing_segments, fixed_text, looks_generated};
use crate::script::{Anchor, LocatedStep, OutputLine, Step, StepRole, Template, VariableScope};

/// Another value of one of these shapes never makes another question.
const INCIDENTAL_SHAPES: [&str; 3] = ["uuid", "time", "rate"];
/// After one of these a shell or an interpreter takes commands, whatever was printed above.
const COMMAND_PROMPTS: [&str; 5] = ["$ ", "# ", "% ", ">>> ", "❯ "];

/// Compares questions at one wait.
pub struct QuestionJudge<'a> {
    pub mode: RepairMode,
    pub scope: &'a mut VariableScope,
    /// The steps after the wait.
    pub later_steps: &'a [LocatedStep],
}

impl QuestionJudge<'_> {
    /// True if `new` is what `old` was, but for values that differ in every run.
    pub fn is_same(&mut self, old: &Template, new: &str) -> bool {
        let segments = differing_segments(self.scope, old, new);
        segments.iter().all(|segment| self.is_incidental(segment))
    }

    /// True if the question is among the lines above `prompt`, and `actual` has another than `expected`.
    pub fn has_changed_above(
        &mut self,
        prompt: &str,
        expected: &[OutputLine],
        actual: &[String],
    ) -> bool {
        let Some(input) = next_input(self.later_steps) else {
            return false;
        };
        if let Some(choice) = typed_text(input)
            && self.has_entry_changed(&choice, expected, actual)
        {
            return true;
        }

        let takes_commands = COMMAND_PROMPTS.iter().any(|sign| prompt.ends_with(sign));
        if takes_commands || prompt.contains(char::is_alphabetic) {
            return false;
        }
        let is_empty = |line: &OutputLine| line.template() == Some(&Template::default());
        let old = expected.iter().rfind(|line| !is_empty(line));
        let new = actual.iter().rfind(|line| !line.is_empty());
        match (old.map(OutputLine::template), new) {
            // The script has never checked what is asked here.
            (Some(None), _) | (None, None) => false,
            (Some(Some(old)), Some(new)) => {
                (is_question(&fixed_text(old)) || is_question(new)) && !self.is_same(old, new)
            }
            (Some(Some(old)), None) => is_question(&fixed_text(old)),
            (None, Some(new)) => is_question(new),
        }
    }

    /// True if the `expected` lines have a menu's entry for `choice`, and the `actual` ones another or none.
    fn has_entry_changed(
        &mut self,
        choice: &str,
        expected: &[OutputLine],
        actual: &[String],
    ) -> bool {
        let mut old_lines = expected.iter().rev().filter_map(OutputLine::template);
        let Some(old) = old_lines.find_map(|line| entry_for(choice, &line.source())) else {
            return false;
        };
        match actual.iter().rev().find_map(|line| entry_for(choice, line)) {
            Some(new) => !self.is_same(&Template::parse(&old), &new),
            None => true,
        }
    }

    fn is_incidental(&mut self, segment: &Segment) -> bool {
        let Some(old) = segment.old_text() else {
            return false;
        };
        let values = [old.trim(), segment.new.trim()];
        let mut both_are = |shape: &str| {
            let shape = Template::name(shape);
            let mut values = values.iter();
            values.all(|value| self.scope.matches(&shape, Anchor::Line, value))
        };
        if values == ["", ""] || INCIDENTAL_SHAPES.into_iter().any(&mut both_are) {
            return true;
        }
        // People set round lengths, as in `older than 30 days`. Decimals come from a clock.
        if both_are("duration") && values.iter().all(|value| value.contains('.')) {
            return true;
        }
        if both_are("number") || both_are("size") || both_are("duration") {
            // `Delete 3 files?` is not `Delete 3000 files?`, but `Type 4821 to go on:` stays itself.
            let is_typed_back = next_input(self.later_steps).and_then(typed_text);
            return self.mode == RepairMode::Verify
                || looks_generated(old) && is_typed_back.as_deref() == Some(old);
        }
        are_random_ids(values[0], values[1])
    }
}

/// True if any of the steps types something.
pub fn has_input(steps: &[LocatedStep]) -> bool {
    steps.iter().any(|located| located.step.is_input())
}

/// Returns the input that comes next in the current panes.
fn next_input(later_steps: &[LocatedStep]) -> Option<&Step> {
    for LocatedStep { step, .. } in later_steps {
        match step.role() {
            StepRole::Input => return Some(step),
            StepRole::OpenPanes | StepRole::LeavePanes => return None,
            _ => {}
        }
    }
    None
}

fn typed_text(input: &Step) -> Option<String> {
    match input {
        Step::Send(text) | Step::SendLine(text) => Some(fixed_text(text)),
        Step::Press(keys) => Some(keys.first()?.text()?.to_string()),
        _ => None,
    }
}

/// Returns `staging` for the choice `2` and a line with `2) staging` or `[2] staging`. A line may
/// have several entries, with a tab or at least two blanks between them.
fn entry_for(choice: &str, line: &str) -> Option<String> {
    static LABEL: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?:^|\t|  )[ *>]*[\[(]?(\w+)(?:[)\].:]| -) ").expect("tested")
    });
    let mut labels = LABEL.captures_iter(line);
    let own_label = labels.find(|label| &label[1] == choice)?;
    // Only a label as short as `12` or `q` begins the next entry. `size: ` is a part of this one.
    let next_label = labels.find(|label| label[1].len() <= 2);
    let end = next_label.map_or(line.len(), |label| label.get_match().start());
    Some(line[own_label.get_match().end()..end].trim().to_owned())
}

fn is_question(line: &str) -> bool {
    static QUESTION: LazyLock<Regex> = LazyLock::new(|| {
        let signs = r"(?i)\?(?: |$)|:$|[\[(]\w+/\w+.*[\])]\W*$|^\W*(?:please|enter|type|press|choose|select)\b";
        Regex::new(signs).expect("tested")
    });
    QUESTION.is_match(line)
}

/// Random ids share little, which tells them from `nvme0n1` and `nvme1n1`. Nor are they letters and
/// then a number, as the names of disks and hosts are: `sdb1`, `db01`.
fn are_random_ids(old: &str, new: &str) -> bool {
    static NUMBERED_NAME: LazyLock<Regex> =
        LazyLock::new(|| Regex::new("^[-_/a-z]+[0-9]+$").expect("tested"));
    if NUMBERED_NAME.is_match(old) && NUMBERED_NAME.is_match(new) {
        return false;
    }
    let is_id = |value: &str| {
        let is_spelt_so = value
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "-_+/=".contains(c));
        is_spelt_so && looks_generated(value)
    };
    is_id(old)
        && is_id(new)
        && old.len() == new.len()
        && strsim::normalized_levenshtein(old, new) < 0.5
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::script::parse_line;

    fn judge<T>(mode: RepairMode, input: &str, ask: impl FnOnce(&mut QuestionJudge<'_>) -> T) -> T {
        let step = parse_line(input).unwrap();
        ask(&mut QuestionJudge {
            mode,
            scope: &mut VariableScope::default(),
            later_steps: &[LocatedStep {
                step,
                file: 0,
                line: 1,
            }],
        })
    }

    fn is_same(mode: RepairMode, old: &str, new: &str) -> bool {
        judge(mode, r#"sendline "4821""#, |judge| {
            judge.is_same(&Template::parse(old), new)
        })
    }

    fn has_changed(prompt: &str, old: &[&str], new: &[&str]) -> bool {
        let expected: Vec<_> = old
            .iter()
            .map(|line| OutputLine::Text(Template::parse(line)))
            .collect();
        let actual: Vec<_> = new.iter().map(|line| line.to_string()).collect();
        judge(RepairMode::Update, r#"sendline "1""#, |judge| {
            judge.has_changed_above(prompt, &expected, &actual)
        })
    }

    #[test]
    fn other_words_counts_or_devices_make_another_question() {
        for (old, new) in [
            ("Deploy to staging? ", "Deploy to production? "),
            ("Delete 3 files? ", "Delete 3000 files? "),
            ("Erase nvme0n1? ", "Erase nvme1n1? "),
            ("Stop web01? ", "Stop db22? "),
            ("Stop db01? ", "Stop mq02? "),
            ("Erase sdb1? ", "Erase vdc2? "),
            ("Delete those over 30 days? ", "Delete those over 1 day? "),
        ] {
            assert!(!is_same(RepairMode::Relax, old, new), "{new}");
        }
    }

    #[test]
    fn random_values_do_not() {
        assert!(is_same(RepairMode::Relax, "Keep x7k2p? ", "Keep 9bq4z? "));
        assert!(is_same(RepairMode::Relax, "Type 4821: ", "Type 7730: "));
        assert!(is_same(RepairMode::Verify, "Seed [12]: ", "Seed [977]: "));
    }

    #[test]
    fn the_line_above_a_prompt_without_words_is_its_question() {
        assert!(has_changed("> ", &["Keep it?"], &["Erase it?"]));
        assert!(has_changed("", &[], &["Erase it [y/N]"]));
        assert!(!has_changed("> ", &["v1", "Keep it?"], &["v2", "Keep it?"]));
        assert!(!has_changed("> ", &["41"], &["42"]));
        assert!(!has_changed("$ ", &["Totals:"], &["Sums:"]));
    }

    #[test]
    fn an_entry_counts_in_any_column_and_at_any_prompt() {
        assert!(has_changed("Option # ", &["1) test"], &["1) live"]));
        let columns = ["0) none   1) test   2) demo"];
        assert!(has_changed(
            "#? ",
            &columns,
            &["0) none   1) live   2) demo"]
        ));
        assert!(!has_changed(
            "#? ",
            &columns,
            &["0) all    1) test   2) live"]
        ));
    }

    #[test]
    fn the_chosen_entry_of_a_menu_is_part_of_its_question() {
        assert!(has_changed(
            "Which? ",
            &["1) test", "2) live"],
            &["1) live", "2) test"]
        ));
        assert!(!has_changed(
            "Which? ",
            &["1) test", "2) live"],
            &["1) test", "2) demo"]
        ));
    }
}
