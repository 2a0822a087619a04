//! A theme: the colours of retake's own parts and, if it says so, of the panes.

use ratatui::style::{Color, Modifier, Style};
use serde::Deserialize;

use super::color::{CellStyle, to_modifier, to_term_color};
use crate::term::color_scheme::ColorScheme;
use crate::term::{self, Palette};

/// The name and the TOML text of each theme that comes with retake.
pub const BUILT_IN_THEMES: [(&str, &str); 7] = [
    ("terminal", include_str!("../../themes/terminal.toml")),
    ("midnight", include_str!("../../themes/midnight.toml")),
    ("ember", include_str!("../../themes/ember.toml")),
    ("moss", include_str!("../../themes/moss.toml")),
    ("contrast", include_str!("../../themes/contrast.toml")),
    ("paper", include_str!("../../themes/paper.toml")),
    ("dawn", include_str!("../../themes/dawn.toml")),
];

/// The names of colours 0 to 7. With `bright-` before them, they name 8 to 15.
const COLOR_NAMES: [&str; 8] = [
    "black", "red", "green", "yellow", "blue", "magenta", "cyan", "white",
];

/// What a piece of retake's own text is for. The theme has a colour for each tone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Accent,
    Muted,
    Success,
    Warning,
    Error,
}

/// A colour as a theme's file spells it. The default is the terminal's own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
struct ThemeColor(Color);

impl TryFrom<String> for ThemeColor {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let text = text.to_ascii_lowercase();
        match parse_color(&text) {
            Some(color) => Ok(Self(color)),
            None => Err(format!(
                "`{text}` is not a colour; write #rrggbb, a name such as bright-blue, 0 to 255, or default"
            )),
        }
    }
}

fn parse_color(text: &str) -> Option<Color> {
    if text == "default" {
        return Some(Color::Reset);
    }
    if let Ok(index) = text.parse() {
        return Some(Color::Indexed(index));
    }
    if let Some(digits) = text.strip_prefix('#')
        && digits.len() == 6
    {
        return u32::from_str_radix(digits, 16).ok().map(Color::from_u32);
    }
    let (name, first_index) = match text.strip_prefix("bright-") {
        Some(name) => (name, 8),
        None => (text, 0),
    };
    let position = COLOR_NAMES.iter().position(|known| *known == name)?;
    Some(Color::Indexed(first_index + position as u8))
}

/// A colour that the theme's file leaves out comes from the terminal's own palette.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Theme {
    #[serde(skip)]
    name: String,
    foreground: ThemeColor,
    background: ThemeColor,
    /// These replace colours 0 to 15 in the panes.
    palette: Option<[ThemeColor; 16]>,
    /// The background of the status line and of pop-ups.
    bar: ThemeColor,
    accent: ThemeColor,
    muted: ThemeColor,
    success: ThemeColor,
    warning: ThemeColor,
    error: ThemeColor,
}

impl Default for Theme {
    fn default() -> Self {
        Self {
            accent: ThemeColor(Color::Indexed(6)),
            muted: ThemeColor(Color::Indexed(8)),
            success: ThemeColor(Color::Indexed(2)),
            warning: ThemeColor(Color::Indexed(3)),
            error: ThemeColor(Color::Indexed(1)),
            ..Self::colorless()
        }
    }
}

impl Theme {
    /// The theme for `NO_COLOR`, in which retake's own parts stand out by weight alone.
    pub fn colorless() -> Self {
        let unset = ThemeColor::default();
        Self {
            name: String::new(),
            foreground: unset,
            background: unset,
            palette: None,
            bar: unset,
            accent: unset,
            muted: unset,
            success: unset,
            warning: unset,
            error: unset,
        }
    }

    pub fn with_name(mut self, name: &str) -> Self {
        self.name = name.to_owned();
        self
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The style of retake's own text among the panes.
    pub fn style(&self, tone: Tone) -> Style {
        let color = match tone {
            Tone::Plain => self.foreground,
            Tone::Accent => self.accent,
            Tone::Muted => self.muted,
            Tone::Success => self.success,
            Tone::Warning => self.warning,
            Tone::Error => self.error,
        };
        Style::new().fg(color.0).bg(self.background.0)
    }

    /// The style of text on the status line or in a pop-up.
    pub fn on_bar(&self, tone: Tone) -> Style {
        self.style(tone).bg(self.bar.0)
    }

    /// The style of the text that matters most on the status line or in a pop-up.
    pub fn highlight_on_bar(&self) -> Style {
        self.on_bar(Tone::Accent).add_modifier(Modifier::BOLD)
    }

    /// The style of a label that must be hard to miss.
    pub fn badge(&self, tone: Tone) -> Style {
        self.style(tone)
            .add_modifier(Modifier::REVERSED | Modifier::BOLD)
    }

    /// How a cell looks that a program has written in `style`.
    pub fn cell_style(&self, style: &term::Style) -> CellStyle {
        CellStyle {
            foreground: self.cell_color(style.foreground, self.foreground),
            background: self.cell_color(style.background, self.background),
            modifier: to_modifier(style),
        }
    }

    fn cell_color(&self, color: term::Color, default: ThemeColor) -> Color {
        match color {
            term::Color::Default => default.0,
            term::Color::Indexed(index) => match &self.palette {
                Some(palette) if index < 16 => palette[usize::from(index)].0,
                _ => Color::Indexed(index),
            },
            term::Color::Rgb(red, green, blue) => Color::Rgb(red, green, blue),
        }
    }

    /// The colours of the panes, with xterm's in place of those that are left to the terminal.
    pub fn color_scheme(&self) -> ColorScheme {
        let defaults = self.palette(Palette::default());
        let mut indexed = Vec::new();
        for color in self.palette.iter().flatten() {
            indexed.push(to_term_color(color.0).rgb().unwrap_or(defaults.foreground));
        }
        ColorScheme {
            foreground: defaults.foreground,
            background: defaults.background,
            indexed,
        }
    }

    /// The default colours that programs are told of: the theme's, or else the terminal's.
    pub fn palette(&self, terminal: Palette) -> Palette {
        let foreground = to_term_color(self.foreground.0).rgb();
        let background = to_term_color(self.background.0).rgb();
        Palette {
            foreground: foreground.unwrap_or(terminal.foreground),
            background: background.unwrap_or(terminal.background),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The relative luminance, as WCAG 2 defines it.
    fn luminance(color: ThemeColor) -> f64 {
        let levels = to_term_color(color.0).rgb().unwrap();
        let [red, green, blue] = levels.map(|level| {
            let level = f64::from(level) / 255.0;
            if level <= 0.04045 {
                level / 12.92
            } else {
                ((level + 0.055) / 1.055).powf(2.4)
            }
        });
        0.2126 * red + 0.7152 * green + 0.0722 * blue
    }

    fn contrast(a: ThemeColor, b: ThemeColor) -> f64 {
        let ratio = (luminance(a) + 0.05) / (luminance(b) + 0.05);
        ratio.max(1.0 / ratio)
    }

    #[test]
    fn text_is_readable_in_every_built_in_theme() {
        // The first theme has the terminal's colours, which are unknown here.
        for (name, text) in &BUILT_IN_THEMES[1..] {
            let theme: Theme = toml::from_str(text).unwrap();
            for color in [
                theme.foreground,
                theme.accent,
                theme.muted,
                theme.success,
                theme.warning,
                theme.error,
            ] {
                assert!(
                    contrast(color, theme.background) >= 4.5,
                    "{name}: {color:?}"
                );
                assert!(contrast(color, theme.bar) >= 3.5, "{name}: {color:?}");
            }
        }
    }

    #[test]
    fn reads_each_spelling_of_a_colour() {
        assert_eq!(parse_color("default"), Some(Color::Reset));
        assert_eq!(parse_color("208"), Some(Color::Indexed(208)));
        assert_eq!(parse_color("bright-blue"), Some(Color::Indexed(12)));
        assert_eq!(parse_color("#0a0b0c"), Some(Color::Rgb(10, 11, 12)));
        assert_eq!(parse_color("#abc"), None);
    }
}
