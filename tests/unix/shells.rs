//! The steps that take a script from a laptop to CI: `shell`, `expect status`, `hide ci` and `unset`.

use crate::common::{ROOT, TestDir, assert_contains, assert_lacks};

/// A job that goes the same way in every shell, whatever its prompt.
const JOB: &str = r#"
timeout 20s
no output
prompt
sendline "echo one; echo two"
| one
| two
expect status 0
sendline "printf 'no newline'"
| no newline
expect status 0
sendline "printf '100%%'"
| 100%
expect status 0
sendline "sh -c 'exit 3'"
no output
expect status 3

press Enter
no output
prompt
send "never run"
press Ctrl-C
no output
prompt

sendline "sh -c 'echo first; printf \"Name: \"; read name; echo Hello $name'"
| first
prompt
sendline "Ann"
| Hello Ann
expect status 0
sendline "sh -c 'echo ready; exec sleep 60'"
expect "ready\n"
press Ctrl-C
no output
expect status 130

sendline "sh -c 'sleep 0.2; exit 1'"
sendline "echo typed ahead"
| typed ahead
expect status 0
sendline "seq 30000"
| 1
| 2
...
| 30000
expect status 0
sendline "printf '\\033]133;D;9\\a\\033]133;A\\a%s\\n' 'not our marks'"
| not our marks
expect status 0
sendline "env | grep -c -e __retake_token= -e retake-shell"
| 0
expect status 1
"#;

/// These steps need a line editor that takes a paste as a whole.
const PASTE: &str = r#"
paste "echo a\necho b"
press Enter
| a
| b
expect status 0
"#;

const EXIT: &str = r#"
sendline "echo bye; exec true"
| bye
expect exit 0
"#;

/// Replays the job in `shell`, which must leave no temporary file.
#[track_caller]
fn assert_job_passes(dir: &TestDir, shell: &str, more_steps: &str) {
    dir.write(
        "s.take",
        format!("retake 1\nshell {shell}\n{JOB}{more_steps}{EXIT}"),
    );
    dir.run("mkdir -p tmp && TMPDIR=$PWD/tmp retake replay s.take && ! ls tmp | grep retake")
        .assert(0, &[]);
}

/// Asserts that `command` writes the same to standard output in a marked shell as in a plain one.
#[track_caller]
fn assert_same_as_spawn(dir: &TestDir, shell: &str, command: &str) {
    for step in ["spawn", "shell"] {
        dir.write("probe", command);
        let steps = format!(
            "{step} {shell}\nprompt\nsendline \". ./probe > {step}.txt; exit 0\"\nexpect exit 0"
        );
        dir.replay(&steps).assert(0, &[]);
    }
    assert_ne!(dir.read("spawn.txt"), "");
    dir.run("diff spawn.txt shell.txt").assert(0, &[]);
}

#[test]
fn a_job_passes_in_bash_with_a_greeting_and_hooks_that_print() {
    let bashrc = r"echo Welcome; PS1='\t \w\n> '; PROMPT_COMMAND='echo above the prompt'";
    assert_job_passes(&TestDir::new().file(".bashrc", bashrc), "bash", "");
}

#[test]
fn a_job_passes_in_bash_with_an_empty_prompt_and_strict_options() {
    let dir = TestDir::new().file(".bashrc", "PS1=; set -au -o noclobber");
    assert_job_passes(&dir, "bash --noediting", "");
}

#[test]
fn bash_reads_the_files_and_has_the_options_that_it_would_anyway() {
    let dir = TestDir::new()
        .env("ENV", "./env")
        .file("env", "files=$files,env")
        .file("other", "files=$files,other")
        .file(".bashrc", "declare files=$files,bashrc")
        .file(".bash_login", "files=$files,login")
        .file(".profile", "files=$files,profile");
    let probe = "echo $files $- $HISTFILE $MAILCHECK $PS1; set -o; shopt; env | grep -v ^_= | sort";
    for options in [
        "",
        "--norc",
        "--rcfile other -i",
        "-il",
        "--noprofile --login",
        "--posix",
        "-o vi -O extglob",
    ] {
        assert_same_as_spawn(&dir, &format!("bash {options}"), probe);
    }
}

#[test]
fn the_status_and_last_argument_reach_the_persons_hook_and_next_command() {
    let dir = TestDir::new().file(".bashrc", r#"PROMPT_COMMAND='seen="$? $_"'"#);
    let steps = r#"shell bash
        prompt
        sendline "false word"
        expect status 1
        sendline "echo $? $_, $seen"
        | 1 word, 1 word
        expect status 0"#;
    dir.replay(steps).assert(0, &[]);
}

#[test]
fn the_persons_debug_trap_sees_no_hook() {
    let bashrc = r#"trap 'echo "$BASH_COMMAND" >> seen' DEBUG"#;
    let dir = TestDir::new().file(".bashrc", bashrc);
    let steps = r#"shell bash
        prompt
        sendline "rm seen"
        expect status 0
        sendline "cat seen"
        | cat seen
        expect status 0"#;
    dir.replay(steps).assert(0, &[]);
}

#[test]
fn a_nested_shell_is_one_command() {
    let dir = TestDir::new().file(".bashrc", "export PS1='$ ' PS0= PROMPT_COMMAND=:");
    let steps = r#"shell bash
        prompt
        sendline "bash --norc"
        prompt "$ "
        sendline "echo inner; false"
        | inner
        prompt "$ "
        sendline "exit 4"
        expect status 4"#;
    dir.replay(steps).assert(0, &[]);
}

const FAILING_COMMAND: &str = "shell bash --norc\nprompt\nsendline \"echo no disk; false\"\n";

#[test]
fn another_status_fails_at_once_and_shows_the_output() {
    TestDir::new()
        .replay(&format!("{FAILING_COMMAND}timeout 10m\nexpect status 0"))
        .assert(
            1,
            &["the command ended with status 1, at: expect status 0\n    no disk\n"],
        );
}

#[test]
fn update_and_relax_repair_a_status() {
    for (flag, ending) in [
        ("--update", "| no disk\nexpect status 1\n"),
        ("--relax", "\nprompt\n"),
    ] {
        let script = format!("retake 1\n{FAILING_COMMAND}| no fault\nexpect status 0\n");
        let dir = TestDir::new().file("s.take", script);
        dir.run(&format!("retake replay {flag} s.take"))
            .assert(0, &[]);
        assert!(dir.read("s.take").ends_with(ending), "{flag}");
        dir.run("retake replay s.take").assert(0, &[]);
    }
}

#[test]
fn an_earlier_status_does_not_pass_for_a_line_that_never_ran() {
    let steps = format!("{FAILING_COMMAND}expect status 1\nsendline \"echo 'a\"\nexpect status 1");
    TestDir::new()
        .replay(&steps)
        .assert(1, &["s.take:7", "the shell ran no command"]);
}

#[test]
fn a_status_needs_a_marked_shell_and_that_needs_an_interactive_one() {
    let dir = TestDir::new();
    dir.replay("spawn bash --norc\nexpect status 0")
        .assert(1, &["only a pane that `shell` has started"]);
    for command in ["sh", "bash -c true", "bash script"] {
        dir.replay(&format!("shell {command}"))
            .assert(1, &["an interactive bash, zsh or fish", "use `spawn`"]);
    }
}

#[test]
fn a_question_in_a_start_up_file_is_not_the_prompt() {
    TestDir::new()
        .file(".bashrc", "read -p 'Update? '")
        .replay("shell bash\nprompt \"Update? \"\ntimeout 200ms\nprompt")
        .assert(1, &["s.take:5", "still in its start-up files"]);
}

#[test]
fn output_is_still_checked_in_a_shell_that_never_gets_its_hooks() {
    TestDir::new()
        .file(".bashrc", "PS1='$ ' exec sh")
        .replay("shell bash\nprompt \"$ \"\nsendline \"echo a\"\nno output\nprompt \"$ \"")
        .assert(1, &["output differs", "+ a"]);
}

#[test]
fn a_failure_under_ci_mentions_hide_ci_unless_the_script_has_it() {
    let dir = TestDir::new().env("GITLAB_CI", "true");
    let job = "spawn sh -c 'test -z \"$GITLAB_CI\"'\nexpect exit";
    dir.replay(&format!("{job} 0")).assert(1, &["`hide ci`"]);
    dir.replay(&format!("hide ci\n{job} 0")).assert(0, &[]);
    let output = dir.replay(&format!("hide ci\n{job} 1")).assert(1, &[]);
    assert_lacks(&output.text, &["`hide ci`"]);
}

#[test]
fn a_later_env_sets_a_hidden_variable_again() {
    TestDir::new()
        .replay("hide ci\nenv CI=1\nspawn sh -c 'echo $CI'\n| 1\nexpect exit 0")
        .assert(0, &[]);
}

#[test]
fn a_missing_locale_has_a_stand_in_which_a_failure_names() {
    let dir = TestDir::new();
    let job = "env LC_ALL=xx_XX.UTF-8\nspawn bash -c 'word=é; echo ${#word}'\n| 1\nexpect exit";
    dir.replay(&format!("{job} 0")).assert(0, &[]);
    dir.replay(&format!("{job} 1"))
        .assert(1, &["lacks the locale xx_XX.UTF-8"]);
}

#[test]
fn an_export_refuses_a_shell() {
    let dir = TestDir::new().file("s.take", "retake 1\nshell bash\nexpect status 0\n");
    let output = dir.run("retake export --to pexpect s.take");
    assert_contains(
        &output.text,
        &["s.take:2: not carried over", "s.take:3: not carried over"],
    );
}

#[test]
#[ignore = "needs expect and pexpect"]
fn an_export_hides_variables() {
    let script = "retake 1\nhide ci\nunset A\nspawn sh -c 'echo x$A$CI'\n| x\nexpect exit 0\n";
    let dir = TestDir::new()
        .env("A", "1")
        .env("CI", "1")
        .file("s.take", script);
    for (target, interpreter) in [("expect", "expect"), ("pexpect", "/usr/bin/python3")] {
        dir.run(&format!(
            "retake export --to {target} s.take > out && {interpreter} out"
        ))
        .assert(0, &[]);
    }
}

#[test]
#[ignore = "needs bash 5.1 or later"]
fn bash_stays_marked_when_a_command_replaces_its_hooks() {
    let dir = TestDir::new().file(".bashrc", "PS0=; PROMPT_COMMAND='echo above'");
    let steps = r#"sendline "source ~/.bashrc"
        expect status 0
        sendline "false"
        no output
        expect status 1"#;
    assert_job_passes(&dir, "bash", &format!("{steps}{PASTE}"));
}

#[test]
#[ignore = "needs zsh"]
fn zsh_reads_the_files_and_has_the_options_that_it_would_anyway() {
    let mut dir = TestDir::new();
    for name in [
        ".zshenv",
        ".zprofile",
        ".zshrc",
        ".zlogin",
        "z/.zshenv",
        "z/.zshrc",
    ] {
        dir = dir.file(name, format!("typeset files=$files,{name}"));
    }
    let probe = "echo $files $- $HISTFILE $PS1; setopt; env | grep -v ^_= | sort";
    for options in ["", "-l", "-d", "-df", "--no-rcs", "+o rcs"] {
        assert_same_as_spawn(&dir, &format!("zsh {options}"), probe);
    }
    assert_same_as_spawn(&dir.env("ZDOTDIR", "z"), "zsh", probe);
}

/// This prompt has three lines and a right side, and shrinks to one line after Enter.
const TRANSIENT_ZSHRC: &str = r#"
precmd_functions=()
precmd() { seen="$? $pipestatus"; print above; PROMPT=$'%~\n%*\n> '; RPROMPT='%?' }
preexec() { print running }
zle-line-finish() { PROMPT='> '; RPROMPT=; zle reset-prompt }
zle -N zle-line-finish
PROMPT_EOL_MARK='%F{red}<eol>%f'
"#;

#[test]
#[ignore = "needs zsh"]
fn a_job_passes_in_zsh_with_a_transient_prompt_and_hooks_that_print() {
    let steps = r#"sendline "true | false word"
        expect status 1
        sendline "echo $? $_, $seen"
        | 1 word, 1 0 1
        expect status 0"#;
    let dir = TestDir::new().file(".zshrc", TRANSIENT_ZSHRC);
    assert_job_passes(&dir, "zsh", &format!("{steps}{PASTE}"));
}

/// Returns a home in which each shell has starship's prompt, which in fish shrinks after Enter.
pub fn home_with_starship() -> TestDir {
    let starship = format!("{ROOT}/target/conda/bin/starship");
    let fish_config = format!(
        "{starship} init fish | source; enable_transience
         function after --on-event fish_postexec; echo after the command; end"
    );
    TestDir::new()
        .file(
            ".config/starship.toml",
            "right_format = '$time'\ntime.disabled = false",
        )
        .file(".bashrc", format!("eval \"$({starship} init bash)\""))
        .file(".zshrc", format!("eval \"$({starship} init zsh)\""))
        .file(".config/fish/config.fish", fish_config)
        // Without this folder, fish starts a long job that reads every manual page.
        .file(".local/share/fish/generated_completions/none", "")
        .file(".cache/fish/generated_completions/none", "")
}

#[track_caller]
fn assert_job_passes_with_starship(shell: &str) {
    let shows_starship = "screen \"❯\"\n";
    assert_job_passes(
        &home_with_starship(),
        shell,
        &format!("{PASTE}{shows_starship}"),
    );
}

#[test]
#[ignore = "needs starship"]
fn a_job_passes_with_starship_in_bash() {
    assert_job_passes_with_starship("bash");
}

#[test]
#[ignore = "needs zsh and starship"]
fn a_job_passes_with_starship_in_zsh() {
    assert_job_passes_with_starship("zsh");
}

#[test]
#[ignore = "needs fish 3 and starship"]
fn a_job_passes_with_starship_in_fish_3() {
    assert_job_passes_with_starship("/usr/bin/fish");
}

#[test]
#[ignore = "needs fish 4 and starship"]
fn a_job_passes_with_starship_in_fish_4() {
    assert_job_passes_with_starship(&format!("{ROOT}/target/conda/bin/fish"));
}

#[test]
#[ignore = "needs zsh and fish, and root to become another user"]
fn a_job_passes_as_another_user_with_an_empty_home() {
    for shell in [
        "bash",
        "bash -l",
        "zsh",
        "zsh -f",
        "fish",
        "fish --no-config",
    ] {
        let script = format!("retake 1\nshell {shell}\n{JOB}{EXIT}");
        let dir = TestDir::new().file("s.take", script);
        dir.run(
            "cp \"$(command -v retake)\" . && mkdir home && chown -R nobody . &&
             HOME=$PWD/home PATH=/usr/bin:/bin \
             setpriv --reuid nobody --regid nogroup --clear-groups ./retake replay s.take",
        )
        .assert(0, &[]);
    }
}
