//! The statuses with which a command ends.

/// A command returns its exit status, or a message for which `main` exits with [`UNUSABLE`].
pub type CommandResult = Result<u8, String>;

pub const SUCCESS: u8 = 0;
/// A script ran, and did not pass.
pub const FAILED: u8 = 1;
/// The call was wrong, or a file could not be read or written.
pub const UNUSABLE: u8 = 2;

/// Makes another program's status into ours. One that does not fit in a byte becomes 255.
pub fn from_shell_code(code: i32) -> u8 {
    u8::try_from(code).unwrap_or(u8::MAX)
}
