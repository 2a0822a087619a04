//! The recorder's own guess at what will differ next time, beyond those of `script::volatile`.

use std::sync::LazyLock;

use regex::Regex;

use crate::script::Template;

/// Returns `template` with every number turned into the shape `{{number}}`.
pub fn loosen_numbers(template: &Template) -> Template {
    static NUMBER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new("[0-9]+(?:[.,][0-9]+)*").expect("tested"));
    template.map_text(|text| {
        let text = String::from_utf8_lossy(text);
        let mut loosened = Template::default();
        for (index, between) in NUMBER.split(&text).enumerate() {
            if index > 0 {
                loosened.push_name("number");
            }
            loosened.push_text(between.as_bytes());
        }
        loosened
    })
}
