//! A **cluster** is the characters that share one cell: a letter with its accents, an emoji with its skin tone, several
//! emoji with joiners between them, or the two letters of a flag. It is one or two columns wide.
//!
//! The screen and the history both follow the rules here, so a line takes the same room in either.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// This selector asks for the character before it to be drawn as an emoji, which may make that wide.
pub(super) const EMOJI_SELECTOR: char = '\u{fe0f}';
const JOINER: char = '\u{200d}';
/// A cluster takes no more characters once it has this many bytes. The longest emoji has 35.
const CLUSTER_LIMIT: usize = 64;

/// Returns the columns that `c` takes by itself.
pub(super) fn char_width(c: char) -> u16 {
    c.width().unwrap_or(0).min(2) as u16
}

/// False if `c` begins a cluster whatever comes before it, as nearly all characters do.
pub(super) fn may_join(c: char) -> bool {
    !c.is_ascii() && (is_pictograph(c) || char_width(c) == 0)
}

/// True if `c` belongs to the cluster before it.
pub(super) fn joins(cluster: &str, c: char) -> bool {
    if !may_join(c) {
        false
    } else if char_width(c) == 0 {
        true
    } else if is_flag_letter(c) {
        cluster.parse().is_ok_and(is_flag_letter)
    } else if is_skin_tone(c) {
        // The tables of widths know which emoji can have a tone: with those, it takes no room of its own.
        cluster.starts_with(is_pictograph) && format!("{cluster}{c}").width() < cluster.width() + 2
    } else {
        cluster.starts_with(is_pictograph) && cluster.ends_with(JOINER)
    }
}

/// Adds `c` to a cluster that is `width` columns wide, and returns its new width. A cluster never gets narrower.
pub(super) fn join(cluster: &mut String, width: u16, c: char) -> u16 {
    if cluster.len() >= CLUSTER_LIMIT {
        return width;
    }
    cluster.push(c);
    if c == EMOJI_SELECTOR || char_width(c) > 0 {
        width.max(cluster.width().min(2) as u16)
    } else {
        width
    }
}

/// True in the blocks of Unicode that hold the emoji, with the skin tones and the letters of flags.
fn is_pictograph(c: char) -> bool {
    matches!(
        c,
        '\u{2194}'..='\u{21aa}' | '\u{2600}'..='\u{27bf}' | '\u{2b05}'..='\u{2b55}' | '\u{1f000}'..='\u{1faff}'
    )
}

fn is_flag_letter(c: char) -> bool {
    matches!(c, '\u{1f1e6}'..='\u{1f1ff}')
}

fn is_skin_tone(c: char) -> bool {
    matches!(c, '\u{1f3fb}'..='\u{1f3ff}')
}
