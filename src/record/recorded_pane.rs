//! What the recorder keeps for one pane.

use std::time::Duration;

use super::cue::{Cue, CueChooser, Occasion, OutputCheck, TypedAhead};
use super::given::GivenSteps;
use super::inputs::InputGroup;
use super::journal::{PaneOrigin, PaneStart};
use super::observation::Observation;
use super::pane_model::PaneModel;
use super::unread_input::UnreadInput;
use super::writer::PaneCue;
use crate::generalize::MachineFacts;

pub struct RecordedPane {
    name: String,
    is_host: bool,
    model: PaneModel,
    chooser: CueChooser,
    /// True if the pane has printed since its last cue or input.
    has_unchecked_output: bool,
    /// True while a marked shell holds a part of a command from an earlier exchange.
    has_partial_command: bool,
    /// True if a caller of `retake do` has checked the lines since the last input in its own way.
    is_output_given: bool,
}

impl RecordedPane {
    pub fn new(at: Duration, start: &PaneStart) -> Self {
        let chooser = match start.origin {
            PaneOrigin::Spawned { .. } => CueChooser::default(),
            PaneOrigin::Host => CueChooser::midway(None),
        };
        Self {
            name: start.name.clone(),
            is_host: start.origin == PaneOrigin::Host,
            model: PaneModel::new(at, start),
            chooser,
            has_unchecked_output: false,
            has_partial_command: false,
            is_output_given: false,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_host(&self) -> bool {
        self.is_host
    }

    pub fn has_unchecked_output(&self) -> bool {
        self.has_unchecked_output
    }

    pub fn has_had_input(&self) -> bool {
        self.chooser.has_had_input()
    }

    pub fn was_typed_ahead(&self) -> bool {
        self.chooser.was_typed_ahead()
    }

    pub fn has_partial_command(&self) -> bool {
        self.has_partial_command
    }

    pub fn set_partial_command(&mut self, has_partial_command: bool) {
        self.has_partial_command = has_partial_command;
    }

    pub fn model(&self) -> &PaneModel {
        &self.model
    }

    pub fn model_mut(&mut self) -> &mut PaneModel {
        &mut self.model
    }

    pub fn note_output(&mut self, at: Duration, output: &[u8]) {
        self.model.note_output(at, output);
        self.has_unchecked_output = true;
    }

    /// Goes on as if nothing were known of the output so far, as after a pause.
    pub fn forget_output(&mut self, at: Duration) {
        self.chooser = CueChooser::midway(Some(&self.model.observe(at)));
        self.model.forget_output(at);
        self.has_unchecked_output = false;
    }

    /// Notes that the last input has been taken out of the script, since it was never read.
    pub fn note_never_read(&mut self, unread: &UnreadInput) {
        self.chooser.note_never_read(unread.reliability());
    }

    /// Notes that the script has waits for the pane which the recorder did not choose.
    pub fn note_given_waits(&mut self, given: &GivenSteps) {
        self.is_output_given |= given.specifies_output();
        self.chooser.note_given_waits();
    }

    pub fn choose_cue(
        &mut self,
        now: &Observation,
        occasion: Occasion<'_>,
        machine: &MachineFacts,
    ) -> PaneCue {
        let cue = self.chooser.choose(now, occasion, machine);
        self.accept_cue(cue)
    }

    /// Chooses the cue before the keys of `typed`.
    pub fn choose_cue_for_typed_ahead(
        &mut self,
        typed: &TypedAhead<'_>,
        machine: &MachineFacts,
    ) -> PaneCue {
        let cue = self.chooser.choose_for_typed_ahead(typed, machine);
        self.accept_cue(cue)
    }

    fn accept_cue(&mut self, mut cue: Cue) -> PaneCue {
        self.has_unchecked_output = false;
        if self.is_output_given {
            cue.output = OutputCheck::Unchecked;
        }
        PaneCue {
            cue,
            host: self.is_host.then(|| self.name.clone()),
        }
    }

    /// Notes that the script has typed `group`. `seen` is the pane before it.
    pub fn note_written(
        &mut self,
        group: &InputGroup<'_>,
        earlier: Option<&InputGroup<'_>>,
        seen: &Observation,
    ) {
        self.chooser
            .note_input(group.as_previous(seen, earlier), seen);
        self.is_output_given = false;
        self.has_unchecked_output = self.model.bytes_since_input() > 0;
    }
}
