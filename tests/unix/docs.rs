//! The pages stay true: their links lead somewhere, their workflows are valid, and the messages
//! that they explain are real.

use std::path::Path;

use regex::Regex;

use crate::common::{ROOT, TestDir, assert_contains};
use crate::markdown::{code_blocks_in_the_docs, pages, read_page};

/// Returns the names by which links reach the headings of a page, as GitHub makes them.
fn anchors_of(page: &Path) -> Vec<String> {
    let mut anchors = Vec::new();
    for line in std::fs::read_to_string(page).unwrap().lines() {
        if let Some(heading) = line.strip_prefix('#') {
            let mut anchor = heading.trim_start_matches(['#', ' ']).to_lowercase();
            anchor.retain(|c| c.is_alphanumeric() || " -_".contains(c));
            anchors.push(anchor.replace(' ', "-"));
        }
    }
    anchors
}

#[test]
fn each_link_leads_to_a_file_and_a_heading() {
    let local_link = Regex::new(r"\]\((?<file>[\w./-]*)(#(?<anchor>[\w-]+))?\)").unwrap();
    let mut broken = Vec::new();
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in local_link.captures_iter(&text) {
            let target = match &link["file"] {
                "" => page.clone(),
                file => page.parent().unwrap().join(file),
            };
            let holds = match link.name("anchor") {
                Some(anchor) if target.is_file() => {
                    anchors_of(&target).contains(&anchor.as_str().to_owned())
                }
                _ => target.exists(),
            };
            if !holds {
                broken.push(format!("{}: {}", page.display(), &link[0]));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
#[ignore = "needs actionlint"]
fn the_workflows_pass_actionlint() {
    let dir = TestDir::new();
    let mut checked = 0;
    for block in code_blocks_in_the_docs() {
        if block.language == "yaml" && block.body.contains("runs-on:") {
            dir.write("workflow.yml", block.body);
            dir.run(&format!("{ROOT}/target/conda/bin/actionlint workflow.yml"))
                .assert(0, &[]);
            checked += 1;
        }
    }
    assert!(checked >= 2);
}

/// Steps that fail, each after the words by which `docs/troubleshooting.md` knows the failure.
const FAILURES: &[(&str, &str)] = &[
    ("output differs after", "spawn echo a\n| b\nexpect eof"),
    ("<U+00A0>", "spawn echo a\u{a0}b\nexpect \"a b\""),
    ("idle for", "idle 10ms\nspawn cat\nexpect \"never\""),
    (
        "timed out after",
        "spawn cat\ntimeout 10ms\nexpect \"never\"",
    ),
    (
        "with the command still running",
        "shell bash --norc\nprompt\nsendline \"echo $((6 * 7)); cat\"\nexpect \"42\"\n\
         timeout 10ms\nexpect status 0",
    ),
    (
        "with the shell still in its start-up files",
        "shell bash --rcfile asking\nexpect \"Update?\"\ntimeout 10ms\nprompt",
    ),
    (
        "with the prompt shown but the program not reading",
        "spawn sh -c 'printf Name:; sleep 60'\nexpect \"Name\"\ntimeout 50ms\nprompt \"Name:\"",
    ),
    (
        "with echo on or the program not ready",
        "spawn cat\ntimeout 10ms\nsecret RETAKE_SECRET_1",
    ),
    (
        "the command ended with status",
        "shell bash --norc\nprompt\nsendline \"false\"\nexpect status 0",
    ),
    (
        "the shell ran no command",
        "shell bash --norc\nprompt\nsendline \"fi\"\nexpect status 0",
    ),
    ("the program ended", "spawn true\nexpect \"never\""),
    ("cannot start", "spawn ./missing"),
    (
        "in the environment; the script types it as a secret",
        "spawn cat\nsecret RETAKE_SECRET_2",
    ),
    ("unknown name", "spawn cat\nsendline \"{{name}}\""),
];

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs /proc")]
fn each_message_that_is_explained_comes_from_a_real_failure() {
    let page = read_page("troubleshooting.md");
    let first_cell = Regex::new(r"(?m)^\| `(?<message>[^`]+)`").unwrap();
    let mut explained = Vec::new();
    for row in first_cell.captures_iter(&page) {
        explained.push(row["message"].to_owned());
    }
    let provoked: Vec<&str> = FAILURES.iter().map(|(message, _)| *message).collect();
    assert_eq!(explained, provoked);

    let dir = TestDir::new()
        .env("RETAKE_SECRET_1", "hunter2")
        .file("asking", "read -p 'Update? '");
    for (message, steps) in FAILURES {
        assert_contains(&dir.replay(steps).text, &[message]);
    }
}

#[test]
fn the_script_of_the_readmes_picture_passes_without_its_pauses() {
    TestDir::new()
        .env("DEMO", &format!("{ROOT}/recordings/_readme"))
        .run(
            "cp -R \"$DEMO/shop\" . && grep -Ev '^(sleep|pace) ' \"$DEMO/demo.take\" >quick.take \
             && retake replay quick.take",
        )
        .assert(0, &["ok   quick.take"]);
}
