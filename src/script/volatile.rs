//! Guesses which parts of a text are *volatile*, that is, will differ in another run or on another
//! machine, and turns them into names: `Finished in 2.31s` becomes `Finished in {{duration}}`.
//!
//! Finding is stricter than matching. `0 warnings` must stay as it is, so a number becomes a shape
//! only when its form or the words before it say what it is.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::LazyLock;

use regex::Regex;

use super::folders::{folder_name, folder_spellings};
#[cfg(any(feature = "cli", test))]
use super::scope::VariableScope;
use super::shapes;
use super::template::Template;

/// What is particular to one machine and one run.
#[derive(Clone, Debug, Default)]
pub struct Surroundings {
    pub users: Vec<String>,
    pub hosts: Vec<String>,
    pub pids: Vec<String>,
    pub cwd: String,
    pub home: String,
}

impl Surroundings {
    /// Returns the surroundings of this process.
    pub fn here() -> Self {
        let mut hosts = Vec::new();
        if let Some(host) = crate::sys::host_name() {
            hosts.push(host.clone());
            if let Some((short_name, _domain)) = host.split_once('.') {
                hosts.push(short_name.into());
            }
        }
        let text = |path: Option<PathBuf>| path.unwrap_or_default().to_string_lossy().into_owned();
        Self {
            users: crate::sys::user_name().into_iter().collect(),
            hosts,
            pids: Vec::new(),
            cwd: text(std::env::current_dir().ok()),
            home: text(std::env::home_dir()),
        }
    }

    /// Returns the surroundings on another machine, of which only `[user@]host[:port]` is known.
    #[cfg(any(feature = "cli", test))]
    pub fn of_host(host: &str) -> Self {
        let after_user = host.rsplit('@').next().unwrap_or(host);
        let name = after_user.split(':').next().unwrap_or(after_user);
        let short_name = name.split('.').next().unwrap_or(name);
        Self {
            hosts: vec![name.into(), short_name.into()],
            ..Self::default()
        }
    }

    /// Returns a scope in which the templates made here match the texts that they were made from.
    #[cfg(any(feature = "cli", test))]
    pub fn scope(&self) -> VariableScope {
        VariableScope::new(self.cwd.as_ref(), self.home.as_ref(), self.cwd.as_ref())
    }

    /// Makes a template of a line of output. A value that is also in `typed` was the person's own
    /// choice, and stays.
    pub fn line(&self, line: &str, typed: &str) -> Template {
        let mut spans = VolatileSpans::new(line, typed);
        if is_telling_folder(&self.cwd) {
            spans.claim_word(&self.cwd, "cwd");
        }
        self.claim_home(&mut spans);
        self.claim_values(&mut spans);
        spans.into_template()
    }

    /// Makes a template of a prompt. There the folder may be shortened, and any `user@host` is taken
    /// for what it looks like.
    pub fn prompt(&self, prompt: &str) -> Template {
        // A shell with no prompt of the user's shows its own version: `bash-5.2$ `.
        static SHELL_VERSION: LazyLock<Finder> =
            LazyLock::new(|| Finder::new("number", r"^-?[a-z]+-([0-9]+\.[0-9]+)[$#%] "));
        static LOGIN: LazyLock<Regex> = LazyLock::new(|| {
            let name = "[A-Za-z0-9_][-A-Za-z0-9_.]*";
            Regex::new(&format!("(?<user>{name})@(?<host>{name})")).expect("tested")
        });

        let mut spans = VolatileSpans::new(prompt, "");
        for spelling in folder_spellings(&self.cwd, &self.home) {
            if is_telling_folder(&spelling) {
                spans.claim_word(&spelling, "cwd");
            }
        }
        self.claim_home(&mut spans);
        spans.claim_found(&SHELL_VERSION);
        for login in LOGIN.captures_iter(prompt) {
            for name in ["user", "host"] {
                if let Some(value) = login.name(name) {
                    spans.claim(value.range(), name);
                }
            }
        }
        self.claim_values(&mut spans);

        // In `Deploy demo? ` the word means itself, even in a folder of that name.
        let is_question = prompt.trim_end().ends_with([':', '?']);
        if !is_question && self.cwd.len() > 1 {
            spans.claim_word(folder_name(&self.cwd), "folder");
        }
        spans.into_template()
    }

    fn claim_home(&self, spans: &mut VolatileSpans<'_>) {
        if self.home.len() > 1 {
            spans.claim_word(&self.home, "home");
        }
    }

    /// Claims what looks volatile, and then this machine's own names and numbers.
    fn claim_values(&self, spans: &mut VolatileSpans<'_>) {
        // Most lines have neither a digit nor a path, and are spared the finders.
        if spans
            .text
            .contains(|c: char| c.is_ascii_digit() || c == '/')
        {
            for finder in FINDERS.iter() {
                spans.claim_found(finder);
            }
        }
        for host in &self.hosts {
            spans.claim_word(host, "host");
        }
        for user in &self.users {
            spans.claim_word(user, "user");
        }
        for pid in &self.pids {
            spans.claim_word(pid, "pid");
        }
    }
}

/// Returns false for a folder such as `/`, which appears in too many texts to mean the folder.
fn is_telling_folder(spelling: &str) -> bool {
    spelling.len() > 1 || spelling == "~"
}

/// Finds values of one shape in a text.
struct Finder {
    shape: &'static str,
    /// Each of its groups is a value. If no group takes part, the whole match is.
    regex: Regex,
}

impl Finder {
    /// In `source`, `\<` and `\>` are the ends of a word. They, `\w` and `\d` know only ASCII, which
    /// keeps the regex small and fast.
    fn new(shape: &'static str, source: &str) -> Self {
        let ascii = source
            .replace(r"\<", r"(?-u:\b)")
            .replace(r"\>", r"(?-u:\b)")
            .replace(r"\w", "[0-9A-Za-z_]")
            .replace(r"\d", "[0-9]");
        let regex = Regex::new(&ascii).expect("the finders are tested");
        Self { shape, regex }
    }
}

/// Where two finders want the same text, the earlier one gets it.
static FINDERS: LazyLock<Vec<Finder>> = LazyLock::new(|| {
    let [uuid, date, time, rate] =
        ["uuid", "date", "time", "rate"].map(|name| shapes::regex(name).unwrap_or_default());
    let month = shapes::MONTH;
    let duration = shapes::DURATION_WITH_UNITS;
    vec![
        Finder::new("uuid", &format!(r"\<(?:{uuid})\>")),
        Finder::new(
            "tmp",
            concat!(
                r"(?:^|[^\w/.~])((?:/private)?(?:/tmp|/var/tmp|/var/folders|/dev/shm|/run/user)/",
                r#"[^ \t'"`,;:()<>\]]*[\w/])"#
            ),
        ),
        // A terminal has a number.
        Finder::new("number", r"/dev/(?:pts/|ttys)(\d+)|\<pts/(\d+)"),
        // `date` and `git log` put the year after the time.
        Finder::new(
            "number",
            r"\d\d:\d\d:\d\d(?: [AP]M)?(?: [A-Z]+| [-+]\d+)? (\d{4}(?: [-+]\d{4})?)\>",
        ),
        // In `ls -l`, the size before the month is not the day.
        Finder::new(
            "date",
            &format!(r"\d ({month} +\d\d?) +(?:\d\d:|\d{{4}}\>)"),
        ),
        Finder::new("date", &format!(r"\<({date})(?:\>|T\d)")),
        // MAC addresses and the fingerprints of keys have no shape of their own.
        Finder::new(
            "word",
            r"\<(?:[0-9a-f]{2}:){5}[0-9a-f]{2}\>|SHA256:([\w+/]{43})",
        ),
        // The system picks ports from 30000 up; lower ones are usually configured.
        Finder::new(
            "port",
            r"(?i)(?:\d\.\d+\.\d+\.\d+:|localhost:|\]:|\<port[ :=]+)([3-6]\d{4})\>",
        ),
        Finder::new(
            "ip",
            r"(?:^|[^\w.])(\d{1,3}(?:\.\d{1,3}){3})(?:$|[^\w.]|\.(?:$| ))",
        ),
        Finder::new(
            "ip",
            r"\<[0-9a-f]{4}(?:(?::[0-9a-f]{1,4}){7}|(?::[0-9a-f]{1,4})*:(?::[0-9a-f]{1,4})+)\>",
        ),
        Finder::new(
            "time",
            &format!(r"(?:^|[^\w:.]|\dT)({time})(?:$|[^\w:]|:(?:$|\D))"),
        ),
        Finder::new("rate", &format!(r"\<(?:{rate})\>")),
        Finder::new("duration", &format!(r"(?:^|[^\w.])({duration})\>")),
        // A process id follows a word for it, or a shell's job number.
        Finder::new(
            "pid",
            concat!(
                r"(?i)\<(?:p?pid|process(?: id)?|lwp|tid|connection id(?: is)?)[ :=#]+(\d+)\>",
                r"|^\[\d+\][-+ ]* (\d{2,})\>"
            ),
        ),
        // syslog writes `sshd[4242]:`, and valgrind `==4242==`.
        Finder::new("pid", r"\w\[(\d{2,})\]:|^==(\d+)=="),
        // A Unix time of these years starts with 16 to 19.
        Finder::new("number", r"\<1[6-9]\d{8}(?:\d{3})*(?:\.\d+)?\>"),
        Finder::new("number", r"load averages?: ([\d.]+),? ([\d.]+),? ([\d.]+)"),
        Finder::new(
            "number",
            r"(?i)\<(?:real|user|sys|elapsed|took|time)[:= ]+(\d+\.\d+)\>",
        ),
        Finder::new("hex", r"\<0x[0-9a-fA-F]{6,}\>|\<[0-9a-f]{7,}\>"),
        // git's abbreviated hash can happen to be all digits.
        Finder::new(
            "hex",
            concat!(
                r"(?:\<commit |^\[[\w/-]+ (?:\(.*\) )?|^index |^Updating |\.\.|is now at )",
                r"([0-9a-f]{7,12})\>"
            ),
        ),
    ]
});

/// Returns true if a value that has the form of `shape`, and follows the text `before`, is likely to
/// be one that changes.
fn is_likely_volatile(shape: &str, value: &str, before: &str) -> bool {
    match shape {
        "hex" => {
            const BEFORE_A_HASH: [&str; 6] = ["..", "commit ", ") ", "index ", "Updating ", "at "];
            let has_digit = value.contains(|c: char| c.is_ascii_digit());
            let has_letter = value.contains(|c: char| c.is_ascii_alphabetic());
            let is_announced = BEFORE_A_HASH.iter().any(|words| before.ends_with(words));
            let is_in_brackets = before.starts_with('[') && !before.contains(']');
            (has_digit && has_letter) || is_announced || is_in_brackets || value.starts_with("0x")
        }
        "ip" => value != "127.0.0.1" && value != "0.0.0.0",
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

/// A stretch of a text that becomes a `{{name}}`.
struct VolatileSpan {
    range: Range<usize>,
    name: &'static str,
}

/// The stretches of one text that have been claimed for names. The first to claim a place keeps it.
struct VolatileSpans<'a> {
    text: &'a str,
    /// A value that appears in this is not volatile, since the person typed it.
    typed: &'a str,
    /// These are in order, and do not overlap.
    claimed: Vec<VolatileSpan>,
}

impl<'a> VolatileSpans<'a> {
    fn new(text: &'a str, typed: &'a str) -> Self {
        Self {
            text,
            typed,
            claimed: Vec::new(),
        }
    }

    fn claim(&mut self, range: Range<usize>, name: &'static str) {
        let index = self
            .claimed
            .partition_point(|span| span.range.end <= range.start);
        let next = self.claimed.get(index);
        if next.is_none_or(|next| range.end <= next.range.start) {
            self.claimed.insert(index, VolatileSpan { range, name });
        }
    }

    /// Claims `value` wherever it is not part of a longer word. Only a folder's name is claimed in
    /// the middle of a path.
    fn claim_word(&mut self, value: &str, name: &'static str) {
        if value.is_empty() || self.typed.contains(value) {
            return;
        }
        let is_word_char = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
        for (start, _) in self.text.match_indices(value) {
            let end = start + value.len();
            let before = &self.text[..start];
            let after = &self.text[end..];
            let is_in_word = before.ends_with(is_word_char) || after.starts_with(is_word_char);
            let is_in_path = before.ends_with(['/', '.']) && !before.ends_with("//");
            if !is_in_word && (!is_in_path || name == "folder") {
                self.claim(start..end, name);
            }
        }
    }

    /// Claims each value that `finder` finds, if it is likely to change.
    fn claim_found(&mut self, finder: &Finder) {
        // The search goes on from a value's end, since what follows it may lead up to the next one.
        let mut position = 0;
        while let Some(captures) = finder.regex.captures_at(self.text, position) {
            let mut values: Vec<regex::Match<'_>> = captures.iter().skip(1).flatten().collect();
            if values.is_empty() {
                values.push(captures.get_match());
            }
            for found in values {
                position = found.end();
                let value = found.as_str();
                let before = &self.text[..found.start()];
                if self.typed.contains(value) || !is_likely_volatile(finder.shape, value, before) {
                    continue;
                }
                // A year with its time zone, `2031 +0200`, is more than `{{number}}` matches.
                if finder.shape == "number" && value.contains(' ') {
                    self.claim(found.range(), "any");
                } else {
                    self.claim(found.range(), finder.shape);
                }
            }
        }
    }

    fn into_template(self) -> Template {
        let text = self.text.as_bytes();
        let mut template = Template::default();
        let mut copied = 0;
        for VolatileSpan { range, name } in self.claimed {
            template.push_text(&text[copied..range.start]);
            template.push_name(name);
            copied = range.end;
        }
        template.push_text(&text[copied..]);
        template
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::script::template_regex::Anchor;

    fn surroundings() -> Surroundings {
        Surroundings {
            users: vec!["kim".into()],
            hosts: vec!["box".into()],
            pids: vec!["4321".into()],
            cwd: "/home/kim/demo".into(),
            home: "/home/kim".into(),
        }
    }

    #[test]
    fn what_will_differ_becomes_a_shape_and_the_rest_stays() {
        for (line, shaped) in [
            (
                "Finished in 2.31s with 0 warnings",
                "Finished in {{duration}} with 0 warnings",
            ),
            (
                "2031-04-05T06:07:08Z started, pid 4242",
                "{{date}}T{{time}} started, pid {{pid}}",
            ),
            (
                "Tue Apr  1 06:07:08 UTC 2031",
                "{{date}} {{time}} {{number}}",
            ),
            (
                "on 10.0.0.7:45123 and 127.0.0.1:8080",
                "on {{ip}}:{{port}} and 127.0.0.1:8080",
            ),
            ("[main 1a2b3c4] Fix 3 typos", "[main {{hex}}] Fix 3 typos"),
            ("[main 1234567] Fix", "[main {{hex}}] Fix"),
            (
                "wrote /tmp/tmp.aB3x/out and /home/kim/demo/a",
                "wrote {{tmp}} and {{cwd}}/a",
            ),
            (
                "123e4567-e89b-12d3-a456-426614174000 at 12.5 MB/s",
                "{{uuid}} at {{rate}}",
            ),
            (
                "-rw-r--r-- 1 kim kim 12 Apr  5 06:07 f",
                "-rw-r--r-- 1 {{user}} {{user}} 12 {{date}} {{time}} f",
            ),
            ("06:07:08 POST / by 4321", "{{time}} POST / by {{pid}}"),
            ("kim on box", "{{user}} on {{host}}"),
            (
                "v1.2.3: 1234567 rows, kept 30 days, defaced",
                "v1.2.3: 1234567 rows, kept 30 days, defaced",
            ),
        ] {
            let template = surroundings().line(line, "");
            assert_eq!(template.source(), shaped);
            assert!(
                surroundings()
                    .scope()
                    .matches(&template, Anchor::Line, line),
                "{line}"
            );
        }
    }

    #[test]
    fn a_prompt_holds_for_another_user_in_another_folder() {
        let template = surroundings().prompt("kim@box:~/demo$ ");
        let mut elsewhere = VariableScope::new("/ci/x".as_ref(), "/root".as_ref(), "/".as_ref());
        assert!(elsewhere.matches(&template, Anchor::Prompt, "root@runner-7:/ci/x# "));
    }

    const LINES: &str =
        "(12|3|:|\\.|-|/| |s|ms|/tmp/|kim|pid |Apr|0x|abcdef|2031|é|MB|T|\\[|\\]|,){1,12}";

    proptest! {
        #![proptest_config(crate::seeded(1000))]

        #[test]
        fn a_line_always_matches_its_own_template(line in LINES) {
            let line = line.trim_end();
            let template = surroundings().line(line, "");
            prop_assert!(surroundings().scope().matches(&template, Anchor::Line, line));
        }
    }
}
