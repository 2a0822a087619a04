//! Writing casts, playing them, and making pictures of them.

use serde_json::json;

use crate::common::{TestDir, assert_contains, assert_lacks};

/// Returns a cast with these outputs, each after its time.
fn cast_of(events: &[(f64, &str)]) -> String {
    let mut cast = json!({"version": 2, "width": 40, "height": 5}).to_string();
    for (time, output) in events {
        cast += &format!("\n{}", json!([time, "o", output]));
    }
    cast
}

#[test]
fn earlier_casts_are_kept() {
    let script = "retake 1\nspawn echo {{word}}\nexpect exit 0\n";
    let dir = TestDir::new().file("s.take", script);
    dir.run("for w in one two three; do retake replay s.take --var word=$w --cast a.cast; done")
        .assert(0, &[]);
    assert_contains(&dir.read("a.cast.1"), &["one\\r"]);
    assert_contains(&dir.read("a.cast.2"), &["two\\r"]);
    assert_contains(&dir.read("a.cast"), &["three\\r"]);
}

#[test]
fn a_cast_has_no_names_that_the_screen_never_showed() {
    let dir = TestDir::new()
        .file("output", "\x1b]7;file://kims-box/home\x07public")
        .file("s.take", "retake 1\nspawn cat output\nexpect exit 0\n");
    dir.run("retake replay s.take --cast a.cast").assert(0, &[]);
    assert_contains(&dir.read("a.cast"), &["public"]);
    assert_lacks(&dir.read("a.cast"), &["kims-box"]);
}

#[test]
fn playing_asks_the_terminal_nothing_and_leaves_no_mode_on() {
    let output = "\x1b[?1049h\x1b[?1h\x1b(0\x1b[4hqq\x1b[6n\x1b[>c";
    let dir = TestDir::new().file("a.cast", cast_of(&[(0.0, output)]));
    let mut person = dir.open_terminal(
        "echo before; retake play a.cast; printf 'wrong\\rready\\n'; read -r line; echo \"got ${#line}.\"",
    );
    person.wait_for("ready").press("x Enter").wait_for("got 1.");
    assert_contains(&person.screen(), &["before\nready\n"]);
}

#[test]
fn a_still_picture_has_the_screen_of_its_time() {
    let cast = cast_of(&[(0.1, "first"), (0.3, "\rsecond"), (9.0, "\rthird")]);
    let dir = TestDir::new().file("a.cast", cast);
    let still = dir
        .run("retake export --to svg --at 0.3 --theme contrast a.cast")
        .assert(0, &["second", "fill=\"#000000\""]);
    assert_lacks(&still.text, &["first", "third", "@keyframes"]);
}

#[test]
fn a_picture_shortens_long_pauses() {
    let dir = TestDir::new().file("a.cast", cast_of(&[(0.0, "one"), (600.0, " two")]));
    dir.run("retake export --to svg a.cast")
        .assert(0, &["animation:5.000s"]);
    dir.run("retake export --to svg -i 8 --speed 2 a.cast")
        .assert(0, &["animation:7.000s"]);
}

#[test]
fn half_a_minute_of_fast_typing_makes_a_small_picture() {
    let mut outputs = Vec::new();
    for command in 0..10 {
        outputs.push("\x1b[1;32mdemo\x1b[m $ ".to_owned());
        let typed = format!("grep -r pattern-{command} src docs");
        outputs.extend(typed.chars().map(String::from));
        for line in 0..4 {
            outputs.push(format!(
                "\r\n\x1b[35msrc/file-{command}\x1b[m:{line}: a line that matches"
            ));
        }
        outputs.push("\r\n".into());
    }
    let mut events = Vec::new();
    for (index, output) in outputs.iter().enumerate() {
        events.push((index as f64 / 10.0, output.as_str()));
    }
    let dir = TestDir::new().file("a.cast", cast_of(&events));
    let picture = dir
        .run("retake export --to svg a.cast")
        .assert(0, &["grep -r pattern-9 src docs"]);
    assert!(picture.text.len() < 100_000, "{}", picture.text.len());
}

#[test]
fn a_script_is_no_cast() {
    let dir = TestDir::new().file("s.take", "retake 1\n");
    dir.run("retake export --to svg s.take")
        .assert(2, &["retake replay s.take --cast"]);
}

/// Stops the animation at some times, and puts the text that then shows in the title.
const WATCH_PICTURE: &str = "<script>
const seen = [500, 1500, 2500].map(time => {
    for (const animation of document.getAnimations()) animation.currentTime = time;
    const texts = [...document.querySelectorAll('text')];
    return texts.filter(text => getComputedStyle(text).visibility == 'visible').map(text => text.textContent);
});
document.title = seen.join('/');
</script>";

#[test]
#[ignore = "needs chromium"]
fn a_browser_shows_each_frame_in_its_time() {
    let cast = cast_of(&[(0.0, "stays\r\none"), (1.0, "\rtwo"), (2.0, "\r\x1b[K")]);
    let dir = TestDir::new().file("a.cast", cast);
    let picture = dir.run("retake export --to svg a.cast").text;
    dir.write("page.html", picture + WATCH_PICTURE);
    dir.dom_in_browser("page.html")
        .assert(0, &["<title>stays,one/stays,two/stays</title>"]);
}

#[test]
fn play_and_replay_each_point_to_the_other() {
    let dir = TestDir::new()
        .file("s.take", "retake 1\nspawn true\n")
        .file(
            "s.cast",
            "{\"version\": 2, \"width\": 80, \"height\": 24}\n",
        );
    dir.run("retake play s.take")
        .assert(2, &["`retake replay` runs it"]);
    dir.run("retake replay s.cast")
        .assert(2, &["`retake play` shows it"]);
}

#[test]
fn play_leaves_the_prompt_a_line_of_its_own() {
    let cast = "{\"version\": 2, \"width\": 80, \"height\": 24}\n[0, \"o\", \"half\"]\n";
    let dir = TestDir::new().file("s.cast", cast);
    let mut person = dir.open_terminal("retake play s.cast; echo next");
    person.wait_for_exit();
    assert_contains(&person.screen(), &["half\nnext"]);
}
