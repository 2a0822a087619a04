//! Unix domain sockets between processes of one user, over which a terminal can be handed on.
//!
//! Neither kind of socket blocks. Each has a [`Channel`], by which it is waited for.

use std::fs::DirBuilder;
use std::io::{self, IoSlice, IoSliceMut};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};

use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::sys::socket::{ControlMessage, ControlMessageOwned, MsgFlags, recvmsg, sendmsg};
use nix::unistd::geteuid;

use super::channel::Channel;

/// No system passes more descriptors in one message. With room for them all, none is left open
/// unnoticed.
const MOST_DESCRIPTORS: usize = 254;

/// One end of a connection.
#[derive(Debug)]
pub struct LocalSocket {
    channel: Channel,
}

impl LocalSocket {
    fn new(stream: UnixStream) -> io::Result<Self> {
        let channel = Channel::from_fd(stream.into())?;
        Ok(Self { channel })
    }

    pub(super) fn pair() -> io::Result<(Self, Self)> {
        let (one, other) = UnixStream::pair()?;
        Ok((Self::new(one)?, Self::new(other)?))
    }

    /// Connects to a listener, which must belong to this user.
    pub fn connect(path: &Path) -> io::Result<Self> {
        let stream = UnixStream::connect(path)?;
        require_same_user(&stream)?;
        Self::new(stream)
    }

    pub fn channel(&self) -> &Channel {
        &self.channel
    }

    /// Writes as much as there is room for. The other side gets `terminal` with the first byte.
    pub fn send(&mut self, bytes: &[u8], terminal: Option<&Channel>) -> io::Result<usize> {
        let Some(terminal) = terminal else {
            return self.channel.write(bytes);
        };
        let descriptors = [terminal.read_fd().as_raw_fd()];
        let rights = [ControlMessage::ScmRights(&descriptors)];
        let socket = self.channel.write_fd().as_raw_fd();
        let slices = [IoSlice::new(bytes)];
        let count = sendmsg::<()>(socket, &slices, &rights, MsgFlags::empty(), None)?;
        Ok(count)
    }

    /// Reads what has arrived, and the terminal that came with it. A count of 0 is the end.
    pub fn receive(&mut self, buffer: &mut [u8]) -> io::Result<(usize, Option<Channel>)> {
        let socket = self.channel.read_fd().as_raw_fd();
        let mut slices = [IoSliceMut::new(buffer)];
        let mut control = nix::cmsg_space!([RawFd; MOST_DESCRIPTORS]);
        let message = recvmsg::<()>(socket, &mut slices, Some(&mut control), MsgFlags::empty())?;

        let mut descriptors = Vec::new();
        for control_message in message.cmsgs()? {
            if let ControlMessageOwned::ScmRights(numbers) = control_message {
                for number in numbers {
                    // SAFETY: the kernel has just opened this descriptor, so nobody else owns it.
                    descriptors.push(unsafe { OwnedFd::from_raw_fd(number) });
                }
            }
        }
        let Some(descriptor) = descriptors.pop() else {
            return Ok((message.bytes, None));
        };
        if !io::IsTerminal::is_terminal(&descriptor) {
            return Err(io::Error::other("what was handed over is no terminal"));
        }
        fcntl(&descriptor, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
        Ok((message.bytes, Some(Channel::from_fd(descriptor)?)))
    }
}

/// A socket with a path, at which connections arrive.
#[derive(Debug)]
pub struct LocalListener {
    listener: UnixListener,
    channel: Channel,
}

impl LocalListener {
    pub fn bind(path: &Path) -> io::Result<Self> {
        let listener = UnixListener::bind(path)?;
        // The copy shares the listener's flags, so this stops both from blocking.
        let channel = Channel::from_fd(listener.try_clone()?.into())?;
        Ok(Self { listener, channel })
    }

    /// This channel is readable while a connection waits.
    pub fn channel(&self) -> &Channel {
        &self.channel
    }

    /// Takes the next connection. That of another user is closed, and gives `None`.
    pub fn accept(&self) -> io::Result<Option<LocalSocket>> {
        let (stream, _address) = self.listener.accept()?;
        if require_same_user(&stream).is_err() {
            return Ok(None);
        }
        LocalSocket::new(stream).map(Some)
    }
}

fn require_same_user(stream: &UnixStream) -> io::Result<()> {
    if peer_user_id(stream)? == geteuid().as_raw() {
        return Ok(());
    }
    let message = "the other end belongs to another user";
    Err(io::Error::new(io::ErrorKind::PermissionDenied, message))
}

#[cfg(target_os = "linux")]
fn peer_user_id(stream: &UnixStream) -> io::Result<u32> {
    use nix::sys::socket::{getsockopt, sockopt::PeerCredentials};

    Ok(getsockopt(stream, PeerCredentials)?.uid())
}

#[cfg(not(target_os = "linux"))]
fn peer_user_id(stream: &UnixStream) -> io::Result<u32> {
    let (user, _group) = nix::unistd::getpeereid(stream)?;
    Ok(user.as_raw())
}

/// This user's usual folder for sockets. It is not under `XDG_RUNTIME_DIR`, which is emptied at
/// logout, nor under `TMPDIR`, which may differ from one login to the next.
pub fn default_socket_folder() -> PathBuf {
    format!("/tmp/retake-{}", geteuid()).into()
}

/// Makes the folder if it is missing. It is an error if anybody but this user can get into it.
pub fn ensure_private_folder(folder: &Path) -> io::Result<()> {
    let mut builder = DirBuilder::new();
    builder.recursive(true).mode(0o700).create(folder)?;
    // Whoever owns a link can point it elsewhere at any time, so a link must be ours too.
    let user = geteuid().as_raw();
    let metadata = folder.metadata()?;
    if metadata.uid() != user || folder.symlink_metadata()?.uid() != user {
        return Err(io::Error::other("it belongs to another user"));
    }
    let mode = metadata.mode() & 0o777;
    if mode != 0o700 {
        let message = format!("its mode is {mode:o}, and must be 700");
        return Err(io::Error::other(message));
    }
    Ok(())
}

/// Makes `link` a symbolic link to `target`, in one step.
pub fn replace_symlink(link: &Path, target: &Path) -> io::Result<()> {
    let temporary = link.with_added_extension("new");
    let _ = std::fs::remove_file(&temporary);
    std::os::unix::fs::symlink(target, &temporary)?;
    std::fs::rename(&temporary, link)
}
