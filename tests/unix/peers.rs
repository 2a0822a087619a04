//! Other tools: they read what we write, and agree with us on what they both do.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use retake::{Command, Direction, Pattern, Size, View};
use serde_json::{Value, json};

use crate::common::{Person, ROOT, TestDir, wait_until};

/// Debian's, which has its packages.
const PYTHON: &str = "/usr/bin/python3";

#[test]
#[ignore = "needs python3-pexpect"]
fn pexpect_agrees_on_index_before_and_after() {
    let pattern = prop_oneof![
        "[ab]{1,3}",
        prop::sample::select(vec![
            "a+b",
            "b.c",
            "c\\r\\n",
            "[^a]{2}",
            "(ab|a)c?",
            "\\x1b\\[\\dm",
            "b.*?a"
        ])
        .prop_map(String::from)
    ];
    let case = (
        "([abc]|\n|\x1b\\[1m){0,40}",
        prop::collection::vec(pattern, 1..4),
    );
    let mut runner = TestRunner::deterministic();
    let cases: Vec<(String, Vec<String>)> = (0..150)
        .map(|_| case.new_tree(&mut runner).unwrap().current())
        .collect();
    // Each program has ended before the first wait, so that neither side depends on how the output is split.
    let oracle = "import json, pexpect, os
for text, patterns in json.load(open('cases')):
    child, found = pexpect.spawn('printf', ['%s', text], encoding='utf-8'), []
    os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT); child.ptyproc.delayafterclose = 0
    while not found or found[-1][0] < len(patterns):
        found.append([child.expect(patterns + [pexpect.EOF]), child.before, '' if child.after is pexpect.EOF else child.after])
    print(json.dumps(found))";
    let theirs = TestDir::new()
        .file("cases", json!(cases).to_string())
        .file("oracle.py", oracle)
        .run(&format!("{PYTHON} oracle.py"))
        .assert(0, &[])
        .text;
    assert_eq!(theirs.lines().count(), cases.len());
    for ((text, sources), theirs) in cases.iter().zip(theirs.lines()) {
        let patterns: Vec<Pattern> = sources
            .iter()
            .map(|source| Pattern::regex(source).unwrap())
            .chain([Pattern::EOF])
            .collect();
        let (mut child, mut ours) = (
            Command::new("printf").args(["%s", text]).spawn().unwrap(),
            Vec::<Value>::new(),
        );
        child.set_view(View::Raw);
        child.wait().unwrap();
        while ours.last().is_none_or(|last| last[0] != sources.len()) {
            let found = child.expect(&patterns[..]).unwrap();
            ours.push(json!([found.index(), found.before(), found.matched()]));
        }
        assert_eq!(
            json!(ours),
            serde_json::from_str::<Value>(theirs).unwrap(),
            "{text:?} {sources:?}"
        );
    }
}

/// After each group of keys, tmux is given all that the program has printed, and must show what we show.
fn tmux_agrees(command: &str, start: &str, keys: &[&str]) {
    assert_eq!(differences_from_tmux(command, start, keys), []);
}

/// The index of each group after which the screens differ, with ours.
fn differences_from_tmux(command: &str, start: &str, keys: &[&str]) -> Vec<(usize, String)> {
    let mut differences = Vec::new();
    let dir = TestDir::new().file(".zshrc", "RPROMPT=right").file(
        "text",
        "fn main() {\n\tprintln!(\"日本 é\");\n}\n".repeat(30),
    );
    dir.run("mkdir -p .local/share/fish/generated_completions; mkfifo pipe")
        .assert(0, &[]);
    let mut person: Person = dir.open_terminal(&format!(
        "stty cols 80 rows 24; TERM=tmux-256color exec {command}"
    ));
    person.session.resize(Size::new(80, 24)).unwrap();
    person.session.log_to(
        Direction::Read,
        std::fs::File::create(dir.path("output")).unwrap(),
    );
    let tmux = dir.open_terminal("exec tmux -u -S socket -f /dev/null -D");
    wait_until("tmux", || dir.path("socket").exists());
    person.wait_for(start);
    for (index, keys) in keys.iter().enumerate() {
        let ours = person.press(keys).session.screen();
        // capture-pane gives line drawing as the letters that were sent for it.
        let undrawn = |c: char| {
            "┘┐┌└┼─├┤┴┬│◆"
                .chars()
                .zip("jklmnqtuvwx`".chars())
                .find(|(drawn, _)| *drawn == c)
                .map_or(c, |(_, letter)| letter)
        };
        let ours: String = (0..24)
            .map(|row| ours.row(row) + "\n")
            .collect::<String>()
            .chars()
            .map(undrawn)
            .collect();
        let feed = "stty raw -echo; cat output; printf '\\033]2;fed\\007'; sleep 600";
        dir.run(&format!(
            "tmux -S socket new-session -d -s s{index} -x 80 -y 24 \"{feed}\""
        ))
        .assert(0, &[]);
        wait_until("tmux to read it", || {
            dir.run(&format!("tmux -S socket display -pt s{index} '#T'"))
                .text
                == "fed\n"
        });
        let theirs: String = dir
            .run(&format!("tmux -u -S socket capture-pane -pt s{index}"))
            .text
            .chars()
            .map(undrawn)
            .collect();
        if ours != theirs {
            println!("{command}, after group {index}; ours:\n{ours}theirs:\n{theirs}");
            differences.push((index, ours));
        }
    }
    drop(tmux);
    differences
}

#[test]
#[ignore = "needs tmux, vim, nano, less, dialog, fzf, fish and zsh"]
fn tmux_shows_the_same_screens() {
    tmux_agrees(
        "vim --clean text",
        "main",
        &[
            "Ctrl-D Ctrl-E",
            "Ctrl-W v Ctrl-Y d d",
            "G o 語 Esc Ctrl-W s",
        ],
    );
    tmux_agrees(
        "nano text",
        "main",
        &["Down Ctrl-K PageDown", "Ctrl-W m a Enter Ctrl-G"],
    );
    tmux_agrees("less text", "main", &["Space k k", "/ é Enter G"]);
    tmux_agrees(
        "dialog --menu Where 12 40 4 1 One 2 Two",
        "Two",
        &["Down", "Tab"],
    );
    tmux_agrees("sh -c 'fzf --border <text'", "90/90", &["m a", "Up Up"]);
    tmux_agrees(
        "fish",
        "Welcome",
        &["l s Space - Tab", "Ctrl-C e c h o Space 日 Enter"],
    );
    tmux_agrees(
        "zsh",
        "right",
        &["l s Space Tab Tab", "Ctrl-U Ctrl-L x Enter"],
    );
}

#[test]
#[ignore = "needs tmux and vttest"]
fn tmux_shows_the_same_vttest_pages() {
    tmux_agrees(
        "vttest 24x80.80",
        "Enter choice",
        &[&["1 Enter"][..], &["Enter"; 5]].concat(),
    );
    let differences = differences_from_tmux(
        "vttest 24x80.80",
        "Enter choice",
        &[&["2 Enter"][..], &["Enter"; 14]].concat(),
    );
    // In origin mode, setting the region sends the cursor to the region's top, and tmux sends it to the screen's.
    // The page itself says where its lines belong.
    for (page, ours) in differences {
        assert!(
            page == 10
                && ours
                    .lines()
                    .nth(22)
                    .unwrap()
                    .starts_with("This line should be the one above the bottom")
        );
    }
}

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

#[test]
#[ignore = "needs expect and python3-pexpect"]
fn exported_scripts_run_and_fail_on_a_change() {
    let app = r#"echo "Opened $(date +%F) in $PWD"; read -rp 'Name: ' x; echo "Hello $x"; read -sp 'Password: ' y; echo; [[ $y == hunter2 ]] || echo panic
echo ticket $$; read -p 'Ticket? ' id; read -p 'Sure? ' z; [[ $id$z == $$yes ]] && echo Total: ${TOTAL:-12}; exit ${CODE:-3}"#;
    let dir = TestDir::new()
        .env("RETAKE_SECRET_1", "hunter2")
        .file("app", app)
        .file("s.take", EXPORTED);
    dir.run("retake replay s.take").assert(0, &[]);
    for (target, tool) in [("expect", "expect"), ("pexpect", PYTHON)] {
        assert_eq!(
            dir.run(&format!(
                "retake export --to {target} s.take >out && {tool} out"
            ))
            .assert(0, &[])
            .text,
            ""
        );
        for (change, message) in [
            ("TOTAL=13", "output differs"),
            ("CODE=0", "exit 0, not exit 3"),
            ("RETAKE_SECRET_1=wrong", "rejected"),
        ] {
            dir.run(&format!("{change} {tool} out"))
                .assert(1, &[message]);
        }
        for name in ["shell", "two-panes", "interrupt"] {
            dir
                .run(&format!(
                    "unset PS1; retake export --to {target} {ROOT}/recordings/{name}.take >out && {tool} out"
                ))
                .assert(0, &[]);
        }
    }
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
fn asciinema_reads_our_casts_and_we_read_its() {
    let dir = TestDir::new().file(
        "s.take",
        "retake 1\nspawn printf '\\033[1mé\\033[m'\nexpect exit 0\n",
    );
    dir.run("retake replay s.take --cast ours.cast --cast-version 2")
        .assert(0, &[]);
    dir.open_terminal("asciinema cat ours.cast")
        .wait_for_text("é");
    assert!(
        dir.open_terminal("asciinema rec -q -c 'echo thé' theirs.cast")
            .wait_for_exit()
            .success()
    );
    assert_eq!(dir.run("retake play theirs.cast").text, "thé\r\n");
}

const NASTY: &str = "retake 1\nspawn sh -c 'printf \"\\033[31mfirst\\033[m\\n\"; read x; printf \"\\001\\377\\357\\277\\277 </script><img src=x> ]]> &\\n\"'\nprompt\npress Enter\n| \x02other\nexpect exit 0\n";

#[test]
#[ignore = "needs python3-junitparser"]
fn a_junit_parser_reads_a_failure_full_of_markup() {
    let read = "import junitparser; [print(case.name, result.text) for suite in junitparser.JUnitXml.fromfile('j.xml') for case in suite for result in case.result]";
    TestDir::new()
        .file("a&b.take", NASTY)
        .run(&format!(
            "retake replay . --junit j.xml >/dev/null; {PYTHON} -c \"{read}\""
        ))
        .assert(0, &["./a&b.take FAIL", "</script><img src=x> ]]> &"]);
}

#[test]
#[ignore = "needs chromium"]
fn a_browser_steps_through_the_html_report() {
    let dir = TestDir::new().file("s.take", NASTY);
    dir.run("retake replay s.take --html report.html")
        .assert(1, &[]);
    let steps = "<script>const seen = [], look = () => seen.push(part('screens').textContent.replace(/\\s+/g, ' ').includes('<img src=x>'));
look(); for (const key of ['Home', 'ArrowDown']) document.dispatchEvent(new KeyboardEvent('keydown', {key}));
look(); seen.push(getComputedStyle(document.querySelector('figure span')).color); for (let n = 0; n < 3; n++) part('next').click();
look(); document.title = [...seen, document.images.length].join(' ');</script>";
    dir.write("report.html", dir.read("report.html") + steps);
    let flags = "--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update --user-data-dir=profile";
    dir
        .run(&format!("chromium {flags} $([ $(id -u) = 0 ] && echo --no-sandbox) --dump-dom file://$PWD/report.html"))
        .assert(0, &["<title>true false rgb(242, 114, 127) true 0</title>"]);
}
