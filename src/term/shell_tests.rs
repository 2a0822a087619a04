//! What follows from a marked shell's output: its state, and the lines since an input.

use super::{InputMark, ShellState, Terminal};
use crate::sys::Size;

struct MarkedShell(Terminal);

impl MarkedShell {
    fn new() -> Self {
        let mut terminal = Terminal::new(Size::new(20, 5), 10);
        terminal.expect_shell_marks("ours");
        Self(terminal)
    }

    fn at_prompt(prompt: &str) -> Self {
        let mut shell = Self::new();
        shell.print(&format!("<A>{prompt}"));
        shell
    }

    /// Feeds `output` a byte at a time. `<D;0>` in it stands for one of our marks.
    fn print(&mut self, output: &str) {
        let output = output
            .replace('\n', "\r\n")
            .replace('<', "\x1b]133;")
            .replace('>', ";retake=ours\x07");
        for byte in output.bytes() {
            self.0.feed(&[byte], None);
        }
    }

    fn input(&mut self, typed: &str) -> InputMark {
        InputMark::new(self.0.screen_mut(), None, typed.as_bytes())
    }

    fn lines(&mut self, mark: &InputMark) -> Vec<String> {
        let screen = self.0.screen();
        mark.lines(screen, screen.cursor_line())
    }

    fn state(&self) -> &ShellState {
        self.0.shell().unwrap()
    }
}

#[test]
fn the_shell_is_at_its_prompt_from_its_drawing_until_a_command_starts() {
    let mut shell = MarkedShell::new();
    for (output, is_at_prompt, status) in [
        ("Welcome\n<D;0><A>", false, None),
        ("$ ", true, None),
        ("ls\n<C>", false, None),
        ("<D;2>hook\n", false, Some(2)),
        ("<D;0><A>$ ", true, Some(2)),
        ("ls\n<C>", false, None),
    ] {
        shell.print(output);
        assert_eq!(shell.state().is_at_prompt(), is_at_prompt, "{output}");
        assert_eq!(shell.state().last_status(), status, "{output}");
    }
    assert_eq!(shell.state().commands_started(), 2);
}

#[test]
fn marks_without_our_token_do_not_count() {
    let mut shell = MarkedShell::at_prompt("$ ");
    shell.print("\x1b]133;C\x07\x1b]133;C;retake=theirs\x07");
    assert_eq!(shell.state().commands_started(), 0);
}

#[test]
fn the_lines_of_a_paste_are_one_command_line_if_each_is_known() {
    let mut shell = MarkedShell::at_prompt("$ ");
    shell.print("<C;cmdline_url=a%3B 5%25><C;cmdline_url=é>");
    assert_eq!(shell.state().last_command(), Some("a; 5%\né"));
    assert_eq!(shell.state().commands_started(), 1);
    shell.print("<C;cmdline_url=>");
    assert_eq!(shell.state().last_command(), None);
}

#[test]
fn output_begins_above_the_input_line_when_the_prompt_shrinks() {
    let mut shell = MarkedShell::at_prompt("one\ntwo\n$ ls");
    let mark = shell.input("\r");
    shell.print("\x1b[2A\r\x1b[J$ ls\n<C>first\n");
    shell.print(&"more\n".repeat(40));
    shell.print("<D;0>hook\n<A>$ ");
    let lines = shell.lines(&mark);
    assert_eq!(lines.first().unwrap(), "first");
    assert_eq!(lines.last().unwrap(), "more");
}

#[test]
fn an_unfinished_line_has_neither_the_filler_nor_the_prompt() {
    let mut shell = MarkedShell::at_prompt("$ ");
    let mark = shell.input("x\r");
    shell.print(&format!("x\n<C>5%%{}\r \r", " ".repeat(19)));
    shell.print("<D;0;filler_url=%1B[7m%25%1B[0m><A>$ ");
    assert_eq!(shell.lines(&mark), ["5%"]);
}

#[test]
fn an_input_has_the_output_of_as_many_commands_as_it_has_lines() {
    let mut shell = MarkedShell::at_prompt("$ ");
    let one_line = shell.input("b\r");
    let two_lines = shell.input("a\rb\r");
    shell.print("a\n<C>from a\n<D;0><A>$ b\n<C>from b\n<D;0><A>$ ");
    assert_eq!(shell.lines(&one_line), ["from b"]);
    assert_eq!(shell.lines(&two_lines), ["from a", "from b"]);
}

#[test]
fn output_before_a_late_mark_begins_after_the_input_line() {
    let mut shell = MarkedShell::at_prompt("$ (ls)");
    let mark = shell.input("\r");
    shell.print("\nfile\n<C;late><D;0><A>$ ");
    assert_eq!(shell.lines(&mark), ["file"]);
}
