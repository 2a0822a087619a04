//! The JUnit XML report, with one test case for each run.

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestRerun, TestSuite};

use super::run_report::{RunReport, RunStatus};

pub fn render(reports: &[RunReport]) -> Result<String, String> {
    let mut suite = TestSuite::new("retake");
    suite.add_test_cases(reports.iter().map(test_case));
    suite.set_time(reports.iter().map(|report| report.time).sum());

    let mut document = Report::new("retake");
    document.add_test_suite(suite);
    document.to_string().map_err(|error| error.to_string())
}

fn test_case(report: &RunReport) -> TestCase {
    let mut status = match report.status {
        RunStatus::Passed | RunStatus::Flaky => TestCaseStatus::success(),
        RunStatus::Failed => TestCaseStatus::non_success(NonSuccessKind::Failure),
        RunStatus::Error => TestCaseStatus::non_success(NonSuccessKind::Error),
        RunStatus::Skipped => TestCaseStatus::skipped(),
    };

    // The last try gives the case its result, and each failed try before it is a rerun.
    let mut earlier_messages = report.messages.as_slice();
    if report.has_failed()
        && let Some((last, earlier)) = report.messages.split_last()
    {
        status.set_message(first_line(last));
        status.set_description(legal_in_xml(last));
        earlier_messages = earlier;
    }
    for message in earlier_messages {
        let mut rerun = TestRerun::new(NonSuccessKind::Failure);
        rerun.set_message(first_line(message));
        rerun.set_description(legal_in_xml(message));
        status.add_rerun(rerun);
    }

    let mut case = TestCase::new(legal_in_xml(&report.name()), status);
    case.set_classname("retake");
    case.set_time(report.time);
    case
}

fn first_line(message: &str) -> String {
    legal_in_xml(message.lines().next().unwrap_or_default())
}

/// Replaces the two characters that XML cannot hold even as references.
fn legal_in_xml(text: &str) -> String {
    text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
