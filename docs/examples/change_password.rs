//! Answers `passwd`, with OLD_PASSWORD and NEW_PASSWORD from the environment.

use retake::{Pattern, Session};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let old = std::env::var("OLD_PASSWORD")?;
    let new = std::env::var("NEW_PASSWORD")?;
    let questions = [
        Pattern::regex("(?i)(current|old) password:")?,
        Pattern::regex("(?i)new password:")?,
        Pattern::EOF,
    ];
    let mut passwd = Session::spawn("passwd")?;
    let last_words = loop {
        let found = passwd.expect(&questions)?;
        match found.index() {
            0 => passwd.send_secret(&old)?,
            1 => passwd.send_secret(&new)?,
            _ => break found.before().trim().to_owned(),
        }
    };
    if !passwd.wait()?.success() {
        return Err(last_words.into());
    }
    println!("The password is changed.");
    Ok(())
}
