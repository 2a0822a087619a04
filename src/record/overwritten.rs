//! Notices the lines that a program draws over by itself, such as the frames of a progress bar.

use std::collections::BTreeMap;

use super::observation::letters;

/// A few earlier forms of a line are enough to show what moves in it.
const FORMS_KEPT: usize = 4;
const LINE_LIMIT: usize = 400;

#[derive(Default)]
pub struct OverwrittenLines {
    /// The text that each visible line had at the last look, by the line's number.
    last_seen: BTreeMap<u64, String>,
    /// The earlier forms, by the number of their line and their letters.
    forms: BTreeMap<(u64, String), Vec<String>>,
}

impl OverwrittenLines {
    /// Compares `lines`, which are numbered from `first`, with what stood there at the last look.
    pub fn look(&mut self, first: u64, lines: Vec<String>) {
        for (number, line) in (first..).zip(lines) {
            let Some(old) = self.last_seen.get(&number) else {
                self.last_seen.insert(number, line);
                continue;
            };
            // A line that only grew was still being printed.
            if !line.starts_with(old.as_str()) && self.forms.len() < LINE_LIMIT {
                let forms = self.forms.entry((number, letters(old))).or_default();
                if forms.len() < FORMS_KEPT && !forms.contains(old) {
                    forms.push(old.clone());
                }
            }
            self.last_seen.insert(number, line);
        }
        while self.last_seen.len() > LINE_LIMIT {
            self.last_seen.pop_first();
        }
    }

    /// Forgets the last look, since the numbers now mean other lines.
    pub fn forget_screen(&mut self) {
        self.last_seen.clear();
    }

    pub fn lines(&self) -> Vec<String> {
        self.forms.values().flatten().cloned().collect()
    }
}

/// The place in `output` after `from` at which the program next goes back over what it has drawn.
pub fn next_overwrite(output: &[u8], from: usize) -> Option<usize> {
    let mut has_drawn = false;
    let mut position = from;
    while let Some(&byte) = output.get(position) {
        let rest = &output[position + 1..];
        let mut length = 1;
        let goes_back = match byte {
            b'\r' => !matches!(rest.first(), None | Some(b'\r' | b'\n')),
            0x08 => true,
            0x1b if rest.first() == Some(&b'[') => {
                let last = rest[1..].iter().position(|byte| *byte >= b'@')?;
                length = last + 3;
                // These move the cursor up, left or to a given place, or erase a whole line.
                matches!(rest[last + 1], b'A' | b'D' | b'F' | b'G' | b'H' | b'u')
                    || rest.starts_with(b"[2K")
            }
            0x1b => rest.first() == Some(&b'8'),
            _ => {
                has_drawn |= byte > b' ';
                false
            }
        };
        if goes_back && has_drawn {
            return Some(position);
        }
        position += length;
    }
    None
}
