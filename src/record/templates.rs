//! The last pass: from the texts of a cue to steps, with shapes for what will differ next time.

use std::sync::LazyLock;
use std::time::Duration;

use regex::Regex;

use super::captures::PrintedValue;
use super::cue::{CheckedLine, Cue, CueText, CueWait, OutputCheck};
use super::secret_names::SecretNames;
use crate::generalize::{Evidence, ShapedText, shape_line, shape_lines, shape_prompt};
use crate::script::{OutputLine, ScriptPattern, Step, Wait};

/// The most bytes of a line that a script spells out.
const LENGTH_LIMIT: usize = 1000;

/// A step, with the values that its shapes stand for.
#[derive(Clone, Debug)]
pub struct ShapedStep {
    pub step: Step,
    pub values: Vec<PrintedValue>,
}

/// A cue as it stands in a script: an output block, and the waits that check it.
#[derive(Clone, Debug, Default)]
pub struct CueSteps {
    pub block: Vec<ShapedStep>,
    pub waits: Vec<ShapedStep>,
    pub took: Duration,
}

impl From<Step> for ShapedStep {
    fn from(step: Step) -> Self {
        Self {
            step,
            values: Vec::new(),
        }
    }
}

pub struct TemplateMaker<'a> {
    pub evidence: Evidence<'a>,
    pub secrets: &'a SecretNames,
    /// The lines that most hosts of a hive printed alike.
    pub repeated_lines: &'a [&'a str],
}

impl TemplateMaker<'_> {
    pub fn cue_steps(&self, cue: &Cue) -> CueSteps {
        let mut waits: Vec<ShapedStep> = Vec::new();
        for wait in cue.waits.iter().filter_map(|wait| self.wait_step(wait)) {
            if waits.iter().all(|known| known.step != wait.step) {
                waits.push(wait);
            }
        }
        // A block ends where its wait matches, so it goes when that wait has gone.
        let has_first_wait = cue
            .waits
            .first()
            .is_some_and(|first| self.wait_step(first).is_some());
        let block = match &cue.output {
            OutputCheck::NoOutput if has_first_wait => vec![Step::NoOutput.into()],
            OutputCheck::Lines(lines) if has_first_wait => self.block_steps(lines, cue),
            _ => Vec::new(),
        };
        CueSteps {
            block,
            waits,
            took: cue.took,
        }
    }

    fn wait_step(&self, wait: &CueWait) -> Option<ShapedStep> {
        let with_pattern = |shaped: &ShapedText, wait: &dyn Fn(ScriptPattern) -> Wait| {
            shaped_step(
                shaped,
                Step::Wait(wait(ScriptPattern::Text(shaped.template()))),
            )
        };
        Some(match wait {
            CueWait::Prompt(Some(prompt)) => {
                let start = prompt.ceil_char_boundary(prompt.len().saturating_sub(LENGTH_LIMIT));
                let shaped = shape_prompt(&prompt[start..], &self.evidence);
                with_pattern(&shaped, &|pattern| Wait::Prompt(Some(pattern)))
            }
            CueWait::Prompt(None) => Step::Wait(Wait::Prompt(None)).into(),
            CueWait::Output(text) => with_pattern(&self.shape(text), &Wait::Text),
            CueWait::Screen(_, text) if self.secrets.is_cut_by(&text.text) => return None,
            CueWait::Screen(area, text) => {
                let shaped = self.shape(text);
                let mut template = shaped.template();
                if text.ends_row {
                    template.push_text(b"\n");
                }
                shaped_step(
                    &shaped,
                    Step::Wait(Wait::Screen(*area, ScriptPattern::Text(template))),
                )
            }
            CueWait::Status(status) => Step::Wait(Wait::Status(*status)).into(),
            CueWait::End(status) => Step::Wait(Wait::End(Some(*status))).into(),
        })
    }

    fn shape(&self, text: &CueText) -> ShapedText {
        let mut shaped = shape_line(self.start_of(&text.text), &self.evidence);
        if text.has_varying_numbers {
            shaped.loosen_numbers();
        }
        shaped
    }

    /// As much of a long line as a script spells out. The cut falls in no secret.
    fn start_of<'t>(&self, line: &'t str) -> &'t str {
        let mut end = line.floor_char_boundary(LENGTH_LIMIT);
        while end < line.len() && end > 0 && self.secrets.is_cut_by(&line[..end]) {
            end = line.floor_char_boundary(end - 1);
        }
        &line[..end]
    }

    fn block_steps(&self, lines: &[CheckedLine], cue: &Cue) -> Vec<ShapedStep> {
        let mut texts = Vec::new();
        for line in lines {
            texts.push(match line {
                CheckedLine::Text(text) => self.start_of(&text.text),
                CheckedLine::Gap => "",
            });
        }
        let mut steps = Vec::new();
        for (index, mut shaped) in shape_lines(&texts, &self.evidence).into_iter().enumerate() {
            let CheckedLine::Text(line) = &lines[index] else {
                steps.push(Step::Output(OutputLine::AnyLines).into());
                continue;
            };
            let ends_at_prompt = matches!(cue.waits[..], [CueWait::Prompt(Some(_))]);
            if index + 1 == lines.len() && ends_at_prompt && self.is_top_of_prompt(texts[index]) {
                shaped = shape_prompt(texts[index], &self.evidence);
            } else if self.repeated_lines.contains(&line.text.as_str()) {
                let evidence = Evidence {
                    is_repeatable: true,
                    ..self.evidence
                };
                shaped = shape_line(texts[index], &evidence);
            }
            if line.has_varying_numbers {
                shaped.loosen_numbers();
            }
            if line.lacks_beginning {
                shaped.allow_any_beginning();
            }
            if texts[index].len() < line.text.len() {
                shaped.allow_any_ending();
            }
            let output = if is_among_parallel_jobs(&texts, index) {
                OutputLine::Unordered(shaped.template())
            } else {
                OutputLine::Text(shaped.template())
            };
            steps.push(shaped_step(&shaped, Step::Output(output)));
        }
        steps
    }

    /// True if a line names the user or the folder, as only the upper line of a prompt does.
    fn is_top_of_prompt(&self, line: &str) -> bool {
        let machine = self.evidence.machine;
        let from_home = machine
            .cwd
            .strip_prefix(&machine.home)
            .map(|rest| format!("~{rest}"));
        line.contains(&format!("{}@", machine.user))
            || from_home.is_some_and(|folder| line.contains(&folder))
    }
}

fn shaped_step(shaped: &ShapedText, step: Step) -> ShapedStep {
    let mut values: Vec<PrintedValue> = Vec::new();
    for (shape, text) in shaped.values() {
        values.push(PrintedValue {
            shape: shape.to_owned(),
            occurrence: values.iter().filter(|value| value.shape == shape).count(),
            text: text.to_owned(),
        });
    }
    ShapedStep { step, values }
}

/// True if the line at `index` and a neighbour each tell of one job among several that run side by
/// side, and so end in any order: the tests of a test runner, the units of a build, or the two
/// ends of a transfer.
fn is_among_parallel_jobs(lines: &[&str], index: usize) -> bool {
    static JOB: LazyLock<Regex> = LazyLock::new(|| {
        let kinds = concat!(
            r"^test .+ \.\.\. |^ +(?:Compiling|Checking|Documenting|Downloaded|Fresh) \S+ v[0-9]",
            r"|^ *(?:PASS|FAIL) +\S|^ok  +\S|^ *--- (?:PASS|FAIL|SKIP): |^\[gw[0-9]+\]|^ [✓❯] .*\([0-9]+ tests?",
            r"|^remote: +(?:Total|[A-Za-z]+ objects)|^(?:Receiving|Unpacking) objects|^Resolving deltas"
        );
        Regex::new(kinds).expect("the kinds are tested")
    });
    let is_job = |index: usize| lines.get(index).is_some_and(|line| JOB.is_match(line));
    is_job(index) && (is_job(index + 1) || index.checked_sub(1).is_some_and(is_job))
}
