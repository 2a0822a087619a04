//! The numbers of the DEC private modes, which `CSI ? number h` turns on and `CSI ? number l` turns off.

pub const APPLICATION_CURSOR: u16 = 1;
pub const COLUMNS_132: u16 = 3;
pub const ORIGIN: u16 = 6;
pub const AUTO_WRAP: u16 = 7;
pub const MOUSE_PRESS: u16 = 9;
pub const SHOW_CURSOR: u16 = 25;
/// This is the older number for [`ALTERNATE_SCREEN`].
pub const OLD_ALTERNATE_SCREEN: u16 = 47;
pub const MOUSE_RELEASE: u16 = 1000;
pub const MOUSE_DRAG: u16 = 1002;
pub const MOUSE_MOTION: u16 = 1003;
pub const FOCUS_EVENTS: u16 = 1004;
pub const MOUSE_UTF8: u16 = 1005;
pub const MOUSE_SGR: u16 = 1006;
pub const ALTERNATE_SCREEN: u16 = 1047;
/// Turning this on saves the cursor, and turning it off restores it.
pub const SAVE_CURSOR: u16 = 1048;
/// This is [`SAVE_CURSOR`] and [`ALTERNATE_SCREEN`] in one.
pub const ALTERNATE_SCREEN_SAVING_CURSOR: u16 = 1049;
pub const BRACKETED_PASTE: u16 = 2004;
pub const SYNCHRONIZED_OUTPUT: u16 = 2026;
/// Characters are put in cells by clusters. That is always so here.
pub const CLUSTERS: u16 = 2027;
/// Keys are sent as the events of the Windows console. We never do so.
pub const WIN32_INPUT: u16 = 9001;

/// True for each of the three modes that switch to the alternate screen.
pub fn is_alternate_screen(mode: u16) -> bool {
    matches!(
        mode,
        OLD_ALTERNATE_SCREEN | ALTERNATE_SCREEN | ALTERNATE_SCREEN_SAVING_CURSOR
    )
}
