//! Writes the steps of one exchange: each group of its keys, with the cue that comes before it.

use super::cue::{Cue, CueText, CueWait, Occasion, TypedAhead};
use super::exchange::Exchange;
use super::inputs::{InputGroup, group_inputs, group_shell_command, is_last_entry, needs_cue};
use super::observation::{DrawingStyle, Observation};
use super::pane_script::PaneScript;
use super::secrets::{KeyRun, RunKind, question_amid_keys};
use super::writer::{CuePlacement, InputEnding, PaneCue};
use crate::engine::PaneId;

/// `runs` say what the keys were, and `after` is the first pane at the end of the exchange.
pub fn write_exchange(
    script: &mut PaneScript,
    exchange: &Exchange,
    runs: &[KeyRun],
    after: &Observation,
) {
    let panes = exchange.panes();
    let groups = group_keys(script, exchange, runs, after);
    let has_left_screen = after.style != DrawingStyle::FullScreen || after.has_ended;

    if exchange.awaits_late_output() {
        script.write_cue_for_typed_ahead(panes[0], &TypedAhead::new(exchange.keys(), after));
    } else if let Some(amid_keys) = question_amid_keys(exchange) {
        // The question may have thrown away the keys before it, so a replay types them after it.
        let wait = CueWait::Output(CueText::new(&amid_keys.question));
        let cue = PaneCue {
            cue: Cue::waiting_for(vec![wait]),
            host: None,
        };
        script.write_cues(panes, vec![cue], after.at, CuePlacement::Attached);
    }

    // A text stays back for a moment, since Enter may join it in one step.
    let mut held_text: Option<&InputGroup<'_>> = None;
    for (index, group) in groups.iter().enumerate() {
        let submits_text = held_text.is_some() && group.is_enter();
        let next = group.next_input();
        let occasion = if has_left_screen && is_last_entry(&groups[index..]) && !submits_text {
            Occasion::LastInput(&next)
        } else {
            Occasion::Input(&next)
        };
        let mut cues = Vec::new();
        if needs_cue(exchange, &groups, index) {
            cues = script.cues_before(panes, group.first_key, occasion);
        }

        let joins_text = submits_text && cues.iter().all(|pane| pane.cue.waits.is_empty());
        match held_text.take() {
            Some(text) if joins_text => write_group(script, panes, text, InputEnding::Enter),
            Some(text) => write_group(script, panes, text, InputEnding::Open),
            None => {}
        }
        let placement = match index {
            0 => CuePlacement::BeforeInput,
            _ => CuePlacement::Attached,
        };
        script.write_cues(panes, cues, group.first_key.seen().at, placement);
        if group.is_text() {
            held_text = Some(group);
        } else if !joins_text {
            write_group(script, panes, group, InputEnding::Open);
        }

        for (pane, seen) in panes.iter().zip(&group.first_key.before) {
            if let Some(pane) = script.pane_mut(*pane) {
                pane.note_written(group, groups[..index].last(), seen);
            }
        }
    }
    if let Some(text) = held_text {
        write_group(script, panes, text, InputEnding::Open);
    }
    // A secret that the person gave up has no step, but may stand in earlier ones.
    let is_secret = |run: &KeyRun| matches!(run.kind, RunKind::Secret { .. });
    if runs.iter().any(is_secret) {
        script.writer_mut().remove_secrets();
    }
}

fn group_keys<'a>(
    script: &mut PaneScript,
    exchange: &'a Exchange,
    runs: &[KeyRun],
    after: &Observation,
) -> Vec<InputGroup<'a>> {
    let Some(pane) = script.pane_mut(exchange.panes()[0]) else {
        return Vec::new();
    };
    let is_whole_command = exchange.is_shell_command()
        && exchange.panes().len() == 1
        && !exchange.is_marked_secret()
        && !pane.has_partial_command();
    pane.set_partial_command(exchange.leaves_partial_command(after));
    if is_whole_command && let Some(groups) = group_shell_command(exchange, after) {
        return groups;
    }
    group_inputs(exchange, runs)
}

fn write_group(
    script: &mut PaneScript,
    panes: &[PaneId],
    group: &InputGroup<'_>,
    ending: InputEnding,
) {
    script.select(panes);
    let style = group.first_key.seen().style;
    script
        .writer_mut()
        .write_input(&group.action, style, ending);
}
