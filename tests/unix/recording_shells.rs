//! Recording in one's own shell, and replaying where the user, the prompt and the history are others.

use crate::common::{TestDir, assert_contains, assert_lacks};
use crate::shells::home_with_starship;

/// A job that asks only where it sees no CI.
const RELEASE: &str =
    r#"[ -z "$CI" ] && printf 'Version: ' && read v; echo "Released $v"; exit $STATUS"#;

/// Records a job in `shell`, whose prompt ends with `prompt`, and returns the script.
fn record_release(home: TestDir, shell: &str, prompt: &str) -> String {
    let home = home.file("release", RELEASE);
    home.record(shell)
        .wait_for(prompt)
        .type_text("sh rele")
        .press("Tab Enter")
        .wait_for("Version:")
        .type_line("1.2")
        .wait_for("Released")
        .type_line("false")
        .type_line("exit 0")
        .wait_for_exit();
    let script = home.read("s.take");
    assert_contains(
        &script,
        &[
            "prompt\nsendline \"sh release\"\nno output\n",
            "sendline \"1.2\"\n| Released 1.2\nexpect status 0\n",
            "sendline \"false\"\nno output\nexpect status 1\n",
        ],
    );
    assert_lacks(&script, &[prompt]);
    script
}

/// A folder with nothing but the job and its script, and the variable of a CI runner.
fn ci_runner(script: &str) -> TestDir {
    TestDir::new()
        .env("CI", "true")
        .file("release", RELEASE)
        .file("s.take", script)
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux's readiness")]
fn a_recording_in_bash_has_no_prompt_and_notices_a_silent_failure() {
    let home = TestDir::new().file(".bashrc", r"echo Good morning; PS1='\t \w\n=> '");
    let script = record_release(home, "bash", "=>");
    assert_lacks(&script, &["morning"]);

    let runner = ci_runner(&script);
    runner.run("retake replay s.take").assert(0, &[]);
    runner
        .run("STATUS=3 retake replay s.take")
        .assert(1, &["expect status 0"]);
}

#[test]
fn a_recording_keeps_the_locale_and_no_other_variable() {
    let dir = TestDir::new().env("LC_TIME", "C").env("API_KEY", "private");
    dir.open_terminal("retake record -o s.take -- true")
        .wait_for_exit();
    let script = dir.read("s.take");
    assert_contains(&script, &["env LANG=C.UTF-8\nenv LC_TIME=C\n"]);
    assert_lacks(&script, &["API_KEY", "private", "PATH"]);
}

#[test]
#[ignore = "needs zsh, fish and starship, and root to become another user"]
fn a_recording_under_starship_replays_for_another_user_with_an_empty_home() {
    for shell in ["bash", "zsh", "fish"] {
        let home = home_with_starship();
        let script = record_release(home, shell, "❯");
        ci_runner(&script)
            .run(
                "cp \"$(command -v retake)\" . && mkdir home && chown -R nobody . &&
                 HOME=$PWD/home PATH=/usr/bin:/bin \
                 setpriv --reuid nobody --regid nogroup --clear-groups ./retake replay s.take",
            )
            .assert(0, &[]);
    }
}

#[test]
fn the_first_line_after_a_full_screen_program_is_checked_like_the_others() {
    let editor =
        r#"printf '\033[?1049h\033[HEditing'; read keys; printf '\033[?1049l'; cat result"#;
    let home = TestDir::new()
        .file("edit", editor)
        .file("result", "Saved\n");
    home.record("bash --norc")
        .type_line("sh edit")
        .wait_for("Editing")
        .press("Enter")
        .wait_for("Saved")
        .type_line("exit")
        .wait_for_exit();
    assert_contains(&home.read("s.take"), &["| Saved\nexpect status 0\n"]);
    home.run("retake replay s.take").assert(0, &[]);
    home.write("result", "Disk full\nSaved\n");
    home.run("retake replay s.take").assert(1, &["+ Disk full"]);
}
