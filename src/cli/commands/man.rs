//! `retake man`: prints one man page, with a section for each command.

use std::io::{self, Write};

use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use crate::cli::examples::examples_of;
use crate::cli::exit::{self, CommandResult};
use crate::cli::printing::print_product;

/// `definition` is the whole command line, as clap describes it before the examples are added.
pub fn execute(definition: clap::Command) -> CommandResult {
    let page =
        render_page(definition).map_err(|error| format!("cannot write the output: {error}"))?;
    print_product(&page)?;
    Ok(exit::SUCCESS)
}

fn render_page(definition: clap::Command) -> io::Result<Vec<u8>> {
    let mut definition = definition.disable_help_subcommand(true);
    definition.build();

    let mut page = Vec::new();
    let man = Man::new(definition.clone());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_description_section(&mut page)?;
    render_examples(definition.get_name(), &mut page)?;
    for command in definition.get_subcommands() {
        let name = command.get_name().to_uppercase();
        let body = render_command(command)?;
        writeln!(page, ".SH \"RETAKE {name}\"\n{body}")?;
    }
    render_where_the_docs_are(&mut page)?;
    Ok(page)
}

fn render_command(command: &clap::Command) -> io::Result<String> {
    let mut body = Vec::new();
    let man = Man::new(command.clone());
    man.render_synopsis_section(&mut body)?;
    man.render_description_section(&mut body)?;
    man.render_options_section(&mut body)?;
    if let Some(notes) = command.get_after_help() {
        let mut roff = Roff::new();
        roff.control("PP", []).text([roman(notes.to_string())]);
        roff.to_writer(&mut body)?;
    }
    render_examples(command.get_name(), &mut body)?;
    // clap_mangen writes a page of its own for the command, so its sections become subsections.
    Ok(String::from_utf8_lossy(&body).replace("\n.SH ", "\n.SS "))
}

fn render_examples(command_name: &str, page: &mut Vec<u8>) -> io::Result<()> {
    let mut roff = Roff::new();
    roff.control("SH", ["EXAMPLES"]);
    for example in examples_of(command_name) {
        roff.control("TP", []);
        roff.text([bold(example.line)]);
        roff.text([roman(example.purpose)]);
    }
    roff.to_writer(page)
}

fn render_where_the_docs_are(page: &mut Vec<u8>) -> io::Result<()> {
    let mut roff = Roff::new();
    roff.control("SH", ["SEE ALSO"]);
    roff.text([roman(
        "A package installs the manual in share/doc/retake/docs, beside the folder of the binary. \
         Begin with guide.md. The steps of a script are in scripts.md.",
    )]);
    roff.to_writer(page)
}
