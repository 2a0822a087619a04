//! Finding and loading themes. The person's own are the `.toml` files in the folder `themes` beside
//! the configuration file, and one of those wins over a built-in theme of the same name.

use std::path::{Path, PathBuf};

use super::config::{config_folder, parse_toml};
use crate::files::read_text;
use crate::tui::theme::{BUILT_IN_THEMES, Theme};
use crate::words::suggestion;

/// The names of the built-in themes, and then those of the person's own.
pub fn theme_names() -> Vec<String> {
    let mut names: Vec<String> = BUILT_IN_THEMES.map(|(name, _)| name.to_owned()).into();
    for path in own_theme_files() {
        if let Some(name) = path.file_stem().and_then(|stem| stem.to_str())
            && !names.iter().any(|known| known == name)
        {
            names.push(name.to_owned());
        }
    }
    names
}

/// Loads a theme by its name, or by the path of its file.
pub fn load_theme(name: &str) -> Result<Theme, String> {
    let built_in = BUILT_IN_THEMES
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(name));
    let theme: Theme = if let Some(path) = theme_file(name) {
        parse_toml(&path, &read_text(&path)?)?
    } else if let Some((_, text)) = built_in {
        parse_toml(Path::new(name), text)?
    } else {
        let names = theme_names();
        let list = names.join(", ");
        let hint = suggestion(name, names);
        return Err(format!("there is no theme `{name}` among {list}{hint}"));
    };
    Ok(theme.with_name(name))
}

fn theme_file(name: &str) -> Option<PathBuf> {
    if name.contains(std::path::is_separator) || name.ends_with(".toml") {
        return Some(name.into());
    }
    own_theme_files()
        .into_iter()
        .find(|path| path.file_stem().is_some_and(|stem| stem == name))
}

fn own_theme_files() -> Vec<PathBuf> {
    let Some(folder) = config_folder() else {
        return Vec::new();
    };
    let Ok(entries) = folder.join("themes").read_dir() else {
        return Vec::new();
    };
    let mut files: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    files.retain(|path| path.extension().is_some_and(|ending| ending == "toml"));
    files.sort();
    files
}
