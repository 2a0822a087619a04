//! Logs in to a host and hands the shell to the person. After Ctrl-] it takes over again, and logs out.
//!
//! Usage: `hand_over HOST [SSH_CONFIG]`, with PASSWORD in the environment if the host wants one.

use retake::Handback;
use retake::ssh::Login;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut args = std::env::args().skip(1);
    let mut login = Login::new(args.next().ok_or("name a host")?);
    if let Some(config) = args.next() {
        login = login.config(config);
    }
    if let Ok(password) = std::env::var("PASSWORD") {
        login = login.password(password);
    }
    let mut remote = login.connect()?;
    let system = remote.run("uname")?.text;
    println!("It runs {}, and is yours until Ctrl-].", system.trim());
    // An empty line has the shell show its prompt to the person.
    remote.session().send_line("")?;
    if remote.session().interact().run()? == Handback::Escape {
        remote.logout()?;
        println!("\nLogged out.");
    }
    Ok(())
}
