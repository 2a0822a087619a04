//! Finding an encoding by its name, as the web or Python spells it.

use oem_cp::code_table::DECODING_TABLE_CP_MAP;
use oem_cp::code_table_type::TableType;

/// Python's names for encodings that the web knows under another, in lower case and without `-` and `_`.
const PYTHON_NAMES: [(&str, &str); 16] = [
    ("cp874", "windows-874"),
    ("cp932", "shift_jis"),
    ("cp936", "gbk"),
    ("cp949", "euc-kr"),
    ("cp950", "big5"),
    ("cp65001", "utf-8"),
    ("eucjp", "euc-jp"),
    ("euckr", "euc-kr"),
    ("iso2022jp", "iso-2022-jp"),
    ("koi8r", "koi8-r"),
    ("koi8u", "koi8-u"),
    ("latin9", "iso-8859-15"),
    ("maccyrillic", "x-mac-cyrillic"),
    ("macroman", "macintosh"),
    ("shiftjis", "shift_jis"),
    ("u8", "utf-8"),
];

/// An encoding that leaves ASCII as it is, as a terminal needs.
#[derive(Clone, Copy)]
pub enum Encoding {
    /// It is one of the web's standard.
    Web(&'static encoding_rs::Encoding),
    SingleByte(CodePage),
}

impl Encoding {
    pub fn for_label(label: &str) -> Option<Self> {
        let dashed = label.trim().to_ascii_lowercase().replace('_', "-");
        // To the web, `latin1` is Windows-1252. Python's spelling means the real one, which has all 256 bytes.
        if dashed == "latin-1" {
            return Some(Self::SingleByte(CodePage::Latin1));
        }
        let joined = dashed.replace('-', "");
        let alias = PYTHON_NAMES.iter().find(|(name, _)| *name == joined);
        let web_name = alias.map_or(joined.as_str(), |(_, web_name)| web_name);
        for name in [label, &dashed, web_name] {
            if let Some(encoding) = encoding_rs::Encoding::for_label(name.as_bytes()) {
                // Some encodings, such as UTF-16, can be read but not written.
                let is_writable = encoding.output_encoding() == encoding;
                return is_writable.then_some(Self::Web(encoding));
            }
        }
        let number = joined.strip_prefix("cp").or(joined.strip_prefix("ibm"))?;
        let table = DECODING_TABLE_CP_MAP.get(&number.parse().ok()?)?;
        Some(Self::SingleByte(CodePage::Dos(table)))
    }
}

/// An encoding with one byte for each character, which the web's standard lacks.
#[derive(Clone, Copy)]
pub enum CodePage {
    Latin1,
    /// The table has the characters of the bytes above ASCII.
    Dos(&'static TableType),
}

impl CodePage {
    pub fn decode(self, byte: u8) -> Option<char> {
        let Some(above_ascii) = usize::from(byte).checked_sub(0x80) else {
            return Some(byte.into());
        };
        match self {
            Self::Latin1 => Some(byte.into()),
            Self::Dos(TableType::Complete(table)) => Some(table[above_ascii]),
            Self::Dos(TableType::Incomplete(table)) => table[above_ascii],
        }
    }

    pub fn encode(self, c: char) -> Option<u8> {
        (0..=u8::MAX).find(|&byte| self.decode(byte) == Some(c))
    }
}
