//! JUnit XML.

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestRerun, TestSuite};

use super::{RunReport, RunStatus};

/// XML cannot hold these two even as references.
fn legal(text: &str) -> String {
    text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

fn case(outcome: &RunReport) -> TestCase {
    let mut status = match outcome.status {
        RunStatus::Passed | RunStatus::Flaky => TestCaseStatus::success(),
        RunStatus::Failed => TestCaseStatus::non_success(NonSuccessKind::Failure),
        RunStatus::Error => TestCaseStatus::non_success(NonSuccessKind::Error),
        RunStatus::Skipped => TestCaseStatus::skipped(),
    };
    let headline = |message: &str| legal(message.lines().next().unwrap_or_default());
    let mut earlier = &outcome.messages[..];
    if let (true, [rest @ .., last]) = (outcome.has_failed(), earlier) {
        status
            .set_message(headline(last))
            .set_description(legal(last));
        earlier = rest;
    }
    for message in earlier {
        let mut rerun = TestRerun::new(NonSuccessKind::Failure);
        rerun
            .set_message(headline(message))
            .set_description(legal(message));
        status.add_rerun(rerun);
    }
    let mut case = TestCase::new(legal(&outcome.name()), status);
    case.set_classname("retake").set_time(outcome.time);
    case
}

pub fn render(outcomes: &[RunReport]) -> Result<String, String> {
    let (mut report, mut suite) = (Report::new("retake"), TestSuite::new("retake"));
    suite
        .add_test_cases(outcomes.iter().map(case))
        .set_time(outcomes.iter().map(|outcome| outcome.time).sum());
    report
        .add_test_suite(suite)
        .to_string()
        .map_err(|error| error.to_string())
}
