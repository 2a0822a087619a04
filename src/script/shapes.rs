//! The built-in shapes. A *shape* is a name, such as `{{date}}`, that matches any value of a kind.
//!
//! The regexes keep to the syntax that Rust, Python and Tcl read alike, because `export` copies them.

pub struct Shape {
    pub name: &'static str,
    /// This matches every value of the kind. It is generous, since the text around a shape does the
    /// checking.
    pub regex: &'static str,
}

// The pieces that several regexes share are macros, because `concat!` takes no constants.

/// Matches the name of a month, short or long.
macro_rules! month {
    () => {
        "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*"
    };
}

/// Matches one number with its unit of time, such as `2.5 s`.
macro_rules! time_span {
    () => {
        r"[0-9]+(?:[.,][0-9]+)? ?(?:[nuµμm]?s|m?secs?|(?:milli|micro)?seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?|weeks?|months?|years?)"
    };
}

/// Matches a number of bytes, such as `12 MiB`.
macro_rules! byte_count {
    () => {
        r"[0-9]+(?:[.,][0-9]+)* ?(?:[kKMGT]i?[Bb]?|B|bytes?)"
    };
}

/// Matches a duration that is written with units, such as `1m 5s`.
macro_rules! time_spans {
    () => {
        concat!(time_span!(), "(?:,? ?", time_span!(), ")*")
    };
}

/// Matches the name of a time zone.
macro_rules! zone {
    () => {
        "(?:UTC|GMT|MSK|HKT|[CEW]ES?T|[CEW]AT|(?:A[CEKW]?|NZ|SA|[BCEHIJKMNP])[SD]T)"
    };
}

/// Matches a word that may stand in a date or a time.
macro_rules! calendar_word {
    () => {
        concat!(month!(), "|(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*")
    };
}

/// Every built-in shape. Matching, suggestions, widening and export all read this table, and a test
/// holds the manual to it. Narrower shapes come first, since widening takes the first that matches.
pub const SHAPES: &[Shape] = &[
    Shape {
        name: "uuid",
        regex: "[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}",
    },
    Shape {
        name: "date",
        regex: concat!(
            "(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? +)?(?:[0-9]{4}[-/][0-9]{2}[-/][0-9]{2}|[0-9]{1,2}[./][0-9]{1,2}[./][0-9]{2,4}|",
            month!(),
            " +[0-9]{1,2}(?:,? [0-9]{4})?|[0-9]{1,2}[ -]",
            month!(),
            "(?:[ -][0-9]{4})?)"
        ),
    },
    Shape {
        name: "time",
        regex: concat!(
            "[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?:[.,][0-9]+)?(?: ?[AaPp][Mm])?",
            "(?:Z| ?[-+][0-9]{2}(?::?[0-9]{2})?| ",
            zone!(),
            ")?"
        ),
    },
    Shape {
        name: "duration",
        regex: concat!(
            time_spans!(),
            r"(?: \([0-9:]+\))?|[0-9]+(?::[0-9]{2})+(?:\.[0-9]+)?"
        ),
    },
    Shape {
        name: "rate",
        regex: concat!(
            "(?:",
            byte_count!(),
            "|(?:[0-9][0-9.,]*|--[.]-+) ?(?:[kKMGT] )?[A-Za-z]*)/s(?:ec)?|[0-9.]+ ?(?:[kKMG]?bps|s/[a-z]+)"
        ),
    },
    Shape {
        name: "size",
        regex: byte_count!(),
    },
    Shape {
        name: "ip",
        regex: r"[0-9]{1,3}(?:\.[0-9]{1,3}){3}|[0-9a-fA-F]*:[0-9a-fA-F]*:[0-9a-fA-F:.]*",
    },
    Shape {
        name: "number",
        regex: "-?[0-9]+(?:[.,][0-9]+)*",
    },
    Shape {
        name: "pid",
        regex: "[0-9]+",
    },
    Shape {
        name: "port",
        regex: "[0-9]{1,5}",
    },
    Shape {
        name: "hex",
        regex: "(?:0x)?[0-9a-fA-F]+",
    },
    Shape {
        name: "tmp",
        regex: r#"(?:/|[A-Za-z]:\\)[^ \t\n'"`,;()<>]*"#,
    },
    Shape {
        name: "user",
        regex: r"[A-Za-z0-9_][-A-Za-z0-9_.\\$]*",
    },
    Shape {
        name: "host",
        regex: "[A-Za-z0-9_][-A-Za-z0-9_.]*",
    },
    Shape {
        name: "timestamp",
        regex: concat!(
            "(?:[0-9]|",
            calendar_word!(),
            ")(?:[-0-9/:., _+TZ年月日]|[AaPp][Mm]|st|nd|rd|th|at|of|",
            calendar_word!(),
            "|",
            zone!(),
            ")*"
        ),
    },
    Shape {
        name: "amount",
        regex: "[0-9]+(?:[.,][0-9]+)*[A-Za-z]{0,3}",
    },
    Shape {
        name: "id",
        regex: "[-A-Za-z0-9_+/=]{6,}",
    },
    Shape {
        name: "eta",
        regex: "[-0-9:?]+",
    },
    Shape {
        name: "took",
        regex: concat!(r"(?: +\(?", time_spans!(), r"\)?)?"),
    },
    Shape {
        name: "bar",
        regex: "[-#=>. █▉▊▋▌▍▎▏░▒▓━╸╺■]*",
    },
    Shape {
        name: "rule",
        regex: "[-=_*~#.─━═]+",
    },
    Shape {
        name: "pad",
        regex: " *",
    },
    Shape {
        name: "word",
        regex: r"[^ \t\n]+",
    },
    Shape {
        name: "any",
        regex: r"[^\n]*",
    },
];

/// Returns the regex of the built-in shape with this name.
pub fn regex(name: &str) -> Option<&'static str> {
    let shape = SHAPES.iter().find(|shape| shape.name == name)?;
    Some(shape.regex)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shape_is_in_the_manual() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/scripts.md");
        let manual = std::fs::read_to_string(path).unwrap();
        for Shape { name, .. } in SHAPES {
            assert!(
                manual.contains(&format!("`{name}`")),
                "docs/scripts.md lacks `{name}`"
            );
        }
    }
}
