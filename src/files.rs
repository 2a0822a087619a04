//! Reading text files as people save them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The largest script, theme or list. A script of 100,000 steps takes about 3 MB.
const SIZE_LIMIT: u64 = 64 << 20;

/// UTF-8 or UTF-16, with or without a byte-order mark, and with any kind of line end.
pub fn read_text(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(SIZE_LIMIT + 1).read_to_end(&mut bytes));
    let name = path.display();
    match read {
        Err(error) => Err(format!("cannot read {name}: {error}")),
        Ok(size) if size as u64 > SIZE_LIMIT => Err(format!(
            "{name} is over the limit of {} MiB",
            SIZE_LIMIT >> 20
        )),
        Ok(_) => decode(&bytes).map_err(|line| {
            format!("{name}:{line}: this line is not UTF-8; save the file as UTF-8")
        }),
    }
}

/// Replaces a file in one step, keeping its permissions, its line ends and any link that leads to it.
#[cfg(feature = "cli")]
pub fn replace(path: &Path, text: &str) -> std::io::Result<()> {
    let real = path.canonicalize()?;
    let text = if std::fs::read(&real)?.contains(&b'\r') {
        text.replace('\n', "\r\n")
    } else {
        text.into()
    };
    let mut file = tempfile::NamedTempFile::new_in(real.parent().unwrap_or(&real))?;
    std::io::Write::write_all(&mut file, text.as_bytes())?;
    file.as_file()
        .set_permissions(real.metadata()?.permissions())?;
    file.as_file().sync_all()?;
    Ok(file.persist(real).map(drop)?)
}

/// The error is the number of the first line that cannot be read.
fn decode(bytes: &[u8]) -> Result<String, usize> {
    let unmarked = match bytes {
        [1..=0x7f, 0, ..] => encoding_rs::UTF_16LE,
        [0, 1..=0x7f, ..] => encoding_rs::UTF_16BE,
        _ => encoding_rs::UTF_8,
    };
    match unmarked.decode(bytes) {
        (text, _, true) => Err(text
            .lines()
            .take_while(|line| !line.contains('\u{fffd}'))
            .count()
            + 1),
        (text, _, false) if text.contains('\r') => Ok(text
            .replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n")),
        (text, _, false) => Ok(text.into_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn reads_what_editors_save() {
        let utf16 = |text: &str| {
            text.encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect::<Vec<_>>()
        };
        for saved in [
            "\u{feff}a\r\né\r\n".into(),
            "a\ré\r".into(),
            utf16("\u{feff}a\r\né\n"),
            utf16("a\né\n"),
        ] {
            assert_eq!(decode(&saved).as_deref(), Ok("a\né\n"));
        }
        assert_eq!(decode(b"a\n\xe9\n"), Err(2));
    }
}
