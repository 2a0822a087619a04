//! Tests of the whole TUI: bytes from a terminal in, effects and frames out, with no process.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use ratatui::layout::Rect;

use super::theme::{Theme, Tone};
use super::*;
use crate::engine::PaneId;
use crate::sys::{ExitStatus, Size};
use crate::term::input::{Decoder, Input};
use crate::term::{Damage, Key, Screen, Terminal};

const PREFIX: &str = "\x1d";

struct StubPane {
    terminal: Terminal,
    exit_status: Option<ExitStatus>,
    wants_password: bool,
}

/// A pane's id is its index.
struct StubPanes(Vec<StubPane>);

impl StubPanes {
    fn pane(&mut self, pane: PaneId) -> &mut StubPane {
        &mut self.0[pane.0 as usize]
    }
}

impl PaneReader for StubPanes {
    fn ids(&self) -> Vec<PaneId> {
        (0..self.upcoming_id().0).map(PaneId).collect()
    }

    fn upcoming_id(&self) -> PaneId {
        PaneId(self.0.len() as u32)
    }

    fn info(&self, pane: PaneId) -> Option<PaneInfo<'_>> {
        let pane = self.0.get(pane.0 as usize)?;
        Some(PaneInfo {
            name: "sh",
            title: pane.terminal.title(),
            modes: pane.terminal.modes(),
            exit_status: pane.exit_status,
            is_restarting: false,
        })
    }

    fn screen(&mut self, pane: PaneId) -> &Screen {
        self.pane(pane).terminal.screen()
    }

    fn take_damage(&mut self, pane: PaneId) -> Damage {
        self.pane(pane).terminal.screen_mut().take_damage()
    }

    fn wants_password(&mut self, pane: PaneId) -> bool {
        self.pane(pane).wants_password
    }
}

struct Fixture {
    tui: Tui,
    panes: StubPanes,
    now: Instant,
}

impl Fixture {
    /// A screen of 81 by 11, with panes side by side.
    fn with_columns(count: u32) -> Self {
        let bindings = Bindings::new(Key::ctrl(']'), &BTreeMap::new());
        let mut tui = Tui::new(Size::new(81, 11), bindings, Theme::default());
        let ids: Vec<PaneId> = (0..count).map(PaneId).collect();
        let placements = tui.open_tab(LayoutPreset::Columns, &ids);
        let panes = placements.iter().map(|placement| StubPane {
            terminal: Terminal::new(placement.size(), 100),
            exit_status: None,
            wants_password: false,
        });
        Self {
            tui,
            panes: StubPanes(panes.collect()),
            now: Instant::now(),
        }
    }

    /// Returns the effects of these bytes from the terminal, except `FitPanes`.
    fn input(&mut self, bytes: &str) -> Vec<TuiEffect> {
        let mut queue = PendingInput::new(
            Decoder::default().feed(bytes.as_bytes()),
            KeyEncodings::default(),
        );
        let mut all = Vec::new();
        while let Some(effects) = self.tui.handle_next(&mut queue, &mut self.panes, self.now) {
            all.extend(effects);
        }
        all.retain(|effect| *effect != TuiEffect::FitPanes);
        all
    }

    fn after_prefix(&mut self, keys: &str) -> Vec<TuiEffect> {
        self.input(&format!("{PREFIX}{keys}"))
    }

    fn print(&mut self, pane: u32, output: &str) {
        let terminal = &mut self.panes.pane(PaneId(pane)).terminal;
        terminal.feed(output.as_bytes(), None);
    }

    fn draw(&mut self) -> Frame<'_> {
        self.tui.draw(&mut self.panes, self.now)
    }

    fn row(&mut self, y: u16) -> String {
        let cells = self.draw().cells;
        (0..81).map(|x| cells[(x, y)].symbol()).collect()
    }

    fn status_line(&mut self) -> String {
        self.row(10)
    }
}

fn typed(panes: &[u32], input: Input) -> TuiEffect {
    let panes = panes.iter().copied().map(PaneId).collect();
    TuiEffect::Type { panes, input }
}

fn key(c: char) -> Input {
    Input::Key(Key::plain(c))
}

fn text(text: &str) -> Input {
    Input::Bytes(text.into())
}

#[test]
fn text_is_sent_in_one_piece_up_to_the_prefix() {
    let effects = Fixture::with_columns(2).input(&format!("ls{PREFIX}opwd\r"));
    let expected = [
        typed(&[0], text("ls")),
        typed(&[1], text("pwd")),
        typed(&[1], key('\r')),
    ];
    assert_eq!(effects, expected);
}

#[test]
fn the_prefix_twice_sends_it_once() {
    let effects = Fixture::with_columns(1).after_prefix(PREFIX);
    assert_eq!(effects, [typed(&[0], Input::Key(Key::ctrl(']')))]);
}

#[test]
fn an_extended_key_that_was_not_asked_for_passes_unchanged_unless_it_is_the_prefix() {
    let mut fixture = Fixture::with_columns(2);
    let shift_enter = "\x1b[13;2u";
    assert_eq!(fixture.input(shift_enter), [typed(&[0], text(shift_enter))]);
    assert_eq!(fixture.input("\x1b[93;5uo"), []);
    assert_eq!(fixture.tui.focused_pane(), Some(PaneId(1)));
}

#[test]
fn closing_asks_first_only_while_the_program_runs() {
    let mut fixture = Fixture::with_columns(2);
    let close = [TuiEffect::ClosePane(PaneId(0))];
    assert_eq!(fixture.after_prefix("x"), []);
    assert!(
        fixture
            .status_line()
            .contains("Close sh, which is running?")
    );
    assert_eq!(fixture.input("n"), []);
    assert_eq!(fixture.after_prefix("xy"), close);
    fixture.panes.pane(PaneId(0)).exit_status = Some(ExitStatus::Code(1));
    assert_eq!(fixture.after_prefix("x"), close);
}

#[test]
fn a_split_starts_a_shell_at_its_final_size_or_says_that_there_is_no_room() {
    let mut fixture = Fixture::with_columns(1);
    let pane = PaneId(1);
    let size = Size::new(40, 9);
    assert_eq!(
        fixture.after_prefix("|"),
        [TuiEffect::SpawnShell {
            pane,
            size,
            origin: PaneId(0)
        }]
    );
    assert_eq!(fixture.tui.focused_pane(), Some(pane));

    let mut fixture = Fixture::with_columns(1);
    fixture.tui.resize(Size::new(81, 5));
    assert_eq!(fixture.after_prefix("-"), []);
    assert_eq!(fixture.tui.placements().len(), 1);
    assert!(fixture.row(4).contains("There is no room"));
}

#[test]
fn removing_the_focused_pane_focuses_the_last_one_and_ends_the_zoom() {
    let mut fixture = Fixture::with_columns(3);
    fixture.after_prefix("3");
    fixture.after_prefix("z");
    assert_eq!(fixture.tui.placements().len(), 1);
    fixture.tui.remove_pane(PaneId(2));
    assert_eq!(fixture.tui.focused_pane(), Some(PaneId(0)));
    assert_eq!(fixture.tui.placements().len(), 2);
}

#[test]
fn a_semicolon_goes_back_to_the_last_pane_unless_that_has_closed() {
    let mut fixture = Fixture::with_columns(3);
    fixture.after_prefix("3");
    for expected in [0, 2] {
        fixture.after_prefix(";");
        assert_eq!(fixture.tui.focused_pane(), Some(PaneId(expected)));
    }
    fixture.tui.remove_pane(PaneId(0));
    fixture.after_prefix(";");
    assert_eq!(fixture.tui.focused_pane(), Some(PaneId(2)));
}

#[test]
fn a_broadcast_reaches_the_marked_panes_or_else_all() {
    let mut fixture = Fixture::with_columns(3);
    assert_eq!(fixture.after_prefix("ba"), [typed(&[0, 1, 2], key('a'))]);
    fixture.after_prefix("m");
    fixture.after_prefix("3");
    assert_eq!(fixture.after_prefix("ma"), [typed(&[0, 2], key('a'))]);
}

#[test]
fn a_password_reaches_only_the_panes_that_ask_until_its_line_ends() {
    let mut fixture = Fixture::with_columns(2);
    fixture.panes.pane(PaneId(1)).wants_password = true;
    assert_eq!(fixture.after_prefix("bs"), [typed(&[1], key('s'))]);
    fixture.panes.pane(PaneId(1)).wants_password = false;
    let expected = [
        typed(&[1], key('e')),
        typed(&[1], key('\r')),
        typed(&[0, 1], key('l')),
    ];
    assert_eq!(fixture.input("e\rl"), expected);
}

#[test]
fn the_guard_is_overridden_for_one_line() {
    let mut fixture = Fixture::with_columns(2);
    fixture.panes.pane(PaneId(1)).wants_password = true;
    fixture.after_prefix("b");
    let expected = [typed(&[0, 1], key('\r')), typed(&[1], key('a'))];
    assert_eq!(fixture.after_prefix("!\ra"), expected);
}

#[test]
fn copied_lines_are_pasted_with_enter_between_them() {
    let mut fixture = Fixture::with_columns(1);
    fixture.print(0, "one\r\ntwo\r\n$ ");
    let copied = TuiEffect::CopyToClipboard("one\ntwo".into());
    assert_eq!(fixture.after_prefix("[gVjy"), [copied]);
    let pasted = typed(&[0], Input::Paste(b"one\rtwo".into()));
    assert_eq!(fixture.after_prefix("]"), [pasted]);
}

#[test]
fn a_drag_copies_unless_the_program_wants_the_mouse() {
    let mut fixture = Fixture::with_columns(2);
    let drag = "\x1b[<0;42;2M\x1b[<32;44;2M\x1b[<0;44;2m";
    fixture.print(1, "abcdef");
    assert_eq!(
        fixture.input(drag),
        [TuiEffect::CopyToClipboard("abc".into())]
    );

    fixture.print(1, "\x1b[?1002h");
    let mut cells = Vec::new();
    for effect in fixture.input(drag) {
        let TuiEffect::Forward {
            pane: PaneId(1),
            input: Input::Mouse(mouse),
        } = effect
        else {
            panic!("unexpected {effect:?}");
        };
        cells.push((mouse.at.row, mouse.at.col));
    }
    assert_eq!(cells, [(0, 0), (0, 2), (0, 2)]);
}

#[test]
fn keys_steer_a_running_script_and_reach_the_panes_once_it_hands_over() {
    let mut fixture = Fixture::with_columns(1);
    let status = |state| Some(ScriptStatus { state, step: None });
    fixture.tui.set_script_status(status(ScriptState::Running));
    assert_eq!(
        fixture.input("at"),
        [TuiEffect::Script(ScriptRequest::TakeOver)]
    );
    fixture
        .tui
        .set_script_status(status(ScriptState::HandedOver));
    assert_eq!(fixture.input("t"), [typed(&[0], key('t'))]);
    let hand_back = TuiEffect::Script(ScriptRequest::HandBack);
    assert_eq!(fixture.after_prefix("\r"), [hand_back]);
}

#[test]
fn a_hive_types_to_the_selected_hosts_that_are_logged_in() {
    let mut fixture = Fixture::with_columns(3);
    let host = |name: &str, pane, status| HostEntry {
        name: name.into(),
        pane: Some(PaneId(pane)),
        status,
    };
    fixture.tui.set_hosts(vec![
        host("db1", 0, HostStatus::Ready),
        host("web1", 1, HostStatus::Ready),
        host("web2", 2, HostStatus::Connecting),
    ]);
    assert_eq!(fixture.input("a"), [typed(&[0, 1], key('a'))]);
    assert_eq!(fixture.after_prefix("/web*\ra"), [typed(&[1], key('a'))]);
    assert!(
        fixture
            .status_line()
            .contains("3 hosts: 2 up, 1 connecting")
    );
}

#[test]
fn a_password_for_a_hive_is_shown_as_stars() {
    let mut fixture = Fixture::with_columns(1);
    fixture.tui.ask_for_login(crate::hive::FleetQuestion {
        label: "For all who ask: Password:".into(),
        is_secret: true,
    });
    assert_eq!(fixture.input("abcx\x7f"), []);
    assert_eq!(
        fixture.status_line().trim(),
        "For all who ask: Password: ***"
    );
    let answer = HiveRequest::AnswerLogins(Some("abc".into()));
    assert_eq!(fixture.input("\r"), [TuiEffect::Hive(answer)]);
}

#[test]
fn an_echo_redraws_only_a_few_cells_of_its_row() {
    let mut fixture = Fixture::with_columns(2);
    fixture.print(0, "$ ");
    assert_eq!(fixture.draw().changed, Rect::new(0, 0, 81, 11));
    fixture.input("a");
    fixture.print(0, "a");
    let changed = fixture.draw().changed;
    assert_eq!((changed.y, changed.height), (1, 1));
    assert!(changed.width < 5, "{changed}");
    assert!(fixture.row(1).starts_with("$ a "));
}

#[test]
fn a_synchronized_update_is_hidden_until_it_ends_even_if_all_is_redrawn() {
    let mut fixture = Fixture::with_columns(1);
    fixture.print(0, "old");
    fixture.draw();
    fixture.print(0, "\x1b[?2026h\rnew");
    fixture.tui.redraw();
    assert_eq!(fixture.row(0).trim(), "old");
    fixture.print(0, "\x1b[?2026l");
    assert_eq!(fixture.row(0).trim(), "new");
}

#[test]
fn a_message_expires_but_an_error_stays() {
    let mut fixture = Fixture::with_columns(1);
    let later = fixture.now + Duration::from_secs(60);
    for (tone, stays) in [(Tone::Plain, false), (Tone::Error, true)] {
        fixture.tui.show_message(tone, "hello", fixture.now);
        fixture.tui.expire_message(later);
        assert_eq!(fixture.status_line().contains("hello"), stays);
    }
}

const WHEEL_UP: &str = "\x1b[<64;5;5M";

/// A click at a column and a row, which count from 1.
fn click(column: u16, row: u16) -> String {
    format!("\x1b[<0;{column};{row}M\x1b[<0;{column};{row}m")
}

fn copied(text: &str) -> TuiEffect {
    TuiEffect::CopyToClipboard(text.into())
}

/// Panes side by side, of which the first has printed `line-1` to `line-30`.
fn with_history(pane_count: u32) -> Fixture {
    let mut fixture = Fixture::with_columns(pane_count);
    for number in 1..=30 {
        fixture.print(0, &format!("line-{number}\r\n"));
    }
    fixture
}

#[test]
fn typing_after_the_wheel_returns_to_the_bottom_and_arrives_whole() {
    for (bytes, input) in [
        ("yq /v", text("yq /v")),
        ("\r", key('\r')),
        ("\x1b[A", Input::Key(Key::UP)),
        ("\x03", Input::Key(Key::ctrl('c'))),
        ("\x1b[200~ls\x1b[201~", Input::Paste(b"ls".into())),
    ] {
        let mut fixture = with_history(1);
        fixture.input(WHEEL_UP);
        assert_eq!(fixture.row(0).trim(), "line-19");
        assert_eq!(fixture.input(bytes), [typed(&[0], input)]);
        assert_eq!(fixture.row(0).trim(), "line-22");
    }
}

#[test]
fn after_the_wheel_the_page_keys_scroll_on_and_the_copy_key_keeps_the_place() {
    let mut fixture = with_history(1);
    assert_eq!(fixture.input(&format!("{WHEEL_UP}\x1b[5~")), []);
    assert_eq!(fixture.after_prefix("[k"), []);
    assert_eq!(fixture.row(0).trim(), "line-9");
}

#[test]
fn a_pane_stays_scrolled_while_the_person_types_in_another() {
    let mut fixture = with_history(2);
    fixture.after_prefix("2");
    fixture.input(WHEEL_UP);
    assert_eq!(fixture.input("ls"), [typed(&[1], text("ls"))]);
    assert!(fixture.row(0).contains("[3/22]"));
    assert!(fixture.row(1).starts_with("line-20 "));
}

#[test]
fn copy_mode_and_its_selection_survive_a_resize_and_a_zoom() {
    let mut fixture = with_history(2);
    fixture.after_prefix("[?line-12\rlllllv$");
    fixture.tui.resize(Size::new(11, 5));
    fixture.draw();
    fixture.tui.resize(Size::new(81, 11));
    fixture.after_prefix("z");
    assert!(fixture.row(0).starts_with("line-12"));
    assert_eq!(fixture.input("y"), [copied("12")]);
}

#[test]
fn a_double_click_copies_a_word_and_a_triple_its_whole_wrapped_line() {
    let mut fixture = Fixture::with_columns(1);
    let line = format!("{} (src/tui/word.rs) 日本", "x".repeat(72));
    fixture.print(0, &format!("{line}\r\n$ "));
    assert_eq!(fixture.input(&click(2, 2)), []);
    assert_eq!(fixture.input(&click(2, 2)), [copied("src/tui/word.rs")]);
    assert_eq!(fixture.input(&click(2, 2)), [copied(&line)]);
    assert_eq!(fixture.input("y"), [typed(&[0], key('y'))]);
}

#[test]
fn clicks_in_the_history_leave_it_in_view() {
    let mut fixture = with_history(1);
    fixture.input(WHEEL_UP);
    let effects = fixture.input(&click(2, 1).repeat(3));
    assert_eq!(effects, [copied("line-19"), copied("line-19")]);
}

#[test]
fn a_drag_after_a_double_click_selects_whole_words() {
    let mut fixture = Fixture::with_columns(1);
    fixture.print(0, "one two three four");
    fixture.input(&click(6, 1));
    let drag = "\x1b[<0;6;1M\x1b[<32;10;1M\x1b[<0;10;1m";
    assert_eq!(fixture.input(drag), [copied("two three")]);
}

#[test]
fn slow_clicks_and_clicks_on_nothing_copy_nothing() {
    let mut fixture = Fixture::with_columns(1);
    fixture.print(0, "one two");
    for beside_text in [click(4, 1), click(30, 1), click(2, 5)] {
        assert_eq!(fixture.input(&beside_text.repeat(2)), []);
    }
    fixture.input(&click(2, 1));
    fixture.now += Duration::from_secs(1);
    assert_eq!(fixture.input(&click(2, 1)), []);
    assert!(!fixture.status_line().contains("COPY"));
}

#[test]
fn ctrl_d_closes_a_pane_only_once_its_program_has_ended() {
    let mut fixture = Fixture::with_columns(2);
    assert_eq!(
        fixture.input("\x04"),
        [typed(&[0], Input::Key(Key::ctrl('d')))]
    );
    fixture.panes.pane(PaneId(0)).exit_status = Some(ExitStatus::Code(130));
    assert_eq!(fixture.input("\x04"), [TuiEffect::ClosePane(PaneId(0))]);
}

#[test]
fn a_resize_key_repeats_without_the_prefix_until_a_pause_or_another_key() {
    let mut fixture = Fixture::with_columns(2);
    assert_eq!(fixture.after_prefix("LLL"), []);
    assert_eq!(fixture.tui.placements()[0].body.width, 52);
    assert_eq!(
        fixture.input("aL"),
        [typed(&[0], key('a')), typed(&[0], key('L'))]
    );
    fixture.after_prefix("L");
    fixture.now += Duration::from_secs(1);
    assert_eq!(fixture.input("L"), [typed(&[0], key('L'))]);
}

#[test]
fn a_click_on_a_tab_shows_it() {
    let mut fixture = Fixture::with_columns(1);
    fixture.after_prefix("c");
    assert!(fixture.status_line().starts_with(" 1 sh  2"));
    fixture.input(&click(4, 11));
    assert_eq!(fixture.tui.focused_pane(), Some(PaneId(0)));
}

#[test]
fn a_direct_receiver_gets_just_what_routing_would_give_it() {
    let mut fixture = Fixture::with_columns(2);
    fixture.after_prefix("o");
    assert_eq!(fixture.tui.direct_receiver(&fixture.panes), Some(PaneId(1)));

    // Each key after the prefix leaves the TUI in some state, and most of those are not plain.
    for action in ' '..='~' {
        let mut fixture = Fixture::with_columns(2);
        fixture.after_prefix(&action.to_string());
        if let Some(pane) = fixture.tui.direct_receiver(&fixture.panes) {
            let routed = fixture.input(&action.to_string());
            assert_eq!(routed, [typed(&[pane.0], key(action))], "after {action}");
        }
    }
}

impl Fixture {
    fn echo_place(&mut self) -> Option<EchoPlace> {
        let pen = self.panes.pane(PaneId(0)).terminal.plain_pen()?;
        self.tui.echo_place(PaneId(0), &pen, &mut self.panes)
    }
}

#[test]
fn a_character_at_a_prompt_is_echoed_directly() {
    let mut fixture = Fixture::with_columns(1);
    fixture.print(0, "$ ");
    fixture.draw();
    let mut place = fixture.echo_place().unwrap();
    assert!(place.takes('ж'));
    let frame = fixture.tui.draw_echo(&mut place, 'ж');
    assert_eq!(frame.changed, Rect::new(2, 0, 1, 1));
}

/// Output that bears on where and how the next character shows.
const MIXED_OUTPUT: &str = concat!(
    "(a|é|日|👩\u{200d}|\r|\n|\x08|\x1b\\[(1|7|8|9|31|44|0)m|\x1b\\[[012]?[KXJ]|\x1b\\[(1|2|37|38|39|40)G|",
    "\x1b\\[4[hl]|\x1b\\[\\?(6|7|25|1049|2026)[hl]|\x1b\\[2;5r|\x1b\\([0B]|\x1b\\]8;;(http://a)?\x07){0,12}",
    "(\x1b|\x1b\\[|\x1b\\]0;)?",
);

proptest::proptest! {
    #![proptest_config(crate::seeded(400))]

    #[test]
    fn a_frame_passes_over_only_blank_cells_and_reports_all_that_changed(
        before in MIXED_OUTPUT,
        output in MIXED_OUTPUT,
    ) {
        let mut fixture = Fixture::with_columns(2);
        fixture.print(0, &before);
        let old_cells = fixture.draw().cells.clone();
        fixture.print(0, &output);
        fixture.print(0, "\x18\x1b[?2026l");
        let frame = fixture.draw();
        let cells = frame.cells.clone();
        let changed = frame.changed;
        for position in cells.area.positions().filter(|&position| !changed.contains(position)) {
            proptest::prop_assert_eq!(&cells[position], &old_cells[position]);
        }

        let screen = fixture.panes.screen(PaneId(0));
        for (row, first_blank) in (0..).zip(screen.blank_from()) {
            for col in first_blank..screen.size().cols {
                let cell = screen.cell(crate::term::Position { row, col }).unwrap();
                proptest::prop_assert_eq!((cell.text, cell.style), ("", Default::default()));
            }
        }
    }

    #[test]
    fn a_direct_echo_is_the_frame_that_drawing_would_give(
        before in MIXED_OUTPUT,
        echoes in "[aq é日🚀\u{301}\u{fffd}]{1,4}",
    ) {
        let mut fixture = Fixture::with_columns(2);
        fixture.print(0, &before);
        fixture.draw();
        let mut place = fixture.echo_place();
        for character in echoes.chars() {
            let Some(place) = place.as_mut().filter(|place| place.takes(character)) else { break };
            let direct = fixture.tui.draw_echo(place, character);
            let direct = (direct.cells.clone(), direct.cursor);

            fixture.print(0, &character.to_string());
            fixture.tui.redraw();
            let drawn = fixture.draw();
            proptest::prop_assert_eq!(direct, (drawn.cells.clone(), drawn.cursor));
        }
    }
}
