//! Everyday programs: each is recorded, and replayed in another folder, slowed, and with a real change.

use crate::common::{Person, Place};

/// Holds up every write and exec of a program and its children.
const SLOW: &str = "strace -DDD -f --seccomp-bpf -o /dev/null -e trace=write,execve -e inject=write,execve:delay_enter=15000";

/// `setup` and `command` see `$V`, which is `alpha` until the program changes.
fn holds(setup: &str, command: &str, person: impl FnOnce(&mut Person) -> &mut Person) {
    let place = |value: &str| {
        let place = Place::new()
            .env("V", value)
            .file("start", format!("unset PS1; exec $SLOW {command}"));
        place.run(&format!("set -e; {setup}")).assert(0, &[]);
        place
    };
    let first = place("alpha");
    person(first.record("sh start").rest()).end();
    let script = first.read("s.take");
    println!("{script}");
    assert!(!script.contains("\nsleep") && !script.contains("hunter2"));
    let replay = |place: Place, timeout: u32| {
        place
            .env("RETAKE_SECRET_1", "hunter2")
            .file("s.take", &script)
            .run(&format!("retake replay --timeout {timeout} s.take"))
    };
    replay(place("alpha"), 30).assert(0, &[]);
    replay(place("alpha").env("SLOW", SLOW), 60).assert(0, &[]);
    replay(place("omega"), 3).assert(1, &[]);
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
        |p| p.line("echo $V").line("sleep 60 &").line("kill %1; wait").press("Ctrl-R").text("ech").press("Enter").line("exit");
    zsh_with_right_prompt_and_suggestions: "echo 'RPROMPT=%*; . /usr/share/zsh-autosuggestions/zsh-autosuggestions.zsh' >.zshrc", "zsh",
        |p| p.see("#").line("echo $V twice").text("ec").press("Right Enter").line("ls -d .zs*rc").press("Ctrl-D");
    fish: "mkdir -p .local/share/fish/generated_completions; echo $V >some-file", "fish",
        |p| p.see("Welcome").text("cat some-f").press("Tab Enter").line("false").line("math 6 x 7").line("exit 0");
    tcsh: ":", "tcsh", |p| p.line("foreach n (1 2)").line("echo $n $V").line("end").line("exit");
    pdb: "printf 'def f(x):\\n    return x * 2\\nf(\"%s\")\\n' $V >a.py", "python3 -m pdb a.py",
        |p| p.see("(Pdb)").line("break f").line("continue").line("p x, f").line("quit");
    gdb: "echo \"char word[] = \\\"$V\\\"; int main() { return 0; }\" | cc -g -x c -", "gdb -q a.out",
        |p| p.see("(gdb)").line("break main").line("print word").line("delete").see("(y or n)").line("y").line("quit");
    sqlite: "sqlite3 db \"create table t(a, b); insert into t values ('$V', 1)\"", "sqlite3 db",
        |p| p.see("sqlite>").line(".mode box").line("select a, b").line("from t;").line("select datetime('now');").line(".quit");
    bc: "echo \"x = $(printf %d \\'$V)\" >lib", "bc -q lib", |p| p.line("x * 2").line("scale = 3; 1 / 8").line("quit");
    ed: "echo $V >file", "ed file", |p| p.line("a").line("more").line(".").line(",n").line("wq");
    git_add_patch: REPOSITORY, "git -C repo add -p", |p| p.see("Stage this hunk").line("y").line("n");
    git_commit_in_nano: &format!("{REPOSITORY}; git add file; git checkout -qb $V"), "env EDITOR=nano git -C repo commit",
        |p| p.see("Write Out").text("Say more").press("Ctrl-O Enter Ctrl-X");
    git_log_in_a_pager: &format!("{REPOSITORY}; git commit -qam $V"), "git -C repo log -p", |p| p.see("commit").press("Space q");
    less: BOOK, "less book", |p| p.see("line 1 ").press("Space").line("/needle").see("needle is").press("q");
    vim: BOOK, "vim --clean book", |p| p.see("line 1 ").line("/needle").text("dd").text("ithe password").press("Esc").line(":wq");
    fzf: "printf '%s\\n' apple berry cherry-$V >list", "sh -c 'fzf <list >/dev/null'", |p| p.see("3/3").text("che").see("1/3").press("Enter");
    whiptail: ":", "whiptail --checklist Install? 12 40 3 docs Manuals off tools Tools-$V off",
        |p| p.see("Manuals").press("Down Space Tab Enter");
    // A monitor's readings are checked only if the person picks one.
    top: "ln -s /bin/sleep $V", "sh -c \"./$V 600 & top -d 0.5 -p \\$!; kill \\$!\"", |p| p.see("alpha").press("Ctrl-] v ?").line("alpha").press("v e y h").see("Help for").press("q q");
    htop: "mkdir -p .config/htop; printf 'fields=0 1\\nscreen:%s=PID Command\\nscreen_tabs=1\\n' $V >.config/htop/htoprc", "htop",
        |p| p.see("Quit").press("F1").see("Released under").press("Space q");
    fdisk: "truncate -s $([ $V = alpha ] && echo 8 || echo 9)M disk", "/sbin/fdisk disk",
        |p| p.see("Command").line("n").line("p").press("Enter Enter Enter").line("p").line("w");
    ssh_keygen: "ssh-keygen -qt ed25519 -N '' -C $V -f key", "ssh-keygen -p -f key", |p| p.see("passphrase").line("hunter2").line("hunter2");
    rm: "touch a-$V b", "sh -c 'rm -i a-* b'", |p| p.see("remove").line("y").line("n");
}
