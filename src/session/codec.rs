//! Encodings other than lossy UTF-8. Inside a session all text is UTF-8.

use encoding_rs::{Decoder, Encoding};

use super::{Error, Result};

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
    decoder: Decoder,
    invalid: Invalid,
}

impl Codec {
    pub fn new(label: &str, invalid: Invalid) -> Result<Self> {
        let encoding = Encoding::for_label(label.as_bytes())
            .filter(|encoding| encoding.output_encoding() == *encoding);
        let unknown = || {
            Error::Encoding(format!(
                "`{label}` is not an encoding for terminals; try `latin1` or `shift_jis`"
            ))
        };
        Ok(Self {
            decoder: encoding
                .ok_or_else(unknown)?
                .new_decoder_without_bom_handling(),
            invalid,
        })
    }

    /// The text is given even with an error, so that none is lost.
    pub fn decode(&mut self, bytes: &[u8]) -> (String, Result<()>) {
        let mut text = String::with_capacity(
            self.decoder
                .max_utf8_buffer_length(bytes.len())
                .unwrap_or_default(),
        );
        let (_, _, replaced) = self.decoder.decode_to_string(bytes, &mut text, false);
        let refused = replaced && self.invalid == Invalid::Strict;
        let error = || {
            Error::Encoding(format!(
                "the output is not valid {}",
                self.decoder.encoding().name()
            ))
        };
        (text, if refused { Err(error()) } else { Ok(()) })
    }

    /// Bytes that we send, as they will read when they are echoed.
    pub fn reread(&self, bytes: &[u8]) -> String {
        self.decoder
            .encoding()
            .decode_without_bom_handling(bytes)
            .0
            .into_owned()
    }

    pub fn encode(&self, text: &str) -> Result<Vec<u8>> {
        let (encoding, mut bytes) = (self.decoder.encoding(), Vec::new());
        for c in text.chars() {
            match (encoding.encode(c.encode_utf8(&mut [0; 4])), self.invalid) {
                ((encoded, _, false), _) => bytes.extend_from_slice(&encoded),
                (_, Invalid::Lossy) => bytes.push(b'?'),
                _ => {
                    return Err(Error::Encoding(format!(
                        "the text has a character that {} lacks",
                        encoding.name()
                    )));
                }
            }
        }
        Ok(bytes)
    }
}
