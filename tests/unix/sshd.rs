//! OpenSSH's server on loopback, with keys, users and passwords of its own. The system's accounts are not touched.

use std::net::{TcpListener, TcpStream};
use std::process::Child;

use crate::common::{TestDir, wait_until};

pub const PASSWORD: &str = "open-sesame";
pub const SHELLS: [&str; 5] = ["bash", "dash", "zsh", "fish", "tcsh"];

pub struct Sshd {
    /// Its `config` sends every host to this server. Each of `web01` to `web20` has a user and a home of that name.
    pub dir: TestDir,
    pub port: u16,
    server: Child,
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port()
}

impl Sshd {
    pub fn start() -> Self {
        let (dir, port) = (TestDir::new(), free_port());
        let setup = format!(
            r#"set -e; mkdir -p /run/sshd
            for key in host_key key; do ssh-keygen -qt ed25519 -N '' -f $key; done
            ssh-keygen -qt ed25519 -N {PASSWORD} -f locked; cat key.pub locked.pub >authorized
            echo "[127.0.0.1]:{port} $(cat host_key.pub)" >known
            hash=$(perl -e 'print crypt("{PASSWORD}", q($5$rounds=1000$salt))')
            user() {{ mkdir home-$1; touch home-$1/.zshrc home-$1/.hushlogin; echo "$1:$hash:$(id -u):$(id -g)::$PWD/home-$1:$2" >>passwd; }}
            grep -E '^(sshd|nobody):' /etc/passwd >passwd
            for shell in {shells}; do user $shell $(command -v $shell); done
            for name in kim slow $(seq -f web%02g 20); do user $name /bin/bash; done
            echo 'sleep 5' >home-slow/.bash_profile
            printf '#!/bin/sh\nwhile printf "switch> "; read line; do echo "$line" >>log; [ "$line" = exit ] && exit; echo "did $line"; done' >device
            chmod +x device; user device $PWD/device
            printf '#### $ \nChange your password: soon\n' >banner
            cat >sshd_config <<END
ListenAddress 127.0.0.1:{port}
HostKey $PWD/host_key
PidFile none
StrictModes no
PermitRootLogin yes
AuthorizedKeysFile $PWD/authorized
Match User kim
Banner $PWD/banner
END
            {{ for name in $(seq -f web%02g 20) {shells} slow device; do printf 'Host %s\nUser %s\n' $name $name; done; cat <<END; }} >config
Host pw*
PubkeyAuthentication no
Host down*
Port 1
Host *
HostName 127.0.0.1
Port {port}
User kim
IdentityFile $PWD/key
UserKnownHostsFile $PWD/known
KexAlgorithms curve25519-sha256
END"#,
            shells = SHELLS.join(" ")
        );
        dir.run(&setup).assert(0, &[]);
        let wrapped = "LD_PRELOAD=libnss_wrapper.so NSS_WRAPPER_PASSWD=$PWD/passwd NSS_WRAPPER_GROUP=/etc/group";
        let server = dir
            .command(&format!(
                "{wrapped} exec /usr/sbin/sshd -D -E $PWD/sshd.log -f $PWD/sshd_config"
            ))
            .spawn()
            .unwrap();
        let sshd = Self { dir, port, server };
        wait_until("sshd", || TcpStream::connect(("127.0.0.1", port)).is_ok());
        sshd
    }

    pub fn login(&self, host: &str) -> retake::ssh::Login {
        retake::ssh::Login::new(host).config(self.dir.path("config"))
    }
}

impl Drop for Sshd {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
