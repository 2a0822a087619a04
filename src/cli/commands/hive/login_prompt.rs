//! Putting the question of a login to the person while no multiplexer is open.

use std::io;

use crate::hive::FleetQuestion;
use crate::session::{Connection, IoReady, wait_for_io};
use crate::sys::RawTerminal;
use crate::term::text::printable;

const CTRL_C: u8 = 0x03;
const CTRL_D: u8 = 0x04;
const CTRL_H: u8 = 0x08;
const CTRL_U: u8 = 0x15;
const BACKSPACE: u8 = 0x7f;

pub enum PromptReply {
    Line(String),
    /// The person has pressed Ctrl-D, and the hosts that need no answer go on.
    Declined,
    /// The person has pressed Ctrl-C, or the terminal has closed, and no host may go on.
    Interrupted,
}

/// Shows the question on the person's terminal, and reads a line, which is not shown if it is a secret.
pub fn ask_person(question: &FleetQuestion) -> io::Result<PromptReply> {
    let (_raw_mode_guard, stream) = RawTerminal::open()?;
    let mut terminal = Connection::to_stream(stream);
    terminal.queue(format!("{} ", question.label).as_bytes())?;
    let answer = read_line(&mut terminal, question.is_secret)?;
    terminal.queue(b"\r\n")?;
    Ok(answer)
}

fn read_line(terminal: &mut Connection, is_secret: bool) -> io::Result<PromptReply> {
    let mut line = Vec::new();
    while let Some(byte) = read_byte(terminal)? {
        let shown_before = String::from_utf8_lossy(&line).chars().count();
        match byte {
            b'\r' | b'\n' => {
                return Ok(PromptReply::Line(
                    String::from_utf8_lossy(&line).into_owned(),
                ));
            }
            CTRL_C => break,
            CTRL_D => return Ok(PromptReply::Declined),
            CTRL_U => line.clear(),
            CTRL_H | BACKSPACE => erase_last_character(&mut line),
            _ => line.push(byte),
        }
        if !is_secret {
            let erase = "\x08 \x08".repeat(shown_before);
            let shown = printable(&String::from_utf8_lossy(&line));
            terminal.queue(format!("{erase}{shown}").as_bytes())?;
        }
    }
    Ok(PromptReply::Interrupted)
}

/// Waits for one byte, so that nothing after the line is taken. Returns `None` at the end of input.
fn read_byte(terminal: &mut Connection) -> io::Result<Option<u8>> {
    let mut buffer = [0];
    loop {
        wait_for_io([&*terminal], Vec::new(), None)?;
        if terminal.handle_io(IoReady::ALL, &mut buffer)? > 0 {
            return Ok(Some(buffer[0]));
        }
        if terminal.is_eof() {
            return Ok(None);
        }
    }
}

/// Removes all the bytes of the last UTF-8 character.
fn erase_last_character(line: &mut Vec<u8>) {
    while let Some(byte) = line.pop() {
        let is_continuation = byte & 0b1100_0000 == 0b1000_0000;
        if !is_continuation {
            break;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn backspace_erases_one_whole_character() {
        let mut line = "aé日".as_bytes().to_vec();
        erase_last_character(&mut line);
        assert_eq!(line, "aé".as_bytes());
    }
}
