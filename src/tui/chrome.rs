//! retake's own parts of the screen: titles, borders, the status line and pop-ups.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Padding, Paragraph, Widget};
use unicode_width::UnicodeWidthStr;

use super::action::Action;
use super::desk::Place;
use super::theme::Tone;
use super::{Mode, Question, Tui};
use crate::engine::PaneId;
use crate::term::text::printable;

/// All text goes through here, so that nothing a program chose can act on the person's terminal.
pub fn span(text: impl AsRef<str>, style: Style) -> Span<'static> {
    Span::styled(printable(text.as_ref()), style)
}

/// As much of the end of `text` as fits.
pub fn tail(text: &str, width: usize) -> &str {
    let starts = text.char_indices().rev().map(|(at, _)| &text[at..]);
    starts
        .take_while(|end| end.width() <= width)
        .last()
        .unwrap_or_default()
}

impl Tui {
    /// Returns where the cursor belongs.
    pub(super) fn draw_chrome(
        &mut self,
        frame: &mut Buffer,
        places: &[Place],
        cursor: Option<Position>,
    ) -> Option<Position> {
        let receivers = if self.desk.broadcast {
            self.receivers()
        } else {
            Vec::new()
        };
        places
            .iter()
            .for_each(|place| self.draw_border(frame, place));
        places.iter().enumerate().for_each(|(index, place)| {
            self.draw_title(frame, place, index + 1, receivers.contains(&place.id))
        });
        let cursor = self.draw_hive(frame, &receivers).or(cursor);
        let asking = self.draw_status(frame, receivers.len());
        let (plain, accent) = (
            self.theme.on_bar(Tone::Plain),
            self.theme.on_bar(Tone::Accent).add_modifier(Modifier::BOLD),
        );
        match &self.mode {
            Mode::Prefix => self.pop_up(
                frame,
                &self.bindings.prefix.to_string(),
                self.key_rows(frame.area.width),
            ),
            Mode::Themes(names, chosen, _) => {
                let row = |(index, name): (usize, &String)| {
                    Line::from(if index == *chosen {
                        span(format!("▸ {name}  "), accent)
                    } else {
                        span(format!("  {name}  "), plain)
                    })
                };
                let skipped = (chosen + 4).saturating_sub(frame.area.height.into());
                self.pop_up(
                    frame,
                    "themes",
                    names.iter().enumerate().skip(skipped).map(row).collect(),
                );
            }
            Mode::Ask(..) | Mode::Confirm(..) => return asking,
            Mode::Live | Mode::Copy(_) => match self
                .watch
                .as_ref()
                .and_then(|watch| watch.complaint.as_ref())
            {
                Some(lines) => self.pop_up(
                    frame,
                    "failed",
                    lines.iter().map(|line| span(line, plain).into()).collect(),
                ),
                None => return cursor,
            },
        }
        None
    }

    pub(super) fn label(&self, id: PaneId) -> &str {
        self.desk
            .labels
            .get(&id)
            .map_or(self.engine.pane(id).name(), String::as_str)
    }

    fn draw_border(&self, frame: &mut Buffer, place: &Place) {
        let x = place.frame.right();
        for y in (place.frame.y..place.frame.bottom()).filter(|_| x < self.area().right()) {
            frame[(x, y)]
                .set_symbol("│")
                .set_style(self.theme.style(Tone::Muted));
        }
    }

    fn draw_title(&self, frame: &mut Buffer, place: &Place, number: usize, receives: bool) {
        if place.frame == place.body || place.frame.is_empty() {
            return;
        }
        let (pane, focused) = (
            self.engine.pane(place.id),
            self.desk.focus() == Some(place.id),
        );
        let tone = match (receives, focused) {
            (true, _) => Tone::Warning,
            (_, true) => Tone::Accent,
            _ => Tone::Muted,
        };
        let rule = self.theme.style(tone);
        let name = format!(" {number} {} ", self.label(place.id));
        let mut parts = vec![
            span(if focused { "━" } else { "─" }, rule),
            span(
                name,
                if focused {
                    self.theme.badge(tone)
                } else {
                    rule
                },
            ),
        ];
        let marked = self.hive.is_none() && self.desk.marked.contains(&place.id);
        parts.extend((receives || marked).then(|| {
            span(
                if receives {
                    " » receives "
                } else {
                    " marked "
                },
                self.theme.style(Tone::Warning),
            )
        }));
        parts.extend(
            pane.exit_status()
                .map(|status| span(format!(" {status} "), self.theme.badge(Tone::Error))),
        );
        let title = pane.title();
        parts.extend(
            (!title.is_empty() && self.hive.is_none())
                .then(|| span(format!(" {title} "), self.theme.style(Tone::Muted))),
        );
        parts.push(span(
            if focused { "━" } else { "─" }.repeat(place.frame.width.into()),
            rule,
        ));
        frame.set_line(
            place.frame.x,
            place.frame.y,
            &parts.into(),
            place.frame.width,
        );
    }

    fn badges(&self, receivers: usize) -> Vec<(Tone, String)> {
        let taps = self.engine.listener();
        let recorder = taps.recorder.as_ref().filter(|_| self.is_recording());
        let recording = recorder.map(|recorder| match (&taps.unsaved, recorder.sheet.paused) {
            (Some(_), _) => (Tone::Error, "NOT SAVED".into()),
            (_, true) => (Tone::Warning, "PAUSED".into()),
            _ => (Tone::Error, "● REC".into()),
        });
        let ended = self
            .desk
            .focus()
            .and_then(|id| self.engine.pane(id).exit_status())
            .filter(|_| self.places().len() == 1);
        let badges = [
            recording,
            recorder
                .filter(|recorder| recorder.secret_next)
                .map(|_| (Tone::Warning, "SECRET".into())),
            self.watch.as_ref().and_then(|watch| watch.badge()),
            self.desk
                .broadcast
                .then(|| (Tone::Warning, format!("BROADCAST {receivers}"))),
            self.typing
                .unguarded
                .then(|| (Tone::Error, "NO GUARD".into())),
            self.desk
                .tab()
                .filter(|tab| tab.zoomed)
                .map(|_| (Tone::Accent, "ZOOM".into())),
            ended.map(|status| (Tone::Error, status.to_string())),
            if let Mode::Copy(copying) = &self.mode {
                Some((
                    Tone::Accent,
                    format!(
                        "{} {}",
                        if copying.for_check { "PICK" } else { "COPY" },
                        copying.position()
                    ),
                ))
            } else {
                None
            },
        ];
        badges.into_iter().flatten().collect()
    }

    fn hint(&self) -> String {
        match (
            &self.mode,
            self.watch.as_ref().filter(|watch| !watch.is_over()),
        ) {
            (Mode::Copy(copying), _) => {
                format!(
                    "v select  y {}  / ? find  q leave",
                    if copying.for_check { "check" } else { "copy" }
                )
            }
            (Mode::Themes(..), _) => "↑ ↓ try  Enter keep  Esc back".into(),
            (_, Some(watch)) if watch.is_handed_over() => {
                format!("{} hands back", self.bindings.spell(Action::HandBack))
            }
            (_, Some(_)) => "Space pause  n step  t take over".into(),
            _ => format!("{} keys", self.bindings.prefix),
        }
    }

    /// Returns where the cursor belongs if the line holds a question.
    fn draw_status(&self, frame: &mut Buffer, receivers: usize) -> Option<Position> {
        let area = Rect {
            y: frame.area.height - 1,
            height: 1,
            ..frame.area
        };
        let (plain, muted, accent) = (
            self.theme.on_bar(Tone::Plain),
            self.theme.on_bar(Tone::Muted),
            self.theme.on_bar(Tone::Accent).add_modifier(Modifier::BOLD),
        );
        frame.set_style(area, plain);
        let question = match &self.mode {
            Mode::Confirm(_, question) => Some((format!("{question} [y/N]"), String::new())),
            Mode::Ask(Question::Password(prompt), text) => Some((
                format!("For all who ask: {prompt}"),
                "*".repeat(text.chars().count()),
            )),
            Mode::Ask(Question::Rename, text) => Some(("Name:".into(), text.clone())),
            Mode::Ask(Question::Comment, text) => Some(("Comment:".into(), text.clone())),
            Mode::Ask(Question::Hosts, text) => {
                Some(("Hosts (web[1-3], db*):".into(), text.clone()))
            }
            Mode::Ask(Question::Search(_, upwards), text) => Some((
                if *upwards {
                    "Find above:"
                } else {
                    "Find below:"
                }
                .into(),
                text.clone(),
            )),
            _ => None,
        };
        if let Some((question, answer)) = question {
            let end = tail(
                &answer,
                usize::from(area.width).saturating_sub(question.width() + 3),
            );
            return Some(
                frame
                    .set_line(
                        0,
                        area.y,
                        &vec![span(format!(" {question} "), accent), span(end, plain)].into(),
                        area.width,
                    )
                    .into(),
            );
        }
        let badges = self.badges(receivers).into_iter().flat_map(|(tone, text)| {
            [
                span(format!(" {text} "), self.theme.badge(tone)),
                span(" ", plain),
            ]
        });
        let mut parts: Vec<Span<'_>> = badges.collect();
        match (
            &self.message,
            &self.hive,
            self.watch.as_ref().and_then(|watch| watch.step()),
        ) {
            (Some((tone, text, _)), ..) => {
                parts.push(span(format!(" {text}"), self.theme.on_bar(*tone)))
            }
            (_, Some(hive), _) => {
                parts.push(span(hive.summary(self.area(), self.desk.focus()), plain))
            }
            (_, _, Some(step)) => parts.push(span(step, plain)),
            _ => {
                let tabs = self.desk.tabs.iter().enumerate();
                parts.extend(tabs.map(|(index, tab)| {
                    span(
                        format!(" {} {} ", index + 1, self.label(tab.focus)),
                        if index == self.desk.active {
                            accent
                        } else {
                            muted
                        },
                    )
                }));
                parts.extend(
                    self.engine
                        .listener()
                        .file
                        .iter()
                        .map(|file| span(format!(" → {}", file.path.display()), muted)),
                );
            }
        }
        let hint = if self.message.is_some() {
            String::new()
        } else {
            format!(" {} ", self.hint())
        };
        let start = area.width.saturating_sub(hint.width() as u16);
        frame.set_line(0, area.y, &parts.into(), start);
        frame.set_span(start, area.y, &span(hint, muted), area.width);
        None
    }

    fn key_rows(&self, width: u16) -> Vec<Line<'static>> {
        const CELL: usize = 25;
        let help = self.bindings.help(&self.offers());
        let columns = (usize::from(width.saturating_sub(4)) / CELL).clamp(1, 4);
        let height = help.len().div_ceil(columns);
        let cell = |column: usize, (keys, what): &(String, &str)| {
            let part = &help[column * height..help.len().min((column + 1) * height)];
            let (left, right) = part.iter().fold((0, 0), |(left, right), (keys, what)| {
                (keys.width().max(left), what.width().max(right))
            });
            [
                span(
                    format!("{keys:>left$} "),
                    self.theme.on_bar(Tone::Accent).add_modifier(Modifier::BOLD),
                ),
                span(format!("{what:right$} "), self.theme.on_bar(Tone::Plain)),
            ]
        };
        (0..height)
            .map(|row| {
                help.iter()
                    .skip(row)
                    .step_by(height)
                    .enumerate()
                    .flat_map(|(column, entry)| cell(column, entry))
                    .collect()
            })
            .collect()
    }

    /// A box in the bottom right corner.
    fn pop_up(&self, frame: &mut Buffer, title: &str, lines: Vec<Line<'_>>) {
        let room = self.area();
        let width =
            (lines.iter().map(Line::width).max().unwrap_or(0) + 3).min(room.width.into()) as u16;
        let height = (lines.len() + 2).min(room.height.into()) as u16;
        let area = Rect::new(room.width - width, room.height - height, width, height);
        Clear.render(area, frame);
        // The right half of a wide character would cover the border.
        for y in (area.y..area.bottom()).filter(|_| area.x > 0) {
            if frame[(area.x - 1, y)].symbol().width() > 1 {
                frame[(area.x - 1, y)].set_symbol(" ");
            }
        }
        let block = Block::bordered()
            .border_type(BorderType::Rounded)
            .border_style(self.theme.on_bar(Tone::Accent))
            .title(format!(" {title} "));
        Paragraph::new(lines)
            .style(self.theme.on_bar(Tone::Plain))
            .block(block.padding(Padding::left(1)))
            .render(area, frame);
    }
}
