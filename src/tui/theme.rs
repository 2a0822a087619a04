//! Colours for retake's own parts and, if a theme says so, for the panes.

use std::path::{Path, PathBuf};

use ratatui::style::{Color, Modifier, Style};
use serde::Deserialize;

use super::config;
use crate::term::{self, Palette};
use crate::words::suggestion;

macro_rules! built_in {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../themes/", $name, ".toml")))),*] };
}

const BUILT_IN: [(&str, &str); 7] = built_in![
    "terminal", "midnight", "ember", "moss", "contrast", "paper", "dawn"
];
const COLOR_NAMES: [&str; 8] = [
    "black", "red", "green", "yellow", "blue", "magenta", "cyan", "white",
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Shade(pub Color);

impl TryFrom<String> for Shade {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let text = text.to_ascii_lowercase();
        let (bright, name) = text
            .strip_prefix("bright-")
            .map_or((0, &*text), |name| (8, name));
        let index = COLOR_NAMES
            .iter()
            .position(|known| *known == name)
            .map(|index| index as u8 + bright)
            .or_else(|| text.parse().ok());
        let rgb = text
            .strip_prefix('#')
            .filter(|digits| digits.len() == 6)
            .and_then(|digits| u32::from_str_radix(digits, 16).ok());
        let color = index
            .map(Color::Indexed)
            .or(rgb.map(Color::from_u32))
            .or((text == "default").then_some(Color::Reset));
        color.map(Self).ok_or_else(|| {
            format!("`{text}` is not a colour; write #rrggbb, a name such as bright-blue, 0 to 255, or default")
        })
    }
}

/// What a theme leaves out is the terminal's own.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Theme {
    #[serde(skip)]
    pub name: String,
    foreground: Shade,
    background: Shade,
    palette: Option<[Shade; 16]>,
    bar: Shade,
    accent: Shade,
    muted: Shade,
    success: Shade,
    warning: Shade,
    error: Shade,
}

impl Default for Theme {
    fn default() -> Self {
        let [accent, muted, success, warning, error] =
            [6, 8, 2, 3, 1].map(|index| Shade(Color::Indexed(index)));
        let own = Shade::default();
        Self {
            name: String::new(),
            foreground: own,
            background: own,
            palette: None,
            bar: own,
            accent,
            muted,
            success,
            warning,
            error,
        }
    }
}

/// What a piece of retake's own text is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Accent,
    Muted,
    Success,
    Warning,
    Error,
}

fn own_themes() -> Vec<PathBuf> {
    let entries = config::folder()
        .and_then(|folder| folder.join("themes").read_dir().ok())
        .into_iter()
        .flatten()
        .flatten();
    let mut files: Vec<PathBuf> = entries
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_some_and(|kind| kind == "toml"))
        .collect();
    files.sort();
    files
}

impl Theme {
    pub fn names() -> Vec<String> {
        let own = own_themes()
            .into_iter()
            .filter_map(|path| Some(path.file_stem()?.to_str()?.to_owned()));
        let own: Vec<String> = own
            .filter(|name| BUILT_IN.iter().all(|(known, _)| known != name))
            .collect();
        BUILT_IN
            .iter()
            .map(|(name, _)| (*name).to_owned())
            .chain(own)
            .collect()
    }

    /// A file, one of the person's own themes, or a built-in one.
    pub fn load(name: &str) -> Result<Self, String> {
        let is_path = name.contains(std::path::is_separator) || name.ends_with(".toml");
        let file = if is_path {
            Some(name.into())
        } else {
            own_themes()
                .into_iter()
                .find(|path| path.file_stem().is_some_and(|stem| stem == name))
        };
        let theme: Self = match (
            file,
            BUILT_IN
                .iter()
                .find(|(known, _)| known.eq_ignore_ascii_case(name)),
        ) {
            (Some(path), _) => config::parse(&path, &crate::files::read_text(&path)?)?,
            (None, Some((_, text))) => config::parse(Path::new(name), text)?,
            (None, None) => {
                return Err(format!(
                    "there is no theme `{name}` among {}{}",
                    Self::names().join(", "),
                    suggestion(name, Self::names())
                ));
            }
        };
        Ok(Self {
            name: name.into(),
            ..theme
        })
    }

    /// For `NO_COLOR`: retake's own parts stand out by weight alone.
    pub fn colorless() -> Self {
        let own = Shade::default();
        Self {
            accent: own,
            muted: own,
            success: own,
            warning: own,
            error: own,
            ..Self::default()
        }
    }

    pub fn style(&self, tone: Tone) -> Style {
        let shade = match tone {
            Tone::Plain => self.foreground,
            Tone::Accent => self.accent,
            Tone::Muted => self.muted,
            Tone::Success => self.success,
            Tone::Warning => self.warning,
            Tone::Error => self.error,
        };
        Style::new().fg(shade.0).bg(self.background.0)
    }

    /// On the status line or in a pop-up.
    pub fn on_bar(&self, tone: Tone) -> Style {
        self.style(tone).bg(self.bar.0)
    }

    /// A label that is hard to miss.
    pub fn badge(&self, tone: Tone) -> Style {
        self.style(tone)
            .add_modifier(Modifier::REVERSED | Modifier::BOLD)
    }

    /// How a program's cell looks.
    pub fn cell(&self, style: &term::Style) -> (Color, Color, Modifier) {
        let color = |color: term::Color, default: Shade| match (color, &self.palette) {
            (term::Color::Default, _) => default.0,
            (term::Color::Indexed(index @ ..16), Some(palette)) => palette[usize::from(index)].0,
            (term::Color::Indexed(index), _) => Color::Indexed(index),
            (term::Color::Rgb(red, green, blue), _) => Color::Rgb(red, green, blue),
        };
        let flags = [
            style.bold,
            style.dim,
            style.italic,
            style.underline,
            style.blink,
            style.inverse,
            style.hidden,
            style.strike,
        ];
        let modifier = flags
            .into_iter()
            .zip(MODIFIERS)
            .filter(|(on, _)| *on)
            .fold(Modifier::empty(), |all, (_, one)| all | one);
        (
            color(style.foreground, self.foreground),
            color(style.background, self.background),
            modifier,
        )
    }

    /// What programs are told of their default colours, given the terminal's `own`.
    pub fn palette(&self, own: Palette) -> Palette {
        let rgb = |shade: Shade| super::paint::color(shade.0).rgb();
        Palette {
            foreground: rgb(self.foreground).unwrap_or(own.foreground),
            background: rgb(self.background).unwrap_or(own.background),
        }
    }
}

/// In the order of the fields of [`term::Style`].
pub const MODIFIERS: [Modifier; 8] = [
    Modifier::BOLD,
    Modifier::DIM,
    Modifier::ITALIC,
    Modifier::UNDERLINED,
    Modifier::SLOW_BLINK,
    Modifier::REVERSED,
    Modifier::HIDDEN,
    Modifier::CROSSED_OUT,
];

#[cfg(test)]
mod tests {
    use super::*;

    /// As WCAG 2 defines it.
    fn contrast(a: Shade, b: Shade) -> f64 {
        let luminance = |shade: Shade| {
            let levels = crate::tui::paint::color(shade.0)
                .rgb()
                .unwrap()
                .map(|level| f64::from(level) / 255.0);
            let [red, green, blue] = levels.map(|level| {
                if level <= 0.04045 {
                    level / 12.92
                } else {
                    ((level + 0.055) / 1.055).powf(2.4)
                }
            });
            0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05
        };
        (luminance(a) / luminance(b)).max(luminance(b) / luminance(a))
    }

    #[test]
    fn text_is_readable_in_every_built_in_theme() {
        for (name, text) in &BUILT_IN[1..] {
            let theme: Theme = config::parse(name.as_ref(), text).unwrap();
            for shade in [
                theme.foreground,
                theme.accent,
                theme.muted,
                theme.success,
                theme.warning,
                theme.error,
            ] {
                assert!(
                    contrast(shade, theme.background) >= 4.5 && contrast(shade, theme.bar) >= 3.5,
                    "{name}: {shade:?}"
                );
            }
        }
    }
}
