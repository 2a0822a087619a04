//! Passwords that were typed before their question, where the kernel cannot tell or the question is slow to come.

use super::imagined::{ImaginedSession, assert_has, assert_lacks};
use crate::sys::Readiness;

/// A remote program that has printed `line`, and is not known to be reading.
fn remote_after(line: &str) -> ImaginedSession {
    let mut session = ImaginedSession::new();
    session.behind_ssh().prints(line).prints("\n");
    session
}

#[track_caller]
fn assert_is_kept_out(script: &str) {
    assert_has(script, "RETAKE_SECRET_1");
    assert_lacks(script, "hunt");
}

#[test]
fn a_line_that_a_remote_question_takes_is_a_secret() {
    let mut session = remote_after("Downloading packages:");
    session.types("hunter22").enters();
    assert_is_kept_out(&session.prints("Password: \nWelcome\n").script());
}

#[test]
fn a_mistyped_password_that_a_remote_question_throws_away_is_a_secret_too() {
    let mut session = remote_after("Please wait...");
    session.types("hunter2x").enters().prints("Password: ");
    session.types_unseen("hunter22").enters();
    assert_is_kept_out(&session.script());
}

#[test]
fn a_password_that_its_remote_question_interrupts_is_one_secret_after_that_question() {
    let mut session = remote_after("Connecting");
    session.types("hunte").prints("Password: ");
    session.types_unseen("r22").enters();
    let script = session.script();
    assert_is_kept_out(&script);
    assert_has(&script, "expect \"Password:\"\nsecret RETAKE_SECRET_1\n");
}

#[test]
fn a_password_may_begin_as_its_remote_question_does() {
    let mut session = remote_after("Connecting");
    session.types_unseen("Phunt").prints("Password: ");
    session.types_unseen("er").enters();
    assert_has(&session.script(), "Password:\"\nsecret RETAKE_SECRET_1\n");
}

#[test]
fn a_password_that_is_typed_ahead_to_many_hosts_is_a_secret() {
    let mut session = ImaginedSession::with_hosts(&["web1", "web2"]);
    session.prints("$ ").types("./deploy").enters();
    session.types("hunter22").enters();
    assert_is_kept_out(&session.prints("Password: \nDone\n$ ").script());
}

#[test]
fn an_answer_to_a_remote_question_on_the_line_above_is_no_secret() {
    for question in ["User name:", "Please give your user name."] {
        let mut session = remote_after(question);
        session.types("annabel").enters().prints("Password: ");
        session.types_unseen("hunter22").enters();
        assert_has(&session.script(), "sendline \"annabel\"");
    }
}

#[test]
fn text_that_the_person_types_is_not_taken_for_a_question() {
    let mut session = remote_after("Reading settings");
    session.types("password: none").enters();
    assert_has(&session.script(), "sendline \"password: none\"");
}

#[test]
fn a_command_that_a_remote_shell_shows_again_is_no_secret() {
    let mut session = remote_after("Building");
    session.types("uptime").enters();
    session.prints("Token: none\n$ uptime\nup 3 days\n$ ");
    assert_has(&session.script(), "sendline \"uptime\"");
}

#[test]
fn a_question_may_come_amid_any_amount_of_output() {
    let mut session = ImaginedSession::new();
    session.readiness(Readiness::Sleeping).prints("Building\n");
    session.types("hunter22").enters();
    let much = "compiled one more file\n".repeat(20_000);
    session.prints(&much).prints("Password: \n").prints(&much);
    assert_is_kept_out(&session.script());
}
