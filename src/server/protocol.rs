//! What a session and its clients say to each other. `docs/sessions.md` promises all of it.
//!
//! Each side first sends the line `retake-session 1`, with the newest version that it knows, and
//! both then speak the older of the two. Every later line is one message in JSON. A message only
//! ever gains fields, each with a default, and unknown fields are ignored. So a new retake reaches
//! a session that an old one started. This file does no I/O.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::color_depth::ColorDepth;
use crate::replay::driver::{Answer, Call};

const GREETING: &str = "retake-session";
const VERSION: u32 = 1;
/// A greeting is no longer than this, so a stranger's bytes are refused early.
const GREETING_LIMIT: usize = 64;
/// The longest line that a session takes, in bytes.
pub const REQUEST_LIMIT: usize = 4 << 20;
/// The longest line that a client takes, in bytes.
pub const REPLY_LIMIT: usize = 256 << 20;

/// What a client asks of a session.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Request {
    /// Show the session on the terminal whose descriptor comes with this message.
    Attach(TerminalFacts),
    /// The client's terminal has a new size.
    Resize {
        cols: u16,
        rows: u16,
    },
    /// Give the terminal back for now, since the client is about to stop as by Ctrl-Z.
    Suspend,
    /// The client has got a signal that ends it, such as `HUP`.
    Leave {
        signal: String,
    },
    Describe,
    Do(Call),
    Show,
    Stop,
}

/// What a session tells a client.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Reply {
    /// The session has begun to draw on the terminal.
    Attached,
    /// The session has put the terminal back as it was. A terminal that is not reading, or whose
    /// session is killed, goes without this message, and the client has to do that itself.
    Restored,
    /// The client is to stop until it is continued, and then to attach again.
    Suspended,
    /// The session goes on without this terminal.
    Detached {
        name: String,
    },
    Description(SessionDescription),
    Screen {
        text: String,
    },
    Answer(Answer),
    /// The call has to be sent again, with the values of these secrets.
    NeedsSecrets {
        names: Vec<String>,
    },
    Ended(SessionEnd),
    /// The request was wrong, and nothing was done.
    Refused {
        message: String,
    },
    /// This stands for any message of a later version.
    #[serde(other)]
    Unknown,
}

/// What only the client knows of its terminal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TerminalFacts {
    pub cols: u16,
    pub rows: u16,
    pub colors: ColorDepth,
    /// The client's `SSH_AUTH_SOCK`.
    #[serde(default)]
    pub ssh_agent: Option<String>,
    /// The ids of the sessions, and of the pane's program, inside which the client runs.
    #[serde(default)]
    pub inside: Vec<u32>,
}

/// A line of `retake list`. It has no program's arguments, since those may hold a secret.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SessionDescription {
    pub name: String,
    pub state: SessionState,
    /// The status of an ended session, as a shell reports it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<i32>,
    pub pid: u32,
    /// When the session began, in seconds since 1970.
    pub started: u64,
    pub panes: Vec<String>,
    /// The script that is being recorded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recording: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SessionState {
    Attached,
    Detached,
    /// All programs have ended, and the session waits to be attached or stopped.
    Ended,
    /// The session does not answer, or gives a state of a later version.
    #[default]
    #[serde(other)]
    Unknown,
}

/// What a client prints when its session has ended, and the status with which it exits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SessionEnd {
    pub status: u8,
    /// These lines are for standard output.
    pub summary: Vec<String>,
    /// These lines are for standard error.
    pub messages: Vec<String>,
    /// What went wrong in retake itself, such as a file that could not be written.
    pub error: Option<String>,
}

impl SessionEnd {
    pub fn from_error(error: String) -> Self {
        Self {
            error: Some(error),
            ..Self::default()
        }
    }
}

pub fn greeting() -> Vec<u8> {
    format!("{GREETING} {VERSION}\n").into_bytes()
}

pub fn encode(message: &impl Serialize) -> Vec<u8> {
    let mut line = serde_json::to_vec(message).expect("a message has only strings as keys");
    line.push(b'\n');
    line
}

/// Finds the messages in the bytes that one side sends, however those are split.
pub struct MessageDecoder {
    bytes: Vec<u8>,
    /// This many of `bytes` are known to have no newline.
    searched: usize,
    is_greeted: bool,
    line_limit: usize,
}

impl MessageDecoder {
    pub fn new(line_limit: usize) -> Self {
        Self {
            bytes: Vec::new(),
            searched: 0,
            is_greeted: false,
            line_limit,
        }
    }

    pub fn feed(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// True if a message has begun, and its end has not come.
    pub fn is_inside_message(&self) -> bool {
        !self.bytes.is_empty()
    }

    /// Returns the next message if it is complete. After an error, the rest is of no use.
    pub fn next<T: DeserializeOwned>(&mut self) -> Result<Option<T>, String> {
        if !self.is_greeted {
            let Some(line) = self.next_line(GREETING_LIMIT)? else {
                return Ok(None);
            };
            check_greeting(&line)?;
            self.is_greeted = true;
        }
        let Some(line) = self.next_line(self.line_limit)? else {
            return Ok(None);
        };
        match serde_json::from_slice(&line) {
            Ok(message) => Ok(Some(message)),
            Err(error) => {
                // The error quotes the message, which may be long.
                let reason = error.to_string();
                Err(format!("a message was not understood: {reason:.200}"))
            }
        }
    }

    fn next_line(&mut self, limit: usize) -> Result<Option<Vec<u8>>, String> {
        let newline = memchr::memchr(b'\n', &self.bytes[self.searched..]);
        let length = newline.map_or(self.bytes.len(), |offset| self.searched + offset);
        if length > limit {
            return Err(format!("a message passes the limit of {limit} bytes"));
        }
        if newline.is_none() {
            self.searched = length;
            return Ok(None);
        }
        self.searched = 0;
        Ok(Some(self.bytes.drain(..=length).collect()))
    }
}

fn check_greeting(line: &[u8]) -> Result<(), String> {
    let line = String::from_utf8_lossy(line);
    if let Some((GREETING, version)) = line.trim_end().split_once(' ')
        && let Ok(1..) = version.parse::<u32>()
    {
        return Ok(());
    }
    Err(format!("the first line must be `{GREETING} {VERSION}`"))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Feeds `bytes` in pieces of one size, and returns the requests up to the first error.
    fn decode(bytes: &[u8], piece: usize, limit: usize) -> (Vec<Request>, Option<String>) {
        let mut decoder = MessageDecoder::new(limit);
        let mut requests = Vec::new();
        for chunk in bytes.chunks(piece) {
            decoder.feed(chunk);
            loop {
                match decoder.next() {
                    Ok(Some(request)) => requests.push(request),
                    Ok(None) => break,
                    Err(error) => return (requests, Some(error)),
                }
            }
            assert!(decoder.bytes.len() <= limit.max(GREETING_LIMIT));
        }
        (requests, None)
    }

    fn any_request() -> impl Strategy<Value = Request> {
        prop_oneof![
            Just(Request::Stop),
            prop::collection::vec("(?s).{0,8}", 0..3).prop_map(|steps| Request::Do(Call {
                steps,
                ..Call::default()
            })),
            any::<(u16, u16)>().prop_map(|(cols, rows)| Request::Resize { cols, rows }),
            "(?s).{0,20}".prop_map(|signal| Request::Leave { signal }),
        ]
    }

    fn conversation(requests: &[Request]) -> Vec<u8> {
        let mut bytes = greeting();
        for request in requests {
            bytes.extend(encode(request));
        }
        bytes
    }

    proptest! {
        #![proptest_config(crate::seeded(300))]

        #[test]
        fn requests_arrive_whole_however_they_are_split(
            requests in prop::collection::vec(any_request(), 0..6),
            piece in 1..50usize,
        ) {
            let decoded = decode(&conversation(&requests), piece, REQUEST_LIMIT);
            prop_assert_eq!(decoded, (requests, None));
        }

        #[test]
        fn damage_spares_the_requests_before_it_and_is_met_alike_in_any_split(
            before in prop::collection::vec(any_request(), 0..3),
            damaged in any_request(),
            place in any::<prop::sample::Index>(),
            noise in prop::collection::vec(any::<u8>(), 0..400),
            piece in 1..50usize,
        ) {
            let mut tail = encode(&damaged);
            let place = place.index(tail.len());
            tail.splice(place..place, noise);
            let bytes = [conversation(&before), tail].concat();

            let decoded = decode(&bytes, piece, 300);
            prop_assert!(decoded.0.starts_with(&before));
            prop_assert_eq!(decoded, decode(&bytes, bytes.len(), 300));
        }
    }

    #[test]
    fn a_later_version_and_its_fields_are_accepted() {
        let bytes = b"retake-session 7\n{\"type\":\"stop\",\"gently\":true}\n";
        assert_eq!(decode(bytes, 9, 100), (vec![Request::Stop], None));
        let reply: Reply = serde_json::from_str(r#"{"type":"weather","sky":1}"#).unwrap();
        assert_eq!(reply, Reply::Unknown);
    }

    #[test]
    fn a_message_without_a_greeting_is_refused() {
        let (requests, error) = decode(&encode(&Request::Stop), 100, 100);
        assert_eq!(requests, []);
        assert!(error.unwrap().contains("`retake-session 1`"));
    }
}
