//! Encodings other than lossy UTF-8. Inside a session all text is UTF-8, so output is decoded as it arrives and
//! input is encoded as it leaves.

use std::borrow::Cow;

use encoding_rs::{Decoder, Encoding};

use super::error::{Error, Result};

/// What to do with bytes or characters that an encoding cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Invalid {
    /// Report [`Error::Encoding`].
    Strict,
    /// Read U+FFFD, and send `?`.
    Lossy,
}

pub(super) struct Codec {
    /// It keeps the start of a character that is split between two reads.
    decoder: Decoder,
    invalid: Invalid,
}

impl Codec {
    pub fn new(label: &str, invalid: Invalid) -> Result<Self> {
        match Encoding::for_label(label.as_bytes()) {
            // Some encodings, such as UTF-16, can be read but not written.
            Some(encoding) if encoding.output_encoding() == encoding => Ok(Self {
                decoder: encoding.new_decoder_without_bom_handling(),
                invalid,
            }),
            _ => Err(Error::Encoding(format!(
                "`{label}` is not an encoding for terminals; try `latin1` or `shift_jis`"
            ))),
        }
    }

    fn encoding(&self) -> &'static Encoding {
        self.decoder.encoding()
    }

    /// Appends the next output to `text`. It does so even when it returns an error, so that none is lost.
    pub fn decode(&mut self, bytes: &[u8], text: &mut String) -> Result<()> {
        text.reserve(
            self.decoder
                .max_utf8_buffer_length(bytes.len())
                .unwrap_or_default(),
        );
        let (_, _, had_invalid) = self.decoder.decode_to_string(bytes, text, false);
        if had_invalid && self.invalid == Invalid::Strict {
            let name = self.encoding().name();
            return Err(Error::Encoding(format!("the output is not valid {name}")));
        }
        Ok(())
    }

    /// The text that `sent` will be decoded to if it is echoed.
    pub fn decode_echo<'a>(&self, sent: &'a [u8]) -> Cow<'a, str> {
        let (text, _) = self.encoding().decode_without_bom_handling(sent);
        text
    }

    pub fn encode(&self, text: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        // encoding_rs would write a missing character as an HTML entity, so each is encoded by itself.
        for c in text.chars() {
            let mut utf8 = [0; 4];
            let (encoded, _, is_missing) = self.encoding().encode(c.encode_utf8(&mut utf8));
            if !is_missing {
                bytes.extend_from_slice(&encoded);
            } else if self.invalid == Invalid::Lossy {
                bytes.push(b'?');
            } else {
                let name = self.encoding().name();
                return Err(Error::Encoding(format!(
                    "the text has a character that {name} lacks"
                )));
            }
        }
        Ok(bytes)
    }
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
    fn an_encoding_that_cannot_be_written_is_refused() {
        assert!(Codec::new("utf-16le", Invalid::Lossy).is_err());
    }
}
