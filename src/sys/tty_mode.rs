//! The settings of a terminal that `stty` shows, as far as they bear on typing.

/// What the kernel does with typed bytes. A control character of 0 is disabled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TtyMode {
    /// True when the kernel edits the line, and hands it to the program at Enter.
    pub canonical: bool,
    /// True when the kernel shows what is typed.
    pub echo: bool,
    /// True when Ctrl-C, Ctrl-Z and Ctrl-\ raise signals.
    pub signals: bool,
    /// This byte erases a character. It is usually DEL.
    pub erase: u8,
    /// This byte erases a word. It is usually Ctrl-W.
    pub erase_word: u8,
    /// This byte erases the line. It is usually Ctrl-U.
    pub erase_line: u8,
    /// This byte ends the input. It is usually Ctrl-D.
    pub eof: u8,
    /// This byte raises SIGINT. It is usually Ctrl-C.
    pub interrupt: u8,
}

impl TtyMode {
    /// True in the mode in which programs ask for a password: a whole line is read, and not shown.
    pub fn is_password(self) -> bool {
        self.canonical && !self.echo
    }
}
