//! Draws screens as one SVG picture, which is animated if there are several. It needs no script and no other file,
//! so it works wherever an image does.
//!
//! - A **frame** is the screen at one moment.
//! - A **span** is a stretch of one row that has one style, and becomes one `<text>`.
//! - The **canvas** is an endless page on which the rows lie. When the screen scrolls the canvas moves, and the rows keep
//!   their places on it.
//! - An **appearance** is a span at its place on the canvas, from the frame that brings it to the first that lacks it.
//!
//! A picture holds appearances and not frames, so its size follows what changed, and not how long the rest stayed.

mod animation;
mod render;
mod span;
#[cfg(test)]
mod tests;

pub use animation::Animation;
pub use render::render;
