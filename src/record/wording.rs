//! From text on the screen to the template that a script has for it.

use super::cue::Cue;
use crate::pattern::mask::{MIN_SECRET_LEN, Secrets};
use crate::script::volatile::Surroundings;
use crate::script::{Anchor, SECRET_PREFIX, ScriptPattern, Template, VariableScope, Wait, widen};

pub struct Wording {
    surroundings: Surroundings,
    pub scope: VariableScope,
    /// Whether output is checked, and not only waited for.
    pub checks: bool,
    /// The host whose text this is.
    pub host: Option<String>,
    /// Each name, with its value.
    pub secrets: Vec<(String, Vec<u8>)>,
}

impl Wording {
    pub fn new(surroundings: Surroundings, checks: bool) -> Self {
        Self {
            scope: surroundings.scope(),
            surroundings,
            checks,
            host: None,
            secrets: Vec::new(),
        }
    }

    /// The name for a secret: one name for one value.
    pub fn learn(&mut self, value: &[u8]) -> String {
        if let Some((name, _)) = self
            .secrets
            .iter()
            .find(|(name, known)| known == value && name != "any")
        {
            return name.clone();
        }
        let mut names = (1..).map(|number| format!("{SECRET_PREFIX}{number}"));
        let name = names
            .find(|name| self.secrets.iter().all(|(known, _)| known != name))
            .unwrap_or_default();
        self.scope.set(&name, value);
        self.secrets.insert(0, (name.clone(), value.into()));
        self.secrets
            .sort_by_key(|(_, value)| std::cmp::Reverse(value.len()));
        name
    }

    /// A secret that the script never types, so that where it is printed anything will do.
    pub fn hide(&mut self, value: &[u8]) {
        if self.secrets.iter().all(|(_, known)| known != value) {
            self.secrets.push(("any".into(), value.into()));
        }
    }

    fn naming(&self, text: &Template) -> Template {
        self.secrets
            .iter()
            .filter(|(_, value)| value.len() >= MIN_SECRET_LEN)
            .fold(text.clone(), |text, (name, value)| {
                text.replace_with_name(value, name)
            })
    }

    pub fn mask(&self, text: &str) -> String {
        let mut secrets = Secrets::default();
        self.secrets
            .iter()
            .for_each(|(_, value)| secrets.add(value));
        secrets.mask(text)
    }

    pub fn typed(&self, bytes: &[u8]) -> Template {
        let known = self
            .secrets
            .iter()
            .filter(|(_, value)| value.len() >= MIN_SECRET_LEN);
        known.fold(Template::literal(bytes), |text, (name, value)| {
            text.replace_with_name(
                value,
                if name == "any" {
                    crate::script::PASSWORD_VARIABLE
                } else {
                    name
                },
            )
        })
    }

    fn shaped(&self, text: &str, shape: impl Fn(&Surroundings, &str) -> Template) -> Template {
        let remote = self.host.as_deref().map(Surroundings::of_host);
        let surroundings = remote.as_ref().unwrap_or(&self.surroundings);
        self.naming(&Template::literal(text))
            .map_text(|text| shape(surroundings, &String::from_utf8_lossy(text)))
    }

    pub fn line(&self, line: &str, typed: &str) -> Template {
        self.shaped(line, |surroundings, line| surroundings.line(line, typed))
    }

    /// A line that may be part of a table. `pids` are the columns whose heading says that they hold those.
    pub fn row(&self, line: &str, typed: &str, pids: &mut Vec<usize>) -> Template {
        let words: Vec<&str> = line.split_whitespace().collect();
        let headed: Vec<usize> = (0..words.len())
            .filter(|&at| ["PID", "PPID", "PGID", "SID", "LWP"].contains(&words[at]))
            .collect();
        *pids = if headed.is_empty() || words.iter().any(|word| word.contains(char::is_lowercase)) {
            std::mem::take(pids)
        } else {
            headed
        };
        let pids: Vec<String> = pids
            .iter()
            .filter_map(|&at| words.get(at)?.parse::<u32>().ok())
            .map(|pid| pid.to_string())
            .collect();
        self.shaped(line, |surroundings, line| match &pids[..] {
            [] => surroundings.line(line, typed),
            _ => Surroundings {
                pids: pids.clone(),
                ..surroundings.clone()
            }
            .line(line, typed),
        })
    }

    /// That of the program whose text this is. A small one is too likely to stand there as a plain number.
    pub fn set_pid(&mut self, pid: Option<u32>) {
        self.surroundings.pids = pid
            .filter(|pid| *pid > 1000)
            .iter()
            .map(u32::to_string)
            .collect();
    }

    pub fn prompt(&self, prompt: &str) -> Template {
        self.shaped(prompt, Surroundings::prompt)
    }

    /// Whether a line names the user and host, or the folder, as only prompts do.
    pub fn shows_place(&self, line: &str) -> bool {
        let Surroundings {
            users, cwd, home, ..
        } = &self.surroundings;
        let from_home = crate::script::folders::folder_spellings(cwd, home)
            .into_iter()
            .find(|spelling| spelling.starts_with('~'));
        users.iter().any(|user| line.contains(&format!("{user}@")))
            || from_home.is_some_and(|folder| line.contains(&folder))
    }

    /// One cue that holds in every pane that these came from.
    pub fn merge(&mut self, cues: Vec<Cue>) -> Cue {
        cues.into_iter()
            .reduce(|first, other| self.merge_two(first, &other))
            .unwrap_or_default()
    }

    fn merge_two(&mut self, mut cue: Cue, other: &Cue) -> Cue {
        let mut widen = |template: &mut Template, fit: Anchor, text: &str| {
            if !self.scope.matches(template, fit, text) {
                *template = widen::relax(&mut self.scope, template, fit, text);
            }
        };
        if cue
            .block
            .iter()
            .map(Option::is_some)
            .eq(other.block.iter().map(Option::is_some))
        {
            for ((template, _), (_, text)) in cue
                .block
                .iter_mut()
                .flatten()
                .zip(other.block.iter().flatten())
            {
                widen(template, Anchor::Line, text);
            }
        } else {
            cue.block.clear();
        }
        (cue.took, cue.silent) = (cue.took.max(other.took), cue.silent && other.silent);
        match (&mut cue.waits[..], &other.waits[..]) {
            (ours, theirs) if ours == theirs => {}
            ([Wait::Prompt(Some(ScriptPattern::Text(template)))], [Wait::Prompt(Some(_))]) => {
                widen(template, Anchor::Prompt, &other.prompt)
            }
            _ => (cue.block, cue.waits) = (Vec::new(), vec![Wait::Prompt(None)]),
        }
        cue
    }
}
