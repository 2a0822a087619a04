//! Other tools: they read what we write, and agree with us on what they both do.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use retake::{Command, Pattern, View};
use serde_json::{Value, json};

use crate::common::{ROOT, TestDir};

/// The Python of Debian itself, which sees the modules that apt installs.
const PYTHON: &str = "/usr/bin/python3";

/// Prints a line of JSON for each case in the file `cases`, as [`our_matches`] does.
///
/// Each program has ended before the first wait, so that neither side depends on how the output
/// is split into reads.
const PEXPECT_MATCHES: &str = "import json, pexpect, os
for text, patterns in json.load(open('cases')):
    child = pexpect.spawn('printf', ['%s', text], encoding='utf-8')
    os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
    child.ptyproc.delayafterclose = 0
    found = []
    while not found or found[-1][0] < len(patterns):
        index = child.expect(patterns + [pexpect.EOF])
        matched = '' if child.after is pexpect.EOF else child.after
        found.append([index, child.before, matched])
    print(json.dumps(found))";

/// Returns the same random cases on every run. Each is a program's output, and a list of regexes.
fn matching_cases() -> Vec<(String, Vec<String>)> {
    let regexes = vec![
        "a+b",
        "b.c",
        "c\\r\\n",
        "[^a]{2}",
        "(ab|a)c?",
        "\\x1b\\[\\dm",
        "b.*?a",
    ];
    let regex = prop::sample::select(regexes).prop_map(String::from);
    let pattern = prop_oneof!["[ab]{1,3}", regex];
    let output = "([abc]|\n|\x1b\\[1m){0,40}";
    let case = (output, prop::collection::vec(pattern, 1..4));
    let mut runner = TestRunner::deterministic();
    (0..150)
        .map(|_| case.new_tree(&mut runner).unwrap().current())
        .collect()
}

/// Waits for the regexes again and again, until the output ends. For each match, it returns the
/// pattern's index, the text before the match, and the matched text.
fn our_matches(output: &str, regexes: &[String]) -> Value {
    let mut patterns = Vec::new();
    for regex in regexes {
        patterns.push(Pattern::regex(regex).unwrap());
    }
    let eof_index = patterns.len();
    patterns.push(Pattern::EOF);

    let mut child = Command::new("printf").args(["%s", output]).spawn().unwrap();
    child.set_view(View::Raw);
    child.wait().unwrap();
    let mut matches = Vec::new();
    loop {
        let found = child.expect(&patterns[..]).unwrap();
        matches.push(json!([found.index(), found.before(), found.matched()]));
        if found.index() == eof_index {
            return Value::Array(matches);
        }
    }
}

#[test]
#[ignore = "needs python3-pexpect"]
fn pexpect_agrees_on_index_before_and_after() {
    let cases = matching_cases();
    let pexpect = TestDir::new()
        .file("cases", json!(cases).to_string())
        .file("oracle.py", PEXPECT_MATCHES)
        .run(&format!("{PYTHON} oracle.py"))
        .assert(0, &[]);
    assert_eq!(pexpect.text.lines().count(), cases.len());
    for ((output, regexes), line) in cases.iter().zip(pexpect.text.lines()) {
        let theirs: Value = serde_json::from_str(line).unwrap();
        assert_eq!(
            our_matches(output, regexes),
            theirs,
            "{output:?} {regexes:?}"
        );
    }
}

/// A script with one step of each kind that can be exported, and text that needs quoting.
const EXPORTED: &str = r#"retake 1
# A comment that ends in a backslash \
reject "panic"
answer "Sure? " "yes"
spawn bash app
| Opened {{date}} in {{cwd}}
prompt "Name: "
sendline "$x [exit] {a \"b\" \\ é"
| Hello $x [exit] {a "b" \ é
prompt "Password: "
secret RETAKE_SECRET_1
expect /ticket (?<id>\d+)\n/
prompt /[Tt]icket\? /
sendline "{{id}}"
expect "Sure? "
...
| Total: 12
expect exit 3
"#;

/// The program that [`EXPORTED`] drives. `$TOTAL` and `$CODE` change what it does.
const EXPORTED_APP: &str = r#"echo "Opened $(date +%F) in $PWD"
read -rp 'Name: ' x; echo "Hello $x"
read -sp 'Password: ' y; echo; [[ $y == hunter2 ]] || echo panic
echo ticket $$; read -p 'Ticket? ' id
read -p 'Sure? ' z; [[ $id$z == $$yes ]] && echo Total: ${TOTAL:-12}
exit ${CODE:-3}"#;

/// Exports scripts with `--to TARGET`, and asserts that the interpreter judges as a replay would.
fn assert_exports_work(target: &str, interpreter: &str) {
    let dir = TestDir::new()
        .env("RETAKE_SECRET_1", "hunter2")
        .file("app", EXPORTED_APP)
        .file("s.take", EXPORTED);
    dir.run("retake replay s.take").assert(0, &[]);

    let export = format!("retake export --to {target}");
    let run = format!("{interpreter} out");
    let output = dir
        .run(&format!("{export} s.take >out && {run}"))
        .assert(0, &[]);
    assert_eq!(output.text, "");

    dir.run(&format!("TOTAL=13 {run}"))
        .assert(1, &["output differs"]);
    dir.run(&format!("CODE=0 {run}"))
        .assert(1, &["exit 0, not exit 3"]);
    dir.run(&format!("RETAKE_SECRET_1=wrong {run}"))
        .assert(1, &["rejected"]);

    dir.run(&format!("cp -R {ROOT}/tests/formats/second-take-1* . && sed '/Kept/s/{{{{id}}}}/{{{{hex}}}}/' second-take-1.take >s.take"))
        .assert(0, &[]);
    dir.run(&format!("{export} s.take >out && {run}"))
        .assert(0, &["not carried over: a check of the screen"]);

    dir.write(
        "s.take",
        "retake 1\nset v \"1.10\"\nspawn echo 1.1\n| {{v}}\nexpect eof\n",
    );
    dir.run(&format!("{export} s.take >out && {run}"))
        .assert(1, &["output differs"]);

    for name in ["shell", "two-panes", "interrupt"] {
        let recording = format!("{ROOT}/recordings/{name}.take");
        dir.run(&format!("unset PS1; {export} {recording} >out && {run}"))
            .assert(0, &[]);
    }
}

#[test]
#[ignore = "needs expect"]
fn scripts_exported_to_expect_run_and_fail_on_a_change() {
    assert_exports_work("expect", "expect");
}

#[test]
#[ignore = "needs python3-pexpect"]
fn scripts_exported_to_pexpect_run_and_fail_on_a_change() {
    assert_exports_work("pexpect", PYTHON);
}

#[test]
fn what_cannot_be_exported_is_named() {
    let dir = TestDir::new().file("s.take", "retake 1\nspawn vi\nscreen \"~\"\n");
    dir.run("retake export --to pexpect s.take").assert(
        0,
        &[
            "# Not carried over: a check of the screen",
            "s.take:3: not carried over",
        ],
    );
}

#[test]
#[ignore = "needs asciinema"]
fn asciinema_reads_our_casts() {
    let script = "retake 1\nspawn printf '\\033[1mé\\033[m'\nexpect exit 0\n";
    let dir = TestDir::new().file("s.take", script);
    dir.run("retake replay s.take --cast ours.cast --cast-version 2")
        .assert(0, &[]);
    dir.open_terminal("asciinema cat ours.cast")
        .wait_for_text("é");
}

#[test]
#[ignore = "needs asciinema"]
fn the_casts_of_asciinema_play() {
    let dir = TestDir::new();
    let mut person = dir.open_terminal("asciinema rec -q -c 'echo thé' theirs.cast");
    assert!(person.wait_for_exit().success());
    assert_eq!(dir.run("retake play theirs.cast").text, "thé\r\n");
}

/// A script that fails on output full of markup, control characters and invalid UTF-8.
const FAILS_WITH_MARKUP: &str = "retake 1\nspawn sh -c 'printf \"\\033[31mfirst\\033[m\\n\"; read x; printf \"\\001\\377\\357\\277\\277 </script><img src=x> ]]> &\\n\"'\nprompt\npress Enter\n| \x02other\nexpect exit 0\n";

#[test]
#[ignore = "needs python3-junitparser"]
fn a_junit_parser_reads_a_failure_full_of_markup() {
    let print_results = "import junitparser
for suite in junitparser.JUnitXml.fromfile('j.xml'):
    for case in suite:
        for result in case.result:
            print(case.name, result.text)";
    TestDir::new()
        .file("a&b.take", FAILS_WITH_MARKUP)
        .file("read.py", print_results)
        .run(&format!(
            "retake replay . --junit j.xml >/dev/null; {PYTHON} read.py"
        ))
        .assert(0, &["./a&b.take FAIL", "</script><img src=x> ]]> &"]);
}

/// Steps through an HTML report, and puts what it saw in the page's title.
const BROWSE_REPORT: &str = r"<script>
const seen = [];
const showsMarkup = () => part('screens').textContent.replace(/\s+/g, ' ').includes('<img src=x>');

// The report opens at the failure.
seen.push(showsMarkup());

// The second step has a red word, and no markup yet.
for (const key of ['Home', 'ArrowDown']) document.dispatchEvent(new KeyboardEvent('keydown', {key}));
seen.push(showsMarkup());
seen.push(getComputedStyle(document.querySelector('figure span')).color);

// At the failure again, the markup is text and has made no image.
for (let n = 0; n < 3; n++) part('next').click();
seen.push(showsMarkup());
seen.push(document.images.length);
document.title = seen.join(' ');
</script>";

#[test]
#[ignore = "needs chromium"]
fn a_browser_steps_through_the_html_report() {
    let dir = TestDir::new().file("s.take", FAILS_WITH_MARKUP);
    dir.run("retake replay s.take --html report.html")
        .assert(1, &[]);
    dir.write("report.html", dir.read("report.html") + BROWSE_REPORT);
    dir.dom_in_browser("report.html")
        .assert(0, &["<title>true false rgb(242, 114, 127) true 0</title>"]);
}
