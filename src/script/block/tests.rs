use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;

use super::*;
use crate::script::{OutputLine, Step, Template, VariableScope, parse_line};

fn text(source: &str) -> OutputLine {
    OutputLine::Text(Template::parse(source))
}

#[test]
fn long_output_keeps_forty_lines_at_each_end() {
    let kept = abridge((0..1000).collect());
    assert_eq!(kept.len(), 81);
    assert_eq!(kept[39..=41], [Some(39), None, Some(960)]);
}

#[test]
fn a_block_of_many_gaps_that_does_not_match_is_refused_without_backtracking() {
    let mut block = Vec::new();
    for _ in 0..200 {
        block.extend([OutputLine::AnyLines, text("{{any}}a{{any}}")]);
    }
    block.extend([OutputLine::AnyLines, text("b"), OutputLine::AnyLines]);
    let lines = vec!["a".repeat(20); 2000];

    let mut scope = VariableScope::default();
    assert!(!matches(&mut scope, &block, &lines));
    assert!(difference(&mut scope, &block, &lines).contains(&('-', "b".into())));
}

/// Matches a block without names by trying every length for each `...`.
fn matches_by_backtracking(block: &[OutputLine], lines: &[String]) -> bool {
    match block {
        [] => lines.is_empty(),
        [OutputLine::AnyLines, rest @ ..] => {
            (0..=lines.len()).any(|skipped| matches_by_backtracking(rest, &lines[skipped..]))
        }
        [OutputLine::Unordered(_), ..] => unreachable!("these blocks are in order"),
        [OutputLine::Text(expected), rest @ ..] => {
            lines.first() == Some(&expected.source()) && matches_by_backtracking(rest, &lines[1..])
        }
    }
}

fn any_output_line() -> impl Strategy<Value = OutputLine> {
    weighted(0.7, "[ab]").prop_map(|source| match source {
        Some(source) => text(&source),
        None => OutputLine::AnyLines,
    })
}

proptest! {
    #![proptest_config(crate::seeded(1000))]

    #[test]
    fn blocks_match_as_a_plain_search_says(
        block in vec(any_output_line(), 0..6),
        lines in vec("[ab]", 0..6),
    ) {
        let expected = matches_by_backtracking(&block, &lines);
        let mut scope = VariableScope::default();
        prop_assert_eq!(matches(&mut scope, &block, &lines), expected);
        let rows = align(&mut scope, &block, &lines);
        prop_assert_eq!(rows.iter().all(|row| !row.differs()), expected);
    }
}

fn block_of(source: &str) -> Vec<OutputLine> {
    let mut block = Vec::new();
    for line in source.lines() {
        let Ok(Step::Output(expected)) = parse_line(line) else {
            panic!("`{line}` is no output line");
        };
        block.push(expected);
    }
    block
}

fn lines_of(output: &str) -> Vec<String> {
    output.lines().map(String::from).collect()
}

fn is_match(block: &str, output: &str) -> bool {
    matches(
        &mut VariableScope::default(),
        &block_of(block),
        &lines_of(output),
    )
}

/// Returns the rows of the difference that have a sign.
fn changed_rows(block: &str, output: &str) -> Vec<String> {
    let rows = difference(
        &mut VariableScope::default(),
        &block_of(block),
        &lines_of(output),
    );
    let changed = rows.iter().filter(|(sign, _)| *sign != ' ');
    changed.map(|(sign, row)| format!("{sign}{row}")).collect()
}

/// Returns the value of `id` after the block has been checked.
fn captured_id(block: &str, output: &str) -> Option<String> {
    let mut scope = VariableScope::default();
    match_and_capture(&mut scope, &block_of(block), &lines_of(output));
    Some(String::from_utf8_lossy(scope.get("id")?).into_owned())
}

#[test]
fn a_wide_unordered_line_leaves_a_narrow_one_its_match() {
    let block = "~ {{word}} ok\n~ a {{word}}";
    assert!(is_match(block, "a ok\nb ok"));
    assert!(is_match(block, "b ok\na ok"));
    assert!(!is_match(block, "b ok\nc ok"));
}

#[test]
fn unordered_lines_change_places_only_with_their_neighbours() {
    let block = "~ a\n~ b\n| middle\n~ c\n...\n~ d\n~ e\n...";
    assert!(is_match(block, "b\na\nmiddle\nc\nd\nx\ne\nd\ny"));
    assert!(!is_match(block, "c\na\nmiddle\nb\nd\ne"));
}

#[test]
fn a_difference_in_unordered_lines_shows_only_what_is_missing_and_extra() {
    let block = "| start\n~ a\n~ b\n~ c\n| end";
    assert_eq!(changed_rows(block, "start\nc\nx\na\nend"), ["-b", "+x"]);
    assert_eq!(changed_rows(block, "start\nc\na\na\nend"), ["-b", "+a"]);
    assert_eq!(changed_rows(block, "start\nc\nb\nend"), ["-a"]);
}

#[test]
fn thousands_of_unordered_lines_are_paired() {
    let mut block = "~ {{word}} ok\n".repeat(5000);
    let mut output = String::new();
    for number in 0..5000 {
        block += &format!("~ {number} ok\n");
        output += &format!("{0} ok\n{0} ok\n", 4999 - number);
    }
    assert!(is_match(&block, &output));
}

#[test]
fn a_block_captures_only_when_all_of_it_matches() {
    let block = "...\n| made {{id=hex}}\n| done";
    assert_eq!(captured_id(block, "made 1a\nmade 2b\ndone").unwrap(), "2b");
    assert_eq!(captured_id(block, "made 1a\nfailed"), None);
    assert_eq!(
        captured_id("~ {{id=word}} ok\n~ a ok", "a ok\nb ok").unwrap(),
        "b"
    );
}

#[test]
fn a_block_may_repeat_what_it_has_captured() {
    let block = "...\n| made {{id=hex}}\n...\n| kept {{id}}";
    assert_eq!(
        captured_id(block, "made 1a\nmade 2b\nkept 2b").unwrap(),
        "2b"
    );
    assert_eq!(
        changed_rows(block, "made 1a\nkept 2b"),
        ["-kept {{id}}", "+kept 2b"]
    );
    assert!(is_match("| {{id=hex}} is {{id}}", "1a is 1a"));
    assert!(!is_match("| {{id=hex}} is {{id}}", "1a is 2b"));
}

/// Matches `~` lines by trying each of them for the first printed line.
fn matches_in_some_order(block: &[OutputLine], lines: &[String]) -> bool {
    let Some((first, later_lines)) = lines.split_first() else {
        return block.is_empty();
    };
    (0..block.len()).any(|index| {
        let mut others = block.to_vec();
        let chosen = others.remove(index).template().unwrap().source();
        let fits = chosen
            .replace("{{any}}", "")
            .chars()
            .all(|c| first.contains(c));
        fits && matches_in_some_order(&others, later_lines)
    })
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn unordered_lines_match_if_some_order_does(rows in vec(("[abc]", "[abc]{2}"), 0..6)) {
        let mut block = Vec::new();
        let mut lines = Vec::new();
        for (letter, line) in rows {
            let source = ["{{any}}", &letter, "{{any}}"].concat();
            block.push(OutputLine::Unordered(Template::parse(&source)));
            lines.push(line);
        }
        let expected = matches_in_some_order(&block, &lines);
        let mut scope = VariableScope::default();
        prop_assert_eq!(matches(&mut scope, &block, &lines), expected);
        let aligned = align(&mut scope, &block, &lines);
        prop_assert_eq!(aligned.iter().all(|row| !row.differs()), expected);
    }
}
