//! Writes an animation as SVG, with CSS keyframes that show and hide its parts.
//!
//! Without the keyframes the picture is its last frame. That is what a viewer that cannot animate shows, and what a
//! person gets who has asked for less motion.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use super::animation::{Animation, Appearance};
use super::span::{Span, SpanStyle};
use crate::term::Position;

// These are in pixels. Fixed-width fonts are about 0.6 of their size wide.
const FONT_SIZE: i64 = 15;
const CELL_WIDTH: i64 = 9;
const CELL_HEIGHT: i64 = 18;
/// Text stands this far below the top of its row.
const BASELINE: i64 = 14;
const MARGIN: i64 = 12;

const FONTS: &str =
    "ui-monospace,Menlo,'DejaVu Sans Mono','Cascadia Mono',Consolas,'Liberation Mono',monospace";

/// Returns the picture. It begins again after `length`, which is later than the last frame.
pub fn render(animation: &Animation, length: Duration) -> String {
    let mut writer = SvgWriter {
        length,
        rules: String::new(),
        animated_count: 0,
        classes: HashMap::new(),
        definitions: String::new(),
        defined: HashMap::new(),
    };
    writer.define_repeated_spans(animation.appearances());
    let canvas = writer.canvas(animation);
    let cursor = writer.cursor(animation);

    let screen_width = i64::from(animation.size().cols) * CELL_WIDTH;
    let screen_height = i64::from(animation.size().rows) * CELL_HEIGHT;
    let width = screen_width + 2 * MARGIN;
    let height = screen_height + 2 * MARGIN;
    let background = hex(animation.colors().background);
    let seconds = length.as_secs_f64();
    let rules = writer.rules;
    let definitions = writer.definitions;
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" xml:space="preserve">
<style>
text{{font-family:{FONTS};font-size:{FONT_SIZE}px;font-variant-ligatures:none;white-space:pre;unicode-bidi:bidi-override}}
svg svg rect{{shape-rendering:crispEdges}}
g{{animation:{seconds:.3}s step-end infinite}}
@media(prefers-reduced-motion){{g{{animation:none!important}}}}
{rules}</style>
<defs>
{definitions}</defs>
<rect width="{width}" height="{height}" rx="6" fill="{background}"/>
<svg x="{MARGIN}" y="{MARGIN}" width="{screen_width}" height="{screen_height}">
{canvas}{cursor}</svg>
</svg>
"#
    )
}

struct SvgWriter<'a> {
    length: Duration,
    /// These are the style sheet's classes and keyframes.
    rules: String,
    animated_count: usize,
    /// Each style has a class with this number.
    classes: HashMap<SpanStyle, usize>,
    /// These are the elements of the spans that appear more than once.
    definitions: String,
    /// Each of those spans has an id with this number.
    defined: HashMap<&'a Span, usize>,
}

impl<'a> SvgWriter<'a> {
    fn define_repeated_spans(&mut self, appearances: &'a [Appearance]) {
        let mut counts: HashMap<&Span, usize> = HashMap::new();
        for Appearance { span, .. } in appearances {
            let count = counts.entry(span).or_default();
            *count += 1;
            if *count == 2 {
                let id = self.defined.len();
                let elements = self.span_elements(span, 0);
                self.definitions += &format!("<g id=\"s{id}\">{elements}</g>\n");
                self.defined.insert(span, id);
            }
        }
    }

    /// Returns all spans. Those that come and go together share a group.
    fn canvas(&mut self, animation: &Animation) -> String {
        let mut groups: BTreeMap<(Duration, Option<Duration>), String> = BTreeMap::new();
        for appearance in animation.appearances() {
            let top = appearance.canvas_row * CELL_HEIGHT;
            let elements = match self.defined.get(&appearance.span) {
                Some(id) => format!(r##"<use href="#s{id}" y="{top}"/>"##),
                None => self.span_elements(&appearance.span, top),
            };
            let times = (appearance.from, appearance.until);
            groups.entry(times).or_default().push_str(&elements);
        }

        let mut canvas = String::from("\n");
        for ((from, until), elements) in groups {
            let mut visibility = Vec::new();
            if !from.is_zero() {
                visibility.push((Duration::ZERO, "hidden".into()));
            }
            visibility.push((from, "visible".into()));
            if let Some(until) = until {
                visibility.push((until, "hidden".into()));
            }
            canvas += &self.animate("visibility", &visibility, &elements);
        }

        let mut moves = Vec::new();
        for &(time, top_row) in animation.top_row() {
            moves.push((time, format!("translateY({}px)", -top_row * CELL_HEIGHT)));
        }
        self.animate("transform", &moves, &canvas)
    }

    fn cursor(&mut self, animation: &Animation) -> String {
        let mut moves = Vec::new();
        for &(time, position) in animation.cursor() {
            let transform = match position {
                Some(Position { row, col }) => {
                    let left = i64::from(col) * CELL_WIDTH;
                    let top = i64::from(row) * CELL_HEIGHT;
                    format!("translate({left}px,{top}px)")
                }
                None => format!("translate(-{CELL_WIDTH}px,-{CELL_HEIGHT}px)"),
            };
            moves.push((time, transform));
        }
        let color = hex(animation.colors().foreground);
        let block = format!(
            r#"<rect width="{CELL_WIDTH}" height="{CELL_HEIGHT}" fill="{color}" opacity=".5"/>"#
        );
        self.animate("transform", &moves, &block)
    }

    /// Returns `elements` in a group whose CSS property takes each of the values in turn, from time zero on.
    fn animate(&mut self, property: &str, values: &[(Duration, String)], elements: &str) -> String {
        let Some((_, last_value)) = values.last() else {
            return String::new();
        };
        let mut style = format!("{property}:{last_value}");
        if values.len() > 1 {
            let name = format!("k{}", self.animated_count);
            self.animated_count += 1;
            self.rules += &format!("@keyframes {name}{{");
            for (time, value) in values {
                // Before the first keyframe, the group's own style holds.
                if !(time.is_zero() && value == last_value) {
                    let percent = self.percent(*time);
                    self.rules += &format!("{percent}%{{{property}:{value}}}");
                }
            }
            self.rules += "}\n";
            style += &format!(";animation-name:{name}");
        }
        format!("<g style=\"{style}\">{elements}</g>\n")
    }

    /// Returns a time as a share of the length, with enough digits to tell hundredths of a second apart.
    fn percent(&self, time: Duration) -> String {
        let digits = self.length.as_secs().max(1).ilog10() as usize + 1;
        let percent = 100.0 * time.div_duration_f64(self.length);
        format!("{percent:.digits$}")
    }

    /// Returns a span's background and text, in the row that begins at `top`.
    fn span_elements(&mut self, span: &Span, top: i64) -> String {
        let left = i64::from(span.col) * CELL_WIDTH;
        let width = i64::from(span.width) * CELL_WIDTH;
        let mut elements = String::new();
        if let Some(background) = span.style.background {
            let fill = hex(background);
            elements += &format!(
                r#"<rect x="{left}" y="{top}" width="{width}" height="{CELL_HEIGHT}" fill="{fill}"/>"#
            );
        }
        if !span.text.trim().is_empty() || span.style.underline || span.style.strike {
            let class = self.class(span.style);
            let baseline = top + BASELINE;
            let text = escape(&span.text);
            elements += &format!(
                r#"<text x="{left}" y="{baseline}" textLength="{width}" class="c{class}">{text}</text>"#
            );
        }
        elements
    }

    /// Returns the number of the class for the text of a style, and writes its rule if it is new.
    fn class(&mut self, mut style: SpanStyle) -> usize {
        style.background = None;
        if let Some(&class) = self.classes.get(&style) {
            return class;
        }
        let class = self.classes.len();
        self.classes.insert(style, class);

        let decoration = match (style.underline, style.strike) {
            (true, true) => ";text-decoration:underline line-through",
            (true, false) => ";text-decoration:underline",
            (false, true) => ";text-decoration:line-through",
            (false, false) => "",
        };
        self.rules += &format!(".c{class}{{fill:{}{decoration}", hex(style.color));
        for (is_on, declaration) in [
            (style.bold, ";font-weight:bold"),
            (style.dim, ";opacity:.6"),
            (style.italic, ";font-style:italic"),
        ] {
            if is_on {
                self.rules += declaration;
            }
        }
        self.rules += "}\n";
        class
    }
}

fn hex([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Returns `text` as XML. One character that XML forbids would make a browser refuse the whole picture.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            ..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(c),
        }
    }
    escaped
}
