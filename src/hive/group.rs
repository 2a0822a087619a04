//! Folding hosts with the same answer into one block, and showing how the others differ.

use std::collections::HashMap;

use super::ranges;
use crate::script::volatile::Surroundings;

/// What one host said.
#[derive(Clone, Debug, Default)]
pub struct HostOutput {
    pub host: String,
    pub lines: Vec<String>,
    /// How it ended, if that is worth saying: `exit 1`, `timed out`.
    pub note: String,
}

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
    /// Each host's own name is ignored, and so are times, addresses and the like.
    Loose,
}

/// The largest group comes first. `loose` ignores each host's own name and all that is volatile.
pub fn group_outputs(
    answers: impl IntoIterator<Item = HostOutput>,
    comparison: Comparison,
) -> Vec<OutputGroup> {
    let (mut groups, mut known) = (Vec::new(), HashMap::new());
    for HostOutput {
        host,
        mut lines,
        note,
    } in answers
    {
        if comparison == Comparison::Loose {
            let surroundings = Surroundings::of_host(&host);
            lines
                .iter_mut()
                .for_each(|line| *line = surroundings.line(line, "").source());
        }
        let index = *known
            .entry((lines, note))
            .or_insert_with_key(|(lines, note)| {
                groups.push(OutputGroup {
                    hosts: Vec::new(),
                    lines: lines.clone(),
                    note: note.clone(),
                });
                groups.len() - 1
            });
        groups[index].hosts.push(host);
    }
    groups.sort_by_key(|group| std::cmp::Reverse(group.hosts.len()));
    groups
}

impl OutputGroup {
    pub fn label(&self) -> String {
        ranges::fold(self.hosts.iter().map(String::as_str))
    }

    /// `web[1-3] (3)  exit 1`.
    pub fn title(&self) -> String {
        let count = if self.hosts.len() > 1 {
            format!(" ({})", self.hosts.len())
        } else {
            String::new()
        };
        format!("{}{count}  {}", self.label(), self.note)
            .trim_end()
            .to_owned()
    }

    /// Its lines, each with a blank; or, against a `majority`, the difference.
    pub fn rows(&self, majority: Option<&Self>) -> Vec<(char, String)> {
        match majority.filter(|majority| !self.lines.is_empty() && !majority.lines.is_empty()) {
            Some(majority) => crate::diff::lines(&majority.lines, &self.lines),
            None => self.lines.iter().map(|line| (' ', line.clone())).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn puts_the_majority_first_and_can_ignore_what_always_differs() {
        let answers = || {
            [("w1", 1), ("w2", 2), ("w3", 2)].map(|(host, version)| HostOutput {
                host: host.into(),
                lines: vec![
                    format!("{host} at 10:0{}:00", &host[1..]),
                    format!("v{version}"),
                ],
                note: String::new(),
            })
        };
        assert_eq!(group_outputs(answers(), Comparison::Exact).len(), 3);
        let groups = group_outputs(answers(), Comparison::Loose);
        assert_eq!(
            groups.iter().map(OutputGroup::title).collect::<Vec<_>>(),
            ["w[2-3] (2)", "w1"]
        );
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
