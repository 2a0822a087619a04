//! What is at hand while one input is handled, and the effects that it has had so far.

use std::time::Instant;

use crate::tui::effect::TuiEffect;
use crate::tui::pane_reader::PaneReader;

pub struct InputContext<'a> {
    pub panes: &'a mut dyn PaneReader,
    pub now: Instant,
    pub effects: Vec<TuiEffect>,
}

impl InputContext<'_> {
    pub fn emit(&mut self, effect: TuiEffect) {
        self.effects.push(effect);
    }
}
