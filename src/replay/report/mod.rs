//! The results of a suite of scripts, for machines and for people who were not there.
//!
//! A [`RunReport`] holds all that is known about one run of one script. It gives its own JSON and
//! its annotation for GitHub, and [`junit`] and [`html`] render a list of them as a file. A
//! [`Timeline`] holds the screens after each step, through which the HTML page lets one step.

pub mod html;
pub mod junit;
mod run_report;
mod timeline;

pub use run_report::{RunReport, RunStatus};
pub use timeline::Timeline;
