//! Writes decided cues and inputs into the script, with names for secrets and captured values.

use std::time::Duration;

use super::builder::{ScriptBuilder, longer_timeout};
use super::captures::Captures;
use super::cue::{CheckedLine, Cue, OutputCheck};
use super::facts::{RecordingFacts, RecordingOptions};
use super::given::{GivenSteps, GivenTemplate};
use super::hosts;
use super::inputs::InputAction;
use super::journal::{PaneOrigin, PaneStart};
use super::keystroke::SPACE;
use super::observation::DrawingStyle;
use super::secret_names::{NeededSecret, SecretNames, is_check};
use super::templates::{CueSteps, ShapedStep, TemplateMaker};
use crate::generalize::{Evidence, MachineFacts, TextOrigin};
use crate::script::widen::fixed_text;
use crate::script::{PASSWORD_VARIABLE, Step, Template, Wait};
use crate::sys::Size;
use crate::term::Key;
use crate::term::input::Input;

/// This much of what was typed is remembered as evidence.
const TYPED_LIMIT: usize = 16 * 1024;
const PID_LIMIT: usize = 4096;
const GIVEN_TEMPLATE_LIMIT: usize = 64;

/// One pane's cue, with the name of the pane's host if it is a login of a hive.
#[derive(Clone, Default)]
pub struct PaneCue {
    pub cue: Cue,
    pub host: Option<String>,
}

/// Where a cue stands in the script's layout.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CuePlacement {
    /// The waits open a paragraph, since they belong to the input after them.
    BeforeInput,
    /// The waits stay in the paragraph before them.
    Attached,
}

/// Whether Enter follows a text in the same step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InputEnding {
    Open,
    Enter,
}

pub struct StepWriter {
    builder: ScriptBuilder,
    facts: RecordingFacts,
    options: RecordingOptions,
    secrets: SecretNames,
    captures: Captures,
    typed: String,
    pids: Vec<u32>,
    /// The size that the script has set for new panes.
    size: Option<Size>,
    needs_environment: bool,
    has_start_variable: bool,
    /// The templates of a caller of `retake do`, until its variables may have changed.
    given_templates: Vec<GivenTemplate>,
    /// The index of the last wait that such a caller has given.
    last_given_wait: Option<usize>,
}

impl StepWriter {
    pub fn new(facts: RecordingFacts, options: RecordingOptions) -> Self {
        let mut builder = ScriptBuilder::default();
        for step in &options.first_steps {
            builder.push(step.clone());
        }
        Self {
            builder,
            secrets: SecretNames::new(options.secret_prefix.clone()),
            facts,
            options,
            captures: Captures::default(),
            typed: String::new(),
            pids: Vec::new(),
            size: None,
            needs_environment: true,
            has_start_variable: false,
            given_templates: Vec::new(),
            last_given_wait: None,
        }
    }

    pub fn builder(&self) -> &ScriptBuilder {
        &self.builder
    }

    pub fn builder_mut(&mut self) -> &mut ScriptBuilder {
        &mut self.builder
    }

    pub fn machine(&self) -> &MachineFacts {
        &self.facts.machine
    }

    /// Notes that the script goes on from one that has set up its own environment.
    pub fn continue_script(&mut self) {
        self.needs_environment = false;
    }

    pub fn note_pids(&mut self, pids: &[u32]) {
        for pid in pids {
            if !self.pids.contains(pid) {
                self.pids.push(*pid);
            }
        }
        self.pids.drain(..self.pids.len().saturating_sub(PID_LIMIT));
    }

    /// The secrets that the script types or checks, in the order of their names.
    pub fn needed_secrets(&self) -> Vec<NeededSecret> {
        let is_used = |name: &str| {
            self.builder.steps().iter().any(|step| {
                matches!(step, Step::Secret(typed) if typed == name)
                    || step.names().any(|used| used == name)
            })
        };
        let mut needed = self.secrets.named().to_vec();
        needed.retain(|secret| secret.name == PASSWORD_VARIABLE || is_used(&secret.name));
        needed.sort_by(|a, b| (a.name.len(), &a.name).cmp(&(b.name.len(), &b.name)));
        needed.dedup_by(|a, b| a.name == b.name);
        needed
    }

    pub fn add_named_secret(&mut self, name: &str, value: &[u8]) {
        self.secrets.add(name, value, "");
        self.remove_secrets();
    }

    /// Keeps a secret out of the steps from now on, even if the script is never going to type it.
    pub fn note_typed_secret(&mut self, value: &[u8], question: &str) {
        self.secrets.note_typed(value, question);
    }

    /// Takes the secrets out of the steps so far. One may have been printed or typed before it was
    /// known as a secret.
    pub fn remove_secrets(&mut self) {
        let mut output_lines = Vec::new();
        for step in self.builder.steps() {
            for (template, _) in step.templates() {
                if !is_check(step) {
                    self.secrets.name_those_in(template);
                    continue;
                }
                self.secrets.hide_pieces_beside_shapes(template);
                output_lines.push(fixed_text(template));
            }
        }
        self.secrets.hide_broken_pieces(&output_lines);
        let secrets = &self.secrets;
        self.builder.revise(|step| secrets.remove_from_step(step));
    }

    pub fn write_comment(&mut self, text: &str) {
        self.builder
            .add_comment(self.secrets.remove_from_comment(text));
    }

    /// Writes the steps of a caller of `retake do`. The program `took` so long to answer.
    pub fn write_given_steps(&mut self, given: &GivenSteps, took: Duration) {
        let timeout = if given.has_wait() {
            longer_timeout(took)
        } else {
            None
        };
        for step in &given.steps {
            let mut step = step.clone();
            self.secrets.remove_from_step(&mut step);
            if let (Step::Wait(_), Some(timeout)) = (&step, timeout) {
                self.builder.push(Step::Timeout(timeout));
            }
            self.builder.push(step);
        }
        if timeout.is_some() {
            self.builder.push(Step::DefaultTimeout);
        } else if given.has_wait() {
            self.last_given_wait = Some(self.builder.steps().len() - 1);
        }
        self.given_templates.clear();
        for (name, value) in &given.captured {
            self.captures.note_given(name, value);
        }
    }

    pub fn add_given_template(&mut self, given: GivenTemplate) {
        if self.given_templates.len() == GIVEN_TEMPLATE_LIMIT {
            self.given_templates.remove(0);
        }
        self.given_templates.push(given);
    }

    /// Takes back a wait that the caller has just given, if the recorder's `next` one says as much.
    fn take_back_given_wait(&mut self, next: &Step) {
        let steps = self.builder.steps();
        let is_covered = match (steps.last(), next) {
            (Some(Step::Wait(Wait::Prompt(None))), Step::Wait(Wait::Prompt(_))) => true,
            (last, _) => last == Some(next),
        };
        if let Some(index) = self.last_given_wait.take()
            && index + 1 == steps.len()
            && is_covered
        {
            self.builder.truncate(index);
        }
    }

    /// Begins a script for a hive. `hosts` is one of the `variables`.
    pub fn write_logins(&mut self, size: Size, variables: &[(&str, String)]) {
        self.write_size(size);
        for (name, value) in variables {
            self.builder.push(Step::Set {
                name: (*name).to_owned(),
                value: Template::literal(value),
            });
        }
        self.builder.push(Step::Ssh(vec![Template::name("hosts")]));
    }

    fn write_size(&mut self, size: Size) {
        if self.size.replace(size) != Some(size) {
            self.builder.push(Step::Size(size));
        }
    }

    pub fn write_spawn(&mut self, start: &PaneStart) {
        let PaneOrigin::Spawned {
            command,
            has_own_name,
            folder,
        } = &start.origin
        else {
            return;
        };
        if std::mem::take(&mut self.needs_environment) {
            for step in self.facts.environment_steps() {
                self.builder.push(step);
            }
        } else {
            self.builder.begin_paragraph();
        }
        self.write_size(start.size);

        let folder = folder
            .as_ref()
            .filter(|folder| **folder != self.facts.machine.cwd);
        if let Some(folder) = folder {
            self.write_folder(folder);
        }
        let name = has_own_name.then(|| start.name.clone());
        let command = command
            .iter()
            .map(|word| self.input_template(word))
            .collect();
        self.builder.push(match start.shell_token {
            Some(_) => Step::Shell { name, command },
            None => Step::Spawn { name, command },
        });
        if folder.is_some() {
            // `{{cwd}}` goes on meaning the folder in which the recording began.
            self.builder.push(Step::Cwd(Template::name("start")));
        }
    }

    fn write_folder(&mut self, folder: &str) {
        if !std::mem::replace(&mut self.has_start_variable, true) {
            self.builder.push(Step::Set {
                name: "start".to_owned(),
                value: Template::name("cwd"),
            });
        }
        let machine = &self.facts.machine;
        let mut path = Template::literal(folder);
        for (name, base) in [("home", &machine.home), ("start", &machine.cwd)] {
            if let Some(rest) = folder.strip_prefix(base.as_str())
                && base.len() > 1
                && (rest.is_empty() || rest.starts_with('/'))
            {
                path = Template::name(name);
                path.push_text(rest.as_bytes());
            }
        }
        self.builder.push(Step::Cwd(path));
    }

    /// The steps for a cue that several panes share, or for that of one. `at` is when it held.
    pub fn cue_steps(&mut self, cues: &[PaneCue], at: Duration) -> CueSteps {
        for PaneCue { cue, .. } in cues {
            self.secrets.hide_broken_pieces(&checked_lines(cue));
        }
        let mut secret_values: Vec<(String, String)> = Vec::new();
        for (name, value) in self.secrets.printed_names() {
            secret_values.push((name.to_owned(), String::from_utf8_lossy(value).into_owned()));
        }
        let repeated_lines =
            hosts::repeated_lines(&cues.iter().map(|pane| &pane.cue).collect::<Vec<_>>());

        let mut steps = Vec::new();
        for PaneCue { cue, host } in cues {
            let origin = match host {
                Some(host) => TextOrigin::Host(host),
                None if cue.is_local => TextOrigin::ThisMachine,
                None => TextOrigin::Unknown,
            };
            let maker = TemplateMaker {
                evidence: Evidence {
                    origin,
                    pids: &self.pids,
                    typed: &self.typed,
                    overwritten: &cue.overwritten,
                    secrets: &secret_values,
                    variables: self.captures.variables(),
                    ..Evidence::new(&self.facts.machine, self.facts.started, at)
                },
                secrets: &self.secrets,
                repeated_lines: &repeated_lines,
            };
            steps.push(if self.options.checks_output {
                maker.cue_steps(cue)
            } else {
                let output = OutputCheck::Unchecked;
                maker.cue_steps(&Cue {
                    output,
                    ..cue.clone()
                })
            });
        }
        if steps.len() == 1 {
            steps.remove(0)
        } else {
            hosts::majority(steps)
        }
    }

    pub fn write_cue(&mut self, cue: CueSteps, placement: CuePlacement) {
        if cue.waits.is_empty() {
            return;
        }
        let follows_selection = self.builder.write_selection();
        self.take_back_given_wait(&cue.waits[0].step);
        let continues_paragraph = cue.block.is_empty()
            && match self.builder.steps().last() {
                Some(Step::Wait(_)) => true,
                // The person is still putting one answer together.
                Some(Step::Press(keys)) => keys
                    .last()
                    .is_some_and(|key| *key != Key::ENTER && !key.is_signal()),
                _ => false,
            };
        // A command's status belongs to the command, and the next paragraph begins after it.
        let is_status = matches!(cue.waits[0].step, Step::Wait(Wait::Status(_)));
        let opens_paragraph =
            placement == CuePlacement::BeforeInput && !follows_selection && !continues_paragraph;

        self.write_shaped(cue.block);
        if !is_status && (opens_paragraph || self.builder.has_waiting_comments()) {
            self.builder.begin_paragraph();
        }
        let Some(timeout) = longer_timeout(cue.took) else {
            self.write_shaped(cue.waits);
            return;
        };
        // Only the first wait gets the longer timeout. The others keep the default.
        let mut waits = cue.waits;
        let later_waits = waits.split_off(1);
        self.builder.push(Step::Timeout(timeout));
        self.write_shaped(waits);
        self.builder.push(Step::DefaultTimeout);
        self.write_shaped(later_waits);
    }

    fn write_shaped(&mut self, steps: Vec<ShapedStep>) {
        for ShapedStep { step, values } in steps {
            self.builder.push(step);
            for value in values {
                self.captures
                    .note_printed(self.builder.steps().len() - 1, value);
            }
        }
    }

    /// Writes an input to a program that draws in `style`.
    pub fn write_input(&mut self, action: &InputAction, style: DrawingStyle, ending: InputEnding) {
        let then_enter = ending == InputEnding::Enter;
        let follows_status = matches!(
            self.builder.steps(),
            [.., Step::Wait(Wait::Status(_))]
                | [.., Step::Wait(Wait::Status(_)), Step::DefaultTimeout]
        );
        if !self.builder.write_selection() && follows_status {
            self.builder.begin_paragraph();
        }
        let send = if then_enter {
            Step::SendLine
        } else {
            Step::Send
        };
        let step = match action {
            InputAction::Text(text) if text == b" " && !then_enter => Step::Press(vec![SPACE]),
            InputAction::Text(text) | InputAction::Single(Input::Bytes(text)) => {
                send(self.input_template(text))
            }
            InputAction::Single(Input::Paste(text)) => Step::Paste(self.input_template(text)),
            InputAction::Single(Input::Key(key)) => match key.text() {
                Some(c) if c != ' ' && style != DrawingStyle::FullScreen => {
                    Step::Send(Template::literal(c.to_string()))
                }
                _ => Step::Press(vec![*key]),
            },
            InputAction::Single(Input::Mouse(mouse)) => Step::Mouse(*mouse),
            InputAction::Single(Input::Focus(_)) => return,
            InputAction::Secret {
                value,
                question,
                mask,
                is_echoed,
            } => {
                let name = self.name_secret(value, question, *mask);
                if then_enter && !is_echoed {
                    Step::Secret(name)
                } else {
                    send(Template::name(&name))
                }
            }
        };
        self.builder.push(step);
    }

    fn name_secret(&mut self, value: &[u8], question: &str, mask: Option<char>) -> String {
        let name = self.secrets.name_for(value, question);
        self.remove_secrets();
        // The masks would tell the secret's length, and a replay's secret may have another.
        let length = String::from_utf8_lossy(value).chars().count();
        for mask in mask.into_iter().chain(['*']) {
            self.secrets
                .hide(mask.to_string().repeat(length).as_bytes());
        }
        name
    }

    /// The template for typed text, with variables for the values that a program had printed.
    fn input_template(&mut self, bytes: &[u8]) -> Template {
        let text = String::from_utf8_lossy(bytes);
        while let Some((step, value)) = self.captures.take_value_in(&text) {
            if let Some(template) = self.builder.template_mut(step) {
                self.captures.capture(template, &value);
            }
        }
        self.typed.push_str(&text);
        self.typed.push('\n');
        let excess = self
            .typed
            .ceil_char_boundary(self.typed.len().saturating_sub(TYPED_LIMIT));
        self.typed.drain(..excess);

        let mut newest_first = self.given_templates.iter().rev();
        let given = newest_first.find_map(|given| given.restore_in(bytes));
        let template = given.unwrap_or_else(|| Template::literal(bytes));
        self.secrets.name_those_in(&template);
        let template = self.secrets.remove_from_input(&template);
        self.captures.use_variables(&template)
    }

    /// Takes back the steps from `start` on, if they are no more than input with its cues.
    /// Returns false if other steps are among them, and then all stay.
    pub fn take_back_input(&mut self, start: usize) -> bool {
        let mut later = self.builder.steps().iter().skip(start);
        let is_only_input =
            later.all(|step| step.is_input() || matches!(step, Step::Blank | Step::Wait(_)));
        if is_only_input {
            self.take_back(start);
        }
        is_only_input
    }

    /// Takes back the steps from `start` on.
    pub fn take_back(&mut self, start: usize) {
        self.builder.truncate(start);
        self.captures.forget_from(start);
    }
}

fn checked_lines(cue: &Cue) -> Vec<&str> {
    let mut texts = Vec::new();
    if let OutputCheck::Lines(lines) = &cue.output {
        for line in lines {
            if let CheckedLine::Text(line) = line {
                texts.push(line.text.as_str());
            }
        }
    }
    texts
}
