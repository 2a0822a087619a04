//! `script(1)` in a few lines: a shell, with all that it prints copied to a file.

use std::fs::File;

use retake::{Command, Direction};

fn main() -> retake::Result<()> {
    let path = std::env::args().nth(1).unwrap_or("typescript".into());
    let file = File::create(path)?;
    let program = std::env::var("SHELL").unwrap_or("sh".into());
    let mut shell = Command::new(program).spawn()?;
    shell.log_to(Direction::Read, file);
    shell.interact().escape(None).run()?;
    Ok(())
}
