//! Which typed text is a secret, and which is not.

use super::imagined::{
    COOKED, HIDDEN, ImaginedSession, RAW, assert_has, assert_lacks, new_recorder,
};
use crate::engine::PaneId;
use crate::record::journal::JournalEvent;
use crate::sys::{ExitStatus, Size};

const ALTERNATE_SCREEN: &str = "\x1b[?1049h\x1b[H";

#[test]
fn text_that_shows_is_no_secret_whatever_the_question() {
    let mut session = ImaginedSession::new();
    session
        .prints("Name of the token: ")
        .types("deploy")
        .enters();
    assert_has(&session.script(), "sendline \"deploy\"");
}

#[test]
fn one_unseen_key_answers_a_question_and_the_password_after_it_is_a_secret() {
    let mut session = ImaginedSession::new();
    session.tty(RAW).prints("Sign in? [y/N] ").types_unseen("y");
    session
        .prints("\nPassword: ")
        .types_unseen("hunter2")
        .enters();
    let script = session.script();
    assert_has(&script, "send \"y\"");
    assert_has(&script, "prompt \"Password: \"\nsecret RETAKE_SECRET_1");
}

#[test]
fn a_password_of_nothing_but_its_own_mask_is_a_secret() {
    let mut session = ImaginedSession::new();
    session
        .tty(RAW)
        .prints("Password: ")
        .types("*****")
        .enters();
    assert_has(&session.script(), "secret RETAKE_SECRET_1");
}

#[test]
fn an_editors_commands_are_no_secret_though_they_draw_nothing() {
    let mut session = ImaginedSession::new();
    session.tty(RAW).prints(ALTERNATE_SCREEN);
    session.prints("first line\nsecond line\x1b[H");
    session.types_unseen("\"ayy");
    session.types_with("j", |_| "\x1b[2H".to_owned());
    assert_lacks(&session.script(), "SECRET");
}

#[test]
fn a_masked_field_that_is_left_with_tab_is_sent_by_its_name() {
    let mut session = ImaginedSession::new();
    session.tty(RAW).prints(ALTERNATE_SCREEN);
    session.prints("Login\n\nKey:  \nUser: \x1b[3;7H");
    session.types_with("hunter2", |_| "•".to_owned());
    session.presses("Tab").prints("\x1b[4;7H").types("admin");
    let script = session.enters().script();
    assert_has(&script, "send \"{{RETAKE_SECRET_1}}\"\npress Tab");
    assert_has(&script, "sendline \"admin\"");
}

#[test]
fn the_script_does_not_tell_how_long_a_password_is() {
    let mut session = ImaginedSession::new();
    session.tty(RAW).prints("Password: ");
    session.types_with("hunter2", |_| "*".to_owned()).enters();
    session.prints("Stored ******* for you\n");
    assert_lacks(&session.script(), "*******");
}

#[test]
fn a_password_that_was_printed_earlier_is_taken_out_again() {
    let mut session = ImaginedSession::new();
    session.prints("The first password is hunter2\nUser: ");
    session.types("admin").enters();
    session.tty(HIDDEN).prints("Password: ");
    let script = session.types_unseen("hunter2").enters().script();
    assert_has(&script, "| The first password is {{RETAKE_SECRET_1}}");
}

#[test]
fn a_password_is_known_without_the_blanks_around_it() {
    let mut session = ImaginedSession::new();
    session.tty(HIDDEN).prints("Password: ");
    session.types_unseen("hunter2 ").enters();
    assert_lacks(&session.prints("got [hunter2]\n").script(), "hunter2");
}

#[test]
fn a_password_that_was_given_up_is_still_a_secret_before_and_after() {
    let mut session = ImaginedSession::new();
    session.prints("Try hunter2\n> ").types("login").enters();
    session.tty(HIDDEN).prints("Password: ");
    session.types_unseen("hunter2").presses("Ctrl-C");
    session.tty(COOKED).prints("\n> ");
    let script = session.types("mysql -phunter2").enters().script();
    assert_lacks(&script, "hunter2");
    assert_has(&script, "sendline \"mysql -p{{RETAKE_SECRET_1}}\"");
}

#[test]
fn a_password_that_is_broken_over_lines_is_in_none_of_them() {
    for (password, broken) in [
        ("tr0ub4dor&3xyz", "It is tr0ub4do\nr&3xyz now\n"),
        ("tr0ub4dor&3xyz", "│ tr0ub4do │\n│ r&3xyz   │\n"),
        ("tr0ub4do r&3xyz", "tr0ub4do\nr&3xyz\n"),
    ] {
        for (before, after) in [(broken, ""), ("", broken)] {
            let mut session = ImaginedSession::new();
            session
                .prints(before)
                .prints("User: ")
                .types("admin")
                .enters();
            session.tty(HIDDEN).prints("Password: ");
            let script = session
                .types_unseen(password)
                .enters()
                .prints(after)
                .script();
            assert_lacks(&script, "tr0ub");
            assert_lacks(&script, "3xyz");
        }
    }
}

#[test]
fn a_password_is_taken_out_where_a_shape_has_a_part_of_it() {
    let password = "0x7f3a9c04e1d0!Troubadour";
    let mut session = ImaginedSession::new();
    session.prints(&format!("Yours is {password}\nUser: "));
    session.types("admin").enters();
    session.tty(HIDDEN).prints("Password: ");
    assert_lacks(
        &session.types_unseen(password).enters().script(),
        "Troubadour",
    );
}

#[test]
fn the_middle_of_a_password_is_no_phrase_of_a_screen() {
    let mut session = ImaginedSession::new();
    session.tty(HIDDEN).prints("Password: ");
    session.types_unseen("ab|troubadour|z").enters();
    session.tty(RAW).prints(ALTERNATE_SCREEN);
    session.prints("Your login\n\nab|troubadour|z\n\nPress a key\x1b[H");
    assert_lacks(&session.presses("q").script(), "troubadour");
}

#[test]
fn a_resize_does_not_cut_a_password_in_two() {
    let mut session = ImaginedSession::new();
    session.tty(RAW).prints("Vault> ").types_unseen("qz");
    session.note(JournalEvent::Resized(PaneId(0), Size::new(70, 20)));
    let script = session.types_unseen("jxqz").enters().script();
    assert_eq!(script.matches("SECRET").count(), 1, "{script}");
    assert_lacks(&script, "qz");
}

#[test]
fn no_key_is_in_the_steps_before_its_line_is_over() {
    let mut session = ImaginedSession::new();
    session.tty(RAW).prints("Name: ").types("qzj");
    let mut recorder = new_recorder();
    for entry in session.exit(0) {
        if matches!(entry.event, JournalEvent::Ended { .. }) {
            break;
        }
        recorder.read(entry);
    }
    assert!(recorder.steps().iter().all(|step| !step.is_input()));
}

#[test]
fn the_summary_names_each_secret_with_its_question() {
    let mut session = ImaginedSession::new();
    session.tty(HIDDEN);
    session
        .prints("Old password: ")
        .types_unseen("first1")
        .enters();
    session
        .prints("New password: ")
        .types_unseen("second2")
        .enters();
    session.prints("Again: ").types_unseen("second2").enters();
    let mut recorder = new_recorder();
    for entry in session.exit(0) {
        recorder.read(entry);
    }
    let needed = recorder.needed_secrets();
    let named: Vec<(&str, &str)> = needed
        .iter()
        .map(|secret| (secret.name.as_str(), secret.question.as_str()))
        .collect();
    assert_eq!(
        named,
        [
            ("RETAKE_SECRET_1", "Old password:"),
            ("RETAKE_SECRET_2", "New password:")
        ]
    );
}

#[test]
fn text_whose_echo_comes_after_enter_on_a_slow_link_is_no_secret() {
    let mut session = ImaginedSession::new();
    session.behind_ssh().prints("$ ").types_unseen("uptime");
    session.presses("Enter").prints("uptime\nup 3 days\n$ ");
    assert_has(&session.script(), "sendline \"uptime\"");
}

#[test]
fn a_line_to_many_hosts_is_no_secret_when_another_host_ends_before_the_first_echoes() {
    let mut session = ImaginedSession::with_hosts(&["web1", "web2"]);
    session.behind_ssh().prints("$ ");
    session.types_unseen("exit").presses("Enter");
    for pane in [PaneId(1), PaneId(0)] {
        session.pane_prints(pane, "exit\nlogout\n");
        session.note(JournalEvent::Ended {
            pane,
            status: ExitStatus::Code(0),
            unread_bytes: 0,
        });
    }
    assert_has(&session.script(), "sendline \"exit\"");
}
