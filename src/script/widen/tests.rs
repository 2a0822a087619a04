use proptest::prelude::*;

use super::*;
use crate::script::block::matches;
use crate::script::{Anchor, OutputLine, Step, Template, VariableScope, parse_line};

#[track_caller]
fn assert_relaxes(old: &str, new: &str, wanted: &str) {
    let mut scope = VariableScope::default();
    let relaxed = relax(
        &mut scope,
        &Template::parse(old),
        Anchor::Line,
        new,
        &mut NoCaptures,
    );
    assert_eq!(relaxed.source(), wanted);
}

fn to_lines(text: &str) -> Vec<String> {
    text.lines().map(String::from).collect()
}

fn relax_lines(block: &[OutputLine], lines: &[String]) -> Vec<OutputLine> {
    relax_block(&mut VariableScope::default(), block, lines, &mut NoCaptures).concat()
}

/// Relaxes a block, which is given as a script has it, for the `printed` lines.
#[track_caller]
fn assert_block_relaxes(block: &str, printed: &str, wanted: &str) {
    let mut old = Vec::new();
    for line in block.lines() {
        let Ok(Step::Output(line)) = parse_line(line) else {
            panic!("`{line}` is no line of a block");
        };
        old.push(line);
    }
    let mut relaxed = Vec::new();
    for line in relax_lines(&old, &to_lines(printed)) {
        relaxed.push(Step::Output(line).to_string());
    }
    assert_eq!(relaxed.join("\n"), wanted);
}

#[test]
fn relaxing_takes_the_narrowest_shape() {
    assert_relaxes(
        "job 17 took {{duration}}",
        "job 204 took 3s",
        "job {{number}} took {{duration}}",
    );
    assert_relaxes("by ann", "by bob", "by {{word}}");
    assert_relaxes("is queued", "is running", "is {{word}}");
    assert_relaxes("out.Ab3dEf9h (12)", "out.q7ZxK2mP (12)", "out.{{id}} (12)");
    assert_relaxes(
        "on worker12, job_77",
        "on worker7, job_81",
        "on worker{{number}}, job_{{number}}",
    );
    assert_relaxes("1/4 ready", "2/5 ready", "{{number}}/{{number}} ready");
}

#[test]
fn a_value_that_differs_in_a_part_is_widened_whole() {
    assert_relaxes(
        "at 10:15:07 sharp",
        "at 10:15:09 sharp",
        "at {{time}} sharp",
    );
    assert_relaxes("offset -5", "offset -3", "offset {{number}}");
    assert_relaxes("12 MiB left", "13 MiB left", "{{size}} left");
    assert_relaxes("key ab3/Xq9+zz1", "key Qr7/b2Ke+a", "key {{id}}");
}

#[test]
fn a_shape_that_still_matches_stays_beside_a_difference() {
    assert_relaxes(
        "api-{{hex}}-x7k2p 1/1",
        "api-3f9a-bq4zw 1/1",
        "api-{{hex}}-{{word}} 1/1",
    );
    assert_relaxes(
        "{{timestamp}} 17",
        "Apr 5 2031 at 06:07 18 ok",
        "{{timestamp}} {{word}}",
    );
}

#[test]
fn a_shape_that_was_too_narrow_gets_wider_and_goes_on_capturing() {
    assert_relaxes("made {{job=number}}.", "made 7f3.", "made {{job=word}}.");
}

#[test]
fn dots_may_be_any_number() {
    assert_relaxes("Waiting..... done", "Waiting.. done", "Waiting{{bar}} done");
    assert_relaxes("Waiting. done", "Waiting done", "Waiting{{bar}} done");
}

#[test]
fn padding_stretches() {
    assert_relaxes("NAME   AGE", "NAME     AGE", "NAME   {{pad}}AGE");
    assert_relaxes("[15%] ok", "[ 5%] ok", "[{{pad}}{{number}}%] ok");
}

#[test]
fn numbers_stay_in_their_columns() {
    assert_relaxes(
        "a 1 2 3 4 5",
        "a 2 3 4 5 6",
        &format!("a{}", " {{number}}".repeat(5)),
    );
}

#[test]
fn another_sentence_is_one_value() {
    assert_relaxes(
        "Motto: look before the leap",
        "Motto: mind the small gap",
        "Motto: {{any}}",
    );
}

#[test]
fn updating_keeps_the_names_that_still_match() {
    let mut scope = VariableScope::default();
    let old = Template::parse("job 17 took {{duration}}");
    let literal = |text: &str| Template::literal(text);
    let updated = update(&mut scope, &old, Anchor::Line, "job 204 took 3s", literal);
    assert_eq!(updated.unwrap().source(), "job 204 took {{duration}}");
}

#[test]
fn a_picture_goes_whole_and_its_title_stays() {
    assert_block_relaxes(
        "| +--[RSA 3072]--+\n| |  .o+ E |\n| |        |\n| | S =oB  |\n| |        |\n| +--[SHA256]--+",
        "+--[RSA 3072]--+\n| *.  oo |\n|        |\n|  S..X. |\n|        |\n+--[SHA256]--+",
        "| +--[RSA 3072]--+\n...\n| +--[SHA256]--+",
    );
}

#[test]
fn jobs_that_kept_their_places_by_chance_become_unordered_too() {
    assert_block_relaxes(
        "| Running 4 jobs\n| job a ok\n| job b ok\n| job c ok\n| job d ok\n| All is well",
        "Running 4 jobs\njob a ok\njob c ok\njob b ok\njob d ok\nAll is well",
        "| Running 4 jobs\n~ job a ok\n~ job b ok\n~ job c ok\n~ job d ok\n| All is well",
    );
}

#[test]
fn lines_may_both_move_and_change() {
    assert_block_relaxes(
        "| lint used 12\n| test used 31",
        "test used 35\nlint used 14",
        "~ lint used {{number}}\n~ test used {{number}}",
    );
}

#[test]
fn a_column_that_differed_in_one_row_is_widened_in_all() {
    assert_block_relaxes(
        "| Disk  Size  Used\n| root  900   17\n| home  500   40",
        "Disk  Size  Used\nroot  900   18\nhome  500   40",
        "| Disk  {{pad}}Size  Used\n| root  900   {{number}}\n| home  500   {{number}}",
    );
}

#[test]
fn the_borders_of_a_widened_table_stretch() {
    assert_block_relaxes(
        "| +---+----+\n| | a | 17 |\n| | b | 40 |",
        "+---+----+\n| a | 18 |\n| b | 40 |",
        "| +{{rule}}+{{rule}}+\n| | a | {{number}} |\n| | b | {{number}} |",
    );
}

#[test]
fn labelled_values_and_sentences_are_no_column() {
    for (seed, result) in [
        ("Seed:  ", "Rows:  12"),
        ("seed   ", "rows   12"),
        ("seed = ", "rows = 12"),
        ("Using seed ", "Exit code 0"),
        ("", "12"),
    ] {
        assert_block_relaxes(
            &format!("| {seed}4821\n| {result}"),
            &format!("{seed}977\n{result}"),
            &format!("| {seed}{{{{number}}}}\n| {result}"),
        );
    }
}

#[test]
fn a_word_that_differed_in_one_row_is_still_checked_in_the_others() {
    assert_block_relaxes(
        "| a  1  ok\n| b  1  ok",
        "a  1  skipped\nb  1  ok",
        "| a  1  {{word}}\n| b  1  ok",
    );
}

#[test]
fn a_varying_number_of_like_lines_is_one_gap() {
    assert_block_relaxes(
        "| start\n| retry 1\n| retry 2\n| up after 2 tries",
        "start\nretry 1\nup after 1 tries",
        "| start\n...\n| up after {{number}} tries",
    );
}

#[test]
fn a_line_before_all_others_leaves_a_gap_before_them() {
    assert_block_relaxes("| one\n| two", "note\none\ntwo", "...\n| one\n| two");
}

#[test]
fn a_line_may_repeat_a_capture_and_differ_elsewhere() {
    assert_block_relaxes(
        "| made {{job=hex}}\n| ran {{job}} with seed 12",
        "made 3f\nran 3f with seed 77",
        "| made {{job=hex}}\n| ran {{job}} with seed {{number}}",
    );
}

fn any_lines() -> impl Strategy<Value = Vec<String>> {
    let line = "(( |  )?(a|job|ok|12|7|-3|3f9a|10:15|4K|\\.\\.|\\||:|é)){0,4}";
    prop::collection::vec(line, 0..5)
}

proptest! {
    #![proptest_config(crate::seeded(100))]

    #[test]
    fn a_relaxed_block_matches_both_runs(first in any_lines(), second in any_lines()) {
        let block: Vec<OutputLine> =
            first.iter().map(|line| OutputLine::Text(Template::literal(line))).collect();
        let relaxed = relax_lines(&block, &second);
        let mut scope = VariableScope::default();
        prop_assert!(matches(&mut scope, &relaxed, &first), "{relaxed:?}");
        prop_assert!(matches(&mut scope, &relaxed, &second), "{relaxed:?}");
    }
}
