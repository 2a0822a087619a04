//! What users have stored must always open. The samples in `tests/formats` are never changed, only added to.

use crate::common::{ROOT, TestDir};

#[test]
fn stored_files_open() {
    let dir = TestDir::new()
        .env("F", &format!("{ROOT}/tests/formats"))
        .env("RETAKE_SECRET_1", "hunter2");
    dir.run("retake replay $F/script-1.take").assert(0, &[]);
    dir.run("retake check $F/rare-steps-1.take").assert(0, &[]);
    assert_eq!(
        dir.run("retake play $F/cast-2.cast; retake play $F/cast-3.cast")
            .text,
        "é\r\né\r\n"
    );
    assert_eq!(
        dir.run("retake hive --list --config $F/config-1.toml @all")
            .text,
        "web1\nweb2\ndb\n"
    );
    dir.open_terminal("retake --config $F/config-1.toml --theme $F/theme-1.toml")
        .wait_for_text("Ctrl-B keys");
}

#[test]
fn scripts_work_as_people_save_them() {
    let clean = "retake 1\nspawn sh -c 'read x; echo é'\npress Enter\n| é\nexpect exit 0\n";
    let utf16 = format!("\u{feff}{clean}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let others = [
        format!("\u{feff}{clean}"),
        clean.replace('\n', " \t\r\n"),
        clean.trim_end().into(),
        clean.replace("press Enter", "\tPRESS\tenter"),
    ];
    for saved in others.map(String::into_bytes).into_iter().chain([utf16]) {
        TestDir::new()
            .file("s.take", saved)
            .run("retake replay s.take")
            .assert(0, &[]);
    }
    TestDir::new()
        .file("s.take", b"retake 1\n| \xe9\n")
        .run("retake check s.take")
        .assert(2, &["s.take:2: this line is not UTF-8"]);
}

#[test]
fn the_scripts_and_settings_in_the_docs_are_valid() {
    let pages = std::fs::read_dir(format!("{ROOT}/docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([format!("{ROOT}/README.md").into()]);
    let (dir, mut checked) = (TestDir::new(), 0);
    for text in pages.filter_map(|page| std::fs::read_to_string(page).ok()) {
        for (kind, body) in text
            .split("```")
            .skip(1)
            .step_by(2)
            .filter_map(|block| block.split_once('\n'))
        {
            let command = match kind {
                "take" => "retake check sample",
                "toml" if !body.contains("dependencies]") => "retake hive --list --config sample a",
                _ => continue,
            };
            dir.write("sample", body);
            dir.run(command).assert(0, &[]);
            checked += 1;
        }
    }
    assert!(checked >= 4);
}
