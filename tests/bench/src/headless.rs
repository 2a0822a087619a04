//! Scripts, and the library.

use expectrl::Expect;

use crate::{compare, run, seconds, write, write_log};

const ASKER: &str = "while printf '? '; read answer; do :; done";

/// The same job in each tool's own language.
fn scripts(name: &str, take: &str, tcl: &str, python: &str) {
    write("job.take", format!("retake 1\n{take}\n"));
    write("job.tcl", format!("log_user 0\nset timeout 60\n{tcl}\n"));
    write("job.py", format!("import pexpect\n{python}\n"));
    compare(
        name,
        &[
            ("retake", &|| run(&["retake", "replay", "job.take"])),
            ("Expect", &|| run(&["expect", "job.tcl"])),
            ("pexpect", &|| run(&["/usr/bin/python3", "job.py"])),
        ],
    );
}

fn dialogue(turns: usize) -> String {
    write("asker", ASKER);
    format!(
        "spawn sh asker\n{}",
        "expect \"? \"\nsendline \"y\"\n".repeat(turns)
    )
}

pub fn turns() {
    let tcl =
        "spawn sh asker\nfor {set n 0} {$n < 5000} {incr n} { expect -exact {? }; send y\\r }";
    let python = "p = pexpect.spawn('sh asker')\np.delaybeforesend = None\nfor n in range(5000): p.expect_exact('? '); p.sendline('y')";
    scripts("turns", &dialogue(5000), tcl, python);
}

pub fn stream() {
    write_log(400_000);
    let python = "pexpect.spawn('cat log', timeout=60, maxread=1 << 16, searchwindowsize=200).expect('fini[a-z]+')";
    scripts(
        "stream",
        "spawn cat log\nexpect /fini[a-z]+/",
        "spawn cat log\nexpect -re {fini[a-z]+}",
        python,
    );
}

pub fn launch() {
    let python = "p = pexpect.spawn('echo hi'); p.expect('hi'); p.wait()";
    scripts(
        "launch",
        "spawn echo hi\nexpect \"hi\"\nexpect exit 0",
        "spawn echo hi\nexpect hi\nexpect eof\nwait",
        python,
    );
}

pub fn library() {
    // rexpect sleeps whenever nothing has come yet, so more turns would take minutes.
    const TURNS: usize = 50;
    macro_rules! turns {
        ($spawn:expr, $expect:ident) => {
            &|| {
                let mut child = $spawn.unwrap();
                seconds(|| {
                    (0..TURNS).for_each(|_| {
                        drop((child.$expect("? ").unwrap(), child.send_line("y").unwrap()))
                    })
                })
            }
        };
    }
    write("asker", ASKER);
    compare(
        "library, 50 turns",
        &[
            ("retake", turns!(retake::Session::spawn("sh asker"), expect)),
            ("expectrl", turns!(expectrl::spawn("sh asker"), expect)),
            (
                "rexpect",
                turns!(rexpect::spawn("sh asker", Some(60_000)), exp_string),
            ),
        ],
    );
    write_log(2000);
    compare(
        "library, 200 kB",
        &[
            ("retake", &|| {
                seconds(|| {
                    drop(
                        retake::Session::spawn("cat log")
                            .unwrap()
                            .expect("finished")
                            .unwrap(),
                    )
                })
            }),
            ("expectrl", &|| {
                seconds(|| {
                    drop(
                        expectrl::spawn("cat log")
                            .unwrap()
                            .expect("finished")
                            .unwrap(),
                    )
                })
            }),
            ("rexpect", &|| {
                seconds(|| {
                    drop(
                        rexpect::spawn("cat log", Some(60_000))
                            .unwrap()
                            .exp_string("finished")
                            .unwrap(),
                    )
                })
            }),
        ],
    );
}

/// Each job at its full size, beside a tenth of it.
pub fn growth() {
    let one_line = |size: usize| {
        format!("spawn sh -c 'head -c {size} /dev/zero | tr \"\\0\" x; echo end'\nexpect /e.*d/")
    };
    let panes = |count: usize| {
        format!(
            "{}on all\nsendline \"a\"\nexpect \"a\"",
            "spawn cat\n".repeat(count)
        )
    };
    let gaps = |lines: usize| {
        format!(
            "spawn seq {lines}\n{}| absent\n...\nexpect exit 0",
            "...\n| {{any}}1{{any}}\n".repeat(100)
        )
    };
    let jobs: [(&str, &dyn Fn(usize) -> String, usize, i32); 4] = [
        ("one line of 100 MB", &one_line, 100_000_000, 0),
        ("100,000 steps", &|steps| dialogue(steps / 2), 100_000, 0),
        ("500 panes", &panes, 500, 0),
        (
            "200 gaps and shapes that miss 10,000 lines",
            &gaps,
            10_000,
            1,
        ),
    ];
    for (name, script, size, code) in jobs {
        let round = |size: usize| {
            write("job.take", format!("retake 1\n{}\n", script(size)));
            run(&[
                "sh",
                "-c",
                &format!("retake replay job.take; [ $? = {code} ]"),
            ])
        };
        compare(
            name,
            &[
                ("retake", &|| round(size)),
                ("a tenth", &|| round(size / 10)),
            ],
        );
    }
}
