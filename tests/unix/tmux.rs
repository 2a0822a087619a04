//! Real programs draw the same screens in our emulator as in tmux.
//!
//! A program runs in our emulator, and a person presses groups of keys. After each group, a new
//! pane of tmux is fed all that the program has printed so far, and the two screens are compared.

use retake::{Direction, Size};

use crate::common::{Person, TestDir, wait_until};

/// A program to run, and the keys to press in it.
struct Scenario<'a> {
    command: &'a str,
    /// The text that shows that the program has started.
    first_text: &'a str,
    key_groups: &'a [&'a str],
}

/// A screen on which tmux and our emulator disagree.
#[derive(Debug, PartialEq)]
struct Mismatch {
    /// The index of the group of keys that led to this screen.
    key_group: usize,
    our_screen: String,
}

/// Replaces line drawing by the letters that were sent for it, as tmux's `capture-pane` may.
fn line_drawing_as_letters(screen: &str) -> String {
    let mut screen = screen.to_owned();
    for (drawn, letter) in "┘┐┌└┼─├┤┴┬│◆".chars().zip("jklmnqtuvwx`".chars())
    {
        screen = screen.replace(drawn, &letter.to_string());
    }
    screen
}

fn our_screen(person: &mut Person) -> String {
    let screen = person.session.screen();
    let text: String = (0..24).map(|row| screen.row(row) + "\n").collect();
    line_drawing_as_letters(&text)
}

/// Feeds the file `output` to a new tmux session of this name, and returns its screen.
fn tmux_screen(dir: &TestDir, session: &str) -> String {
    // The title that follows the output shows when tmux has read all of it.
    let feed = "stty raw -echo; cat output; printf '\\033]2;fed\\007'; sleep 600";
    dir.run(&format!(
        "tmux -S socket new-session -d -s {session} -x 80 -y 24 \"{feed}\""
    ))
    .assert(0, &[]);
    let show_title = format!("tmux -S socket display -pt {session} '#T'");
    wait_until("tmux to read it", || dir.run(&show_title).text == "fed\n");
    let captured = dir.run(&format!("tmux -u -S socket capture-pane -pt {session}"));
    line_drawing_as_letters(&captured.text)
}

fn mismatches(scenario: &Scenario) -> Vec<Mismatch> {
    let command = scenario.command;
    let dir = TestDir::new().file(".zshrc", "RPROMPT=right").file(
        "text",
        "fn main() {\n\tprintln!(\"日本 é\");\n}\n".repeat(30),
    );
    dir.run("mkdir -p .local/share/fish/generated_completions; mkfifo pipe")
        .assert(0, &[]);

    let mut person = dir.open_terminal(&format!(
        "stty cols 80 rows 24; TERM=tmux-256color exec {command}"
    ));
    person.session.resize(Size::new(80, 24)).unwrap();
    let output_file = std::fs::File::create(dir.path("output")).unwrap();
    person.session.log_to(Direction::Read, output_file);

    let _tmux_server = dir.open_terminal("exec tmux -u -S socket -f /dev/null -D");
    wait_until("tmux", || dir.path("socket").exists());

    person.wait_for(scenario.first_text);
    let mut mismatches = Vec::new();
    for (index, keys) in scenario.key_groups.iter().enumerate() {
        person.press(keys);
        let ours = our_screen(&mut person);
        let theirs = tmux_screen(&dir, &format!("s{index}"));
        if ours != theirs {
            println!("{command}, after group {index}; ours:\n{ours}theirs:\n{theirs}");
            mismatches.push(Mismatch {
                key_group: index,
                our_screen: ours,
            });
        }
    }
    mismatches
}

#[track_caller]
fn assert_tmux_agrees(scenario: &Scenario) {
    assert_eq!(mismatches(scenario), []);
}

#[test]
#[ignore = "needs tmux and vim"]
fn vim_looks_the_same() {
    assert_tmux_agrees(&Scenario {
        command: "vim --clean text",
        first_text: "main",
        key_groups: &[
            "Ctrl-D Ctrl-E",
            "Ctrl-W v Ctrl-Y d d",
            "G o 語 Esc Ctrl-W s",
        ],
    });
}

#[test]
#[ignore = "needs tmux and nano"]
fn nano_looks_the_same() {
    assert_tmux_agrees(&Scenario {
        command: "nano text",
        first_text: "main",
        key_groups: &["Down Ctrl-K PageDown", "Ctrl-W m a Enter Ctrl-G"],
    });
}

#[test]
#[ignore = "needs tmux and less"]
fn less_looks_the_same() {
    assert_tmux_agrees(&Scenario {
        command: "less text",
        first_text: "main",
        key_groups: &["Space k k", "/ é Enter G"],
    });
}

#[test]
#[ignore = "needs tmux and dialog"]
fn dialog_looks_the_same() {
    assert_tmux_agrees(&Scenario {
        command: "dialog --menu Where 12 40 4 1 One 2 Two",
        first_text: "Two",
        key_groups: &["Down", "Tab"],
    });
}

#[test]
#[ignore = "needs tmux and fzf"]
fn fzf_looks_the_same() {
    assert_tmux_agrees(&Scenario {
        command: "sh -c 'fzf --border <text'",
        first_text: "90/90",
        key_groups: &["m a", "Up Up"],
    });
}

#[test]
#[ignore = "needs tmux and fish"]
fn fish_looks_the_same() {
    assert_tmux_agrees(&Scenario {
        command: "fish",
        first_text: "Welcome",
        key_groups: &["l s Space - Tab", "Ctrl-C e c h o Space 日 Enter"],
    });
}

#[test]
#[ignore = "needs tmux and zsh"]
fn zsh_looks_the_same() {
    assert_tmux_agrees(&Scenario {
        command: "zsh",
        first_text: "right",
        key_groups: &["l s Space Tab Tab", "Ctrl-U Ctrl-L x Enter"],
    });
}

/// Goes through this many pages of one item on vttest's menu.
fn vttest_mismatches(menu_item: u8, pages: usize) -> Vec<Mismatch> {
    let choice = format!("{menu_item} Enter");
    let mut key_groups = vec!["Enter"; pages];
    key_groups[0] = &choice;
    mismatches(&Scenario {
        command: "vttest 24x80.80",
        first_text: "Enter choice",
        key_groups: &key_groups,
    })
}

#[test]
#[ignore = "needs tmux and vttest"]
fn the_vttest_pages_on_cursor_movement_look_the_same() {
    assert_eq!(vttest_mismatches(1, 6), []);
}

#[test]
#[ignore = "needs tmux and vttest"]
fn the_vttest_pages_on_screen_features_look_the_same_but_for_origin_mode() {
    // In origin mode, setting the region sends the cursor to the region's top, and tmux sends it to
    // the screen's. The page itself says where its lines belong.
    for mismatch in vttest_mismatches(2, 15) {
        assert_eq!(mismatch.key_group, 10);
        let row = mismatch.our_screen.lines().nth(22).unwrap();
        assert!(
            row.starts_with("This line should be the one above the bottom"),
            "{row}"
        );
    }
}
