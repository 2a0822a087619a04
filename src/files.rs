//! Reading and replacing the text files that people edit: scripts, themes, configuration and lists
//! of hosts.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// No larger file is read. A script of 100,000 steps takes about 3 MB.
const SIZE_LIMIT_MIB: u64 = 64;
const SIZE_LIMIT: u64 = SIZE_LIMIT_MIB << 20;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and turns each kind of line end into
/// `\n`. The error is a message for the user, which names the file.
pub fn read_text(path: &Path) -> Result<String, String> {
    let name = path.display();
    let bytes = read_at_most(path, SIZE_LIMIT + 1)
        .map_err(|error| format!("cannot read {name}: {error}"))?;
    if bytes.len() as u64 > SIZE_LIMIT {
        return Err(format!("{name} is over the limit of {SIZE_LIMIT_MIB} MiB"));
    }
    decode(&bytes).map_err(|BadEncoding { line }| {
        format!("{name}:{line}: this line is not UTF-8; save the file as UTF-8")
    })
}

fn read_at_most(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Replaces a file in one step, so that a crash leaves either the old text or the new. The file
/// keeps its permissions, its kind of line end, and any symbolic link that leads to it.
#[cfg(feature = "cli")]
pub fn replace(path: &Path, text: &str) -> io::Result<()> {
    use std::io::Write;

    let real_path = path.canonicalize()?;
    let uses_crlf = std::fs::read(&real_path)?.contains(&b'\r');
    let text = if uses_crlf {
        text.replace('\n', "\r\n")
    } else {
        text.to_owned()
    };
    // Renaming is one step only within a file system, so the new file is made beside the old.
    let folder = real_path.parent().unwrap_or(&real_path);
    let mut temporary = tempfile::NamedTempFile::new_in(folder)?;
    temporary.write_all(text.as_bytes())?;
    let permissions = real_path.metadata()?.permissions();
    temporary.as_file().set_permissions(permissions)?;
    temporary.as_file().sync_all()?;
    temporary.persist(real_path)?;
    Ok(())
}

#[derive(Debug, PartialEq, Eq)]
struct BadEncoding {
    /// This is the first line that cannot be decoded, counted from 1.
    line: usize,
}

fn decode(bytes: &[u8]) -> Result<String, BadEncoding> {
    // Without a byte-order mark, UTF-16 shows by the zero byte beside a first ASCII character. If
    // there is a mark, `decode` goes by that and ignores the guess.
    let guess = match bytes {
        [1..=0x7f, 0, ..] => encoding_rs::UTF_16LE,
        [0, 1..=0x7f, ..] => encoding_rs::UTF_16BE,
        _ => encoding_rs::UTF_8,
    };
    let (text, _encoding, had_errors) = guess.decode(bytes);
    if had_errors {
        let good_lines = text
            .lines()
            .take_while(|line| !line.contains(char::REPLACEMENT_CHARACTER))
            .count();
        return Err(BadEncoding {
            line: good_lines + 1,
        });
    }
    if !text.contains('\r') {
        return Ok(text.into_owned());
    }
    // A file that was converted for Windows twice ends its lines with `\r\r\n`.
    Ok(text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

#[cfg(test)]
mod tests {
    use super::{BadEncoding, decode};

    fn utf16(text: &str) -> Vec<u8> {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    }

    #[test]
    fn reads_what_editors_save() {
        let saved_files = [
            "\u{feff}a\r\né\r\n".into(),
            "a\ré\r".into(),
            utf16("\u{feff}a\r\né\n"),
            utf16("a\né\n"),
        ];
        for saved in saved_files {
            assert_eq!(decode(&saved).as_deref(), Ok("a\né\n"));
        }
    }

    #[test]
    fn names_the_first_line_that_cannot_be_decoded() {
        assert_eq!(decode(b"a\n\xe9\n"), Err(BadEncoding { line: 2 }));
    }
}
