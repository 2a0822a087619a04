//! Colours and attributes, and their spelling as SGR sequences.

use super::scan::number;

/// The colour of a cell's text or background.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Color {
    /// The terminal's own.
    #[default]
    Default,
    /// One of the 256 in its palette.
    Indexed(u8),
    /// Red, green and blue.
    Rgb(u8, u8, u8),
}

impl Color {
    /// An indexed colour as xterm shows it.
    pub(crate) fn rgb(self) -> Option<[u8; 3]> {
        const BASIC: [u32; 16] = [
            0x000000, 0xcd0000, 0x00cd00, 0xcdcd00, 0x0000ee, 0xcd00cd, 0x00cdcd, 0xe5e5e5,
            0x7f7f7f, 0xff0000, 0x00ff00, 0xffff00, 0x5c5cff, 0xff00ff, 0x00ffff, 0xffffff,
        ];
        Some(match self {
            Self::Default => return None,
            Self::Rgb(red, green, blue) => [red, green, blue],
            Self::Indexed(index @ ..16) => {
                [16, 8, 0].map(|shift| (BASIC[usize::from(index)] >> shift) as u8)
            }
            Self::Indexed(index @ 232..) => [8 + (index - 232) * 10; 3],
            Self::Indexed(index) => [36, 6, 1]
                .map(|unit| (index - 16) / unit % 6)
                .map(|n| if n > 0 { 55 + n * 40 } else { 0 }),
        })
    }

    /// `base` is 30 for text and 40 for the background.
    fn write(self, base: u8, out: &mut String) {
        let codes: &[u8] = match self {
            Self::Default => &[],
            Self::Indexed(index @ ..8) => &[base + index],
            Self::Indexed(index @ ..16) => &[base + 52 + index],
            Self::Indexed(index) => &[base + 8, 5, index],
            Self::Rgb(red, green, blue) => &[base + 8, 2, red, green, blue],
        };
        codes.iter().for_each(|&code| write_code(code, out));
    }

    fn read(mut numbers: impl Iterator<Item = u16>) -> Option<Self> {
        let mut next = || numbers.next().map(|n| n.min(255) as u8);
        match next()? {
            5 => Some(Self::Indexed(next()?)),
            2 => Some(Self::Rgb(next()?, next()?, next()?)),
            _ => None,
        }
    }
}

fn write_code(code: u8, out: &mut String) {
    out.push(';');
    for unit in [100, 10, 1] {
        if code >= unit || unit == 1 {
            out.push(char::from(b'0' + code / unit % 10));
        }
    }
}

/// How a cell looks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Style {
    pub foreground: Color,
    pub background: Color,
    pub bold: bool,
    pub dim: bool,
    pub italic: bool,
    pub underline: bool,
    pub blink: bool,
    pub inverse: bool,
    pub hidden: bool,
    pub strike: bool,
}

impl Style {
    /// Applies the parameters of an SGR sequence.
    pub(crate) fn apply(&mut self, parameters: &[u8]) {
        let mut parameters = parameters.split(|&byte| byte == b';');
        while let Some(parameter) = parameters.next() {
            match number(parameter) {
                0 => *self = Self::default(),
                // vt100 keeps one intensity.
                code @ (1 | 2 | 22) => (self.bold, self.dim) = (code == 1, code == 2),
                code @ (3 | 23) => self.italic = code == 3,
                code @ (4 | 21 | 24) => self.underline = code != 24 && parameter != b"4:0",
                code @ (5 | 6 | 25) => self.blink = code != 25,
                code @ (7 | 27) => self.inverse = code == 7,
                code @ (8 | 28) => self.hidden = code == 8,
                code @ (9 | 29) => self.strike = code == 9,
                code @ 30..=37 => self.foreground = Color::Indexed(code as u8 - 30),
                code @ 40..=47 => self.background = Color::Indexed(code as u8 - 40),
                code @ 90..=97 => self.foreground = Color::Indexed(code as u8 - 82),
                code @ 100..=107 => self.background = Color::Indexed(code as u8 - 92),
                39 => self.foreground = Color::Default,
                49 => self.background = Color::Default,
                code @ (38 | 48 | 58) => {
                    let color = if parameter.contains(&b':') {
                        let mut parts: Vec<u16> = parameter
                            .split(|&byte| byte == b':')
                            .skip(1)
                            .map(number)
                            .collect();
                        if parts.len() > 4 {
                            parts.remove(1); // The colour space, as in `38:2::r:g:b`.
                        }
                        Color::read(parts.into_iter())
                    } else {
                        Color::read(parameters.by_ref().map(number))
                    };
                    match (code, color) {
                        (38, Some(color)) => self.foreground = color,
                        (48, Some(color)) => self.background = color,
                        _ => {}
                    }
                }
                _ => {}
            }
        }
    }

    /// Appends the sequence that sets this style from any other.
    pub(crate) fn write(&self, out: &mut String) {
        out.push_str("\x1b[0");
        let Self {
            bold,
            dim,
            italic,
            underline,
            blink,
            inverse,
            hidden,
            strike,
            ..
        } = *self;
        for (on, code) in [
            bold, dim, italic, underline, blink, false, inverse, hidden, strike,
        ]
        .into_iter()
        .zip(1..)
        {
            if on {
                write_code(code, out);
            }
        }
        self.foreground.write(30, out);
        self.background.write(40, out);
        out.push('m');
    }
}
