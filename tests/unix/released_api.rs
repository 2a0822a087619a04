//! Programs that were written against release 0.1.0 compile and work unchanged. Add to this file, and edit nothing.
//!
//! Many spellings here are odd on purpose. They lean on coercion or inference, which a new generic parameter or a
//! second `impl` would break.
#![allow(
    clippy::useless_conversion,
    clippy::needless_borrows_for_generic_args,
    reason = "the spellings are the test"
)]

use std::borrow::Cow;
use std::io::{BufRead, Read, Write};
use std::ops::ControlFlow;
use std::rc::Rc;
use std::time::Duration;

use retake::{
    Command, Direction, Error, ExitStatus, IntoPatterns, Invalid, Key, Match, Output, Pattern,
    Repl, Result, Run, Session, Signal, Size, Unmet, View,
};

const LONG: Duration = Duration::from_secs(30);

#[test]
fn a_command_line_coerces_to_a_str() -> Result<()> {
    let owned = String::from("true");
    let shared = Rc::new(owned.clone());
    let cow = Cow::from("true");
    let spawn: fn(&str) -> Result<Session> = Session::spawn;
    let sessions = [
        spawn("true")?,
        Session::spawn(&owned)?,
        Session::spawn(&shared)?,
        Session::spawn(owned.as_ref())?,
        Session::spawn(cow.as_ref())?,
        Session::spawn("true".into())?,
        Command::parse(&shared)?.spawn()?,
    ];
    for mut session in sessions {
        assert!(session.wait()?.success());
    }
    assert_eq!(retake::run(&shared)?.status, Some(ExitStatus::Code(0)));
    Ok(())
}

/// A caller's own type of text.
struct Word;

impl AsRef<str> for Word {
    fn as_ref(&self) -> &str {
        "word"
    }
}

impl From<Word> for Pattern {
    fn from(word: Word) -> Self {
        word.as_ref().into()
    }
}

impl IntoPatterns for Word {
    fn into_patterns(self) -> Vec<Pattern> {
        vec![self.into()]
    }
}

fn say(session: &mut Session, text: impl AsRef<str>, patterns: impl IntoPatterns) -> Result<Match> {
    session.send(&text)?;
    session.send_line("")?;
    session.expect(patterns)
}

#[test]
fn text_and_patterns_have_many_forms() -> Result<()> {
    let mut cat = Session::spawn("cat")?;
    let owned = String::from("word");
    let regex = regex::Regex::new("w(?<rest>ord)")?;
    let bytes_regex = regex::bytes::Regex::new("word")?;
    let pattern = Pattern::regex("word")?;
    let list = vec![pattern.clone(), Pattern::TIMEOUT];
    let matches = [
        say(&mut cat, "word", "word")?,
        say(&mut cat, &owned, &owned)?,
        say(&mut cat, owned.clone(), owned.clone())?,
        say(&mut cat, Cow::from("word"), b"word")?,
        say(&mut cat, Box::<str>::from("word"), owned.as_bytes())?,
        say(&mut cat, Word, Word)?,
        say(&mut cat, Word, [Word])?,
        say(&mut cat, Word, b"word".to_vec())?,
        say(&mut cat, Word, owned.bytes().collect::<Vec<_>>())?,
        say(&mut cat, Word, &regex)?,
        say(&mut cat, Word, regex.clone())?,
        say(&mut cat, Word, &bytes_regex)?,
        say(&mut cat, Word, &pattern)?,
        say(&mut cat, Word, [&pattern, &Pattern::EOF])?,
        say(&mut cat, Word, ["word".into(), Pattern::EOF])?,
        say(&mut cat, Word, &["word", "other"])?,
        say(&mut cat, Word, vec!["word", "other"])?,
        say(&mut cat, Word, &list[..])?,
        say(&mut cat, Word, list)?,
        say(&mut cat, Word, Pattern::from("WORD").ignore_case()?)?,
        say(
            &mut cat,
            Word,
            Pattern::from(regex::Regex::new(r"W\w+D")?).ignore_case()?,
        )?,
    ];
    for found in matches {
        assert_eq!(found.index(), 0);
        assert_eq!(found.matched(), "word");
    }
    let found = say(&mut cat, Word, regex)?;
    assert_eq!(found.named("rest"), found.group(1));
    assert_eq!(
        (found.before_bytes(), found.matched_bytes()),
        (&b"\n"[..], &b"word"[..])
    );
    Ok(())
}

#[test]
fn parsing_fails_with_a_string() -> std::result::Result<(), String> {
    let signal: Signal = "TERM".parse()?;
    let size: Size = "80x24".parse()?;
    let key: Key = "Up".parse()?;
    assert_eq!(
        (signal, size, key),
        (Signal::TERM, Size::new(80, 24), Key::UP)
    );
    let message: String = "no".parse::<Signal>().unwrap_err();
    assert!(message.contains("not a signal"));
    Ok(())
}

#[test]
fn settings_waits_and_errors_keep_their_shapes()
-> std::result::Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let command = Command::new("cat")
        .arg("-")
        .args(["-u"])
        .env("A", "b")
        .env_remove("C");
    let mut cat = command
        .current_dir("/")
        .size(Size::new(40, 10))
        .echo(false)
        .spawn()?;
    cat.set_timeout(None);
    cat.set_timeout(Some(LONG));
    cat.set_timeout(LONG);
    cat.set_search_window(None);
    cat.set_search_window(4096);
    cat.set_buffer_limit(1 << 20);
    cat.set_view(View::Text);
    cat.set_send_delay(Duration::ZERO);
    cat.set_char_delay(Duration::ZERO);
    cat.log_to(Direction::Both, Vec::new());
    for label in [
        "ascii",
        "ISO-8859-1",
        "Shift_JIS",
        "ibm866",
        " utf8 ",
        "latin1",
    ] {
        cat.set_encoding(label, Invalid::Strict)?;
    }
    let size_of: fn(&Session) -> Size = Session::size;
    assert_eq!(size_of(&cat), Size { cols: 40, rows: 10 });

    let () = cat.wait_echo_off()?;
    let () = cat.wait_ready()?;
    let Err(Error::Timeout(unmet)) = cat.expect_within("never", Duration::ZERO) else {
        panic!("the wait did not time out");
    };
    let Unmet {
        wanted,
        recent,
        status,
        ..
    } = *unmet;
    assert_eq!(
        (wanted.as_str(), recent.as_str(), status),
        ("\"never\"", "", None)
    );

    cat.send_line("€")?;
    writeln!(cat, "two")?;
    cat.flush()?;
    let mut line = String::new();
    cat.read_line(&mut line)?;
    assert_eq!(line, "€\n");
    let (index, _): (usize, Match) = retake::expect_any(&mut [&mut cat], "two", None)?;
    assert_eq!(index, 0);
    cat.send_control('D')?;
    cat.read_to_string(&mut line)?;
    assert!(matches!(cat.wait_within(LONG)?, ExitStatus::Code(0)));
    let closed: Option<ExitStatus> = cat.close(LONG)?;
    assert_eq!(closed.map(ExitStatus::shell_code), Some(0));
    let terminated: ExitStatus = Session::spawn("cat")?.terminate(LONG)?;
    assert!(matches!(terminated, ExitStatus::Signal(Signal::HUP)));
    Ok(())
}

#[test]
fn a_run_borrows_and_a_repl_moves_between_threads() -> Result<()> {
    let mut seen = Vec::new();
    let Output { text, status, .. } =
        Run::new(Command::parse("sh -c 'echo ask; read x; echo $x'")?)
            .timeout(LONG)
            .reply("ask", "answer")
            .on(Pattern::regex("ans(wer)")?, |_, found| {
                seen.push(found.matched().into_owned());
                Ok(ControlFlow::Continue(()))
            })
            .output()?;
    assert_eq!(
        (text.as_str(), status),
        ("ask\nanswer\n", Some(ExitStatus::Code(0)))
    );
    assert_eq!(seen, ["answer"]);

    let sh = Command::new("sh")
        .env("PS1", "1> ")
        .env("PS2", "2> ")
        .spawn()?;
    let repls = [Repl::bash()?, Repl::new(sh, "1> ", Some("2> ".into()))?];
    for mut repl in repls {
        let thread = std::thread::spawn(move || {
            repl.session().set_timeout(LONG);
            // A run may answer a command that was begun through the session.
            repl.session().send_line("echo begun; read x; echo $x")?;
            repl.session().expect("begun\n")?;
            repl.run(&Rc::new(String::from("answer")))
        });
        assert_eq!(thread.join().unwrap()?.text, "answer\n");
    }
    Ok(())
}

#[cfg(feature = "tokio")]
#[tokio::test]
async fn an_async_session_is_also_a_blocking_one() -> Result<()> {
    let mut cat = retake::AsyncSession::spawn(&Rc::new(String::from("cat")))?;
    cat.set_timeout(LONG);
    cat.send_line(Word).await?;
    cat.write_all(b"two\nthree\n")?;
    let mut line = String::new();
    let count: usize = cat.read_line(&mut line)?;
    assert_eq!((count, line.as_str()), (5, "word\n"));
    cat.expect(["two"]).await?;
    let blocking: &mut Session = &mut cat;
    blocking.expect("three")?;
    let _: retake::Interact<'_> = cat.interact().escape(None);
    cat.send_eof().await?;
    assert!(cat.into_inner().wait()?.success());
    Ok(())
}
