//! The passwords that a fleet's hosts share, so that the person types each only once.

use std::collections::BTreeMap;

use crate::script::PASSWORD_VARIABLE;

/// Prompts of one kind get one answer. The kinds are kept apart because a key's passphrase must
/// never go to a host that asks for a password.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum PasswordKind {
    Passphrase,
    Password,
    /// Any other prompt, such as one for a code, shares its answer only with the very same prompt.
    Other(String),
}

impl PasswordKind {
    fn of(prompt: &str) -> Self {
        let lowercase = prompt.to_lowercase();
        if lowercase.contains("passphrase") {
            Self::Passphrase
        } else if lowercase.contains("password") {
            Self::Password
        } else {
            Self::Other(prompt.into())
        }
    }
}

#[derive(Default)]
pub struct SharedPasswords {
    by_kind: BTreeMap<PasswordKind, String>,
}

impl SharedPasswords {
    /// Starts with the value of [`PASSWORD_VARIABLE`], which serves as password and as passphrase.
    pub fn from_environment() -> Self {
        let mut passwords = Self::default();
        if let Ok(given) = std::env::var(PASSWORD_VARIABLE)
            && !given.is_empty()
        {
            passwords
                .by_kind
                .insert(PasswordKind::Passphrase, given.clone());
            passwords.by_kind.insert(PasswordKind::Password, given);
        }
        passwords
    }

    pub fn for_prompt(&self, prompt: &str) -> Option<&str> {
        self.by_kind
            .get(&PasswordKind::of(prompt))
            .map(String::as_str)
    }

    /// Keeps `password` as the answer to `prompt`, and to all prompts of its kind.
    #[cfg(any(feature = "cli", test))]
    pub fn insert(&mut self, prompt: &str, password: String) {
        self.by_kind.insert(PasswordKind::of(prompt), password);
    }

    #[cfg(feature = "cli")]
    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.by_kind.values().map(String::as_str)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_answer_goes_only_to_prompts_of_its_kind() {
        let mut passwords = SharedPasswords::default();
        passwords.insert("Enter passphrase for key 'a':", "for the key".into());
        assert_eq!(
            passwords.for_prompt("Passphrase for b:"),
            Some("for the key")
        );
        assert_eq!(passwords.for_prompt("kim@web1's password:"), None);
        assert_eq!(passwords.for_prompt("Verification code:"), None);
    }
}
