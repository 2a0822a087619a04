//! What users have stored must always open. The samples in `tests/formats` are never changed, only added to.

use crate::common::{ROOT, TestDir};
use crate::markdown::code_blocks_in_the_docs;

/// Returns a folder in which `$F` is the folder of samples.
fn dir_with_samples() -> TestDir {
    TestDir::new().env("F", &format!("{ROOT}/tests/formats"))
}

#[test]
fn stored_scripts_open() {
    let dir = dir_with_samples().env("RETAKE_SECRET_1", "hunter2");
    dir.run("retake replay $F/script-1.take").assert(0, &[]);
    dir.run("retake replay $F/shell-steps-1.take")
        .assert(0, &[]);
    dir.run("retake replay $F/second-take-1.take")
        .assert(0, &[]);
    dir.run("retake replay $F/more-shapes-1.take")
        .assert(0, &[]);
    dir.run("retake check $F/rare-steps-1.take").assert(0, &[]);
}

#[test]
fn stored_casts_play() {
    let output = dir_with_samples().run("retake play $F/cast-2.cast; retake play $F/cast-3.cast");
    assert_eq!(output.text, "é\r\né\r\n");
}

#[test]
fn a_stored_configuration_gives_its_groups_of_hosts() {
    let output = dir_with_samples().run("retake hive --list --config $F/config-1.toml @all");
    assert_eq!(output.text, "web1\nweb2\ndb\n");
}

#[test]
fn a_stored_configuration_and_theme_open_in_the_multiplexer() {
    dir_with_samples()
        .open_terminal("retake --config $F/config-1.toml --theme $F/theme-1.toml")
        .wait_for_text("Ctrl-B keys");
}

/// A script that passes, which the tests below save as various editors would.
const SCRIPT: &str = "retake 1\nspawn sh -c 'read x; echo é'\npress Enter\n| é\nexpect exit 0\n";

#[track_caller]
fn assert_replays(saved: impl AsRef<[u8]>) {
    let dir = TestDir::new().file("s.take", saved);
    dir.run("retake replay s.take").assert(0, &[]);
}

#[test]
fn a_script_may_begin_with_a_byte_order_mark() {
    assert_replays(format!("\u{feff}{SCRIPT}"));
}

#[test]
fn a_script_may_have_trailing_blanks_and_windows_line_ends() {
    assert_replays(SCRIPT.replace('\n', " \t\r\n"));
}

#[test]
fn a_script_needs_no_final_newline() {
    assert_replays(SCRIPT.trim_end());
}

#[test]
fn a_step_may_have_tabs_and_either_case() {
    assert_replays(SCRIPT.replace("press Enter", "\tPRESS\tenter"));
}

#[test]
fn a_script_may_be_in_utf16() {
    let text = format!("\u{feff}{SCRIPT}");
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_replays(bytes);
}

#[test]
fn a_line_in_another_encoding_is_named() {
    TestDir::new()
        .file("s.take", b"retake 1\n| \xe9\n")
        .run("retake check s.take")
        .assert(2, &["s.take:2: this line is not UTF-8"]);
}

#[test]
fn the_scripts_and_settings_in_the_docs_are_valid() {
    let dir = TestDir::new();
    let mut checked = 0;
    for block in code_blocks_in_the_docs() {
        let is_cargo_manifest = block.body.contains("dependencies]");
        let command = match block.language.as_str() {
            "take" => "retake check sample",
            "toml" if !is_cargo_manifest => "retake hive --list --config sample a",
            _ => continue,
        };
        dir.write("sample", block.body);
        dir.run(command).assert(0, &[]);
        checked += 1;
    }
    assert!(checked >= 4);
}
