//! Benchmarks with no display: scripts beside Expect and pexpect, and the library beside other crates.
//!
//! A *turn* is one question from a program, and the answer to it.

use expectrl::Expect;

use crate::files::{read, write, write_log};
use crate::measure::{compare, run, seconds};

/// This shell script asks questions for as long as it gets answers.
const ASKER: &str = "while printf '? '; read answer; do :; done";

/// The same job in each tool's own language.
struct Scripts<'a> {
    take: &'a str,
    tcl: &'a str,
    python: &'a str,
}

fn compare_scripts(job: &str, Scripts { take, tcl, python }: Scripts<'_>) {
    write("job.take", format!("retake 1\n{take}\n"));
    write("job.tcl", format!("log_user 0\nset timeout 60\n{tcl}\n"));
    write("job.py", format!("import pexpect\n{python}\n"));
    compare(
        job,
        &[
            ("retake", &|| run(&["retake", "replay", "job.take"])),
            ("Expect", &|| run(&["expect", "job.tcl"])),
            ("pexpect", &|| run(&["/usr/bin/python3", "job.py"])),
        ],
    );
}

/// Writes the file `asker`, and returns steps that answer it so many times.
fn dialogue(turns: usize) -> String {
    write("asker", ASKER);
    let steps = "expect \"? \"\nsendline \"y\"\n".repeat(turns);
    format!("spawn sh asker\n{steps}")
}

/// Compares scripts that start `idle` programs, and then answer 5,000 questions of another.
fn compare_turns(job: &str, idle: usize) {
    let scripts = Scripts {
        take: &("spawn cat\n".repeat(idle) + &dialogue(5000)),
        tcl: &format!(
            "for {{set n 0}} {{$n < {idle}}} {{incr n}} {{ spawn cat }}\n\
             spawn sh asker\n\
             for {{set n 0}} {{$n < 5000}} {{incr n}} {{ expect -exact {{? }}; send y\\r }}"
        ),
        // pexpect would take a tenth of a second to close each program.
        python: &format!(
            "idle = [pexpect.spawn('cat') for n in range({idle})]\n\
             p = pexpect.spawn('sh asker')\n\
             p.delaybeforesend = None\n\
             for n in range(5000): p.expect_exact('? '); p.sendline('y')\n\
             import os; os._exit(0)"
        ),
    };
    compare_scripts(job, scripts);
}

pub fn turns() {
    compare_turns("turns", 0);
}

pub fn crowd() {
    compare_turns("crowd", 300);
}

/// Returns the seconds for 5,000 turns that begin with `wait`, while a `reject` watches all panes.
/// The program takes the time itself, so that starting and ending the `idle` ones is left out.
fn time_turns_beside(idle: usize, wait: &str) -> f64 {
    let asker = "date +%s.%N >began\n\
                 while printf '? '; read answer; [ $answer = y ]; do :; done\n\
                 date +%s.%N >ended";
    write("timed-asker", asker);
    let spawns = "spawn cat\n".repeat(idle);
    let turns = format!("{wait} \"? \"\nsendline \"y\"\n").repeat(5000);
    let script = format!(
        "retake 1\nreject \"error\"\n{spawns}spawn sh timed-asker\n{turns}\
         sendline \"n\"\nexpect exit 0\n"
    );
    write("job.take", script);
    run(&["retake", "replay", "job.take"]);
    let time_in = |file: &str| read(file).trim().parse::<f64>().unwrap();
    time_in("ended") - time_in("began")
}

/// Measures what idle panes add to another pane's turns. `prompt` also asks the kernel whether the
/// program is reading.
pub fn idle() {
    for wait in ["expect", "prompt"] {
        compare(
            &format!("turns with `{wait}` beside 1,000 idle panes"),
            &[
                ("retake", &|| time_turns_beside(1000, wait)),
                ("alone", &|| time_turns_beside(0, wait)),
            ],
        );
    }
}

/// A script waits for a regex at the end of 40 MB of output.
pub fn stream() {
    write_log(400_000);
    let scripts = Scripts {
        take: "spawn cat log\nexpect /fini[a-z]+/",
        tcl: "spawn cat log\nexpect -re {fini[a-z]+}",
        python: "pexpect.spawn('cat log', timeout=60, maxread=1 << 16, searchwindowsize=200)\
                 .expect('fini[a-z]+')",
    };
    compare_scripts("stream", scripts);
}

/// A script runs one short command, so that start-up is most of the time.
pub fn launch() {
    let scripts = Scripts {
        take: "spawn echo hi\nexpect \"hi\"\nexpect exit 0",
        tcl: "spawn echo hi\nexpect hi\nexpect eof\nwait",
        python: "p = pexpect.spawn('echo hi'); p.expect('hi'); p.wait()",
    };
    compare_scripts("launch", scripts);
}

pub fn library() {
    library_turns();
    library_stream();
}

const REXPECT_TIMEOUT_MS: Option<u64> = Some(60_000);

/// Returns the seconds for 50 turns. rexpect sleeps whenever nothing has come yet, so many more
/// would take minutes.
fn time_turns(mut turn: impl FnMut()) -> f64 {
    seconds(|| {
        for _ in 0..50 {
            turn();
        }
    })
}

fn library_turns() {
    write("asker", ASKER);
    let retake = || {
        let mut asker = retake::Session::spawn("sh asker").unwrap();
        time_turns(|| {
            asker.expect("? ").unwrap();
            asker.send_line("y").unwrap();
        })
    };
    let expectrl = || {
        let mut asker = expectrl::spawn("sh asker").unwrap();
        time_turns(|| {
            asker.expect("? ").unwrap();
            asker.send_line("y").unwrap();
        })
    };
    let rexpect = || {
        let mut asker = rexpect::spawn("sh asker", REXPECT_TIMEOUT_MS).unwrap();
        time_turns(|| {
            asker.exp_string("? ").unwrap();
            asker.send_line("y").unwrap();
        })
    };
    compare(
        "library, 50 turns",
        &[
            ("retake", &retake),
            ("expectrl", &expectrl),
            ("rexpect", &rexpect),
        ],
    );
}

fn library_stream() {
    write_log(2000);
    let retake = || {
        let mut cat = retake::Session::spawn("cat log").unwrap();
        cat.expect("finished").unwrap();
    };
    let expectrl = || {
        let mut cat = expectrl::spawn("cat log").unwrap();
        cat.expect("finished").unwrap();
    };
    let rexpect = || {
        let mut cat = rexpect::spawn("cat log", REXPECT_TIMEOUT_MS).unwrap();
        cat.exp_string("finished").unwrap();
    };
    compare(
        "library, 200 kB",
        &[
            ("retake", &|| seconds(retake)),
            ("expectrl", &|| seconds(expectrl)),
            ("rexpect", &|| seconds(rexpect)),
        ],
    );
}

/// A job that can be made in any size.
struct GrowingJob {
    name: &'static str,
    /// This makes the steps for a size.
    steps: fn(usize) -> String,
    full_size: usize,
    /// The replay has to exit with this code.
    exit_code: i32,
}

const GROWING_JOBS: [GrowingJob; 4] = [
    GrowingJob {
        name: "one line of 100 MB",
        steps: one_long_line,
        full_size: 100_000_000,
        exit_code: 0,
    },
    GrowingJob {
        name: "100,000 steps",
        steps: |steps| dialogue(steps / 2),
        full_size: 100_000,
        exit_code: 0,
    },
    GrowingJob {
        name: "500 panes",
        steps: many_panes,
        full_size: 500,
        exit_code: 0,
    },
    GrowingJob {
        name: "200 gaps and shapes that miss 10,000 lines",
        steps: gaps_that_miss,
        full_size: 10_000,
        exit_code: 1,
    },
];

fn one_long_line(bytes: usize) -> String {
    format!("spawn sh -c 'head -c {bytes} /dev/zero | tr \"\\0\" x; echo end'\nexpect /e.*d/")
}

fn many_panes(count: usize) -> String {
    let spawns = "spawn cat\n".repeat(count);
    format!("{spawns}on all\nsendline \"a\"\nexpect \"a\"")
}

fn gaps_that_miss(lines: usize) -> String {
    let gaps = "...\n| {{any}}1{{any}}\n".repeat(100);
    format!("spawn seq {lines}\n{gaps}| absent\n...\nexpect exit 0")
}

impl GrowingJob {
    fn time(&self, size: usize) -> f64 {
        write("job.take", format!("retake 1\n{}\n", (self.steps)(size)));
        let line = format!("retake replay job.take; [ $? = {} ]", self.exit_code);
        run(&["sh", "-c", &line])
    }
}

/// Runs each job at its full size and at a tenth of it. A ratio near 10 means that its cost is linear.
pub fn growth() {
    for job in GROWING_JOBS {
        compare(
            job.name,
            &[
                ("retake", &|| job.time(job.full_size)),
                ("a tenth", &|| job.time(job.full_size / 10)),
            ],
        );
    }
}
