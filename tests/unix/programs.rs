//! Everyday programs: each is recorded, and replayed in another folder, slowed, and with a real change.

use crate::common::{CommandOutput, Person, TestDir, assert_lacks};

/// A command prefix that holds up every write and exec of a program and its children.
const SLOW: &str = "strace -DDD -f --seccomp-bpf -o /dev/null -e trace=write,execve -e inject=write,execve:delay_enter=15000";

/// A program to record. Both fields are shell code, and see the variable `$V`. It is `alpha` in the
/// recording, and `omega` in the replay that has to notice a change.
struct Program<'a> {
    /// Makes the files that the program needs.
    setup: &'a str,
    command: &'a str,
}

impl Program<'_> {
    /// Returns a new folder with this value of `$V`, in which `sh start` runs the program.
    fn prepare(&self, value: &str) -> TestDir {
        let start = format!("unset PS1; exec $SLOW {}", self.command);
        let dir = TestDir::new().env("V", value).file("start", start);
        dir.run(&format!("set -e; {}", self.setup)).assert(0, &[]);
        dir
    }

    /// Records what the person does. Asserts that the script has no sleep and no password, that it
    /// replays elsewhere and slowed, and that it fails when the program has changed.
    fn assert_recording_holds(&self, use_program: impl FnOnce(&mut Person)) {
        let dir = self.prepare("alpha");
        let mut person = dir.record("sh start");
        person.wait_until_idle();
        use_program(&mut person);
        person.wait_for_exit();
        drop(person);

        let script = dir.read("s.take");
        println!("{script}");
        assert_lacks(&script, &["\nsleep", "hunter2"]);
        replay_in(self.prepare("alpha"), &script, "--timeout 30").assert(0, &[]);
        let slowed = self.prepare("alpha").env("SLOW", SLOW);
        replay_in(slowed, &script, "--timeout 60").assert(0, &[]);
        replay_in(self.prepare("omega"), &script, "--timeout 3").assert(1, &[]);
    }
}

fn replay_in(dir: TestDir, script: &str, flags: &str) -> CommandOutput {
    dir.env("RETAKE_SECRET_1", "hunter2")
        .file("s.take", script)
        .run(&format!("retake replay {flags} s.take"))
}

/// Makes a git repository in `repo`, whose one file has two changes that are not staged.
const REPOSITORY: &str = r#"git config --global user.name Kim
    git config --global user.email kim@example.org
    git init -q -b main repo; cd repo
    seq 30 >file; git add file; git commit -qm Start
    sed -i "2s/.*/$V/; 28s/.*/late/" file"#;

/// Makes a long file named `book`, with a line to search for.
const BOOK: &str =
    r#"seq -f 'line %g of the book' 200 >book; sed -i "150s/.*/the needle is $V/" book"#;

#[test]
#[ignore = "needs strace"]
fn bash_with_two_line_prompt() {
    let program = Program {
        setup: r#"printf '%s\n' 'PS1="\[\e[33m\]\u@\h \w \D{%T}\[\e[m\]\n\$ "' >rc"#,
        command: "bash --noprofile --rcfile rc",
    };
    program.assert_recording_holds(|person| {
        person
            .type_line("echo $V")
            .type_line("sleep 60 &")
            .type_line("kill %1; wait")
            .press("Ctrl-R")
            .type_text("ech")
            .press("Enter")
            .type_line("exit");
    });
}

#[test]
#[ignore = "needs zsh, zsh-autosuggestions and strace"]
fn zsh_with_right_prompt_and_suggestions() {
    let program = Program {
        setup: "echo 'RPROMPT=%*; . /usr/share/zsh-autosuggestions/zsh-autosuggestions.zsh' >.zshrc",
        command: "zsh",
    };
    program.assert_recording_holds(|person| {
        person
            .wait_for("#")
            .type_line("echo $V twice")
            .type_text("ec")
            .press("Right Enter")
            .type_line("ls -d .zs*rc")
            .press("Ctrl-D");
    });
}

#[test]
#[ignore = "needs fish and strace"]
fn fish() {
    let program = Program {
        setup: "mkdir -p .local/share/fish/generated_completions; echo $V >some-file",
        command: "fish",
    };
    program.assert_recording_holds(|person| {
        person
            .wait_for("Welcome")
            .type_text("cat some-f")
            .press("Tab Enter")
            .type_line("false")
            .type_line("math 6 x 7")
            .type_line("exit 0");
    });
}

#[test]
#[ignore = "needs tcsh and strace"]
fn tcsh() {
    let program = Program {
        setup: ":",
        command: "tcsh",
    };
    program.assert_recording_holds(|person| {
        person
            .type_line("foreach n (1 2)")
            .type_line("echo $n $V")
            .type_line("end")
            .type_line("exit");
    });
}

#[test]
#[ignore = "needs python3 and strace"]
fn pdb() {
    let program = Program {
        setup: "printf 'def f(x):\\n    return x * 2\\nf(\"%s\")\\n' $V >a.py",
        command: "python3 -m pdb a.py",
    };
    program.assert_recording_holds(|person| {
        person
            .wait_for("(Pdb)")
            .type_line("break f")
            .type_line("continue")
            .type_line("p x, f")
            .type_line("quit");
    });
}

#[test]
#[ignore = "needs gdb, cc and strace"]
fn gdb() {
    let program = Program {
        setup: "echo \"char word[] = \\\"$V\\\"; int main() { return 0; }\" | cc -g -x c -",
        command: "gdb -q a.out",
    };
    program.assert_recording_holds(|person| {
        person
            .wait_for("(gdb)")
            .type_line("break main")
            .type_line("print word")
            .type_line("delete")
            .wait_for("(y or n)")
            .type_line("y")
            .type_line("quit");
    });
}

#[test]
#[ignore = "needs sqlite3 and strace"]
fn sqlite() {
    let program = Program {
        setup: "sqlite3 db \"create table t(a, b); insert into t values ('$V', 1)\"",
        command: "sqlite3 db",
    };
    program.assert_recording_holds(|person| {
        person
            .wait_for("sqlite>")
            .type_line(".mode box")
            .type_line("select a, b")
            .type_line("from t;")
            .type_line("select datetime('now');")
            .type_line(".quit");
    });
}

#[test]
#[ignore = "needs bc and strace"]
fn bc() {
    let program = Program {
        setup: "echo \"x = $(printf %d \\'$V)\" >lib",
        command: "bc -q lib",
    };
    program.assert_recording_holds(|person| {
        person
            .type_line("x * 2")
            .type_line("scale = 3; 1 / 8")
            .type_line("quit");
    });
}

#[test]
#[ignore = "needs ed and strace"]
fn ed() {
    let program = Program {
        setup: "echo $V >file",
        command: "ed file",
    };
    program.assert_recording_holds(|person| {
        person
            .type_line("a")
            .type_line("more")
            .type_line(".")
            .type_line(",n")
            .type_line("wq");
    });
}

#[test]
#[ignore = "needs git and strace"]
fn git_add_patch() {
    let program = Program {
        setup: REPOSITORY,
        command: "git -C repo add -p",
    };
    program.assert_recording_holds(|person| {
        person
            .wait_for("Stage this hunk")
            .type_line("y")
            .type_line("n");
    });
}

#[test]
#[ignore = "needs git, nano and strace"]
fn git_commit_in_nano() {
    let program = Program {
        setup: &format!("{REPOSITORY}; git add file; git checkout -qb $V"),
        command: "env EDITOR=nano git -C repo commit",
    };
    program.assert_recording_holds(|person| {
        person
            .wait_for("Write Out")
            .type_text("Say more")
            .press("Ctrl-O Enter Ctrl-X");
    });
}

#[test]
#[ignore = "needs git and strace"]
fn git_log_in_a_pager() {
    let program = Program {
        setup: &format!("{REPOSITORY}; git commit -qam $V"),
        command: "git -C repo log -p",
    };
    program.assert_recording_holds(|person| {
        person.wait_for("commit").press("Space q");
    });
}

#[test]
#[ignore = "needs less and strace"]
fn less() {
    let program = Program {
        setup: BOOK,
        command: "less book",
    };
    program.assert_recording_holds(|person| {
        person
            .wait_for("line 1 ")
            .press("Space")
            .type_line("/needle")
            .wait_for("needle is")
            .press("q");
    });
}

#[test]
#[ignore = "needs vim and strace"]
fn vim() {
    let program = Program {
        setup: BOOK,
        command: "vim --clean book",
    };
    program.assert_recording_holds(|person| {
        person
            .wait_for("line 1 ")
            .type_line("/needle")
            .type_text("dd")
            .type_text("ithe password")
            .press("Esc")
            .type_line(":wq");
    });
}

#[test]
#[ignore = "needs fzf and strace"]
fn fzf() {
    let program = Program {
        setup: "printf '%s\\n' apple berry cherry-$V >list",
        command: "sh -c 'fzf <list >/dev/null'",
    };
    program.assert_recording_holds(|person| {
        person
            .wait_for("3/3")
            .type_text("che")
            .wait_for("1/3")
            .press("Enter");
    });
}

#[test]
#[ignore = "needs whiptail and strace"]
fn whiptail() {
    let program = Program {
        setup: ":",
        command: "whiptail --checklist Install? 12 40 3 docs Manuals off tools Tools-$V off",
    };
    program.assert_recording_holds(|person| {
        person.wait_for("Manuals").press("Down Space Tab Enter");
    });
}

#[test]
#[ignore = "needs top and strace"]
fn top() {
    let program = Program {
        setup: "ln -s /bin/sleep $V",
        command: "sh -c \"./$V 600 & top -d 0.5 -p \\$!; kill \\$!\"",
    };
    // A monitor's readings are checked only if the person picks one.
    program.assert_recording_holds(|person| {
        person
            .wait_for("alpha")
            .press("Ctrl-] v ?")
            .type_line("alpha")
            .press("v e y h")
            .wait_for("Help for")
            .press("q q");
    });
}

#[test]
#[ignore = "needs htop and strace"]
fn htop() {
    let program = Program {
        setup: "mkdir -p .config/htop; printf 'fields=0 1\\nscreen:%s=PID Command\\nscreen_tabs=1\\n' $V >.config/htop/htoprc",
        command: "htop",
    };
    program.assert_recording_holds(|person| {
        person
            .wait_for("Quit")
            .press("F1")
            .wait_for("Released under")
            .press("Space q");
    });
}

#[test]
#[ignore = "needs fdisk and strace"]
fn fdisk() {
    let program = Program {
        setup: "truncate -s $([ $V = alpha ] && echo 8 || echo 9)M disk",
        command: "/sbin/fdisk disk",
    };
    program.assert_recording_holds(|person| {
        person
            .wait_for("Command")
            .type_line("n")
            .type_line("p")
            .press("Enter Enter Enter")
            .type_line("p")
            .type_line("w");
    });
}

#[test]
#[ignore = "needs ssh-keygen and strace"]
fn ssh_keygen() {
    let program = Program {
        setup: "ssh-keygen -qt ed25519 -N '' -C $V -f key",
        command: "ssh-keygen -p -f key",
    };
    program.assert_recording_holds(|person| {
        person
            .wait_for("passphrase")
            .type_line("hunter2")
            .type_line("hunter2");
    });
}

#[test]
#[ignore = "needs strace"]
fn rm() {
    let program = Program {
        setup: "touch a-$V b",
        command: "sh -c 'rm -i a-* b'",
    };
    program.assert_recording_holds(|person| {
        person.wait_for("remove").type_line("y").type_line("n");
    });
}
