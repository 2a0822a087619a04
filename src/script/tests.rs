use proptest::prelude::*;

use super::block::abridge;
use super::volatile::Surroundings;
use super::widen::relax;
use super::*;

fn mistake(text: &str) -> String {
    Script::parse("s.take".as_ref(), text.into(), &[])
        .unwrap_err()
        .lines()
        .next()
        .unwrap()
        .into()
}

#[test]
fn a_mistake_names_its_place_and_the_likely_word() {
    for (body, message) in [
        (
            "sendlien \"x\"",
            "3:1: unknown step `sendlien`; did you mean `sendline`?",
        ),
        (
            "press Up Entr",
            "3:10: unknown key `Entr`; did you mean `Enter`?",
        ),
        (
            "expect \"{{durtion}}\"",
            "3:9: unknown name `durtion`; did you mean `duration`?",
        ),
        ("send \"a", "3:6: the closing \" is missing"),
        ("send \"{{date}}\"", "3:7: `date` is a shape"),
        ("expect /(/", "3:8: bad regex"),
        ("expect /(a{1000}){1000}{1000}/", "3:8: bad regex"),
        ("size 9999x9999", "3:6: a size is"),
        ("| never checked", "3:1: this output could never be checked"),
    ] {
        let found = mistake(&format!("retake 1\nspawn cat\n{body}"));
        assert!(found.starts_with(&format!("s.take:{message}")), "{found}");
    }
    assert!(mistake("retake 2").contains("upgrade retake"));
}

fn surroundings() -> Surroundings {
    Surroundings {
        users: vec!["kim".into()],
        hosts: vec!["box".into()],
        pids: vec!["4321".into()],
        cwd: "/home/kim/demo".into(),
        home: "/home/kim".into(),
    }
}

fn source(template: &Template) -> String {
    String::from_utf8(template.source_bytes()).unwrap()
}

#[test]
fn what_will_differ_becomes_a_shape_and_the_rest_stays() {
    for (line, shaped) in [
        (
            "Finished in 2.31s with 0 warnings",
            "Finished in {{duration}} with 0 warnings",
        ),
        (
            "2031-04-05T06:07:08Z started, pid 4242",
            "{{date}}T{{time}} started, pid {{pid}}",
        ),
        (
            "Tue Apr  1 06:07:08 UTC 2031",
            "{{date}} {{time}} {{number}}",
        ),
        (
            "on 10.0.0.7:45123 and 127.0.0.1:8080",
            "on {{ip}}:{{port}} and 127.0.0.1:8080",
        ),
        ("[main 1a2b3c4] Fix 3 typos", "[main {{hex}}] Fix 3 typos"),
        ("[main 1234567] Fix", "[main {{hex}}] Fix"),
        (
            "wrote /tmp/tmp.aB3x/out and /home/kim/demo/a",
            "wrote {{tmp}} and {{cwd}}/a",
        ),
        (
            "123e4567-e89b-12d3-a456-426614174000 at 12.5 MB/s",
            "{{uuid}} at {{rate}}",
        ),
        (
            "-rw-r--r-- 1 kim kim 12 Apr  5 06:07 f",
            "-rw-r--r-- 1 {{user}} {{user}} 12 {{date}} {{time}} f",
        ),
        ("06:07:08 POST / by 4321", "{{time}} POST / by {{pid}}"),
        ("kim on box", "{{user}} on {{host}}"),
        (
            "v1.2.3: 1234567 rows, kept 30 days, defaced",
            "v1.2.3: 1234567 rows, kept 30 days, defaced",
        ),
    ] {
        let template = surroundings().line(line, "");
        assert_eq!(source(&template), shaped);
        assert!(
            surroundings()
                .scope()
                .matches(&template, Anchor::Line, line),
            "{line}"
        );
    }
}

#[test]
fn a_prompt_holds_for_another_user_in_another_folder() {
    let template = surroundings().prompt("kim@box:~/demo$ ");
    assert!(
        VariableScope::new("/ci/x".as_ref(), "/root".as_ref(), "/".as_ref()).matches(
            &template,
            Anchor::Prompt,
            "root@runner-7:/ci/x# "
        )
    );
}

#[test]
fn relaxing_takes_the_narrowest_shape() {
    let relaxed = |old: &str, now: &str| {
        source(&relax(
            &mut VariableScope::default(),
            &Template::parse(old),
            Anchor::Line,
            now,
        ))
    };
    assert_eq!(
        relaxed("job 17 took {{duration}}", "job 204 took 3s"),
        "job {{number}} took {{duration}}"
    );
    assert_eq!(relaxed("by ann", "by bob"), "by {{word}}");
}

#[test]
fn long_output_keeps_forty_lines_at_each_end() {
    let kept = abridge((0..1000).collect());
    assert_eq!(
        (kept.len(), kept[39], kept[40], kept[41]),
        (81, Some(39), None, Some(960))
    );
}

#[test]
fn a_block_of_many_gaps_that_does_not_match_is_refused_without_backtracking() {
    let block: Vec<_> = (0..200)
        .flat_map(|_| {
            [
                OutputLine::AnyLines,
                OutputLine::Text(Template::parse("{{any}}a{{any}}")),
            ]
        })
        .chain([
            OutputLine::AnyLines,
            OutputLine::Text(Template::literal("b")),
            OutputLine::AnyLines,
        ])
        .collect();
    let lines = vec!["a".repeat(20); 2000];
    assert!(!block::matches(
        &mut VariableScope::default(),
        &block,
        &lines
    ));
    assert!(
        block::difference(&mut VariableScope::default(), &block, &lines)
            .contains(&('-', "b".into()))
    );
}

fn template() -> impl Strategy<Value = Template> {
    let text = prop_oneof![
        prop::collection::vec(any::<u8>(), 0..6),
        "[{}a\"'\\\\ $é:#]{0,8}".prop_map(String::into_bytes)
    ];
    prop::collection::vec((text, any::<bool>()), 0..3).prop_map(|parts| {
        let mut template = Template::default();
        for (text, named) in parts {
            template.push_text(&text);
            named.then(|| template.push_name("name"));
        }
        template
    })
}

fn plainly_matches(block: &[OutputLine], lines: &[String]) -> bool {
    match block.split_first() {
        None => lines.is_empty(),
        Some((OutputLine::AnyLines, rest)) => {
            (0..=lines.len()).any(|skipped| plainly_matches(rest, &lines[skipped..]))
        }
        Some((OutputLine::Text(line), rest)) => {
            lines.first().is_some_and(|first| source(line) == *first)
                && plainly_matches(rest, &lines[1..])
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded(1000))]

    #[test]
    fn printing_then_parsing_gives_the_step_back(a in template(), b in template()) {
        let steps = [Step::Send(a.clone()), Step::Answer { pattern: ScriptPattern::Text(a.clone()), reply: b.clone() }, Step::Spawn { name: None, command: vec![a.clone(), b.clone()] }, Step::Env { name: "X".into(), value: a }, Step::Cwd(b)];
        for step in steps {
            prop_assert_eq!(parse_line(&step.to_string()), Ok(step));
        }
    }

    #[test]
    fn any_line_is_a_mistake_or_a_step_that_prints_stably(
        step in prop::sample::select(&["send", "expect", "spawn", "press", "env", "click", "timeout", "answer", "shape", "on", "|", "#", ""][..]),
        rest in "(\"|/|\\\\|\\{\\{|\\}\\}|\\$'|'| |a|é|x4|1|,|=|:|Ctrl-|Left|exit|\\(|\\)){0,9}",
    ) {
        if let Ok(step) = parse_line(&format!("{step} {rest}")) {
            prop_assert_eq!(parse_line(&step.to_string()), Ok(step));
        }
    }

    #[test]
    fn blocks_match_as_a_plain_search_says(block in prop::collection::vec(prop::option::weighted(0.7, "[ab]"), 0..6), lines in prop::collection::vec("[ab]", 0..6)) {
        let block: Vec<_> = block.into_iter().map(|line| line.map(Template::literal).map_or(OutputLine::AnyLines, OutputLine::Text)).collect();
        let expected = plainly_matches(&block, &lines);
        prop_assert_eq!(block::matches(&mut VariableScope::default(), &block, &lines), expected);
        prop_assert_eq!(block::align(&mut VariableScope::default(), &block, &lines).iter().all(|row| !row.differs()), expected);
    }

    #[test]
    fn a_line_always_fits_its_own_shape(line in "(12|3|:|\\.|-|/| |s|ms|/tmp/|kim|pid |Apr|0x|abcdef|2031|é|MB|T|\\[|\\]|,){1,12}") {
        let line = line.trim_end();
        prop_assert!(surroundings().scope().matches(&surroundings().line(line, ""), Anchor::Line, line));
    }
}
