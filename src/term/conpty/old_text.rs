//! Tells the old from the new in the repaint that follows a resize.
//!
//! Comparing cells is not enough there, because ConPTY wraps the lines anew in its own way. But the repaint shows the
//! old characters in their old order, from some point on, and whatever the program has written since comes after them.

/// The characters that a screen showed, without white space, and how far a repaint has got in them.
pub struct OldText {
    chars: Vec<char>,
    /// What has been repainted so far stands just before each of these indices. Lines that are alike make them many.
    places: Vec<usize>,
}

/// What a character in a repaint is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repainted {
    Old,
    /// It follows all the old text.
    Appended,
    /// It differs from the old text, so the program has drawn its screen anew.
    Redrawn,
}

impl OldText {
    pub fn new(screen_text: &str) -> Self {
        let chars: Vec<char> = screen_text.chars().filter(|c| !c.is_whitespace()).collect();
        let places = (0..=chars.len()).collect();
        Self { chars, places }
    }

    /// Takes the repaint's next character. Once that is not old, this has no more to say.
    pub fn compare(&mut self, c: char) -> Repainted {
        if c.is_whitespace() {
            return Repainted::Old;
        }
        let reached_end = self.places.last() == Some(&self.chars.len());
        self.places
            .retain(|&place| self.chars.get(place) == Some(&c));
        for place in &mut self.places {
            *place += 1;
        }
        if !self.places.is_empty() {
            Repainted::Old
        } else if reached_end {
            Repainted::Appended
        } else {
            Repainted::Redrawn
        }
    }
}
