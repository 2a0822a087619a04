//! What a program asks of its terminal besides drawing. The emulator does no I/O, so its owner acts on these.

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TerminalEvent {
    /// The program asked a question, and this answer must be sent to it.
    Reply(String),
    Bell,
    TitleChanged,
    /// The program wants this text, which is in base64, put on the clipboard.
    SetClipboard(String),
}
