//! Finding the inputs that must not be typed ahead.
//!
//! The kernel echoes a line that is typed while the program is busy. When a line editor comes to read
//! it, that shows it a second time, in the very bytes that `cat` would print. So where a wait could
//! take the text for output, replay lets the program come to its input first.

use crate::script::{Anchor, LocatedStep, ScriptPattern, Step, VariableScope, Wait};

/// Only this many of the steps after an input are looked at, so that a long script stays quick.
const LOOK_AHEAD: usize = 16;

/// True if an `expect` among the `later` steps would match the `typed` text.
pub fn is_awaited(typed: &[u8], later: &[LocatedStep], scope: &mut VariableScope) -> bool {
    let mut line = None;
    for located in later.iter().take(LOOK_AHEAD) {
        match &located.step {
            Step::Wait(Wait::Text(pattern)) => {
                let line = line.get_or_insert_with(|| [typed, b"\n"].concat());
                if is_found_in(line, pattern, scope) {
                    return true;
                }
            }
            // A prompt consumes all text before it, and the end leaves none to come.
            Step::Wait(Wait::Prompt(_) | Wait::End(_)) => return false,
            // The busy program may be waiting for just this, so holding the text back would stall it.
            Step::Press(keys) if keys.iter().any(|key| key.is_signal()) => return false,
            Step::Signal(_) | Step::On(_) | Step::Spawn { .. } => return false,
            _ => {}
        }
    }
    false
}

fn is_found_in(line: &[u8], pattern: &ScriptPattern, scope: &mut VariableScope) -> bool {
    // Each wait is looked at for several inputs, and plain text needs no compiling for that.
    if let Some(text) = pattern
        .template()
        .and_then(|template| template.as_literal())
    {
        return memchr::memmem::find(line, text).is_some();
    }
    let compiled = scope.compile(pattern, Anchor::Anywhere);
    compiled.is_ok_and(|pattern| pattern.find(line, 0).is_some())
}
