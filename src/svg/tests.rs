use std::time::Duration;

use super::{Animation, render};
use crate::sys::Size;
use crate::term::Terminal;
use crate::term::color_scheme::ColorScheme;

/// Returns the picture that has a frame after each piece of output, one a second.
fn picture(outputs: &[impl AsRef<str>]) -> String {
    let mut animation = Animation::new(ColorScheme {
        foreground: [0xff; 3],
        background: [0; 3],
        indexed: vec![[0; 3], [0xaa, 0, 0]],
    });
    let mut terminal = Terminal::new(Size::new(40, 5), 0);
    let mut time = Duration::ZERO;
    for output in outputs {
        terminal.feed(output.as_ref().as_bytes(), None);
        let (screen, modes) = terminal.screen_and_modes();
        animation.add_frame(time, screen, modes);
        time += Duration::from_secs(1);
    }
    render(&animation, time)
}

fn assert_has(picture: &str, parts: &[&str]) {
    for part in parts {
        assert!(picture.contains(part), "{part} is not in {picture}");
    }
}

#[test]
fn one_frame_is_a_still_picture_with_its_markup_escaped() {
    let picture = picture(&["<b> & \u{ffff}"]);
    assert_has(&picture, &["&lt;b&gt; &amp;"]);
    assert!(!picture.contains("@keyframes") && !picture.contains('\u{ffff}'));
}

#[test]
fn a_span_shows_from_its_frame_until_it_is_overwritten() {
    let picture = picture(&["", "old", "\rnew", ""]);
    let old = "{25.0%{visibility:visible}50.0%{visibility:hidden}}";
    let new = "{0.0%{visibility:hidden}50.0%{visibility:visible}}";
    assert_has(&picture, &[old, new]);
}

#[test]
fn a_line_that_scrolls_is_stored_once() {
    let lines: Vec<String> = (10..30)
        .map(|number| format!("line {number}\r\n"))
        .collect();
    let picture = picture(&lines);
    assert_eq!(picture.matches("<text").count(), lines.len());
    assert!(!picture.contains("<use"));
}

#[test]
fn a_line_that_comes_back_is_stored_once() {
    let picture = picture(&["shell", "\x1b[?1049heditor", "\x1b[?1049l"]);
    assert_eq!(picture.matches("shell").count(), 1);
    assert_eq!(picture.matches("<use").count(), 2);
}

#[test]
fn wide_characters_and_what_follows_them_stand_on_their_cells() {
    assert_has(
        &picture(&["a日本b"]),
        &[
            r#"x="9" y="14" textLength="36" class="c0">日本<"#,
            r#"x="45" y="14" textLength="9" class="c0">b<"#,
        ],
    );
}

#[test]
fn styles_take_the_colours_of_the_scheme() {
    assert_has(
        &picture(&["\x1b[1;4;31mred\x1b[0;7mbar"]),
        &[
            ".c0{fill:#aa0000;text-decoration:underline;font-weight:bold}",
            ".c1{fill:#000000}",
            r##"<rect x="27" y="0" width="27" height="18" fill="#ffffff"/>"##,
        ],
    );
}

#[test]
fn hidden_text_is_not_in_the_file() {
    assert!(!picture(&["\x1b[8mhunter2"]).contains("hunter2"));
}
