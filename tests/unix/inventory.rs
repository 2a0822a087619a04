//! Ansible inventories, as seen in the arguments that ssh gets.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::Value;

use crate::common::{TestDir, assert_contains, assert_lacks};

/// Each host's name says what should decide its user.
const INVENTORY: &str = r#"
by_all
by_null
[zebra]
by_name
by_child
by_priority
[ant]
by_name
by_priority
by_host ansible_user=host
by_host_file ansible_user=host
by_group_file
by_old_spelling ansible_user=new
[deep]
by_child
[ant:children]
deep
[urgent]
by_priority
[filed]
by_group_file
by_host
[aged]
by_old_spelling
[all:vars]
ansible_user=all
[zebra:vars]
ansible_user=zebra
[ant:vars]
ansible_user=ant
[deep:vars]
ansible_user='deep' # a comment
[urgent:vars]
ansible_user=urgent
ansible_group_priority=5
[aged:vars]
ansible_ssh_user=old
"#;

/// Returns a folder with an `ssh` that connects nowhere, and prints its arguments a line each.
fn with_printing_ssh() -> TestDir {
    let dir = TestDir::new().file("bin/ssh", "#!/bin/sh\nprintf '%s\\n' \"$@\"");
    dir.run("chmod +x bin/ssh").assert(0, &[]);
    dir
}

fn with_inventory() -> TestDir {
    with_printing_ssh()
        .file("site/hosts", INVENTORY)
        .file("site/group_vars/filed/1.yml", "ansible_user: first")
        .file(
            "site/group_vars/filed/2.json",
            r#"{"ansible_user": "filed"}"#,
        )
        .file("site/group_vars/filed/3.yml.bak", "ansible_user: backup")
        .file("site/group_vars/zebra", "# nothing\n")
        .file(
            "site/host_vars/by_host_file.yaml",
            "---\nansible_user: file\nansible_port: 2200",
        )
        .file("site/host_vars/by_null", "ansible_user:")
}

fn ssh_arguments(dir: &TestDir, arguments: &str) -> String {
    let line = format!("PATH=$PWD/bin:$PATH retake hive {arguments} --run true");
    dir.run(&line).assert(0, &[]).text
}

fn user_of(dir: &TestDir, inventory: &str, host: &str) -> Option<String> {
    argument_after(&ssh_arguments(dir, &format!("-i {inventory} {host}")), "-l")
}

fn argument_after(arguments: &str, flag: &str) -> Option<String> {
    let mut from_flag = arguments.lines().skip_while(|line| *line != flag);
    from_flag.nth(1).map(Into::into)
}

const USERS: [(&str, Option<&str>); 9] = [
    ("by_all", Some("all")),
    ("by_null", None),
    ("by_name", Some("zebra")),
    ("by_child", Some("deep")),
    ("by_priority", Some("urgent")),
    ("by_group_file", Some("filed")),
    ("by_host", Some("host")),
    ("by_host_file", Some("file")),
    ("by_old_spelling", Some("old")),
];

#[test]
fn variables_have_the_precedence_that_they_have_in_ansible() {
    let dir = with_inventory();
    for (host, user) in USERS {
        assert_eq!(user_of(&dir, "site/hosts", host).as_deref(), user, "{host}");
    }
}

#[test]
fn the_variables_in_the_working_folder_win_over_those_beside_the_inventory() {
    let dir = with_inventory()
        .file("group_vars/all.yml", "ansible_user: all_here")
        .file("host_vars/by_host_file", "ansible_user: host_here");
    for (host, user) in [
        ("by_all", "all_here"),
        ("by_group_file", "filed"),
        ("by_host_file", "host_here"),
    ] {
        assert_eq!(user_of(&dir, "site/hosts", host).as_deref(), Some(user));
    }
}

/// The end of each variable's name, and the argument of ssh that its value follows.
const SETTINGS: [(&str, &str); 4] = [
    ("user", "-l"),
    ("port", "-p"),
    ("private_key_file", "-i"),
    ("host", "--"),
];

/// Makes up an inventory in which each variable is set in many places, and never twice to one value.
struct InventoryMaker {
    dir: TestDir,
    random: TestRng,
    values_made: u32,
}

impl InventoryMaker {
    const GROUPS: [&str; 8] = ["g3", "g7", "g1", "g5", "g0", "g6", "g2", "g4"];

    fn one_in(&mut self, count: u32) -> bool {
        self.random.next_u32().is_multiple_of(count)
    }

    /// Returns a few variables, each as its name, `sign` and its value, followed by `end`.
    fn variables(&mut self, sign: &str, end: &str) -> String {
        let mut text = String::new();
        for (setting, _) in SETTINGS {
            for (spelling, rarity) in [("ansible", 4), ("ansible_ssh", 30)] {
                if self.one_in(rarity) {
                    self.values_made += 1;
                    text.push_str(&format!(
                        "{spelling}_{setting}{sign}{}{end}",
                        self.values_made
                    ));
                }
            }
        }
        text
    }

    fn write_files(&mut self, folder: &str, name: &str) {
        for base in ["site", "."] {
            if self.one_in(2) {
                let variables = self.variables(": ", "\n");
                self.dir
                    .write(&format!("{base}/{folder}/{name}.yml"), variables);
            }
        }
    }

    fn make(seed: u8) -> TestDir {
        let mut maker = Self {
            dir: with_printing_ssh(),
            random: TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]),
            values_made: 1000,
        };
        let mut text = format!("[all:vars]\n{}", maker.variables("=", "\n"));
        maker.write_files("group_vars", "all");
        for (index, group) in Self::GROUPS.iter().enumerate() {
            text.push_str(&format!("[{group}]\n"));
            for number in 0..20 {
                if maker.one_in(4) {
                    let port = if maker.one_in(5) { ":22" } else { "" };
                    text.push_str(&format!("h{number}{port} {}\n", maker.variables("=", " ")));
                    maker.write_files("host_vars", &format!("h{number}"));
                }
            }
            text.push_str(&format!("[{group}:children]\n"));
            for child in &Self::GROUPS[index + 1..] {
                if maker.one_in(5) {
                    text.push_str(&format!("{child}\n"));
                }
            }
            text.push_str(&format!("[{group}:vars]\n{}", maker.variables("=", "\n")));
            if maker.one_in(4) {
                text.push_str("ansible_group_priority=3\n");
            }
            maker.write_files("group_vars", group);
        }
        maker.dir.file("site/hosts", text)
    }
}

#[test]
#[ignore = "needs ansible-inventory"]
fn ansible_inventory_agrees_on_made_up_inventories() {
    for seed in 0..6 {
        let dir = InventoryMaker::make(seed);
        dir.run("ansible-inventory -i site/hosts --list >list.json")
            .assert(0, &[]);
        let list: Value = serde_json::from_str(&dir.read("list.json")).unwrap();
        let hosts = list["_meta"]["hostvars"].as_object().unwrap();
        let lines = ssh_arguments(&dir, "-i site/hosts --json");
        assert_eq!(lines.lines().count(), hosts.len(), "seed {seed}");

        for line in lines.lines() {
            let result: Value = serde_json::from_str(line).unwrap();
            let host = result["host"].as_str().unwrap();
            for (setting, flag) in SETTINGS {
                let old = hosts[host].get(format!("ansible_ssh_{setting}"));
                let value = old.or(hosts[host].get(format!("ansible_{setting}")));
                let mut expected = value.map(Value::to_string);
                if setting == "host" {
                    expected.get_or_insert(host.into());
                }
                let given = argument_after(result["output"].as_str().unwrap(), flag);
                assert_eq!(given, expected, "seed {seed}, {host}, {setting}");
            }
        }
    }
}

#[test]
fn a_recorded_address_is_not_taken_for_the_name_of_another_host() {
    let inventory = "old ansible_host=new ansible_user=kim\nnew ansible_host=elsewhere";
    let dir = with_printing_ssh().file("hosts", inventory);
    assert_contains(
        &ssh_arguments(&dir, "-i hosts old=new"),
        &["-l\nkim\n", "--\nnew\n"],
    );
}

#[test]
fn a_named_host_gets_its_variables_and_its_own_word_wins() {
    let inventory = r#"db:2200 ansible_host=10.0.0.7 ansible_user=kim ansible_private_key_file='my key'
        [all:vars]
        ansible_ssh_common_args=-o ProxyCommand="ssh -W %h:%p gate"
        ansible_ssh_extra_args=-4"#;
    let dir = with_printing_ssh().file("hosts", inventory);
    let parts = [
        "-l\nkim\n-p\n2200\n-i\nmy key\n-o\nProxyCommand=ssh -W %h:%p gate\n-4\n",
        "--\n10.0.0.7\n",
    ];
    assert_contains(&ssh_arguments(&dir, "-i hosts db"), &parts);
    let parts = ["-l\nroot\n-p\n22\n-i\nmy key\n", "--\n10.0.0.7\n"];
    assert_contains(&ssh_arguments(&dir, "-i hosts root@db:22"), &parts);
}

#[test]
fn a_value_that_only_ansible_can_evaluate_is_refused_by_name() {
    let vault = "ansible_user: !vault |\n  $ANSIBLE_VAULT;1.1;AES256\n  6162\n";
    let dir = with_printing_ssh()
        .file("hosts", "plain motd='{{ fine }}'\ntemplated ansible_ssh_common_args='-J {{ gate }}'\ninline\nwhole")
        .file("host_vars/inline.yml", vault)
        .file("host_vars/whole.yml", "$ANSIBLE_VAULT;1.1;AES256\n6162\n");
    for (host, problem) in [
        (
            "templated",
            "templated: ansible_ssh_common_args is a template",
        ),
        ("inline", "inline: ansible_user is in a vault"),
        ("whole", "host_vars/whole.yml is a vault"),
    ] {
        let line = format!("PATH=$PWD/bin:$PATH retake hive -i hosts plain {host} --run true");
        assert_lacks(&dir.run(&line).assert(2, &[problem]).text, &["── plain"]);
    }
    assert_contains(
        &ssh_arguments(&dir, "-i hosts -x templated,inline,whole"),
        &["--\nplain\n"],
    );
}

#[test]
fn a_host_that_ansible_reaches_without_ssh_is_not_logged_in_to() {
    with_printing_ssh()
        .file("hosts", "box ansible_connection=docker")
        .run("PATH=$PWD/bin:$PATH retake hive -i hosts --run true")
        .assert(255, &["ansible_connection is `docker`"]);
}
