//! `retake export --to svg`: plays a cast on an emulated terminal, and chooses the frames of its picture.

use std::io::BufRead;
use std::path::Path;
use std::time::Duration;

use crate::cast::{CastEvent, CastReader};
use crate::cli::flags::factor::parse_factor;
use crate::script::parse_duration;
use crate::server::load_theme;
use crate::svg::{Animation, render};
use crate::term::Terminal;

/// The picture of a cast that names no colours has this theme. It does not depend on anybody's configuration.
const DEFAULT_THEME: &str = "midnight";
const DEFAULT_IDLE_LIMIT: Duration = Duration::from_secs(2);
/// Events that are closer together than this share a frame.
const SHORTEST_FRAME: Duration = Duration::from_millis(40);
/// A program that has said that it is in the middle of drawing is given this long to finish.
const LONGEST_DRAWING: Duration = Duration::from_millis(500);
/// The last frame stays this long before the animation begins again.
const LAST_FRAME: Duration = Duration::from_secs(3);

#[derive(Default, PartialEq, clap::Args)]
#[command(next_help_heading = "For svg")]
pub struct PictureFlags {
    /// Make a still picture of the screen at this time of the asciicast
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration, conflicts_with_all = ["speed", "idle_limit"])]
    at: Option<Duration>,
    /// A theme's name or file [default: the asciicast's own colours, or midnight]
    #[arg(long, value_name = "NAME|FILE")]
    theme: Option<String>,
    /// How much faster than it was recorded
    #[arg(short, long, value_name = "FACTOR", value_parser = parse_factor)]
    speed: Option<f64>,
    /// Cut longer pauses down to this [default: the asciicast's own limit, or 2]
    #[arg(short, long, value_name = "SECONDS", value_parser = parse_duration)]
    idle_limit: Option<Duration>,
}

/// Returns the picture of the cast at `path`.
pub fn draw(path: &Path, flags: &PictureFlags) -> Result<String, String> {
    let name = path.display();
    if path
        .extension()
        .is_some_and(|extension| extension == "take")
    {
        return Err(format!(
            "{name} is a script; make an asciicast of it with `retake replay {name} --cast FILE`, and export that"
        ));
    }
    let cast = CastReader::open(path)?;
    let colors = match (&flags.theme, cast.colors()) {
        (Some(theme), _) => load_theme(theme)?.color_scheme(),
        (None, Some(colors)) => colors.clone(),
        (None, None) => load_theme(DEFAULT_THEME)?.color_scheme(),
    };
    let animation = Animation::new(colors);
    let picture = match flags.at {
        Some(at) => draw_still(cast, at, animation),
        None => draw_moving(cast, flags, animation),
    };
    picture.map_err(|error| format!("{name}:{error}"))
}

fn draw_still(
    mut cast: CastReader<impl BufRead>,
    at: Duration,
    mut animation: Animation,
) -> Result<String, String> {
    let mut terminal = Terminal::new(cast.size(), 0);
    let mut time = Duration::ZERO;
    while let Some((pause, event)) = cast.next_event()? {
        time += pause;
        if time > at {
            break;
        }
        apply(event, &mut terminal);
    }
    add_frame(&mut animation, Duration::ZERO, &mut terminal);
    Ok(render(&animation, LAST_FRAME))
}

fn draw_moving(
    mut cast: CastReader<impl BufRead>,
    flags: &PictureFlags,
    mut animation: Animation,
) -> Result<String, String> {
    let idle_limit = flags.idle_limit.or(cast.idle_limit());
    let idle_limit = idle_limit.unwrap_or(DEFAULT_IDLE_LIMIT);
    let speed = flags.speed.unwrap_or(1.0);
    let mut terminal = Terminal::new(cast.size(), 0);
    let mut time = Duration::ZERO;
    let mut frame_began = Duration::ZERO;
    let mut idle = Duration::ZERO;
    while let Some((pause, event)) = cast.next_event()? {
        // A marker or a key shows nothing, so it does not end a pause.
        idle += pause;
        if event == CastEvent::Other {
            continue;
        }
        time += std::mem::take(&mut idle).min(idle_limit).div_f64(speed);

        let frame_length = if terminal.modes().synchronized {
            LONGEST_DRAWING
        } else {
            SHORTEST_FRAME
        };
        if time >= frame_began + frame_length {
            add_frame(&mut animation, frame_began, &mut terminal);
            frame_began = time;
        }
        apply(event, &mut terminal);
    }
    add_frame(&mut animation, frame_began, &mut terminal);
    Ok(render(&animation, frame_began + LAST_FRAME))
}

fn apply(event: CastEvent, terminal: &mut Terminal) {
    match event {
        CastEvent::Output(text) => terminal.feed(text.as_bytes(), None),
        CastEvent::Resize(size) => terminal.resize(size),
        CastEvent::Other => {}
    }
    // Nobody is there to hear the bell or to get an answer.
    terminal.take_events();
}

fn add_frame(animation: &mut Animation, time: Duration, terminal: &mut Terminal) {
    let (screen, modes) = terminal.screen_and_modes();
    animation.add_frame(time, screen, modes);
}
