//! Turning the parts of a text that will differ next time into shapes.
//!
//! Finding is stricter than matching: `0 warnings` must stay as it is, so a number becomes a shape only when its
//! form or the words before it say what it is.

use std::path::PathBuf;
use std::sync::LazyLock;

use regex::Regex;

use super::scope::{VariableScope, folder_name, folder_spellings};
use super::{Template, shapes};

/// A shape, and how to find a value of it: the regex's group `v`, or else its whole match.
static FINDERS: LazyLock<Vec<(&str, Regex)>> = LazyLock::new(|| {
    let shape = |name: &str| shapes::regex(name).unwrap_or_default();
    let whole = |name: &'static str| (name, format!(r"\<(?:{})\>", shape(name)));
    let finders = [
        whole("uuid"),
        ("tmp", r#"(?:^|[^\w/.~])(?<v>(?:/private)?(?:/tmp|/var/tmp|/var/folders|/dev/shm|/run/user)/[^ \t'"`,;:()<>\]]*[\w/])"#.into()),
        ("number", r"/dev/(?:pts/|ttys)(?<v>\d+)|\<pts/(?<w>\d+)".into()),
        // `date` and `git log` put the year after the time.
        ("number", r"\d\d:\d\d:\d\d(?: [AP]M)?(?: [A-Z]+| [-+]\d+)? (?<v>\d{4}(?: [-+]\d{4})?)\>".to_string()),
        // In `ls -l`, the size before the month is not the day.
("date", format!(r"\d (?<v>{} +\d\d?) +(?:\d\d:|\d{{4}}\>)", shapes::MONTH)),
("date", format!(r"\<(?<v>{})(?:\>|T\d)", shape("date"))),
        ("word", r"\<(?:[0-9a-f]{2}:){5}[0-9a-f]{2}\>|SHA256:(?<v>[\w+/]{43})".into()),
        ("port", r"(?i)(?:\d\.\d+\.\d+\.\d+:|localhost:|\]:|\<port[ :=]+)(?<v>[3-6]\d{4})\>".into()),
        ("ip", r"(?:^|[^\w.])(?<v>\d{1,3}(?:\.\d{1,3}){3})(?:$|[^\w.]|\.(?:$| ))".into()),
        ("ip", r"\<[0-9a-f]{4}(?:(?::[0-9a-f]{1,4}){7}|(?::[0-9a-f]{1,4})*:(?::[0-9a-f]{1,4})+)\>".into()),
        ("time", format!(r"(?:^|[^\w:.]|\dT)(?<v>{})(?:$|[^\w:]|:(?:$|\D))", shape("time"))),
        whole("rate"),
        ("duration", format!(r"(?:^|[^\w.])(?<v>{})\>", shape("duration").split("|[0-9]+(?::").next().unwrap_or_default())),
        ("pid", r"(?i)\<(?:p?pid|process(?: id)?|lwp|tid|connection id(?: is)?)[ :=#]+(?<v>\d+)\>|^\[\d+\][-+ ]* (?<w>\d{2,})\>".into()),
        ("pid", r"\w\[(?<v>\d{2,})\]:|^==(?<w>\d+)==".into()),
        ("number", r"\<1[6-9]\d{8}(?:\d{3})*(?:\.\d+)?\>".into()),
        ("number", r"load averages?: (?<v>[\d.]+),? (?<w>[\d.]+),? (?<x>[\d.]+)".into()),
        ("number", r"(?i)\<(?:real|user|sys|elapsed|took|time)[:= ]+(?<v>\d+\.\d+)\>".into()),
        ("hex", r"\<0x[0-9a-fA-F]{6,}\>|\<[0-9a-f]{7,}\>".into()),
        // An abbreviated hash can happen to be all digits.
        ("hex", r"(?:\<commit |^\[[\w/-]+ (?:\(.*\) )?|^index |^Updating |\.\.|is now at )(?<v>[0-9a-f]{7,12})\>".into()),
    ];
    let compile = |source: String| {
        Regex::new(
            &source
                .replace(r"\<", r"(?-u:\b)")
                .replace(r"\>", r"(?-u:\b)")
                .replace(r"\w", "[0-9A-Za-z_]")
                .replace(r"\d", "[0-9]"),
        )
    };
    finders
        .into_iter()
        .map(|(name, source)| (name, compile(source).expect("the finders are tested")))
        .collect()
});

/// Whether a value that has the form of `shape` is likely to be one that changes.
fn is_plausible(shape: &str, value: &str, before: &str) -> bool {
    match shape {
        "hex" => {
            let mixed = value.contains(|c: char| c.is_ascii_digit())
                && value.contains(|c: char| c.is_ascii_alphabetic());
            let named = ["..", "commit ", ") ", "index ", "Updating ", "at "]
                .iter()
                .any(|cue| before.ends_with(cue));
            let bracketed = before.starts_with('[') && !before.contains(']');
            mixed || named || bracketed || value.starts_with("0x")
        }
        "ip" => !["127.0.0.1", "0.0.0.0"].contains(&value),
        // `30 days` and `5 m` are more often settings than measurements.
        "duration" => {
            value.contains(['.', ','])
                || value.contains("sec")
                || value.ends_with("ms")
                || !value.contains(' ')
                || before.ends_with("up ")
                || before.ends_with("in ")
        }
        _ => true,
    }
}

/// What is particular to this machine and this run.
#[derive(Clone, Debug, Default)]
pub struct Surroundings {
    pub users: Vec<String>,
    pub hosts: Vec<String>,
    pub pids: Vec<String>,
    pub cwd: String,
    pub home: String,
}

impl Surroundings {
    pub fn here() -> Self {
        let text = |path: Option<PathBuf>| {
            path.map(|path| path.to_string_lossy().into_owned())
                .unwrap_or_default()
        };
        let host = crate::sys::host_name();
        let short = host
            .as_deref()
            .and_then(|host| host.split_once('.'))
            .map(|(short, _)| short.to_owned());
        let (users, hosts) = (
            crate::sys::user_name().into_iter().collect(),
            host.into_iter().chain(short).collect(),
        );
        Self {
            users,
            hosts,
            pids: Vec::new(),
            cwd: text(std::env::current_dir().ok()),
            home: text(std::env::home_dir()),
        }
    }

    /// Those of another machine, of which only `[user@]host[:port]` is known.
    pub fn of_host(host: &str) -> Self {
        let name = host
            .rsplit('@')
            .next()
            .and_then(|name| name.split(':').next())
            .unwrap_or(host);
        Self {
            hosts: [name, name.split('.').next().unwrap_or(name)]
                .map(str::to_owned)
                .into(),
            ..Self::default()
        }
    }

    pub fn scope(&self) -> VariableScope {
        VariableScope::new(self.cwd.as_ref(), self.home.as_ref(), self.cwd.as_ref())
    }

    /// A line of output. What is in `typed` was the person's own choice, and stays.
    pub fn line(&self, line: &str, typed: &str) -> Template {
        self.shape(line, typed, false)
    }

    /// A prompt, in which the folder and any `user@host` are taken for what they look like.
    pub fn prompt(&self, prompt: &str) -> Template {
        self.shape(prompt, "", true)
    }

    fn shape(&self, text: &str, typed: &str, prompt: bool) -> Template {
        static LOGIN: LazyLock<Regex> = LazyLock::new(|| {
            Regex::new(r"([A-Za-z0-9_][-A-Za-z0-9_.]*)@([A-Za-z0-9_][-A-Za-z0-9_.]*)")
                .expect("tested")
        });
        let mut spans = Spans {
            text,
            found: Vec::new(),
        };
        let spellings = folder_spellings(&self.cwd, &self.home);
        for (index, spelling) in spellings
            .iter()
            .enumerate()
            .filter(|(_, spelling)| spelling.len() > 1 || *spelling == "~")
        {
            if prompt || (index == 0 && !typed.contains(spelling)) {
                spans.words(spelling, "cwd");
            }
        }
        if self.home.len() > 1 && !typed.contains(&self.home) {
            spans.words(&self.home, "home");
        }
        // A shell with no prompt of the user's shows its own version: `bash-5.2$ `.
        static VERSION: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"^-?[a-z]+-([0-9]+\.[0-9]+)[$#%] ").expect("tested"));
        if prompt {
            spans.find(&VERSION, "number", |_, _| true);
        }
        for login in LOGIN.captures_iter(text).filter(|_| prompt) {
            login
                .iter()
                .skip(1)
                .flatten()
                .zip(["user", "host"])
                .for_each(|(part, name)| spans.claim(part.range(), name));
        }
        if text.contains(|c: char| c.is_ascii_digit() || c == '/') {
            for (name, finder) in FINDERS.iter() {
                spans.find(finder, name, |value, before| {
                    is_plausible(name, value, before) && !typed.contains(value)
                });
            }
        }
        for (values, name) in [
            (&self.hosts, "host"),
            (&self.users, "user"),
            (&self.pids, "pid"),
        ] {
            values
                .iter()
                .filter(|value| prompt || !typed.contains(*value))
                .for_each(|value| spans.words(value, name));
        }
        // Only a shell's prompt: in `Deploy demo? ` the word means itself, even in a folder of that name.
        if prompt && !text.trim_end().ends_with([':', '?']) && self.cwd.len() > 1 {
            spans.words(folder_name(&self.cwd), "folder");
        }
        spans.into_template()
    }
}

struct Spans<'a> {
    text: &'a str,
    found: Vec<(std::ops::Range<usize>, &'a str)>,
}

impl<'a> Spans<'a> {
    /// The first to claim a place keeps it.
    fn claim(&mut self, range: std::ops::Range<usize>, name: &'a str) {
        let at = self
            .found
            .partition_point(|(known, _)| known.end <= range.start);
        if self
            .found
            .get(at)
            .is_none_or(|(next, _)| range.end <= next.start)
        {
            self.found.insert(at, (range, name));
        }
    }

    /// Claims `value` wherever it is not part of a longer word.
    fn words(&mut self, value: &str, name: &'a str) {
        let joins = |c: char| c.is_alphanumeric() || "_-".contains(c);
        for (at, _) in self.text.match_indices(value).filter(|_| !value.is_empty()) {
            let (before, after) = (&self.text[..at], &self.text[at + value.len()..]);
            let in_path = before.ends_with(['/', '.']) && !before.ends_with("//");
            if !before.ends_with(joins)
                && !after.starts_with(joins)
                && (!in_path || name == "folder")
            {
                self.claim(at..at + value.len(), name);
            }
        }
    }

    fn find(&mut self, finder: &Regex, name: &'a str, wanted: impl Fn(&str, &str) -> bool) {
        let mut from = 0;
        while let Some(groups) = finder.captures_at(self.text, from) {
            let mut values: Vec<regex::Match<'_>> = groups.iter().skip(1).flatten().collect();
            values.extend(values.is_empty().then(|| groups.get_match()));
            for value in values {
                from = value.end();
                if wanted(value.as_str(), &self.text[..value.start()]) {
                    self.claim(
                        value.range(),
                        if name == "number" && value.as_str().contains(' ') {
                            "any"
                        } else {
                            name
                        },
                    );
                }
            }
        }
    }

    fn into_template(self) -> Template {
        let (mut template, mut done) = (Template::default(), 0);
        for (range, name) in self.found {
            template.push_text(&self.text.as_bytes()[done..range.start]);
            template.push_name(name);
            done = range.end;
        }
        template.push_text(&self.text.as_bytes()[done..]);
        template
    }
}
