//! Puts hosts that printed the same into one group, and shows how the other groups differ.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::ranges;
use crate::diff;
use crate::generalize::shape_by_spelling;

/// What one host printed.
#[derive(Clone, Debug, Default)]
pub struct HostOutput {
    pub host: String,
    pub lines: Vec<String>,
    /// How the host ended, such as `exit 1` or `timed out`. It is empty when all went well.
    pub note: String,
}

/// Hosts that have the same lines and the same note.
#[derive(Debug)]
pub struct OutputGroup {
    pub hosts: Vec<String>,
    pub lines: Vec<String>,
    pub note: String,
}

/// What has to be equal for two hosts to be in one group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Exact,
    /// Each host's own name is ignored, and so are times, addresses and the like. A group's lines
    /// have `{{host}}`, `{{time}}` and so on in their place.
    Loose,
}

/// Returns the groups, the largest first. Those of one size are in the order of their first hosts.
pub fn group_outputs(
    outputs: impl IntoIterator<Item = HostOutput>,
    comparison: Comparison,
) -> Vec<OutputGroup> {
    let mut groups: Vec<OutputGroup> = Vec::new();
    let mut index_by_content: HashMap<(Vec<String>, String), usize> = HashMap::new();
    for mut output in outputs {
        if comparison == Comparison::Loose {
            for line in &mut output.lines {
                *line = shape_by_spelling(line, &output.host).template().source();
            }
        }
        let content = (output.lines, output.note);
        if let Some(&index) = index_by_content.get(&content) {
            groups[index].hosts.push(output.host);
            continue;
        }
        index_by_content.insert(content.clone(), groups.len());
        let (lines, note) = content;
        let hosts = vec![output.host];
        groups.push(OutputGroup { hosts, lines, note });
    }
    groups.sort_by_key(|group| Reverse(group.hosts.len()));
    groups
}

impl OutputGroup {
    /// Returns the hosts' names, folded: `web[1-3]`.
    pub fn label(&self) -> String {
        ranges::fold(self.hosts.iter().map(String::as_str))
    }

    /// Returns the label with the number of hosts and the note: `web[1-3] (3)  exit 1`.
    pub fn title(&self) -> String {
        let mut title = self.label();
        if self.hosts.len() > 1 {
            title.push_str(&format!(" ({})", self.hosts.len()));
        }
        format!("{title}  {}", self.note).trim_end().to_owned()
    }

    /// Returns the lines to show, each with the sign that it has in a diff. They are the difference
    /// from `majority` if both groups have lines, and otherwise the group's own, with blank signs.
    pub fn rows(&self, majority: Option<&Self>) -> Vec<(char, String)> {
        if let Some(majority) = majority
            && !majority.lines.is_empty()
            && !self.lines.is_empty()
        {
            return diff::lines(&majority.lines, &self.lines);
        }
        self.lines.iter().map(|line| (' ', line.clone())).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn output(host: &str, time: &str, version: &str) -> HostOutput {
        HostOutput {
            host: host.into(),
            lines: vec![format!("{host} at {time}"), version.into()],
            note: String::new(),
        }
    }

    #[test]
    fn puts_the_majority_first_and_can_ignore_what_always_differs() {
        let outputs = [
            output("w1", "10:01:00", "v1"),
            output("w2", "10:02:00", "v2"),
            output("w3", "10:03:00", "v2"),
        ];
        assert_eq!(group_outputs(outputs.clone(), Comparison::Exact).len(), 3);

        let groups = group_outputs(outputs, Comparison::Loose);
        let titles: Vec<String> = groups.iter().map(OutputGroup::title).collect();
        assert_eq!(titles, ["w[2-3] (2)", "w1"]);
        assert_eq!(
            groups[1].rows(groups.first()),
            [
                (' ', "{{host}} at {{time}}".into()),
                ('-', "v2".into()),
                ('+', "v1".into())
            ]
        );
    }
}
