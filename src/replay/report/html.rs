//! One page that holds all it needs. The outcomes go in as JSON, and reach the page only as text nodes.

use serde_json::json;

use super::RunReport;

pub fn render(outcomes: &[RunReport]) -> String {
    let entry = |outcome: &RunReport| json!({"name": outcome.name(), "result": outcome.json(), "film": outcome.timeline});
    let data = json!(outcomes.iter().map(entry).collect::<Vec<_>>()).to_string();
    include_str!("page.html").replace("/* outcomes */", &data.replace('<', "\\u003c"))
}
