//! Colours and attributes, and their spelling as **SGR** sequences: `ESC [ 1 ; 31 m` selects bold red text.

use super::scan::parse_parameter;

/// The codes of an SGR sequence.
mod sgr {
    pub const RESET: u8 = 0;
    pub const BOLD: u8 = 1;
    pub const DIM: u8 = 2;
    pub const ITALIC: u8 = 3;
    pub const UNDERLINE: u8 = 4;
    pub const BLINK: u8 = 5;
    pub const RAPID_BLINK: u8 = 6;
    pub const INVERSE: u8 = 7;
    pub const HIDDEN: u8 = 8;
    pub const STRIKE: u8 = 9;
    pub const DOUBLE_UNDERLINE: u8 = 21;
    pub const NORMAL_INTENSITY: u8 = 22;
    pub const NO_ITALIC: u8 = 23;
    pub const NO_UNDERLINE: u8 = 24;
    pub const NO_BLINK: u8 = 25;
    pub const NO_INVERSE: u8 = 27;
    pub const NO_HIDDEN: u8 = 28;
    pub const NO_STRIKE: u8 = 29;

    // Each of these is the first of eight codes, one for each basic colour.
    pub const FOREGROUND: u8 = 30;
    pub const BACKGROUND: u8 = 40;
    pub const BRIGHT_FOREGROUND: u8 = 90;
    pub const BRIGHT_BACKGROUND: u8 = 100;

    pub const DEFAULT_FOREGROUND: u8 = 39;
    pub const DEFAULT_BACKGROUND: u8 = 49;

    // Each of these is followed by `INDEXED` and an index, or by `RGB` and three levels.
    pub const EXTENDED_FOREGROUND: u8 = 38;
    pub const EXTENDED_BACKGROUND: u8 = 48;
    pub const EXTENDED_UNDERLINE: u8 = 58;
    pub const RGB: u8 = 2;
    pub const INDEXED: u8 = 5;
}

// The palette has 8 basic colours, 8 bright ones, a cube of 6 × 6 × 6, and 24 greys.
const FIRST_BRIGHT: u8 = 8;
const FIRST_IN_CUBE: u8 = 16;
const FIRST_GREY: u8 = 232;

/// xterm shows the basic and the bright colours as these.
const XTERM_COLORS: [u32; 16] = [
    0x000000, 0xcd0000, 0x00cd00, 0xcdcd00, 0x0000ee, 0xcd00cd, 0x00cdcd, 0xe5e5e5, 0x7f7f7f,
    0xff0000, 0x00ff00, 0xffff00, 0x5c5cff, 0xff00ff, 0x00ffff, 0xffffff,
];
/// Red, green and blue each have one of these levels in the cube.
const CUBE_LEVELS: [u8; 6] = [0, 95, 135, 175, 215, 255];

/// The colour of a cell's text or background.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Color {
    /// The terminal's own colour.
    #[default]
    Default,
    /// One of the 256 colours in the terminal's palette.
    Indexed(u8),
    /// Levels of red, green and blue.
    Rgb(u8, u8, u8),
}

impl Color {
    /// Returns the red, green and blue that xterm shows, or `None` for the default colour.
    pub(crate) fn rgb(self) -> Option<[u8; 3]> {
        match self {
            Self::Default => None,
            Self::Rgb(red, green, blue) => Some([red, green, blue]),
            Self::Indexed(index @ ..FIRST_IN_CUBE) => {
                let [_, red, green, blue] = XTERM_COLORS[usize::from(index)].to_be_bytes();
                Some([red, green, blue])
            }
            Self::Indexed(index @ FIRST_IN_CUBE..FIRST_GREY) => {
                let place = usize::from(index - FIRST_IN_CUBE);
                Some([
                    CUBE_LEVELS[place / 36],
                    CUBE_LEVELS[place / 6 % 6],
                    CUBE_LEVELS[place % 6],
                ])
            }
            Self::Indexed(index) => {
                let level = 8 + (index - FIRST_GREY) * 10;
                Some([level; 3])
            }
        }
    }

    /// Appends the codes that select this colour. The arguments are the codes for either text or background.
    fn write_codes(self, basic: u8, bright: u8, extended: u8, out: &mut String) {
        let codes: &[u8] = match self {
            Self::Default => &[],
            Self::Indexed(index @ ..FIRST_BRIGHT) => &[basic + index],
            Self::Indexed(index @ FIRST_BRIGHT..FIRST_IN_CUBE) => &[bright + index - FIRST_BRIGHT],
            Self::Indexed(index) => &[extended, sgr::INDEXED, index],
            Self::Rgb(red, green, blue) => &[extended, sgr::RGB, red, green, blue],
        };
        for &code in codes {
            write_code(code, out);
        }
    }

    /// Reads an extended colour. It is either all in `parameter`, as in `38:5:200`, or goes on in the `following`
    /// parameters, as in `38;5;200`.
    fn read_extended<'a>(
        parameter: &[u8],
        following: impl Iterator<Item = &'a [u8]>,
    ) -> Option<Self> {
        if !parameter.contains(&b':') {
            return Self::from_codes(following.map(parse_code));
        }
        let parts = parameter.split(|&byte| byte == b':');
        let mut codes: Vec<u8> = parts.skip(1).map(parse_code).collect();
        // The long form, `38:2::r:g:b`, has a place for a colour space before the levels.
        if codes.len() > 4 {
            codes.remove(1);
        }
        Self::from_codes(codes.into_iter())
    }

    fn from_codes(mut codes: impl Iterator<Item = u8>) -> Option<Self> {
        match codes.next()? {
            sgr::INDEXED => Some(Self::Indexed(codes.next()?)),
            sgr::RGB => Some(Self::Rgb(codes.next()?, codes.next()?, codes.next()?)),
            _ => None,
        }
    }
}

/// How a cell looks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each field is named after its attribute")]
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
    /// Applies the parameters of an SGR sequence, such as `1;31`.
    pub(super) fn apply_sgr(&mut self, parameters: &[u8]) {
        let mut parameters = parameters.split(|&byte| byte == b';');
        while let Some(parameter) = parameters.next() {
            match parse_code(parameter) {
                sgr::EXTENDED_FOREGROUND => {
                    if let Some(color) = Color::read_extended(parameter, &mut parameters) {
                        self.foreground = color;
                    }
                }
                sgr::EXTENDED_BACKGROUND => {
                    if let Some(color) = Color::read_extended(parameter, &mut parameters) {
                        self.background = color;
                    }
                }
                // We keep no colour for underlines, but its numbers must not be taken for codes.
                sgr::EXTENDED_UNDERLINE => {
                    Color::read_extended(parameter, &mut parameters);
                }
                // A number after the colon is a kind of underline, and the kind 0 is none.
                sgr::UNDERLINE => self.underline = parameter != b"4:0",
                code => self.apply_code(code),
            }
        }
    }

    /// Applies a code that takes no arguments.
    fn apply_code(&mut self, code: u8) {
        match code {
            sgr::RESET => *self = Self::default(),
            // vt100 keeps one intensity, so bold and dim replace each other.
            sgr::BOLD | sgr::DIM | sgr::NORMAL_INTENSITY => {
                self.bold = code == sgr::BOLD;
                self.dim = code == sgr::DIM;
            }
            sgr::ITALIC => self.italic = true,
            sgr::NO_ITALIC => self.italic = false,
            sgr::DOUBLE_UNDERLINE => self.underline = true,
            sgr::NO_UNDERLINE => self.underline = false,
            sgr::BLINK | sgr::RAPID_BLINK => self.blink = true,
            sgr::NO_BLINK => self.blink = false,
            sgr::INVERSE => self.inverse = true,
            sgr::NO_INVERSE => self.inverse = false,
            sgr::HIDDEN => self.hidden = true,
            sgr::NO_HIDDEN => self.hidden = false,
            sgr::STRIKE => self.strike = true,
            sgr::NO_STRIKE => self.strike = false,
            sgr::DEFAULT_FOREGROUND => self.foreground = Color::Default,
            sgr::DEFAULT_BACKGROUND => self.background = Color::Default,
            _ => self.apply_color_code(code),
        }
    }

    /// Applies a code for a basic or a bright colour. Its last digit is the colour, and its tens say whose it is.
    fn apply_color_code(&mut self, code: u8) {
        let index = code % 10;
        if index >= FIRST_BRIGHT {
            return;
        }
        match code - index {
            sgr::FOREGROUND => self.foreground = Color::Indexed(index),
            sgr::BACKGROUND => self.background = Color::Indexed(index),
            sgr::BRIGHT_FOREGROUND => self.foreground = Color::Indexed(FIRST_BRIGHT + index),
            sgr::BRIGHT_BACKGROUND => self.background = Color::Indexed(FIRST_BRIGHT + index),
            _ => {}
        }
    }

    /// Appends the sequence that sets this style, whatever the style was before.
    pub(crate) fn write_sgr(&self, out: &mut String) {
        out.push_str("\x1b[0");
        let attributes = [
            (self.bold, sgr::BOLD),
            (self.dim, sgr::DIM),
            (self.italic, sgr::ITALIC),
            (self.underline, sgr::UNDERLINE),
            (self.blink, sgr::BLINK),
            (self.inverse, sgr::INVERSE),
            (self.hidden, sgr::HIDDEN),
            (self.strike, sgr::STRIKE),
        ];
        for (is_on, code) in attributes {
            if is_on {
                write_code(code, out);
            }
        }
        self.foreground.write_codes(
            sgr::FOREGROUND,
            sgr::BRIGHT_FOREGROUND,
            sgr::EXTENDED_FOREGROUND,
            out,
        );
        self.background.write_codes(
            sgr::BACKGROUND,
            sgr::BRIGHT_BACKGROUND,
            sgr::EXTENDED_BACKGROUND,
            out,
        );
        out.push('m');
    }
}

/// Reads a parameter. A number above 255 becomes 255, which is the highest level of a colour and means nothing as a code.
fn parse_code(parameter: &[u8]) -> u8 {
    u8::try_from(parse_parameter(parameter)).unwrap_or(u8::MAX)
}

/// Appends `;` and the code. This runs for every change of colour in a flood of output, so it avoids `write!`.
fn write_code(code: u8, out: &mut String) {
    out.push(';');
    if code >= 100 {
        out.push(char::from(b'0' + code / 100));
    }
    if code >= 10 {
        out.push(char::from(b'0' + code / 10 % 10));
    }
    out.push(char::from(b'0' + code % 10));
}
