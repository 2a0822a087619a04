//! What a step needs beside its own pane.

use std::time::Duration;

use super::clock::Clock;
use super::output_block::OutputBlock;
use super::repair::{RepairSite, Repairs};
use crate::script::{Script, VariableScope};

pub struct StepContext<'a> {
    pub script: &'a Script,
    /// The index of the current step.
    pub position: usize,
    pub scope: &'a mut VariableScope,
    pub block: &'a OutputBlock,
    /// This is set if a check that differs is to be repaired.
    pub repairs: Option<&'a mut Repairs>,
    /// How long the step may take, before scaling.
    pub timeout: Duration,
    pub clock: Clock,
}

impl StepContext<'_> {
    /// Returns the repairs, if they are wanted, and the current step as the place for the next.
    pub fn repairs_here(&mut self) -> Option<(&mut Repairs, RepairSite<'_>)> {
        let site = RepairSite {
            script: self.script,
            position: self.position,
            scope: self.scope,
        };
        Some((self.repairs.as_deref_mut()?, site))
    }
}
