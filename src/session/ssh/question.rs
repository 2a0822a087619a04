//! The questions of a login, told apart by who asks and for what. Each kind has its own answer, and gets no other.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoginQuestionKind {
    /// ssh asks whether to trust a host's key.
    HostKey,
    /// ssh asks for the passphrase of a local key.
    Passphrase,
    /// The host asks for the password that logs in to it.
    Password,
    /// A jump host asks for the password that logs in to it.
    JumpPassword,
    /// A program on the host, such as sudo, asks for a password after the login.
    PasswordAfterLogin,
    /// Anything else, such as a one-time code or a new password. Its answer is good for this question alone.
    OneTime,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoginQuestion {
    pub kind: LoginQuestionKind,
    /// The line that asks, made safe to show. For a host's key it is the key's fingerprint.
    pub prompt: String,
    /// True if a program on the host asks, and not ssh.
    pub is_after_login: bool,
}

const PASSWORD_WORDS: [&str; 3] = ["passw", "mot de passe", "contraseña"];

/// Whether a prompt's wording asks for something that must not be shown.
pub fn asks_for_secret(line: &str) -> bool {
    let lower = line.trim_end().to_lowercase();
    // `Change the password? [y/N]:` and `Save the password?` ask about one, not for one.
    if !lower.ends_with([':', '：']) || lower.contains("y/n") {
        return false;
    }
    PASSWORD_WORDS.iter().any(|word| lower.contains(word))
        || lower.contains("passphrase")
        || asks_for_passcode(line)
}

pub(super) fn asks_for_passcode(line: &str) -> bool {
    line.to_lowercase().contains("passcode") || line.contains("PIN")
}

/// Whether a prompt asks for the account's lasting password, and not for a one-time or a new one.
pub(super) fn asks_for_password(prompt: &str) -> bool {
    const OTHER_SECRETS: [&str; 9] = [
        "one-time", "time", "otp", "code", "token", "new", "old", "current", "retype",
    ];
    let lower = prompt.to_lowercase();
    // The names of the user and the host, in `kim@new-db` or after `for`, say nothing of what is wanted.
    let words = lower.split_whitespace().take_while(|word| *word != "for");
    for word in words.filter(|word| !word.contains('@')) {
        if OTHER_SECRETS.contains(&word.trim_matches(|c: char| !c.is_alphanumeric())) {
            return false;
        }
    }
    PASSWORD_WORDS.iter().any(|word| lower.contains(word))
}

/// Whether `text` holds a question that a server has worded. ssh puts `(user@host) ` before those.
pub(super) fn has_server_question(text: &str) -> bool {
    for line in text.split(['\r', '\n']) {
        if let Some(opened) = line.strip_prefix('(')
            && let Some((account, _)) = opened.split_once(')')
            && account.contains('@')
        {
            return true;
        }
    }
    false
}

/// Finds the fingerprint in ssh's question about a host's key.
pub(super) fn fingerprint(text: &str) -> Option<&str> {
    let (_, rest) = text.rsplit_once("key fingerprint is")?;
    Some(rest.lines().next()?.trim_matches([':', ' ', '.']))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_question_about_a_password_does_not_ask_for_one() {
        assert!(asks_for_secret("kim@web1's password: "));
        assert!(asks_for_secret("Enter PIN:"));
        assert!(!asks_for_secret("Change the password? [y/N]: "));
        assert!(!asks_for_secret("Save the password?"));
        assert!(!asks_for_secret("Shipping address:"));
    }

    #[test]
    fn a_one_time_or_new_password_is_not_the_password() {
        assert!(asks_for_password("new@otp's password:"));
        assert!(asks_for_password("[sudo] password for token:"));
        assert!(!asks_for_password("One-time password (OATH) for `kim':"));
        assert!(!asks_for_password("(kim@web1) New password:"));
        assert!(!asks_for_password("Verification code:"));
    }
}
