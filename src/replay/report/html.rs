//! The HTML report: one page that holds all it needs.
//!
//! The reports go into `page.html` as JSON. Its script shows them only as text nodes, so nothing
//! that a program printed can become markup.

use serde_json::{Value, json};

use super::run_report::RunReport;

const PAGE: &str = include_str!("page.html");
/// The place in the page where the JSON goes.
const PLACEHOLDER: &str = "/* reports */";

pub fn render(reports: &[RunReport]) -> String {
    let mut entries = Vec::new();
    for report in reports {
        entries.push(json!({
            "name": report.name(),
            "result": report.json(),
            "timeline": report.timeline,
        }));
    }
    // With no `<` in it, the JSON cannot close the element that holds it.
    let data = Value::Array(entries).to_string().replace('<', "\\u003c");
    PAGE.replace(PLACEHOLDER, &data)
}
