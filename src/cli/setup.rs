//! From flags to the things that several commands share.

use std::path::Path;

use super::args::{Copies, Hive, Replay, Ssh};
use crate::cast::CastWriter;
use crate::hive::{ConnectOptions, inventory};
use crate::log::{Destination, LogWriter};
use crate::pattern::mask::Secrets;
use crate::replay::Options;
use crate::replay::RepairMode;
use crate::tui::config::Config;

pub fn access(ssh: &Ssh, config: &Config) -> Result<ConnectOptions, String> {
    let mut groups = config.groups.clone();
    groups.extend(
        ssh.inventory
            .as_deref()
            .map(inventory::read)
            .transpose()?
            .unwrap_or_default(),
    );
    let via = crate::sys::split_command(ssh.via.as_deref().unwrap_or_default())
        .ok_or("a quote in --via is not closed")?;
    let config = ssh.ssh_config.clone().map(|path| {
        if path.exists() && path.is_relative() {
            std::path::absolute(&path).unwrap_or(path)
        } else {
            path
        }
    });
    Ok(ConnectOptions {
        config,
        options: ssh.ssh_option.clone(),
        via,
        accept_new: ssh.accept_new_keys,
        groups,
        fanout: ssh.fanout.get(),
    })
}

/// The hosts as [`crate::hive::resolve`] takes them.
pub fn host_words(args: &Hive) -> Vec<String> {
    let spell = |word: &String| {
        if word.contains(std::path::is_separator) && Path::new(word).exists() {
            format!("^{word}")
        } else {
            word.clone()
        }
    };
    let mut words: Vec<String> = args
        .hosts
        .iter()
        .map(spell)
        .chain(args.hosts_file.iter().map(|file| format!("^{file}")))
        .collect();
    words.extend(words.is_empty().then(|| "@all".into()));
    for list in args.exclude.iter().map(spell) {
        let parts = if list.starts_with('^') {
            vec![&*list]
        } else {
            crate::hive::ranges::split(&list).collect()
        };
        words.extend(parts.into_iter().map(|part| format!("!{part}")));
    }
    words
}

pub fn options(args: &Replay, config: &Config) -> Result<Options, String> {
    Ok(Options {
        timeout: args.timeout,
        scale: args.timeout_scale,
        variables: args.variables.given.clone(),
        repair: args
            .update
            .then_some(RepairMode::Update)
            .or(args.relax.then_some(RepairMode::Relax)),
        access: access(&args.ssh, config)?,
        ..Options::default()
    })
}

/// The casts and the logs that were asked for, with the secrets that are known already.
pub fn copies(copies: &Copies, secrets: &Secrets) -> (Option<CastWriter>, Option<LogWriter>) {
    let casts = copies.cast.clone().map(|path| {
        CastWriter::new(
            path,
            copies.cast_version,
            copies.cast_input,
            secrets.clone(),
        )
    });
    (
        casts,
        copies
            .log
            .clone()
            .map(|folder| LogWriter::new(Destination::Folder(folder), secrets.clone())),
    )
}

/// Ends them, and tells of any that could not be written.
pub fn finish_copies(
    engine: &mut crate::engine::Engine<(Option<CastWriter>, Option<LogWriter>)>,
) -> Option<String> {
    let ((casts, logs), panes) = engine.listener_and_panes();
    casts.iter_mut().for_each(CastWriter::finish);
    logs.iter_mut().for_each(|logs| logs.finish(panes));
    casts
        .as_mut()
        .and_then(|casts| casts.take_error())
        .or_else(|| logs.as_mut()?.take_error())
}
