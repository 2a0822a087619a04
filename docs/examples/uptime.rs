//! Reads the output of `uptime` with a regex's groups.

use retake::{Pattern, Session};

fn main() -> retake::Result<()> {
    let pattern =
        Pattern::regex(r"up +(?<up>.+?), +\d+ users?, +load averages?: (?<load>[\d.]+)[, ]")?;
    let found = Session::spawn("uptime")?.expect(pattern)?;
    let up = found.named("up").unwrap_or_default();
    let load = found.named("load").unwrap_or_default();
    println!("up {up}, load {load}");
    Ok(())
}
