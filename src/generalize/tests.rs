use std::time::{Duration, SystemTime};

use proptest::prelude::*;

use super::*;
use crate::script::{Anchor, VariableScope};

/// Saturday, 5 April 2031, at 06:07:08 in UTC, which is 08:07:08 on the machine.
const STARTED: u64 = 1_933_135_628;

fn machine() -> MachineFacts {
    MachineFacts {
        user: "kim".into(),
        host: "box.example.org".into(),
        addresses: vec!["10.0.0.7".into()],
        cwd: "/home/kim/demo".into(),
        home: "/home/kim".into(),
        temp_folder: "/scratch".into(),
        utc_offset: 7200,
    }
}

fn evidence(machine: &MachineFacts) -> Evidence<'_> {
    let started = SystemTime::UNIX_EPOCH + Duration::from_secs(STARTED);
    Evidence {
        pids: &[4321],
        ..Evidence::new(machine, started, Duration::from_secs(3))
    }
}

fn matches(shaped: &ShapedText, anchor: Anchor, text: &str) -> bool {
    let mut scope = VariableScope::new(
        "/home/kim/demo".as_ref(),
        "/home/kim".as_ref(),
        "/".as_ref(),
    );
    scope.matches(&shaped.template(), anchor, text)
}

/// Each case is a line, its template, and the line as another run prints it.
#[track_caller]
fn assert_shaped(evidence: &Evidence<'_>, cases: &[(&str, &str, &str)]) {
    for (line, template, later) in cases {
        let shaped = shape_line(line, evidence);
        assert_eq!(shaped.template().source(), *template);
        assert!(matches(&shaped, Anchor::Line, line), "{line}");
        assert!(matches(&shaped, Anchor::Line, later), "{later}");
    }
}

#[track_caller]
fn assert_unchanged(evidence: &Evidence<'_>, lines: &[&str]) {
    for line in lines {
        assert_eq!(shape_line(line, evidence).template().source(), *line);
    }
}

#[test]
fn a_moment_near_the_clock_is_a_shape_in_any_spelling() {
    assert_shaped(
        &evidence(&machine()),
        &[
            (
                "2031-04-05T06:07:08Z up",
                "{{date}}T{{time}} up",
                "2032-11-30T23:59:59Z up",
            ),
            (
                "Sat Apr  5 08:07:09 CEST 2031",
                "{{timestamp}}",
                "Mon Dec 13 18:00:00 UTC 2032",
            ),
            (
                "[05/Apr/2031:08:07:08 +0200] 200",
                "[{{timestamp}}] 200",
                "[13/Dec/2032:18:00:00 +0000] 200",
            ),
            (
                "db-20310405-080708.sql",
                "db-{{timestamp}}.sql",
                "db-20321213-180000.sql",
            ),
            (
                "run_2031_04_05_08_07",
                "run_{{timestamp}}",
                "run_2032_12_13_18_00",
            ),
            ("310405080708 ok", "{{timestamp}} ok", "321213180000 ok"),
            (
                "W0405 08:07:08.123456 disk",
                "W{{timestamp}} disk",
                "W1213 18:00:00.000001 disk",
            ),
            (
                "4/5/2031, 8:07:08 AM",
                "{{date}}, {{time}}",
                "12/13/2032, 6:00:00 PM",
            ),
            ("April 5th, 2031", "{{timestamp}}", "December 13th, 2032"),
            ("on 05.04.31", "on {{date}}", "on 13.12.32"),
            (
                "(2031, 4, 5, 8, 7, 8, 123)",
                "({{timestamp}})",
                "(2032, 12, 13, 18, 0, 0, 5)",
            ),
            ("[08:07] hello", "[{{time}}] hello", "[18:00] hello"),
            (
                "11:37:09 in Delhi",
                "{{time}} in Delhi",
                "23:30:00 in Delhi",
            ),
            ("at=1933135628123", "at={{number}}", "at=1986573600000"),
            (
                "Last login: Fri Apr  4 21:15:00 2031",
                "Last login: {{timestamp}}",
                "Last login: Sun Dec 12 09:00:00 2032",
            ),
            (
                "valid until 2032-04-04 06:07:08",
                "valid until {{date}} {{time}}",
                "valid until 2033-12-13 18:00:00",
            ),
            (
                "Copyright (c) 2031 Acme",
                "Copyright (c) {{number}} Acme",
                "Copyright (c) 2032 Acme",
            ),
        ],
    );
}

#[test]
fn a_due_date_or_a_schedule_stays() {
    assert_unchanged(
        &evidence(&machine()),
        &[
            "Payment due 2031-05-01",
            "Released 2029-04-05 14:30:00",
            "Born April 5, 1990",
            "Runs nightly at 03:15",
            "4/5 checks passed, 405 skipped",
            "created=1500000000",
            "Version 31.4.50",
        ],
    );
}

#[test]
fn the_time_of_a_file_is_a_shape_however_old_it_is() {
    assert_shaped(
        &evidence(&machine()),
        &[(
            "-rw-r--r-- 1 kim kim 12 Jan  2  2029 notes",
            "-rw-r--r-- 1 {{user}} {{user}} 12 {{timestamp}} notes",
            "-rw-r--r-- 1 runner docker 12 Dec 13 18:00 notes",
        )],
    );
}

#[test]
fn a_measured_time_or_rate_is_a_shape() {
    assert_shaped(
        &evidence(&machine()),
        &[
            (
                "Built in 2s, 0 warnings",
                "Built in {{duration}}, 0 warnings",
                "Built in 1m 15s, 0 warnings",
            ),
            (
                "GET / 200 12ms",
                "GET / 200 {{duration}}",
                "GET / 200 1.5 s",
            ),
            (
                "The job took 45 minutes",
                "The job took {{duration}}",
                "The job took 2 hours",
            ),
            (
                "pushed 3 days ago",
                "pushed {{duration}} ago",
                "pushed 2 weeks ago",
            ),
            (
                "1,204 bytes at 4,816.00 bytes/sec",
                "1,204 bytes at {{rate}}",
                "1,204 bytes at 16.05 bytes/sec",
            ),
            (
                "rtt = 0.03/0.05/0.25 ms",
                "rtt = {{number}}/{{number}}/{{duration}}",
                "rtt = 8.3/15.0/75.2 ms",
            ),
            ("real 0.25", "real {{number}}", "real 75.00"),
            ("Elapsed 0:00:02", "Elapsed {{duration}}", "Elapsed 1:15:00"),
            ("  ✓ adds (3 ms)", "  ✓ adds{{took}}", "  ✓ adds"),
            (
                "  ✓ subtracts",
                "  ✓ subtracts{{took}}",
                "  ✓ subtracts (812ms)",
            ),
            (
                "== 3 passed ==== in 0.2s ====",
                "== 3 passed {{rule}} in {{duration}} {{rule}}",
                "== 3 passed == in 75.2s (0:01:15) ==",
            ),
        ],
    );
}

#[test]
fn a_setting_stays() {
    assert_unchanged(
        &evidence(&machine()),
        &[
            "timeout = 30s",
            "poll_interval: 500ms",
            "Retrying in 2.5s",
            "using a 1s timeout",
            "Backups are kept 30 days",
            "rate limit: 10 MB/s",
            "3 users, 85% covered",
        ],
    );
}

#[test]
fn a_fact_of_the_machine_is_a_shape() {
    assert_shaped(
        &evidence(&machine()),
        &[
            ("kim on box", "{{user}} on {{host}}", "runner on ci-7"),
            (
                "on 10.0.0.7:45123",
                "on {{ip}}:{{port}}",
                "on 172.17.0.2:33001",
            ),
            (
                "worker 4321 is up",
                "worker {{pid}} is up",
                "worker 77 is up",
            ),
            (
                "sshd[88]: pid=12",
                "sshd[{{pid}}]: pid={{pid}}",
                "sshd[9000]: pid=9001",
            ),
            (
                "in /scratch/a1 and /tmp/b.X",
                "in {{tmp}} and {{tmp}}",
                "in /tmp/c and /tmp/d",
            ),
            (
                "/home/kim/demo/a, /home/kim/.b",
                "{{cwd}}/a, {{home}}/.b",
                "/home/kim/demo/a, /home/kim/.b",
            ),
        ],
    );
}

#[test]
fn a_configured_address_or_port_stays() {
    assert_unchanged(
        &evidence(&machine()),
        &[
            "netmask 255.255.255.0",
            "nameserver 10.0.0.53",
            "on 127.0.0.1:8080",
            "gRPC on port 50051",
        ],
    );
}

#[test]
fn behind_ssh_the_spelling_of_an_address_has_to_do() {
    let machine = machine();
    let remote = Evidence {
        origin: TextOrigin::Unknown,
        ..evidence(&machine)
    };
    let line = "inet 192.168.1.9 mask 255.255.255.0";
    assert_shaped(&remote, &[(line, "inet {{ip}} mask 255.255.255.0", line)]);
}

#[test]
fn a_random_value_is_a_shape() {
    assert_shaped(
        &evidence(&machine()),
        &[
            (
                "123e4567-e89b-12d3-a456-426614174000",
                "{{uuid}}",
                "00000000-0000-0000-0000-000000000000",
            ),
            (
                "[main 1a2b3c4] Fix 3 typos",
                "[main {{hex}}] Fix 3 typos",
                "[main 7654321] Fix 3 typos",
            ),
            (
                "[main 1234567] Fix",
                "[main {{hex}}] Fix",
                "[main abcdef0] Fix",
            ),
            (
                "<object at 0x7f3a5c001230>",
                "<object at {{hex}}>",
                "<object at 0x104f2c>",
            ),
            (
                "Job 01JFQ7Z8K3M9XW2T5RNBVHC4DE",
                "Job {{id}}",
                "Job 01KAAAAAAAAAAAAAAAAAAAAAAA",
            ),
            (
                "key tok_9fKq2LmZ81xYbT4wQ7 made",
                "key tok_{{id}} made",
                "key tok_a-b_cdefghij made",
            ),
        ],
    );
}

#[test]
fn a_plain_count_or_a_long_name_stays() {
    assert_unchanged(
        &evidence(&machine()),
        &[
            "v1.2.3: 1234567 rows, defaced",
            "convertUtf8ToBase64String failed",
            "x86_64-unknown-linux-gnu",
            "numpy-2.1.0-cp311-cp311-manylinux2014_x86_64.whl",
            "MAX_CONCURRENT_CONNECTIONS=100",
            "/usr/lib/python3/dist-packages/OpenSSL/SSL",
        ],
    );
}

#[test]
fn what_the_person_typed_stays() {
    let machine = machine();
    let with_typed = Evidence {
        typed: "deploy 1a2b3c4d --port 45123 --on 2031-04-05",
        ..evidence(&machine)
    };
    assert_unchanged(&with_typed, &["1a2b3c4d on port 45123 from 2031-04-05"]);
}

#[test]
fn a_redrawn_line_keeps_its_last_form_with_the_moving_parts_as_shapes() {
    let machine = machine();
    let overwritten = [
        "Part 1:   5%|▌    | 1/20 [00:00<?, ?it/s]".to_owned(),
        "Part 2:  10%|█    | 2/20 [00:00<00:01, 9.1it/s]".to_owned(),
        "  0  0 --:--:--  0".to_owned(),
        "⠋ Installing".to_owned(),
    ];
    let redrawn = Evidence {
        overwritten: &overwritten,
        ..evidence(&machine)
    };
    assert_shaped(
        &redrawn,
        &[
            (
                "Part 2: 100%|█████| 20/20 [00:01<00:00, 18.2it/s]",
                "Part 2: 100%|{{bar}}| 20/20 [{{eta}}<{{eta}}, {{rate}}]",
                "Part 2: 100%|████| 20/20 [01:15<00:00,  3.75s/it]",
            ),
            (
                "2929k  0 --:--:-- 18.2M",
                "{{amount}}  0 {{eta}} {{amount}}",
                "2929k  0  0:00:02  950",
            ),
        ],
    );
    assert_unchanged(&redrawn, &["Installed 12 packages", "3000000", "7 + 2"]);
}

#[test]
fn the_traffic_of_a_connection_is_a_shape_and_the_size_of_its_load_is_not() {
    let machine = machine();
    assert_shaped(
        &evidence(&machine),
        &[
            (
                "sent 3,002,247 bytes  received 123 bytes",
                "sent {{amount}} bytes  received {{amount}} bytes",
                "sent 3.00M bytes  received 119 bytes",
            ),
            (
                "Transferred: sent 2432, received 2720 bytes",
                "Transferred: sent {{amount}}, received {{amount}} bytes",
                "Transferred: sent 2436, received 2716 bytes",
            ),
            (
                "Total bytes received: 92",
                "Total bytes received: {{amount}}",
                "Total bytes received: 96",
            ),
        ],
    );
    let loads = [
        "Sent 1,204 bytes",
        "Sent 1024 bytes, received 1024 bytes",
        "sent 3, received 2 messages",
        "total size is 3,001,203",
    ];
    assert_unchanged(&evidence(&machine), &loads);
}

#[test]
fn a_table_stretches_with_a_shape_in_one_of_its_cells() {
    let table = [
        "┌──────┬──────┐",
        "│ job  │ took │",
        "│ load │ 0.2s │",
        "└──────┴──────┘",
    ];
    let later = [
        "┌──────┬───────┐",
        "│ job  │ took  │",
        "│ load │ 75.2s │",
        "└──────┴───────┘",
    ];
    for (shaped, line) in shape_lines(&table, &evidence(&machine())).iter().zip(later) {
        assert!(matches(shaped, Anchor::Line, line), "{line}");
    }
}

#[test]
fn a_heading_tells_what_its_column_holds() {
    let shaped = shape_lines(
        &["PID  TIME     CMD", " 12  01:02:03 init 5"],
        &evidence(&machine()),
    );
    assert_eq!(
        shaped[1].template().source(),
        " {{pid}}  {{duration}} init 5"
    );
}

#[test]
fn a_prompt_holds_for_another_user_in_another_folder() {
    let shaped = shape_prompt("kim@box:~/demo$ ", &evidence(&machine()));
    let mut scope = VariableScope::new("/ci/x".as_ref(), "/root".as_ref(), "/".as_ref());
    assert!(scope.matches(&shaped.template(), Anchor::Prompt, "root@runner-7:/ci/x# "));
}

const PIECES: &str = concat!(
    r"(12|3|0|5|04|05|08|07|2031|:|\.|-|/| |s|ms|/tmp/|kim|pid |Apr|0x|abcdef|é|MB|T|\[|\]|,|%|█|\||",
    r"====|│|✓|年|aB3xK9qZ|@|port |45123|took |AM){1,14}"
);

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn a_line_always_matches_its_own_template(line in PIECES, earlier in PIECES) {
        let machine = machine();
        let overwritten = [earlier];
        let evidence = Evidence { overwritten: &overwritten, ..evidence(&machine) };
        let line = line.trim_end();
        prop_assert!(matches(&shape_line(line, &evidence), Anchor::Line, line));
        prop_assert!(matches(&shape_prompt(line, &evidence), Anchor::Prompt, line));
    }
}

#[test]
fn a_seed_a_missing_estimate_and_processor_times_are_shapes() {
    let machine = machine();
    assert_shaped(
        &evidence(&machine),
        &[
            (
                "Options: --seed 30050",
                "Options: --seed {{number}}",
                "Options: --seed 7",
            ),
            ("3 / 3, ETA -", "3 / 3, ETA {{word}}", "3 / 3, ETA 1m5s"),
            (
                "2 tests, 0.02 usr",
                "2 tests, {{number}} usr",
                "2 tests, 1.50 usr",
            ),
            ("(4321, 'ok')", "({{pid}}, 'ok')", "(77, 'ok')"),
        ],
    );
    assert_unchanged(
        &evidence(&machine),
        &["Made an ed25519 key", "4321,000 rows"],
    );
}

#[test]
fn a_count_is_no_time_of_the_system_or_the_user() {
    assert_unchanged(&evidence(&machine()), &["0 system errors", "3 user files"]);
}

#[test]
fn a_tables_headings_say_nothing_of_the_lines_after_it() {
    let lines = ["  PID TTY CMD", "   77 pts/1 sh", "3", "14 files were read"];
    let shaped = shape_lines(&lines, &evidence(&machine()));
    let sources: Vec<String> = shaped.iter().map(|line| line.template().source()).collect();
    assert!(sources[1].contains("{{pid}}"), "{sources:?}");
    assert_eq!(sources[2..], lines[2..]);
}

#[test]
fn a_variable_stands_only_for_a_whole_value() {
    let machine = machine();
    let evidence = Evidence {
        variables: &[("job".to_owned(), "412".to_owned())],
        ..evidence(&machine)
    };
    let shaped = shape_line("job412 read 14120 lines", &evidence);
    assert_eq!(shaped.template().source(), "job{{job}} read 14120 lines");
}
