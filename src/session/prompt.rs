//! The prompts by which a REPL shows that a command is over, and the commands that give a shell a reliable one.

use std::hash::{BuildHasher, RandomState};

use super::error::Result;
use super::matched::Match;
use crate::pattern::Pattern;

/// What can be typed at a REPL's prompt, as far as retake knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReplLanguage {
    /// It has `echo`, single quotes, `;` and `&&`, as sh, tcsh and fish all do.
    UnixShell,
    Other,
}

/// The prompts of one shell or interpreter.
#[derive(Clone, Debug)]
pub struct ReplPrompts {
    /// It asks for a new command. A group named `status` in it is the last command's exit code.
    pub primary: Pattern,
    /// It asks for the next line of an unfinished command.
    pub continuation: Option<Pattern>,
    pub language: ReplLanguage,
}

impl ReplPrompts {
    /// The prompts of a program of which nothing else is known.
    pub fn new(primary: Pattern, continuation: Option<Pattern>) -> Self {
        Self {
            primary,
            continuation,
            language: ReplLanguage::Other,
        }
    }

    /// Both prompts as a list to wait for, in which the primary one has index 0.
    pub fn to_vec(&self) -> Vec<Pattern> {
        let mut patterns = vec![self.primary.clone()];
        patterns.extend(self.continuation.clone());
        patterns
    }
}

/// The last command's exit code, if the prompt tells it.
pub fn status_in_prompt(prompt: &Match) -> Option<i32> {
    prompt.named("status")?.parse().ok()
}

/// A prompt that no output contains, such as `retake-3fa9c1:0> `.
///
/// The number after the colon is the last status. The command that sets the prompt has `$?` or the like in that
/// place, so neither its echo nor a listing of the shell's variables can be taken for the prompt.
pub struct UniquePrompt {
    tag: String,
}

impl UniquePrompt {
    pub fn new() -> Self {
        let random_24_bits = RandomState::new().hash_one(0) >> 40;
        Self {
            tag: format!("retake-{random_24_bits:06x}"),
        }
    }

    /// The random word with which the prompt begins.
    pub fn tag(&self) -> &str {
        &self.tag
    }

    /// `status` is how the shell spells the last status in a prompt, or `-` where there is none.
    fn primary(&self, status: &str) -> String {
        format!("{}:{status}> ", self.tag)
    }

    fn continuation(&self, status: &str) -> String {
        format!("{}:{status}+ ", self.tag)
    }

    /// The primary and the continuation prompt for a program that has no status to show.
    pub fn without_status(&self) -> (String, String) {
        (self.primary("-"), self.continuation("-"))
    }

    /// The prompts of a Unix shell that has been given this one.
    pub fn patterns(&self) -> Result<ReplPrompts> {
        self.patterns_for(ReplLanguage::UnixShell)
    }

    pub fn patterns_for(&self, language: ReplLanguage) -> Result<ReplPrompts> {
        let tag = &self.tag;
        Ok(ReplPrompts {
            primary: Pattern::regex(&format!(r"{tag}:(?:(?<status>\d+)|-)> "))?,
            continuation: Some(Pattern::regex(&format!(r"{tag}:[-\d]+\+ "))?),
            language,
        })
    }

    /// The command that sets the prompt in sh, bash and zsh, and turns off whatever would change it again.
    pub fn bourne_setup(&self) -> String {
        let primary = self.primary("$?");
        let continuation = self.continuation("$?");
        let zsh_primary = self.primary("%?");
        let zsh_continuation = self.continuation("%?");
        format!(
            "unset PROMPT_COMMAND PS0; PS1='{primary}' PS2='{continuation}'; \
             [ -z \"$ZSH_VERSION\" ] || eval \"precmd_functions=(); precmd() {{ :; }}; \
             unsetopt prompt_sp prompt_cr; RPS1= PS1='{zsh_primary}' PS2='{zsh_continuation}'\""
        )
    }

    pub fn tcsh_setup(&self) -> String {
        let primary = self.primary("%?");
        let continuation = self.continuation("%?");
        format!(
            "unalias precmd; unset rprompt edit; set prompt='{primary}' prompt2='{continuation}'"
        )
    }

    pub fn fish_setup(&self) -> String {
        let primary = self.primary("%s");
        format!(
            "function fish_prompt; printf '{primary}' $status; end; \
             function fish_right_prompt; end; function fish_mode_prompt; end"
        )
    }

    /// This also removes Python's start-up hook, so that there is no history file and Tab is a tab.
    pub fn python_setup(&self) -> String {
        let (primary, continuation) = self.without_status();
        format!(
            "import sys; sys.ps1, sys.ps2, sys.__interactivehook__ = \
             '{primary}', '{continuation}', lambda: None"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_prompt_matches_as_shown_but_not_in_the_command_that_sets_it() {
        let prompt = UniquePrompt::new();
        let patterns = prompt.patterns().unwrap().to_vec();
        let position = |text: String| {
            patterns
                .iter()
                .position(|pattern| pattern.find(text.as_bytes(), 0).is_some())
        };
        assert_eq!(position(prompt.primary("127")), Some(0));
        assert_eq!(position(prompt.continuation("0")), Some(1));
        assert_eq!(position(prompt.bourne_setup()), None);
        assert_eq!(position(prompt.tcsh_setup()), None);
        assert_eq!(position(prompt.fish_setup()), None);
    }
}
