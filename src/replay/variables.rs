//! Where a run's variables come from: the caller, the environment and the script's `set` steps.

use std::path::Path;

use crate::script::{Script, Template, VariableScope};

/// Returns the variables with which `script` starts in `cwd`. `given` are those of the caller.
pub fn first_scope(
    script: &Script,
    cwd: &Path,
    given: &[(String, String)],
) -> Result<VariableScope, String> {
    let script_file = std::path::absolute(script.path())
        .map_err(|error| format!("cannot find {}: {error}", script.path().display()))?;
    let home = std::env::home_dir().unwrap_or_default();
    let mut scope = VariableScope::new(cwd, &home, script_file.parent().unwrap_or(cwd));
    for (name, value) in given {
        scope.set(name, value.as_bytes());
    }
    Ok(scope)
}

/// Does a `set` step.
pub fn set(scope: &mut VariableScope, name: &str, value: &Template, given: &[(String, String)]) {
    if !is_given(name, given) {
        scope.set(name, &scope.expand(value));
    }
}

/// Does an `inherit` step. A variable that is not in the environment keeps the value that it has.
pub fn inherit(
    scope: &mut VariableScope,
    names: &[String],
    given: &[(String, String)],
) -> Result<(), String> {
    for name in names {
        match std::env::var_os(name) {
            Some(value) if !is_given(name, given) => scope.set(name, value.as_encoded_bytes()),
            None if scope.get(name).is_none() => {
                return Err(format!(
                    "{name} is not in the environment; export it, or `set` a default before this step"
                ));
            }
            _ => {}
        }
    }
    Ok(())
}

/// True if the caller has given the variable a value, which wins over `set` and `inherit`.
fn is_given(name: &str, given: &[(String, String)]) -> bool {
    given.iter().any(|(given, _)| given == name)
}
