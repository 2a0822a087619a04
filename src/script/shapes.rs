//! The built-in shapes. Their regexes keep to what Rust, Python and Tcl read alike, for the sake of `export`.

pub struct Shape {
    pub name: &'static str,
    /// Every value of the kind. It is generous, since the text around it does the checking.
    pub regex: &'static str,
}

macro_rules! month {
    () => {
        "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*"
    };
}

macro_rules! span {
    () => {
        r"[0-9]+(?:[.,][0-9]+)? ?(?:[nuµμm]?s|m?secs?|(?:milli|micro)?seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?|weeks?|months?|years?)"
    };
}

macro_rules! amount {
    () => {
        r"[0-9]+(?:[.,][0-9]+)? ?(?:[kKMGT]i?[Bb]?|B|bytes?)"
    };
}

pub const MONTH: &str = month!();

/// Narrower shapes come first.
pub const SHAPES: [Shape; 16] = [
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
            "(?:Z| ?[-+][0-9]{2}(?::?[0-9]{2})?| (?:UTC|GMT|MSK|HKT|[CEW]ES?T|[CEW]AT|(?:A[CEKW]?|NZ|SA|[BCEHIJKMNP])[SD]T))?"
        ),
    },
    Shape {
        name: "duration",
        regex: concat!(
            span!(),
            "(?:,? ?",
            span!(),
            r")*|[0-9]+(?::[0-9]{2})+(?:\.[0-9]+)?"
        ),
    },
    Shape {
        name: "rate",
        regex: concat!(
            "(?:",
            amount!(),
            "|[0-9.]+ ?[A-Za-z]*)/s(?:ec)?|[0-9.]+ ?[kKMG]?bps"
        ),
    },
    Shape {
        name: "size",
        regex: amount!(),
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
        name: "word",
        regex: r"[^ \t\n]+",
    },
    Shape {
        name: "any",
        regex: r"[^\n]*",
    },
];

pub fn regex(name: &str) -> Option<&'static str> {
    SHAPES
        .iter()
        .find(|shape| shape.name == name)
        .map(|shape| shape.regex)
}
