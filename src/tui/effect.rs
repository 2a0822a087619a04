//! What the TUI asks the server to do.

use crate::engine::PaneId;
use crate::hive::group::Comparison;
use crate::sys::Size;
use crate::term::input::Input;

/// The server performs these in order, before it gives the TUI the next input.
#[derive(Debug, PartialEq, Eq)]
pub enum TuiEffect {
    /// Send what the person typed or pasted to these panes.
    Type {
        panes: Vec<PaneId>,
        input: Input,
    },
    /// Pass a mouse or focus event on to a pane.
    Forward {
        pane: PaneId,
        input: Input,
    },
    /// Start the person's shell. The layout already has a place of this size for the new pane.
    SpawnShell {
        pane: PaneId,
        size: Size,
        /// The shell starts in the folder that this pane is working in.
        origin: PaneId,
    },
    ClosePane(PaneId),
    RestartPane(PaneId),
    /// Give each pane the size of its placement, since the layout may have changed.
    FitPanes,
    CopyToClipboard(String),
    /// Find the themes, and pass their names to `Tui::open_theme_picker`.
    ListThemes,
    /// Load the theme of this name, and pass it to `Tui::set_theme`.
    LoadTheme(String),
    /// Tell the panes their default colours again, since the theme has changed.
    SharePalette,
    Recorder(RecorderRequest),
    Script(ScriptRequest),
    Hive(HiveRequest),
    Suspend,
    /// Leave the terminal that typed this, and go on without it.
    Detach,
    Quit,
}

/// What the person wants of the recorder.
#[derive(Debug, PartialEq, Eq)]
pub enum RecorderRequest {
    TogglePause,
    /// Treat the next typed line as a secret, or take that back.
    ToggleSecret,
    Comment(String),
    /// Make the replay check that this text is on the pane's screen.
    Check {
        pane: PaneId,
        text: String,
    },
}

/// What the person wants of the script that they are watching.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScriptRequest {
    TogglePause,
    /// Send the next input, and pause again.
    Step,
    /// Stop the script, so that the person can type into its panes.
    TakeOver,
    /// Let the script go on after the person has had the panes.
    HandBack,
}

/// What the person wants of the hosts of a hive.
#[derive(Debug, PartialEq, Eq)]
pub enum HiveRequest {
    /// A command is about to be entered on these hosts, so their answers begin here.
    BeginAnswers(Vec<PaneId>),
    /// Group the answers again, compared in this way.
    SetComparison(Comparison),
    /// Answer the question of a login. `None` makes all logins fail that need an answer.
    AnswerLogins(Option<String>),
    /// Log in again to each host whose login has failed or ended.
    Reconnect,
}
