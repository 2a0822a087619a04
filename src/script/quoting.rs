//! Quotes text for a script, in the forms that `lexer` reads back.

/// Returns `bytes` as a string in double quotes.
pub fn quote_string(bytes: &[u8]) -> String {
    format!("\"{}\"", escape(bytes, '"'))
}

/// Returns a regex between slashes.
pub fn quote_regex(source: &str) -> String {
    format!("/{}/", source.replace('/', "\\/"))
}

/// Returns `bytes` as one shell word, in the lightest quotes that will do.
pub fn quote_shell_word(bytes: &[u8]) -> String {
    if let Ok(text) = str::from_utf8(bytes)
        && !text.contains(char::is_control)
    {
        if needs_no_quotes(text) {
            return text.into();
        }
        if !text.contains('\'') {
            return format!("'{text}'");
        }
        if !text.contains(['"', '\\']) {
            return format!("\"{text}\"");
        }
    }
    format!("$'{}'", escape(bytes, '\''))
}

fn needs_no_quotes(word: &str) -> bool {
    let is_plain = |c: char| c.is_alphanumeric() || "_-+=./:,@%{}[]~".contains(c);
    // After `spawn`, a bare word that ends in a colon would be read as the pane's name.
    !word.is_empty() && word.chars().all(is_plain) && !word.ends_with(':')
}

/// Escapes backslashes, `quote`, control characters, and bytes that are not UTF-8.
fn escape(bytes: &[u8], quote: char) -> String {
    let mut escaped = String::new();
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                '\r' => escaped.push_str("\\r"),
                '\n' => escaped.push_str("\\n"),
                '\t' => escaped.push_str("\\t"),
                '\x1b' => escaped.push_str("\\e"),
                _ if c == '\\' || c == quote => escaped.extend(['\\', c]),
                _ if c.is_control() => push_hex(&mut escaped, c.to_string().as_bytes()),
                _ => escaped.push(c),
            }
        }
        push_hex(&mut escaped, chunk.invalid());
    }
    escaped
}

fn push_hex(escaped: &mut String, bytes: &[u8]) {
    for byte in bytes {
        escaped.push_str(&format!("\\x{byte:02x}"));
    }
}
