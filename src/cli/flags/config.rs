//! The flags that choose the configuration file and the theme.

use std::path::PathBuf;

use crate::cli::printing::color_is_allowed;
use crate::server::{self, Config};
use crate::tui::theme::Theme;

#[derive(clap::Args)]
pub struct ConfigFlags {
    /// A theme's name or file
    #[arg(long, value_name = "NAME|FILE")]
    theme: Option<String>,
    /// The configuration [default: $XDG_CONFIG_HOME/retake/config.toml]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl ConfigFlags {
    pub fn load_config(&self) -> Result<Config, String> {
        Config::load(self.config.as_deref())
    }

    /// `--theme` wins over `NO_COLOR`, which wins over the configuration's theme.
    pub fn load_theme(&self, config: &Config) -> Result<Theme, String> {
        match &self.theme {
            Some(theme) => server::load_theme(theme),
            None if color_is_allowed() => server::load_theme(&config.theme),
            None => Ok(Theme::colorless()),
        }
    }
}
