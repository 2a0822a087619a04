//! Ansible inventories, as seen in the arguments that ssh gets.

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
    let arguments = ssh_arguments(dir, &format!("-i {inventory} {host}"));
    let mut from_flag = arguments.lines().skip_while(|line| *line != "-l");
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
#[ignore = "needs ansible-inventory"]
fn ansible_inventory_agrees() {
    let dir = with_inventory();
    dir.run("ansible-inventory -i site/hosts --list >list.json")
        .assert(0, &[]);
    let list: serde_json::Value = serde_json::from_str(&dir.read("list.json")).unwrap();
    let hosts = list["_meta"]["hostvars"].as_object().unwrap();
    assert_eq!(hosts.len(), USERS.len());
    for (host, variables) in hosts {
        let user = variables["ansible_ssh_user"]
            .as_str()
            .or(variables["ansible_user"].as_str());
        assert_eq!(user_of(&dir, "site/hosts", host).as_deref(), user, "{host}");
    }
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
