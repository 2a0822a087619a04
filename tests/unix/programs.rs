//! Everyday programs: each is recorded, and replayed in another folder, slowed, and with a real change.

use crate::common::{Person, TestDir};

/// Holds up every write and exec of a program and its children.
const SLOW: &str = "strace -DDD -f --seccomp-bpf -o /dev/null -e trace=write,execve -e inject=write,execve:delay_enter=15000";

/// `setup` and `command` see `$V`, which is `alpha` until the program changes.
fn holds(setup: &str, command: &str, person: impl FnOnce(&mut Person) -> &mut Person) {
    let dir = |value: &str| {
        let dir = TestDir::new()
            .env("V", value)
            .file("start", format!("unset PS1; exec $SLOW {command}"));
        dir.run(&format!("set -e; {setup}")).assert(0, &[]);
        dir
    };
    let first = dir("alpha");
    person(first.record("sh start").wait_until_idle()).wait_for_exit();
    let script = first.read("s.take");
    println!("{script}");
    assert!(!script.contains("\nsleep") && !script.contains("hunter2"));
    let replay = |dir: TestDir, timeout: u32| {
        dir.env("RETAKE_SECRET_1", "hunter2")
            .file("s.take", &script)
            .run(&format!("retake replay --timeout {timeout} s.take"))
    };
    replay(dir("alpha"), 30).assert(0, &[]);
    replay(dir("alpha").env("SLOW", SLOW), 60).assert(0, &[]);
    replay(dir("omega"), 3).assert(1, &[]);
}

macro_rules! programs {
    ($($name:ident: $setup:expr, $command:expr, $person:expr;)*) => {$(
        #[test]
        #[ignore = "needs this program, and strace"]
        fn $name() {
            holds($setup, $command, $person);
        }
    )*};
}

const REPOSITORY: &str = "git config --global user.name Kim; git config --global user.email kim@example.org; git init -q -b main repo; cd repo; seq 30 >file; git add file; git commit -qm Start; sed -i \"2s/.*/$V/; 28s/.*/late/\" file";
const BOOK: &str =
    "seq -f 'line %g of the book' 200 >book; sed -i \"150s/.*/the needle is $V/\" book";

programs! {
    bash_with_two_line_prompt: r#"printf '%s\n' 'PS1="\[\e[33m\]\u@\h \w \D{%T}\[\e[m\]\n\$ "' >rc"#, "bash --noprofile --rcfile rc",
        |p| p.type_line("echo $V").type_line("sleep 60 &").type_line("kill %1; wait").press("Ctrl-R").type_text("ech").press("Enter").type_line("exit");
    zsh_with_right_prompt_and_suggestions: "echo 'RPROMPT=%*; . /usr/share/zsh-autosuggestions/zsh-autosuggestions.zsh' >.zshrc", "zsh",
        |p| p.wait_for("#").type_line("echo $V twice").type_text("ec").press("Right Enter").type_line("ls -d .zs*rc").press("Ctrl-D");
    fish: "mkdir -p .local/share/fish/generated_completions; echo $V >some-file", "fish",
        |p| p.wait_for("Welcome").type_text("cat some-f").press("Tab Enter").type_line("false").type_line("math 6 x 7").type_line("exit 0");
    tcsh: ":", "tcsh", |p| p.type_line("foreach n (1 2)").type_line("echo $n $V").type_line("end").type_line("exit");
    pdb: "printf 'def f(x):\\n    return x * 2\\nf(\"%s\")\\n' $V >a.py", "python3 -m pdb a.py",
        |p| p.wait_for("(Pdb)").type_line("break f").type_line("continue").type_line("p x, f").type_line("quit");
    gdb: "echo \"char word[] = \\\"$V\\\"; int main() { return 0; }\" | cc -g -x c -", "gdb -q a.out",
        |p| p.wait_for("(gdb)").type_line("break main").type_line("print word").type_line("delete").wait_for("(y or n)").type_line("y").type_line("quit");
    sqlite: "sqlite3 db \"create table t(a, b); insert into t values ('$V', 1)\"", "sqlite3 db",
        |p| p.wait_for("sqlite>").type_line(".mode box").type_line("select a, b").type_line("from t;").type_line("select datetime('now');").type_line(".quit");
    bc: "echo \"x = $(printf %d \\'$V)\" >lib", "bc -q lib", |p| p.type_line("x * 2").type_line("scale = 3; 1 / 8").type_line("quit");
    ed: "echo $V >file", "ed file", |p| p.type_line("a").type_line("more").type_line(".").type_line(",n").type_line("wq");
    git_add_patch: REPOSITORY, "git -C repo add -p", |p| p.wait_for("Stage this hunk").type_line("y").type_line("n");
    git_commit_in_nano: &format!("{REPOSITORY}; git add file; git checkout -qb $V"), "env EDITOR=nano git -C repo commit",
        |p| p.wait_for("Write Out").type_text("Say more").press("Ctrl-O Enter Ctrl-X");
    git_log_in_a_pager: &format!("{REPOSITORY}; git commit -qam $V"), "git -C repo log -p", |p| p.wait_for("commit").press("Space q");
    less: BOOK, "less book", |p| p.wait_for("line 1 ").press("Space").type_line("/needle").wait_for("needle is").press("q");
    vim: BOOK, "vim --clean book", |p| p.wait_for("line 1 ").type_line("/needle").type_text("dd").type_text("ithe password").press("Esc").type_line(":wq");
    fzf: "printf '%s\\n' apple berry cherry-$V >list", "sh -c 'fzf <list >/dev/null'", |p| p.wait_for("3/3").type_text("che").wait_for("1/3").press("Enter");
    whiptail: ":", "whiptail --checklist Install? 12 40 3 docs Manuals off tools Tools-$V off",
        |p| p.wait_for("Manuals").press("Down Space Tab Enter");
    // A monitor's readings are checked only if the person picks one.
    top: "ln -s /bin/sleep $V", "sh -c \"./$V 600 & top -d 0.5 -p \\$!; kill \\$!\"", |p| p.wait_for("alpha").press("Ctrl-] v ?").type_line("alpha").press("v e y h").wait_for("Help for").press("q q");
    htop: "mkdir -p .config/htop; printf 'fields=0 1\\nscreen:%s=PID Command\\nscreen_tabs=1\\n' $V >.config/htop/htoprc", "htop",
        |p| p.wait_for("Quit").press("F1").wait_for("Released under").press("Space q");
    fdisk: "truncate -s $([ $V = alpha ] && echo 8 || echo 9)M disk", "/sbin/fdisk disk",
        |p| p.wait_for("Command").type_line("n").type_line("p").press("Enter Enter Enter").type_line("p").type_line("w");
    ssh_keygen: "ssh-keygen -qt ed25519 -N '' -C $V -f key", "ssh-keygen -p -f key", |p| p.wait_for("passphrase").type_line("hunter2").type_line("hunter2");
    rm: "touch a-$V b", "sh -c 'rm -i a-* b'", |p| p.wait_for("remove").type_line("y").type_line("n");
}
