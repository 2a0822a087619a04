//! The passwords that a fleet's hosts share, so that the person types each only once, and a wrong
//! one locks nobody out.
//!
//! A host that has been given a password is *trying* it until the host accepts or refuses it. Only
//! one host tries a password that none has accepted yet. After that several may, but never so many
//! that there could be more than [`REFUSAL_LIMIT`] refusals. Hosts are known here by their names.

use std::collections::{BTreeMap, BTreeSet};

use crate::script::{PASSPHRASE_VARIABLE, PASSWORD_VARIABLE, SUDO_PASSWORD_VARIABLE};
use crate::session::ssh::question::{LoginQuestion, LoginQuestionKind, wanted_words};

/// After this many refusals, no more hosts are given a password of that kind.
pub const REFUSAL_LIMIT: usize = 3;

/// Questions of one kind get one answer, and never that of another kind.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PasswordKind {
    /// The passphrase of the key that this prompt names.
    Passphrase(String),
    /// The password of the jump host that this prompt names.
    Jump(String),
    Login,
    /// The password of a program on the host, such as sudo, that asks with these words.
    Program(String),
}

impl PasswordKind {
    /// Returns `None` for a question whose answer is not shared.
    pub fn of(question: &LoginQuestion) -> Option<Self> {
        match question.kind {
            LoginQuestionKind::Passphrase => Some(Self::Passphrase(question.prompt.clone())),
            LoginQuestionKind::JumpPassword => Some(Self::Jump(question.prompt.clone())),
            LoginQuestionKind::Password => Some(Self::Login),
            LoginQuestionKind::PasswordAfterLogin => {
                Some(Self::Program(shared_wording(&question.prompt)))
            }
            LoginQuestionKind::HostKey | LoginQuestionKind::OneTime => None,
        }
    }

    /// Returns the environment variable that holds a password of this kind.
    pub fn variable(&self) -> &'static str {
        match self {
            Self::Passphrase(_) => PASSPHRASE_VARIABLE,
            Self::Jump(_) | Self::Login => PASSWORD_VARIABLE,
            Self::Program(_) => SUDO_PASSWORD_VARIABLE,
        }
    }

    fn is_passphrase(&self) -> bool {
        matches!(self, Self::Passphrase(_))
    }
}

/// Returns the part of a program's prompt that has to be equal for two hosts to share the answer.
///
/// sudo and doas name the account that is logged in, which may differ from host to host. In any
/// other prompt a name says whose password is wanted, as in `Password for user postgres:`.
fn shared_wording(prompt: &str) -> String {
    if prompt.starts_with("[sudo") || prompt.starts_with("doas ") {
        wanted_words(prompt).join(" ")
    } else {
        prompt.to_owned()
    }
}

/// What there is for a host that asks.
#[derive(Debug, PartialEq, Eq)]
pub enum PasswordOffer {
    /// The host is now trying this password.
    Try(String),
    /// Other hosts are trying it first.
    Wait,
    /// There is none, or the person should type it again.
    Missing,
    /// This host has refused it.
    Refused,
    /// The password has been refused [`REFUSAL_LIMIT`] times, so no further host gets it.
    Withheld,
    /// The variable for the password has unlocked a key, so it holds a passphrase, which no host may get.
    IsPassphrase,
}

#[derive(Default)]
struct SharedPassword {
    value: Option<String>,
    /// True while the value is that of [`PASSWORD_VARIABLE`], which also stands in for a passphrase.
    is_from_password_variable: bool,
    is_accepted: bool,
    /// True if it was refused before any host accepted it, and the person has not typed it since.
    is_doubted: bool,
    /// The refusals of this value and of earlier ones, since a server counts them all.
    refusals: usize,
    trying: BTreeSet<String>,
    refused_by: BTreeSet<String>,
}

impl SharedPassword {
    fn from_environment(kind: &PasswordKind) -> Self {
        let read = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        let mut variable = kind.variable();
        if kind.is_passphrase() && read(variable).is_none() {
            variable = PASSWORD_VARIABLE;
        }
        let value = read(variable);
        Self {
            is_from_password_variable: variable == PASSWORD_VARIABLE && value.is_some(),
            value,
            ..Self::default()
        }
    }
}

#[derive(Default)]
pub struct SharedPasswords {
    by_kind: BTreeMap<PasswordKind, SharedPassword>,
    password_variable_is_passphrase: bool,
}

impl SharedPasswords {
    fn entry(&mut self, kind: &PasswordKind) -> &mut SharedPassword {
        self.by_kind
            .entry(kind.clone())
            .or_insert_with(|| SharedPassword::from_environment(kind))
    }

    /// `attended` says whether there is a person who could correct a doubted password.
    pub fn offer(&mut self, kind: &PasswordKind, host: &str, attended: bool) -> PasswordOffer {
        let would_leak_passphrase = self.password_variable_is_passphrase && !kind.is_passphrase();
        let password = self.entry(kind);
        if would_leak_passphrase && password.is_from_password_variable {
            return PasswordOffer::IsPassphrase;
        }
        let has_refused = password.refused_by.contains(host);
        let refusals_left = REFUSAL_LIMIT.saturating_sub(password.refusals);
        if password.is_doubted && attended && refusals_left > 0 {
            return PasswordOffer::Missing;
        }
        if has_refused {
            return PasswordOffer::Refused;
        }
        if refusals_left == 0 {
            return PasswordOffer::Withheld;
        }
        let Some(value) = &password.value else {
            return PasswordOffer::Missing;
        };
        let room = match kind {
            _ if !password.is_accepted => 1,
            // No server sees a passphrase, so none counts its failures.
            PasswordKind::Passphrase(_) => usize::MAX,
            _ => refusals_left,
        };
        if password.trying.len() >= room && !password.trying.contains(host) {
            return PasswordOffer::Wait;
        }
        password.trying.insert(host.into());
        PasswordOffer::Try(value.clone())
    }

    pub fn note_accepted(&mut self, kind: &PasswordKind, host: &str) {
        let password = self.entry(kind);
        password.trying.remove(host);
        password.is_accepted = true;
        if kind.is_passphrase() && password.is_from_password_variable {
            self.password_variable_is_passphrase = true;
        }
    }

    pub fn note_refused(&mut self, kind: &PasswordKind, host: &str) {
        let password = self.entry(kind);
        password.trying.remove(host);
        password.refused_by.insert(host.into());
        password.refusals += 1;
        password.is_doubted = !password.is_accepted;
    }

    /// Ends a try that has shown nothing either way.
    pub fn note_undecided(&mut self, kind: &PasswordKind, host: &str) {
        self.entry(kind).trying.remove(host);
    }

    pub fn is_accepted(&self, kind: &PasswordKind) -> bool {
        let password = self.by_kind.get(kind);
        password.is_some_and(|password| password.is_accepted)
    }
}

/// Only the `retake` command needs these.
#[cfg(feature = "cli")]
impl SharedPasswords {
    pub fn is_doubted(&self, kind: &PasswordKind) -> bool {
        let password = self.by_kind.get(kind);
        password.is_some_and(|password| password.is_doubted)
    }

    /// Keeps what the person has typed. If it is what they typed before, the hosts that refused it
    /// do not get it again.
    pub fn insert(&mut self, kind: &PasswordKind, value: String) {
        let password = self.entry(kind);
        password.is_doubted = false;
        password.is_from_password_variable = false;
        if password.value.as_ref() != Some(&value) {
            password.value = Some(value);
            password.refused_by.clear();
        }
    }

    /// Forgets each password that was refused, so that the person is asked for it again.
    pub fn forget_refused(&mut self) {
        for password in self.by_kind.values_mut() {
            if password.refusals > 0 {
                *password = SharedPassword::default();
            }
        }
    }
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use super::PasswordKind::Login;
    use super::*;

    fn with_password(value: &str) -> SharedPasswords {
        let mut passwords = SharedPasswords::default();
        passwords.insert(&Login, value.into());
        passwords
    }

    fn tries(passwords: &mut SharedPasswords, host: &str) -> bool {
        matches!(passwords.offer(&Login, host, false), PasswordOffer::Try(_))
    }

    fn kind_of_program(prompt: &str) -> Option<PasswordKind> {
        PasswordKind::of(&LoginQuestion {
            kind: LoginQuestionKind::PasswordAfterLogin,
            prompt: prompt.into(),
            is_after_login: true,
        })
    }

    #[test]
    fn only_sudo_and_doas_share_a_password_between_names() {
        for (one, other) in [
            ("[sudo] password for kim:", "[sudo] password for lee:"),
            ("doas (kim@web1) password:", "doas (kim@web2) password:"),
        ] {
            assert_eq!(kind_of_program(one), kind_of_program(other));
        }
        for other in [
            "Password for user postgres:",
            "Password for 'https://kim@example.org':",
            "kim@db's password:",
        ] {
            assert_ne!(kind_of_program("Password:"), kind_of_program(other));
        }
    }

    #[test]
    fn a_wrong_password_is_tried_on_three_hosts_one_at_a_time() {
        let mut passwords = with_password("typo");
        for host in ["a", "b", "c"] {
            assert!(tries(&mut passwords, host));
            assert_eq!(passwords.offer(&Login, "d", false), PasswordOffer::Wait);
            passwords.note_refused(&Login, host);
            assert_eq!(passwords.offer(&Login, host, false), PasswordOffer::Refused);
        }
        assert_eq!(passwords.offer(&Login, "d", false), PasswordOffer::Withheld);
    }

    #[test]
    fn no_more_hosts_try_an_accepted_password_than_may_refuse_it() {
        let mut passwords = with_password("right");
        assert!(tries(&mut passwords, "a"));
        passwords.note_accepted(&Login, "a");
        let tried = ["b", "c", "d", "e"].map(|host| tries(&mut passwords, host));
        assert_eq!(tried, [true, true, true, false]);
    }

    #[test]
    fn the_person_corrects_a_refused_password_before_another_host_tries_it() {
        let mut passwords = with_password("typo");
        assert!(tries(&mut passwords, "a"));
        passwords.note_refused(&Login, "a");
        assert_eq!(passwords.offer(&Login, "b", true), PasswordOffer::Missing);
        passwords.insert(&Login, "right".into());
        let offer = passwords.offer(&Login, "a", true);
        assert_eq!(offer, PasswordOffer::Try("right".into()));
    }
}
