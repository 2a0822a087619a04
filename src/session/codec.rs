//! Encodings other than lossy UTF-8. Inside a session all text is UTF-8, so output is decoded as it arrives and
//! input is encoded as it leaves.

use encoding_rs::{Decoder, DecoderResult};

use super::encoding::Encoding;
use super::error::{Error, Result};

/// What to do with bytes or characters that an encoding cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Invalid {
    /// Report [`Error::Encoding`].
    Strict,
    /// Read U+FFFD, and send `?`.
    Lossy,
    /// Leave them out.
    Ignore,
}

pub(super) struct Codec {
    /// The encoding's name as the caller gave it, for messages.
    label: String,
    encoding: Encoding,
    /// It keeps the start of a character that is split between two reads. It is made at the first read.
    decoder: Option<Decoder>,
    invalid: Invalid,
}

impl Codec {
    pub fn new(label: &str, invalid: Invalid) -> Result<Self> {
        let Some(encoding) = Encoding::for_label(label) else {
            return Err(Error::Encoding(format!(
                "`{label}` is not an encoding for terminals; try `latin-1`, `cp437` or `shift_jis`"
            )));
        };
        Ok(Self {
            label: label.into(),
            encoding,
            decoder: None,
            invalid,
        })
    }

    /// Appends the next output to `text`. It does so even when it returns an error, so that none is lost.
    pub fn decode(&mut self, bytes: &[u8], text: &mut String) -> Result<()> {
        let mut decoder = self.decoder.take();
        let result = self.decode_with(&mut decoder, bytes, text, ChunkPosition::Inner);
        self.decoder = decoder;
        result
    }

    /// Ends the output. Half a character at its end is invalid.
    pub fn finish(&mut self, text: &mut String) -> Result<()> {
        let mut decoder = self.decoder.take();
        self.decode_with(&mut decoder, &[], text, ChunkPosition::Last)
    }

    /// The text that `sent` will be decoded to if it is echoed.
    pub fn decode_echo(&self, sent: &[u8]) -> String {
        let mut text = String::new();
        // An invalid byte is reported when its echo is read.
        let _ = self.decode_with(&mut None, sent, &mut text, ChunkPosition::Last);
        text
    }

    fn decode_with(
        &self,
        decoder: &mut Option<Decoder>,
        mut bytes: &[u8],
        text: &mut String,
        position: ChunkPosition,
    ) -> Result<()> {
        let mut result = Ok(());
        match self.encoding {
            Encoding::SingleByte(page) => {
                for &byte in bytes {
                    match page.decode(byte) {
                        Some(c) => text.push(c),
                        None => result = self.read_invalid(text),
                    }
                }
            }
            Encoding::Web(encoding) => {
                let decoder =
                    decoder.get_or_insert_with(|| encoding.new_decoder_without_bom_handling());
                loop {
                    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
                    text.reserve(room.unwrap_or(bytes.len()));
                    let is_last = position == ChunkPosition::Last;
                    let (stop, count) =
                        decoder.decode_to_string_without_replacement(bytes, text, is_last);
                    bytes = &bytes[count..];
                    match stop {
                        DecoderResult::InputEmpty => break,
                        DecoderResult::OutputFull => {}
                        DecoderResult::Malformed(..) => result = self.read_invalid(text),
                    }
                }
            }
        }
        result
    }

    fn read_invalid(&self, text: &mut String) -> Result<()> {
        if self.invalid != Invalid::Ignore {
            text.push(char::REPLACEMENT_CHARACTER);
        }
        if self.invalid == Invalid::Strict {
            return Err(Error::Encoding(format!(
                "the output is not valid {}",
                self.label
            )));
        }
        Ok(())
    }

    pub fn encode(&self, text: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for c in text.chars() {
            match (self.encode_char(c), self.invalid) {
                (Some(encoded), _) => bytes.extend(encoded),
                (None, Invalid::Lossy) => bytes.push(b'?'),
                (None, Invalid::Ignore) => {}
                (None, Invalid::Strict) => {
                    let message = format!("the text has a character that {} lacks", self.label);
                    return Err(Error::Encoding(message));
                }
            }
        }
        Ok(bytes)
    }

    fn encode_char(&self, c: char) -> Option<Vec<u8>> {
        match self.encoding {
            Encoding::SingleByte(page) => Some(vec![page.encode(c)?]),
            Encoding::Web(encoding) => {
                // encoding_rs would write a missing character as an HTML entity, so each is encoded by itself.
                let mut utf8 = [0; 4];
                let (encoded, _, is_missing) = encoding.encode(c.encode_utf8(&mut utf8));
                if is_missing {
                    None
                } else {
                    Some(encoded.into_owned())
                }
            }
        }
    }
}

/// Whether more bytes may follow those that are being decoded.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ChunkPosition {
    Inner,
    Last,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_character_may_be_split_between_reads() {
        let mut codec = Codec::new("shift_jis", Invalid::Strict).unwrap();
        let mut text = String::new();
        codec.decode(b"\x93", &mut text).unwrap();
        codec.decode(b"\xfa", &mut text).unwrap();
        assert_eq!(text, "日");
    }

    #[test]
    fn invalid_output_is_reported_and_not_lost() {
        let mut codec = Codec::new("utf-8", Invalid::Strict).unwrap();
        let mut text = String::new();
        assert!(matches!(
            codec.decode(b"a\xffb", &mut text),
            Err(Error::Encoding(_))
        ));
        assert_eq!(text, "a\u{fffd}b");
    }

    #[test]
    fn a_missing_character_is_a_question_mark_or_an_error() {
        let encode = |invalid| Codec::new("latin1", invalid).unwrap().encode("é日");
        assert_eq!(encode(Invalid::Lossy).unwrap(), b"\xe9?");
        assert!(matches!(encode(Invalid::Strict), Err(Error::Encoding(_))));
    }

    #[test]
    fn half_a_character_at_the_end_is_invalid() {
        let mut codec = Codec::new("shift_jis", Invalid::Lossy).unwrap();
        let mut text = String::new();
        codec.decode(b"a\x93", &mut text).unwrap();
        codec.finish(&mut text).unwrap();
        assert_eq!(text, "a\u{fffd}");
    }

    #[test]
    fn pythons_names_are_known() {
        let cases: [(&str, &str, &[u8]); 9] = [
            ("latin-1", "é\u{80}", b"\xe9\x80"),
            ("latin1", "é€", b"\xe9\x80"),
            ("Latin_2", "ł", b"\xb3"),
            ("cp437", "a─é", b"a\xc4\x82"),
            ("cp850", "ø", b"\x9b"),
            ("iso8859_15", "€", b"\xa4"),
            ("mac_roman", "é", b"\x8e"),
            ("euc_jp", "日", b"\xc6\xfc"),
            ("utf_8", "é", b"\xc3\xa9"),
        ];
        for (label, text, bytes) in cases {
            let codec = Codec::new(label, Invalid::Strict).unwrap();
            assert_eq!(codec.encode(text).unwrap(), bytes, "{label}");
            assert_eq!(codec.decode_echo(bytes), text, "{label}");
        }
    }

    #[test]
    fn an_encoding_that_cannot_be_written_is_refused() {
        assert!(Codec::new("utf-16le", Invalid::Lossy).is_err());
    }
}
