//! Which commands are interactive shells, and what real shells tell through their hooks.

use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::launch::is_interactive_shell;
use crate::engine::event::{Event, Listener};
use crate::engine::event_loop::{Engine, PaneSettings};
use crate::engine::pane::{PaneId, PaneKind};
use crate::engine::panes::Panes;
use crate::session::Command;
use crate::term::ShellState;
use crate::term::input::Input;

#[test]
fn a_shell_with_a_script_or_a_command_is_not_interactive() {
    let interactive = "bash, /bin/bash -il, bash --rcfile x -o vi, zsh-5.9 -df, zsh -o vi, \
                       fish -lN, fish -C ls, fish --features=x";
    for line in interactive.split(", ") {
        assert!(
            is_interactive_shell(&Command::parse(line).unwrap()),
            "{line}"
        );
    }
    let others = "sh, rbash, bash x, bash -ic ls, bash --version, bash --rcfile, zsh -fc ls, \
                  zsh -- x, fish -c ls, fish --command=ls, fish -l x";
    for line in others.split(", ") {
        assert!(
            !is_interactive_shell(&Command::parse(line).unwrap()),
            "{line}"
        );
    }
}

struct NoListener;

impl Listener for NoListener {
    fn on_event(&mut self, _event: Event<'_>, _panes: &mut Panes) {}
}

struct RealShell {
    engine: Engine<NoListener>,
    id: PaneId,
    _home: TempDir,
}

impl RealShell {
    fn start(line: &str) -> Self {
        let home = TempDir::new().unwrap();
        let command = Command::parse(line).unwrap().env("HOME", home.path());
        let mut engine = Engine::new(NoListener, PaneSettings::default());
        let id = engine.spawn(None, command, PaneKind::Shell).unwrap();
        let mut shell = Self {
            engine,
            id,
            _home: home,
        };
        shell.wait_for_prompt_after(0);
        shell
    }

    fn state(&self) -> &ShellState {
        self.engine.pane(self.id).shell().unwrap()
    }

    fn wait_for_prompt_after(&mut self, commands: u64) {
        let deadline = Instant::now() + Duration::from_secs(60);
        while !self.state().is_at_prompt() || self.state().commands_started() != commands {
            assert!(Instant::now() < deadline, "{:?}", self.state());
            let wakeup = self.engine.wait(Vec::new(), Some(deadline)).unwrap();
            self.engine.handle_io(wakeup);
        }
    }

    /// Types `keys` and Enter, and returns the command line that the shell reports.
    fn run(&mut self, keys: &str) -> Option<&str> {
        let commands = self.state().commands_started() + 1;
        let input = Input::Bytes(format!("{keys}\r").into());
        self.engine.send(&[self.id], &input).unwrap();
        self.wait_for_prompt_after(commands);
        self.state().last_command()
    }
}

fn assert_tells_command_lines(line: &str) {
    const UP: &str = "\x10";
    let mut shell = RealShell::start(line);
    let odd_line = r#"echo '5%41 \n $x & "y"';  true"#;
    assert_eq!(shell.run(odd_line), Some(odd_line));
    assert_eq!(shell.run("echo ax\x7fb"), Some("echo ab"));
    assert_eq!(shell.run(UP), Some("echo ab"));
}

#[test]
fn bash_tells_each_command_line_after_editing() {
    assert_tells_command_lines("bash --norc");
}

#[test]
#[ignore = "needs zsh and fish"]
fn zsh_and_fish_tell_each_command_line_after_editing() {
    assert_tells_command_lines("zsh -f -o emacs");
    assert_tells_command_lines("fish --no-config");
}

#[test]
fn bash_tells_no_command_line_that_its_history_lacks() {
    let mut shell = RealShell::start("bash --norc");
    shell.run("HISTCONTROL=ignorespace");
    assert_eq!(shell.run("true"), Some("true"));
    assert_eq!(shell.run(" false"), None);
    shell.run("HISTCONTROL=; set +o history");
    assert_eq!(shell.run("false"), None);
}

#[test]
fn a_respawned_shell_is_marked_afresh_and_keeps_the_persons_words() {
    let mut shell = RealShell::start("bash --norc");
    shell.run("true");
    let old_token = shell
        .engine
        .pane(shell.id)
        .shell_token()
        .unwrap()
        .to_owned();
    shell.engine.respawn(shell.id).unwrap();
    shell.wait_for_prompt_after(0);

    let pane = shell.engine.pane(shell.id);
    assert_ne!(pane.shell_token().unwrap(), old_token);
    assert!(pane.command().words().eq(["bash", "--norc"]));
}
