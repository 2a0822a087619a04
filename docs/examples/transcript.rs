//! `script(1)` in a few lines: a shell, with all that it prints copied to a file.

use std::fs::File;

use retake::{Command, Direction};

fn main() -> retake::Result<()> {
    let file = File::create(std::env::args().nth(1).unwrap_or("typescript".into()))?;
    let mut shell = Command::new(std::env::var("SHELL").unwrap_or("sh".into())).spawn()?;
    shell.log_to(Direction::Read, file);
    shell.interact().escape(None).run()?;
    Ok(())
}
