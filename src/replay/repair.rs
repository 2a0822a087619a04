//! `--update` and `--relax`: changing the checks that differ, and nothing else in the file.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;

use crate::script::block::{self, AlignedLine};
use crate::script::volatile::Surroundings;
use crate::script::{
    Anchor, OutputLine, Script, ScriptPattern, SourceFile, Step, Template, VariableScope, Wait,
    widen,
};
use crate::sys::ExitStatus;

/// Among how many of the old lines a new line looks for the one that it comes from.
const LOOK_AHEAD: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RepairMode {
    /// To what the program does now.
    Update,
    /// To what fits both then and now.
    Relax,
}

/// A script file with its text before and after the repairs.
pub struct RepairedFile {
    pub path: PathBuf,
    pub old: String,
    pub new: String,
}

pub struct Repairs {
    manner: RepairMode,
    surroundings: Surroundings,
    /// Each secret's name and value.
    secrets: Vec<(String, Vec<u8>)>,
    /// What takes the place of the steps with these indices.
    edits: BTreeMap<usize, Vec<Step>>,
}

impl Repairs {
    pub(super) fn new(
        manner: RepairMode,
        cwd: &std::path::Path,
        secrets: Vec<(String, Vec<u8>)>,
    ) -> Self {
        let surroundings = Surroundings {
            cwd: cwd.to_string_lossy().into_owned(),
            ..Surroundings::here()
        };
        Self {
            manner,
            surroundings,
            secrets,
            edits: BTreeMap::new(),
        }
    }

    /// The check for `text`, which stands where `old` was wanted.
    fn check(
        &self,
        scope: &mut VariableScope,
        old: Option<&Template>,
        fit: Anchor,
        text: &str,
    ) -> Template {
        let named = self
            .secrets
            .iter()
            .fold(Template::literal(text), |text, (name, value)| {
                text.replace_with_name(value, name)
            });
        let shape = |text: &str| {
            if fit == Anchor::Prompt {
                self.surroundings.prompt(text)
            } else {
                self.surroundings.line(text, "")
            }
        };
        let fresh = named.map_text(|text| shape(&String::from_utf8_lossy(text)));
        match (old, self.manner) {
            (Some(old), RepairMode::Relax) => widen::relax(scope, old, fit, text),
            (Some(old), RepairMode::Update) if named.as_literal().is_some() => {
                widen::update(scope, old, fit, text, shape).unwrap_or(fresh)
            }
            _ => fresh,
        }
    }

    pub(super) fn prompt(
        &mut self,
        scope: &mut VariableScope,
        script: &Script,
        at: usize,
        text: &str,
    ) {
        let old = if let Step::Wait(Wait::Prompt(Some(ScriptPattern::Text(old)))) =
            &script.steps()[at].step
        {
            Some(old)
        } else {
            None
        };
        let new = (!text.is_empty())
            .then(|| ScriptPattern::Text(self.check(scope, old, Anchor::Prompt, text)));
        self.edits.insert(at, vec![Step::Wait(Wait::Prompt(new))]);
    }

    pub(super) fn exit(&mut self, at: usize, status: ExitStatus) {
        self.edits.insert(
            at,
            vec![Step::Wait(Wait::End(
                (self.manner == RepairMode::Update).then_some(status),
            ))],
        );
    }

    /// `steps` are the indices of the block's lines.
    pub(super) fn block(
        &mut self,
        scope: &mut VariableScope,
        steps: &[usize],
        block: &[OutputLine],
        lines: &[String],
    ) {
        let mut new: Vec<Vec<OutputLine>> = vec![Vec::new(); steps.len()];
        let rows = block::align(scope, block, lines);
        let mut last = 0;
        for run in rows.chunk_by(|a, b| a.differs() && b.differs()) {
            if let [AlignedLine::Same(at, _) | AlignedLine::Gap(at)] = *run {
                new[at].push(block[at].clone());
                last = at;
                continue;
            }
            let missing: Vec<usize> = run
                .iter()
                .filter_map(|row| {
                    if let AlignedLine::Missing(at) = *row {
                        Some(at)
                    } else {
                        None
                    }
                })
                .collect();
            let extra: Vec<&String> = run
                .iter()
                .filter_map(|row| {
                    if let AlignedLine::Extra(line) = *row {
                        Some(&lines[line])
                    } else {
                        None
                    }
                })
                .collect();
            last = missing.first().copied().unwrap_or(last);
            if self.manner == RepairMode::Relax && missing.len() != extra.len() {
                new[last].push(OutputLine::AnyLines);
                continue;
            }
            let (mut unused, paired) = (&missing[..], missing.len() == extra.len());
            for line in if paired {
                extra.into_iter().map(Some).collect()
            } else {
                block::abridge(extra)
            } {
                let resembles = |at: &usize| {
                    block[*at]
                        .template()
                        .zip(line)
                        .is_some_and(|(old, line)| paired || resemble(old, line))
                };
                let found = unused.iter().take(LOOK_AHEAD).position(resembles);
                if let Some(index) = found {
                    (last, unused) = (unused[index], &unused[index + 1..]);
                }
                let old = found.and_then(|_| block[last].template());
                new[last].push(match line {
                    Some(line) => OutputLine::Text(self.check(scope, old, Anchor::Line, line)),
                    None => OutputLine::AnyLines,
                });
            }
        }
        for (index, new) in new
            .into_iter()
            .enumerate()
            .filter(|(index, new)| block.get(*index..=*index) != Some(new))
        {
            self.edits
                .insert(steps[index], new.into_iter().map(Step::Output).collect());
        }
        if lines.is_empty()
            && self.manner == RepairMode::Update
            && !block.contains(&OutputLine::AnyLines)
        {
            self.edits.insert(steps[0], vec![Step::NoOutput]);
        }
    }

    /// Each file that changes, with its text before and after.
    pub fn rewrite(&self, script: &Script) -> Vec<RepairedFile> {
        let mut files: BTreeMap<usize, BTreeMap<usize, &Vec<Step>>> = BTreeMap::new();
        for (&at, steps) in &self.edits {
            files
                .entry(script.steps()[at].file)
                .or_default()
                .insert(script.steps()[at].line, steps);
        }
        let rewritten = files.into_iter().map(|(file, edits)| {
            let SourceFile { path, text: old } = &script.files()[file];
            let lines =
                old.split_inclusive('\n')
                    .zip(1..)
                    .map(|(line, number)| match edits.get(&number) {
                        Some(steps) => steps
                            .iter()
                            .map(|step| format!("{}{step}\n", &line[indent(line)]))
                            .collect(),
                        None => line.to_owned(),
                    });
            RepairedFile {
                path: path.clone(),
                old: old.clone(),
                new: lines.collect(),
            }
        });
        rewritten.collect()
    }
}

fn resemble(old: &Template, line: &str) -> bool {
    strsim::sorensen_dice(
        &String::from_utf8_lossy(&VariableScope::default().expand(old)),
        line,
    ) > 0.5
}

fn indent(line: &str) -> Range<usize> {
    0..line.len() - line.trim_start_matches([' ', '\t']).len()
}
