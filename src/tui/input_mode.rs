//! The input modes, which say what a key means at the moment.

use std::time::Instant;

use super::action::Action;
use super::history_search::SearchDirection;
use super::theme::Theme;
use crate::engine::PaneId;
use crate::hive::FleetQuestion;
use crate::term::Key;
use crate::term::input::Input;

/// The most characters that one paste adds to an answer.
const PASTE_LIMIT: usize = 1000;

#[derive(Default)]
pub enum InputMode {
    /// Keys go to the panes, or to the focused pane's copy mode.
    #[default]
    Normal,
    /// The prefix has been pressed, and the next key is an action.
    Prefix,
    /// The person types an answer on the status line.
    Ask(Question),
    /// The action is performed if the next key is `y`.
    Confirm {
        action: Action,
        question: String,
    },
    PickTheme(Box<ThemePicker>),
}

impl InputMode {
    pub fn ask(topic: QuestionTopic) -> Self {
        let answer = String::new();
        Self::Ask(Question { topic, answer })
    }

    pub fn is_normal(&self) -> bool {
        matches!(self, Self::Normal)
    }
}

/// A resize key that may be pressed again without the prefix, since one step is seldom enough.
#[derive(Clone, Copy)]
pub struct RepeatableKey {
    pub key: Key,
    pub action: Action,
    pub until: Instant,
}

pub enum QuestionTopic {
    PaneName,
    /// A comment for the script that is being recorded.
    Comment,
    /// The hosts of a hive that are to get what is typed.
    Hosts,
    /// What a login of a hive needs to know, such as the password.
    Login(FleetQuestion),
    /// What to search for in this pane's copy mode.
    Search {
        pane: PaneId,
        direction: SearchDirection,
    },
}

/// A question on the status line, with the answer so far.
pub struct Question {
    topic: QuestionTopic,
    answer: String,
}

pub enum QuestionProgress {
    Editing(Question),
    /// The answer is `None` if the person cancelled or entered nothing.
    Done {
        topic: QuestionTopic,
        answer: Option<String>,
    },
}

impl Question {
    pub fn label(&self) -> String {
        match &self.topic {
            QuestionTopic::PaneName => "Name:".into(),
            QuestionTopic::Comment => "Comment:".into(),
            QuestionTopic::Hosts => "Hosts (web[1-3], db*):".into(),
            QuestionTopic::Login(question) => question.label.clone(),
            QuestionTopic::Search { direction, .. } => match direction {
                SearchDirection::Up => "Find above:".into(),
                SearchDirection::Down => "Find below:".into(),
            },
        }
    }

    /// The answer as it may be shown, which for a password is a row of stars.
    pub fn visible_answer(&self) -> String {
        match &self.topic {
            QuestionTopic::Login(question) if question.is_secret => {
                "*".repeat(self.answer.chars().count())
            }
            _ => self.answer.clone(),
        }
    }

    pub fn edit(mut self, input: &Input) -> QuestionProgress {
        match input {
            Input::Key(Key::ENTER) => return self.finish(),
            Input::Key(key) if [Key::ESC, Key::ctrl('c')].contains(key) => {
                self.answer.clear();
                return self.finish();
            }
            Input::Key(key) if [Key::BACKSPACE, Key::ctrl('h')].contains(key) => {
                self.answer.pop();
            }
            Input::Key(key) if *key == Key::ctrl('u') => self.answer.clear(),
            Input::Key(key) => self.answer.extend(key.text()),
            Input::Paste(bytes) => {
                let text = String::from_utf8_lossy(bytes);
                let printable = text.chars().filter(|c| !c.is_control());
                self.answer.extend(printable.take(PASTE_LIMIT));
            }
            _ => {}
        }
        QuestionProgress::Editing(self)
    }

    fn finish(self) -> QuestionProgress {
        QuestionProgress::Done {
            topic: self.topic,
            answer: Some(self.answer).filter(|answer| !answer.is_empty()),
        }
    }
}

/// A list of themes, in which the selected one is tried out at once.
pub struct ThemePicker {
    names: Vec<String>,
    selected: usize,
    /// The theme to go back to if the person cancels.
    original: Theme,
}

pub enum ThemeChoice {
    Try(String),
    Keep,
    GoBack(Box<Theme>),
}

impl ThemePicker {
    pub fn new(names: Vec<String>, current: &Theme) -> Self {
        let selected = names.iter().position(|name| name == current.name());
        Self {
            names,
            selected: selected.unwrap_or(0),
            original: current.clone(),
        }
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn selected(&self) -> usize {
        self.selected
    }

    pub fn handle_key(&mut self, key: Key) -> ThemeChoice {
        let count = self.names.len();
        match key.to_string().as_str() {
            "Enter" => return ThemeChoice::Keep,
            "Esc" | "q" | "Ctrl-C" => return ThemeChoice::GoBack(self.original.clone().into()),
            "Up" | "k" => self.selected = (self.selected + count - 1) % count,
            "Down" | "j" | "Tab" => self.selected = (self.selected + 1) % count,
            _ => {}
        }
        ThemeChoice::Try(self.names[self.selected].clone())
    }
}
