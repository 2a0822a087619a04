//! OpenSSH's server on loopback, with keys, users and passwords of its own. The system's accounts are not touched.

use std::net::{TcpListener, TcpStream};
use std::process::Child;

use crate::common::{TestDir, wait_until};

/// The password of every user, and the passphrase of the key `locked`.
pub const PASSWORD: &str = "open-sesame";
/// For each of these, the server has a user of that name who logs in to that shell.
pub const SHELLS: [&str; 5] = ["bash", "dash", "zsh", "fish", "tcsh"];

/// Makes the host's key, the users' `key` and `locked`, and the file `known` of host keys.
const MAKE_KEYS: &str = r#"
for key in host_key key; do ssh-keygen -qt ed25519 -N '' -f $key; done
ssh-keygen -qt ed25519 -N $password -f locked
cat key.pub locked.pub >authorized
echo "[127.0.0.1]:$port $(cat host_key.pub)" >known
"#;

/// Makes the users and their homes. They all have the id of whoever runs the tests.
const MAKE_USERS: &str = r#"
hash=$(perl -e 'print crypt($ARGV[0], q($5$rounds=1000$salt))' $password)
add_user() {
    mkdir home-$1
    touch home-$1/.zshrc home-$1/.hushlogin
    echo "$1:$hash:$(id -u):$(id -g)::$PWD/home-$1:$2" >>passwd
}
grep -E '^(sshd|nobody):' /etc/passwd >passwd
for shell in $shells; do add_user $shell $(command -v $shell); done
for name in kim slow $(seq -f web%02g 20); do add_user $name /bin/bash; done
echo 'sleep 5' >home-slow/.bash_profile

cat >device <<'END'
#!/bin/sh
while printf "switch> "; read line; do
    echo "$line" >>log
    [ "$line" = exit ] && exit
    echo "did $line"
done
END
chmod +x device
add_user device $PWD/device
"#;

/// Configures the server. The user `kim` gets a banner that looks like prompts.
const CONFIGURE_SERVER: &str = r#"
mkdir -p /run/sshd
printf '#### $ \nChange your password: soon\n' >banner
cat >sshd_config <<END
ListenAddress 127.0.0.1:$port
HostKey $PWD/host_key
PidFile none
StrictModes no
PermitRootLogin yes
AuthorizedKeysFile $PWD/authorized
$settings
Match User kim
Banner $PWD/banner
END
"#;

/// Writes the client's `config`, with the hosts that [`Sshd`] lists.
const CONFIGURE_CLIENT: &str = r#"
for name in $(seq -f web%02g 20) $shells slow device; do
    printf 'Host %s\nUser %s\n' $name $name
done >config
cat >>config <<END
Host pw*
PubkeyAuthentication no
Host down*
Port 1
Host *
HostName 127.0.0.1
Port $port
User kim
IdentityFile $PWD/key
UserKnownHostsFile $PWD/known
KexAlgorithms curve25519-sha256
END
"#;

/// A running server. The file `config` in its folder sends every host's name to it.
///
/// | Host | What a login finds |
/// |---|---|
/// | `web01` to `web20` | A user of that name, whose home is `home-NAME`. |
/// | One of [`SHELLS`] | That shell. |
/// | `slow` | A shell that takes five seconds to prompt. |
/// | `device` | No shell, but a prompt `switch> ` that logs what it is told. |
/// | `pw*` | The user `kim`, by password only. |
/// | `down*` | A closed port. |
/// | Any other | The user `kim`. |
pub struct Sshd {
    pub dir: TestDir,
    pub port: u16,
    server: Child,
}

/// Returns a port of the loopback address on which nothing listens at the moment.
pub fn free_port() -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.local_addr().unwrap().port()
}

impl Sshd {
    pub fn start() -> Self {
        Self::start_with("")
    }

    /// Starts a server with these further lines in its configuration.
    pub fn start_with(settings: &str) -> Self {
        let dir = TestDir::new();
        let port = free_port();
        let shells = SHELLS.join(" ");
        let variables =
            format!("port={port} password={PASSWORD} shells='{shells}' settings='{settings}'");
        for script in [MAKE_KEYS, MAKE_USERS, CONFIGURE_SERVER, CONFIGURE_CLIENT] {
            dir.run(&format!("set -e; {variables}; {script}"))
                .assert(0, &[]);
        }
        // nss_wrapper makes the server read our `passwd` in place of the system's.
        let start = "LD_PRELOAD=libnss_wrapper.so \
            NSS_WRAPPER_PASSWD=$PWD/passwd NSS_WRAPPER_GROUP=/etc/group \
            exec /usr/sbin/sshd -D -E $PWD/sshd.log -f $PWD/sshd_config";
        let server = dir.command(start).spawn().unwrap();
        // From here on, a panic ends the server too.
        let sshd = Self { dir, port, server };
        wait_until("sshd", || TcpStream::connect(("127.0.0.1", port)).is_ok());
        sshd
    }

    /// Returns a login to one of the hosts in `config`.
    pub fn login(&self, host: &str) -> retake::ssh::Login {
        retake::ssh::Login::new(host).config(self.dir.path("config"))
    }
}

impl Drop for Sshd {
    fn drop(&mut self) {
        if self.server.kill().is_ok() {
            let _ = self.server.wait();
        }
    }
}
