//! What a script waits for, what it checks, and what it captures.

use std::time::Duration;

use super::imagined::{COOKED, ImaginedSession, RAW, assert_has, assert_lacks};
use crate::engine::PaneId;
use crate::record::journal::JournalEvent;
use crate::sys::Readiness;

const HIDE_CURSOR: &str = "\x1b[?25l";
const ALTERNATE_SCREEN: &str = "\x1b[?1049h\x1b[H";
const MAIN_SCREEN: &str = "\x1b[?1049l";

#[test]
fn nothing_may_come_between_two_questions_where_nothing_did() {
    let mut session = ImaginedSession::new();
    session.prints("Name: ").types("shop").enters();
    session
        .prints("Port: ")
        .types("80")
        .enters()
        .prints("Made\n");
    assert_eq!(
        session.script(),
        "prompt \"Name: \"\nsendline \"shop\"\nno output\n\n\
         prompt \"Port: \"\nsendline \"80\"\n| Made\nexpect exit 0\n"
    );
}

#[test]
fn a_line_is_typed_as_it_was_after_its_corrections() {
    let mut session = ImaginedSession::new();
    session.prints("Name: ").types("shx");
    session.presses("Backspace").prints("\x08 \x08");
    assert_has(&session.types("op").enters().script(), "sendline \"shop\"");
}

#[test]
fn enter_in_a_menu_waits_for_the_chosen_entry() {
    let menu = |chosen: usize| {
        let mut text = String::new();
        for (index, entry) in ["staging", "testing", "prod"].iter().enumerate() {
            let pointer = if index == chosen { '❯' } else { ' ' };
            text.push_str(&format!("\r\x1b[K{pointer} {entry}\n"));
        }
        text
    };
    let mut session = ImaginedSession::new();
    session.tty(RAW).prints(HIDE_CURSOR);
    session.prints("Where to?\n").prints(&menu(0));
    for chosen in [1, 2] {
        session
            .presses("Down")
            .prints("\x1b[3A")
            .prints(&menu(chosen));
    }
    let script = session.presses("Enter").script();
    assert_has(
        &script,
        "press Down Down\nscreen \"❯ prod\\n\"\npress Enter",
    );
}

#[test]
fn what_a_key_brought_up_is_checked_but_not_the_frame_again() {
    let mut session = ImaginedSession::new();
    session
        .tty(RAW)
        .prints(ALTERNATE_SCREEN)
        .prints(HIDE_CURSOR);
    session.prints("Orders of the day\x1b[20HPress r to count");
    session.presses("r").prints("\x1b[5H12 are open");
    let script = session.presses("q").prints(MAIN_SCREEN).script();
    assert_has(&script, "screen \"12 are open\"\npress q");
    assert_eq!(script.matches("Orders of the day").count(), 1, "{script}");
}

#[test]
fn progress_keeps_its_last_form_with_its_moving_parts_as_shapes() {
    let mut session = ImaginedSession::new();
    for (percent, rate) in [(10, "1.5"), (60, "2.5"), (100, "2.1")] {
        session.lets_pass(Duration::from_millis(300));
        session.prints(&format!("\rCopying 3 files {percent}% {rate} MB/s"));
    }
    let script = session.prints("\n").script();
    assert_has(&script, "| Copying 3 files ");
    assert_lacks(&script, "2.1");
}

#[test]
fn a_moment_near_the_clock_is_a_shape_and_a_due_date_is_not() {
    let mut session = ImaginedSession::new();
    let script = session
        .prints("Written 2026-03-05 14:30:00\nDue 2026-06-30\n")
        .script();
    assert_lacks(&script, "2026-03-05");
    assert_has(&script, "| Due 2026-06-30\n");
}

#[test]
fn a_long_wait_alone_gets_a_longer_timeout() {
    let mut session = ImaginedSession::new();
    session.prints("Build? ").types("y").enters();
    session
        .lets_pass(Duration::from_secs(40))
        .prints("Upload? ");
    let script = session.types("n").enters().script();
    assert_has(&script, "prompt \"Upload? \"\ntimeout default\nsendline");
}

#[test]
fn an_id_that_is_printed_and_typed_later_is_captured() {
    let id = "3f2b8c1e-7a4d-4e9b-a6c5-0d1e2f3a4b5c";
    let mut session = ImaginedSession::new();
    session.prints(&format!("Created order {id}\n> "));
    let script = session.types(&format!("ship {id}")).enters().script();
    assert_has(&script, "| Created order {{order=uuid}}");
    assert_has(&script, "sendline \"ship {{order}}\"");
}

#[test]
fn ctrl_c_into_work_waits_for_the_last_line() {
    let mut session = ImaginedSession::new();
    session.readiness(Readiness::Sleeping);
    session.prints("Loading\nServing the shop\n");
    let script = session.presses("Ctrl-C").prints("^C").script();
    assert_has(&script, "expect \"Serving the shop\"\npress Ctrl-C");
}

#[test]
fn nothing_that_is_printed_in_a_pause_is_checked() {
    let mut session = ImaginedSession::new();
    session.prints("> ").note(JournalEvent::Paused);
    session.types("private").enters().prints("private too\n> ");
    session.note(JournalEvent::Resumed);
    let script = session.types("public").enters().script();
    assert_lacks(&script, "private");
    assert_has(&script, "sendline \"public\"");
}

/// Records one command on three hosts, which give these answers.
fn script_for_hosts(answers: [&str; 3]) -> String {
    let mut session = ImaginedSession::with_hosts(&["web1", "web2", "web3"]);
    session.prints("$ ").types("check").enters();
    for (number, answer) in (0..).zip(answers) {
        session.pane_prints(PaneId(number), &format!("{answer}\n$ "));
    }
    session.types("exit").enters().script()
}

#[test]
fn hosts_that_differ_leave_the_answer_of_most() {
    let script = script_for_hosts(["nginx 1.22", "nginx 1.24", "nginx 1.24"]);
    assert_has(&script, "| nginx 1.24\n");
}

#[test]
fn a_checksum_that_most_hosts_share_stays_as_it_is() {
    let usual = "9f86d081884c7d659a2feaa0c55ad015";
    let script = script_for_hosts([usual, "60303ae22b998861bce3b28f33eec1be", usual]);
    assert_has(&script, &format!("| {usual}\n"));
}

#[test]
fn a_hosts_own_name_is_no_difference() {
    let script = script_for_hosts(["web1 is up", "web2 is up", "web3 is up"]);
    assert_has(&script, "| {{host}} is up\n");
}

#[test]
fn the_late_echo_of_a_line_that_is_given_up_is_no_output() {
    let mut session = ImaginedSession::new();
    session
        .tty(RAW)
        .prints("$ ")
        .types("cat no")
        .types_unseen("te");
    session.presses("Ctrl-C").prints("te^C\n$ ");
    assert_lacks(&session.types("exit").enters().script(), "^C");
}

#[test]
fn the_slow_stages_of_a_start_are_no_stream() {
    let mut session = ImaginedSession::new();
    session.readiness(Readiness::Sleeping);
    for stage in ["Reading\n", "Compiling\n", "Found 0 errors\n"] {
        session.lets_pass(Duration::from_millis(500)).prints(stage);
    }
    let script = session.presses("Ctrl-C").script();
    assert_has(
        &script,
        "| Compiling\n\nexpect \"Found 0 errors\"\npress Ctrl-C",
    );
}

#[test]
fn a_shells_job_notice_is_not_checked_but_lines_that_resemble_it_are() {
    for notice in [
        "[1]+  Done                    sleep 1",
        "[2]-  Exit 3                  make",
        "[1]  + 4321 terminated  sleep 9",
        "[1] + Done(2)                    false",
    ] {
        let script = ImaginedSession::new()
            .prints(&format!("a\n{notice}\n"))
            .script();
        assert_has(&script, "| a\n...\n");
    }
    let lines = "[4] Exit\nFound 12 records in users\n";
    let script = ImaginedSession::new().prints(lines).script();
    assert_has(&script, "| [4] Exit\n| Found 12 records in users");
}

#[test]
fn the_picture_of_a_key_and_leftover_progress_are_not_checked() {
    let picture = "+--[ED25519 256]--+\n|  .o..+   S  E   |\n+----[SHA256]-----+\n";
    let script = ImaginedSession::new().prints(picture).script();
    assert_has(&script, "--+\n...\n| +--");

    let copied = "\r900 bytes copied, 1 s, 0.9 kB/s\n2+0 records in\n";
    let script = ImaginedSession::new().prints(copied).script();
    assert_has(&script, "...\n| 2+0 records in");
    assert_lacks(&script, "900");
}

#[test]
fn a_finders_choice_is_waited_for_and_all_lines_after_it_are_checked() {
    let list = |chosen: usize| {
        let mut screen = String::from("\x1b[H\x1b[2J");
        for (index, entry) in ["prod", "dev"].into_iter().enumerate() {
            let style = if index == chosen { "7" } else { "0" };
            screen += &format!("  \x1b[{style}m{entry}\x1b[m\n");
        }
        screen + "> "
    };
    let mut session = ImaginedSession::new();
    session.tty(RAW).prints("\x1b[?1049h").prints(&list(1));
    session.presses("Up").prints(&list(0)).presses("Enter");
    let script = session.tty(COOKED).prints("\x1b[?1049lDeployed\n").script();
    assert_has(&script, "highlight \"prod\"\npress Enter\nno output\n");
    assert_has(&script, "screen \"Deployed\\n\"");
}

#[test]
fn a_path_that_an_editor_has_cut_to_fit_is_not_checked() {
    let mut session = ImaginedSession::new();
    session
        .tty(RAW)
        .prints("\x1b[?1049h\x1b[Hpick one\n\n<2/b1/.git/todo\" 34L\x1b[H");
    let script = session.presses("q").script();
    assert_has(&script, "pick one");
    assert_lacks(&script, "b1");
}

#[test]
fn enter_after_a_question_that_took_one_key_answers_the_next_question() {
    let mut session = ImaginedSession::new();
    session.tty(RAW).prints("Sure? ").types("y");
    session.prints("\nFound 3 files\n").tty(COOKED);
    session.prints("Folder [out]: ").enters();
    assert_has(
        &session.script(),
        "send \"y\"\n| Found 3 files\n\nprompt \"Folder [out]: \"\npress Enter",
    );
}

#[test]
fn a_line_behind_which_the_program_computes_is_no_prompt() {
    let script_of = |text: &str, seconds: u64| {
        let mut session = ImaginedSession::new();
        session.readiness(Readiness::Running).prints(text);
        session.lets_pass(Duration::from_secs(seconds));
        session.types("ls").enters().script()
    };
    assert_has(&script_of("Compiling... ", 0), "prompt\nsendline \"ls\"");
    assert_has(&script_of("Step 2: ", 2), "prompt\nsendline \"ls\"");
    assert_has(&script_of("Name: ", 0), "prompt \"Name: \"");
}

#[test]
fn of_prompts_that_typing_ahead_has_put_on_one_line_the_last_is_the_cue() {
    for (line, prompt) in [("$ > ", "> "), ("Name: Age: ", "Age: "), ("db>db>", "db>")] {
        let mut session = ImaginedSession::new();
        session.readiness(Readiness::Sleeping).prints("Working\n");
        session.types("kim").enters();
        session.prints(line).readiness(Readiness::Reading);
        let script = session.types("42").enters().script();
        assert_has(&script, &format!("prompt \"{prompt}\"\nsendline \"42\""));
    }
}

#[test]
fn a_last_line_that_an_earlier_one_contains_is_waited_for_after_that() {
    let mut session = ImaginedSession::new();
    session.readiness(Readiness::Sleeping);
    session.prints("not ready\nready\n").presses("Ctrl-C");
    assert_has(&session.script(), "expect \"not ready\"\nexpect \"ready\"");
}
