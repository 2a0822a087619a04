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

/// The word for a password, or its beginning, in the languages that PAM and sudo are most often set to.
const PASSWORD_WORDS: [&str; 9] = [
    "passw",
    "mot de passe",
    "contraseña",
    "senha",
    "пароль",
    "密码",
    "密碼",
    "パスワード",
    "암호",
];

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

/// Returns the words of a prompt that say what is wanted, in lower case and without punctuation. The names of a user,
/// a host or a file, in `kim@new-db` or after `for`, say nothing of that.
pub fn wanted_words(prompt: &str) -> Vec<String> {
    let mut words = Vec::new();
    for word in prompt.to_lowercase().split_whitespace() {
        if word == "for" {
            break;
        }
        if !word.contains('@') {
            words.push(word.trim_matches(|c: char| !c.is_alphanumeric()).to_owned());
        }
    }
    words
}

pub(super) fn asks_for_passphrase(prompt: &str) -> bool {
    wanted_words(prompt).iter().any(|word| word == "passphrase")
}

/// Whether a prompt asks for the account's lasting password, and not for a one-time or a new one.
pub(super) fn asks_for_password(prompt: &str) -> bool {
    const OTHER_SECRETS: [&str; 16] = [
        "one-time",
        "onetime",
        "time",
        "otp",
        "totp",
        "hotp",
        "2fa",
        "mfa",
        "verification",
        "code",
        "passcode",
        "token",
        "new",
        "old",
        "current",
        "retype",
    ];
    for word in wanted_words(prompt) {
        if OTHER_SECRETS.contains(&word.as_str()) {
            return false;
        }
    }
    let lower = prompt.to_lowercase();
    PASSWORD_WORDS.iter().any(|word| lower.contains(word))
}

/// Whether the output that followed a password begins as it does when su, doas or sudo refuses one.
pub(super) fn reports_wrong_password(output: &str) -> bool {
    const REFUSALS: [&str; 4] = [
        "authentication fail",
        "incorrect password",
        "sorry",
        "access denied",
    ];
    let first_line = output.trim_start().lines().next().unwrap_or_default();
    let lower = first_line.to_lowercase();
    REFUSALS.iter().any(|words| lower.contains(words))
}

/// Whether a prompt is one of ssh's own: `kim@db's password:`, `(kim@db) Password:`, or the question
/// about a host's key, which stands for its fingerprint.
pub fn is_worded_as_ssh(prompt: &str) -> bool {
    prompt.ends_with("'s password:") || has_server_question(prompt) || prompt.contains("SHA256:")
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
        assert!(!asks_for_password("(kim@web1) TOTP password:"));
    }

    #[test]
    fn the_name_of_a_host_or_a_user_does_not_ask_for_a_passphrase() {
        assert!(asks_for_passphrase("Enter passphrase for key '/a@b/id':"));
        assert!(!asks_for_passphrase("kim@passphrase-store's password:"));
        assert!(!asks_for_passphrase("Password for passphrase:"));
    }
}
