//! Putting an answer together from what each pane has to tell.

use super::activity::{Activity, wants_password};
use super::excerpt::Excerpt;
use super::messages::{Answer, ProgramState};
use super::new_output::PaneReport;
use crate::engine::Pane;
use crate::hive::group::{Comparison, HostOutput, group_outputs};
use crate::replay::failure::{Failure, describe};

/// `reports` has each pane's name with its report.
pub fn build_answer(
    state: ProgramState,
    mut reports: Vec<(String, PaneReport)>,
    failures: Vec<Failure>,
) -> Answer {
    let mut answer = Answer {
        state,
        error: describe_failures(failures),
        ..Answer::default()
    };
    if let [(_, report)] = &mut reports[..] {
        answer.output = report.lines.join("\n");
        answer.prompt = report.prompt.take().filter(|prompt| !prompt.is_empty());
        answer.cursor = report.cursor.map(|at| [at.col + 1, at.row + 1]);
        answer.highlights = std::mem::take(&mut report.highlights);
        answer.status = report.status;
    } else {
        answer.output = grouped_lines(reports).join("\n");
    }
    answer
}

pub fn program_state(activity: Activity, pane: &mut Pane) -> ProgramState {
    match activity {
        Activity::Ended => ProgramState::Exited,
        Activity::Busy | Activity::Unknown => ProgramState::Running,
        Activity::WantsInput if wants_password(pane) => ProgramState::Password,
        Activity::WantsInput => ProgramState::Waiting,
    }
}

/// The answer shows the screen in its own way, and there is no file that `--update` could repair.
fn describe_failures(mut failures: Vec<Failure>) -> Option<String> {
    for failure in &mut failures {
        failure.screen = None;
        failure.hint.take_if(|hint| hint.contains("--update"));
    }
    (!failures.is_empty()).then(|| describe(&failures))
}

/// The lines of several panes, under their names. Panes that printed the same share one entry.
fn grouped_lines(reports: Vec<(String, PaneReport)>) -> Vec<String> {
    let outputs = reports.into_iter().map(|(host, report)| HostOutput {
        host,
        lines: report.lines,
        note: match report.status {
            Some(status @ 1..) => format!("status {status}"),
            _ => String::new(),
        },
    });
    let mut excerpt = Excerpt::default();
    for group in group_outputs(outputs, Comparison::Exact) {
        excerpt.push(format!("── {}", group.title()));
        for line in group.lines {
            excerpt.push(line);
        }
    }
    excerpt.into_lines()
}
