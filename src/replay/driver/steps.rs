//! What the driver has to know about a step before it is run.

use super::messages::Call;
use crate::engine::{Pane, PaneId, Panes};
use crate::script::{Script, Step, StepRole, parse_line};
use crate::term::Key;

/// Adds an example to the error of a call that has no steps at all, but perhaps a bare command.
pub fn with_advice(error: String, call: &Call) -> String {
    if call.steps.iter().any(|step| parse_line(step).is_ok()) {
        return error;
    }
    format!(
        "{error}\nA step is a line of a script, such as 'sendline \"ls -l\"' or 'press Ctrl-C'."
    )
}

/// Finds what is wrong with a call's steps in the panes as they are.
pub fn check_steps(
    steps: &Script,
    current: &[PaneId],
    panes: &Panes,
    check: impl Fn(&Step) -> Result<(), String>,
) -> Result<(), String> {
    let mut has_pane = !current.is_empty();
    for located in steps.steps() {
        let step = &located.step;
        check(step)?;
        match (step.role(), step) {
            (_, Step::Interact) => {
                return Err("`do` has no `interact`; a person can attach at any time".into());
            }
            (StepRole::OpenPanes, _) | (_, Step::On(_)) => has_pane = true,
            (StepRole::Output | StepRole::Independent, _) => {}
            _ if has_pane => has_pane = *step != Step::Close,
            _ => {
                let names: Vec<&str> = panes.iter().map(Pane::name).collect();
                return Err(match names.first() {
                    Some(name) => {
                        format!("no pane is chosen; begin with a step such as `on {name}`")
                    }
                    None => "there is no pane yet; `spawn` a program first".into(),
                });
            }
        }
    }
    Ok(())
}

/// True for an input that is meant for a busy program, such as Ctrl-C.
pub fn interrupts(step: &Step) -> bool {
    match step {
        Step::Press(keys) => keys.first().is_some_and(|key| key.is_signal()),
        Step::Send(text) => matches!(text.as_literal(), Some(b"\x03" | b"\x1a" | b"\x1c")),
        _ => false,
    }
}

/// True for an input that ends with Enter.
pub fn enters_line(step: &Step) -> bool {
    match step {
        Step::SendLine(_) | Step::Secret(_) => true,
        Step::Press(keys) => keys.last() == Some(&Key::ENTER),
        Step::Send(text) => matches!(text.as_literal(), Some([.., b'\r' | b'\n'])),
        _ => false,
    }
}
