//! Changes a check just enough that it matches a new text, for `--relax` and `--update`.
//!
//! Given the template `job 17 took {{duration}}` and the text `job 204 took 3s`, both are cut into
//! *tokens* and compared. `{{duration}}` matches `3s`, so it stays. `17` and `204` are a *segment* that
//! differs, so [`relax`] makes it `{{number}}`, and [`update`] makes it `204`.
//!
//! Two runs agree in much by chance: the hour of a time, a row of a random picture, the first of
//! several jobs to finish. So [`relax_block`] widens the whole of whatever differed in a part.

mod block;
mod columns;
mod line;
mod order;
mod pairing;
mod rows;
mod segments;
#[cfg(test)]
mod tests;
mod tokens;

pub use block::relax_block;
pub use line::{CaptureNamer, NoCaptures, relax, update, without_generated_values};
pub use segments::{Segment, differing_segments};
pub use tokens::{fixed_text, looks_generated};
