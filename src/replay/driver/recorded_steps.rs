//! The steps of a call that go into a recording, beyond the inputs and spawns that the engine's events tell.

use crate::engine::{Engine, Listener, PaneId, Panes};
use crate::replay::runner::Runner;
use crate::script::{Step, StepRole, Template};

/// A listener that may be recording what is driven.
pub trait DriverListener: Listener {
    fn is_writing_script(&self) -> bool;

    /// While this is true, each input is a caller's and no person's.
    fn set_driving(&mut self, is_driving: bool);

    /// The caller's next inputs are the same for all these panes. With none, that is over.
    fn set_broadcast(&mut self, panes: &[PaneId]);

    /// These steps have passed in the `current` panes, and have captured these variables.
    fn record_steps(
        &mut self,
        current: &[PaneId],
        steps: Vec<Step>,
        captured: Vec<(String, String)>,
        panes: &Panes,
    );

    /// The next step types or spawns `text`, which it has made from a template with variables.
    fn record_template(&mut self, template: Template, text: Vec<u8>);

    /// The steps that follow may type this secret.
    fn add_named_secret(&mut self, name: &str, value: &[u8]);
}

/// Refuses a step that would leave a script which cannot be replayed.
pub fn check_recordable(step: &Step) -> Result<(), String> {
    match step {
        Step::Isolate(_) => Err("a recording cannot move to another temporary folder; \
                                 start it with `retake record --isolate`"
            .into()),
        Step::Ssh(_) => {
            Err("a recording cannot log in midway; start it with `retake hive -o FILE`".into())
        }
        _ => Ok(()),
    }
}

/// Passes on the templates of a step that is about to begin, since a replay may fill in other values.
pub fn record_templates(step: &Step, runner: &Runner, listener: &mut impl DriverListener) {
    if !matches!(step.role(), StepRole::Input | StepRole::OpenPanes) {
        return;
    }
    for (template, _) in step.templates() {
        // The recorder follows the folder in its own way, so `{{cwd}}` may mean another there.
        if template.as_literal().is_none() && !template.has_name("cwd") {
            listener.record_template(template.clone(), runner.scope().expand(template));
        }
    }
}

/// Passes on the steps of one call as they pass.
#[derive(Default)]
pub struct PassedSteps {
    /// An output block is checked by the wait after it, so it stays here until that wait has passed.
    block: Vec<Step>,
}

impl PassedSteps {
    pub fn record(
        &mut self,
        step: Step,
        runner: &Runner,
        engine: &mut Engine<impl DriverListener>,
    ) {
        if step.is_output() {
            self.block.push(step);
            return;
        }
        let steps = match step {
            Step::Wait(_) => {
                self.block.push(step);
                std::mem::take(&mut self.block)
            }
            _ if is_recorded(&step) => vec![step],
            _ => return,
        };
        let captured = captured_variables(&steps, runner);
        let (listener, panes) = engine.listener_and_panes();
        listener.record_steps(runner.current_panes(), steps, captured, panes);
    }
}

fn is_recorded(step: &Step) -> bool {
    match step {
        // What an `answer` types is recorded as input, and a spawn with its size and its folder.
        Step::Answer { .. } | Step::Size(_) | Step::Cwd(_) => false,
        // How long a caller cares to wait says nothing of how long a slower machine needs.
        Step::Timeout(_) | Step::DefaultTimeout | Step::Idle(_) => false,
        // The steps of an included file pass one by one.
        Step::Include(_) | Step::Format(_) | Step::Blank => false,
        Step::Signal(_) => true,
        _ => step.role() == StepRole::Independent,
    }
}

fn captured_variables(steps: &[Step], runner: &Runner) -> Vec<(String, String)> {
    let mut variables = Vec::new();
    for (template, _) in steps.iter().flat_map(Step::templates) {
        for (name, _) in template.captures() {
            let value = runner.scope().get(name).unwrap_or_default();
            variables.push((name.to_owned(), String::from_utf8_lossy(value).into_owned()));
        }
    }
    variables
}
