//! The ways in which programs show a folder, all of which `{{cwd}}` and `{{folder}}` match.

use std::path::Path;

/// Returns the different ways in which prompts show `cwd`, in this order: whole
/// (`/home/kim/src/demo`), from home (`~/src/demo`), and cut to initials as in fish (`~/s/demo`).
pub fn folder_spellings(cwd: &str, home: &str) -> Vec<String> {
    let from_home = abbreviate_home(cwd, home);
    let initials = abbreviate_parents(&from_home);
    let mut spellings = vec![cwd.to_owned(), from_home, initials];
    spellings.dedup();
    spellings
}

/// Returns a folder's last component.
pub fn folder_name(cwd: &str) -> &str {
    let name = Path::new(cwd).file_name();
    name.and_then(|name| name.to_str()).unwrap_or(cwd)
}

fn abbreviate_home(path: &str, home: &str) -> String {
    // Shells show no `~` for a home of `/`.
    if home.len() > 1
        && let Some(rest) = path.strip_prefix(home)
        && (rest.is_empty() || rest.starts_with('/'))
    {
        return format!("~{rest}");
    }
    path.to_owned()
}

/// Cuts each component but the last to its first character, or to two if the first is a dot.
fn abbreviate_parents(path: &str) -> String {
    let Some((parents, last)) = path.rsplit_once('/') else {
        return path.to_owned();
    };
    let mut abbreviated = String::new();
    for parent in parents.split('/') {
        let length = if parent.starts_with('.') { 2 } else { 1 };
        abbreviated.extend(parent.chars().take(length));
        abbreviated.push('/');
    }
    abbreviated + last
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_is_spelt_whole_from_home_and_by_initials() {
        assert_eq!(
            folder_spellings("/home/kim/.config/fish", "/home/kim"),
            ["/home/kim/.config/fish", "~/.config/fish", "~/.c/fish"]
        );
        assert_eq!(
            folder_spellings("/home/kimberly", "/home/kim"),
            ["/home/kimberly", "/h/kimberly"]
        );
    }
}
