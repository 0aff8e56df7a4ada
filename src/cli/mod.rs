//! The command line: the server's own commands, and a client that works over gRPC or in process.

mod backend;
mod calc;
mod checksum;
mod codes;
mod coding;
mod design;
mod flags;
mod generate;
mod health;
mod input;
mod network;
mod output;
mod progress;
mod received;
mod remote;
mod sigmf;
mod spec_file;
mod table;
mod text;
mod transfer;
mod warnings;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Arg, CommandFactory, Parser};
use futures_util::TryFutureExt;
use futures_util::future::LocalBoxFuture;

use self::output::{Failure, Outcome};
use crate::error::{Error, Reason};
use crate::server::options::{Endpoint, Options};

/// Error-control coding as a network service
#[derive(Parser)]
#[command(name = "erratad", version)]
enum Command {
    /// Serve REST and gRPC on one port (the default command)
    Serve(Box<Options>),
    /// List, show and store named codes
    Codes(codes::Codes),
    /// Encode a file or standard input
    Encode(coding::Encode),
    /// Decode a file or standard input, and repair what the code can
    #[command(after_help = output::STATUSES)]
    Decode(coding::Decode),
    /// Pass a file or standard input through a noisy channel
    Transmit(design::Transmit),
    /// Give the checksums of files under every CRC of the catalogue, or under some
    Checksum(checksum::Checksum),
    /// Write a code as C or Verilog, or test vectors for it
    Generate(generate::Generate),
    /// Search for the codes that best meet a goal
    Design(design::Design),
    /// Give a code's properties, matrices, weights or spectrum
    Analyze(design::Analyze),
    /// Measure a code's error rates on a channel
    Simulate(design::Simulate),
    /// Give a channel's capacity and cutoff rate, and the Shannon limit at a rate
    Capacity(design::Capacity),
    /// Draw a shift-register circuit, or follow an input through it
    Circuit(design::Circuit),
    /// Find the errors in a word from its syndromes
    Syndromes(design::Syndromes),
    /// Find the code that some received words belong to
    Identify(design::Identify),
    /// Calculate in a finite field or a ring of residues
    Calc(calc::Calc),
    /// Write a registry to standard output, every revision included
    Export(transfer::Export),
    /// Read what export wrote into a registry
    Import(transfer::Import),
    /// Exit with 0 if the server on this machine is ready, as a container's health check
    Health(Endpoint),
    /// Write a shell's completion script to standard output
    Completions { shell: clap_complete::Shell },
}

/// Runs the `erratad` command with the arguments of this process.
pub fn main() -> ExitCode {
    let outcome = match Command::parse_from(command_first(std::env::args_os().collect())) {
        Command::Serve(options) => crate::server::serve(*options).map_err(Failure::from),
        Command::Health(endpoint) => health::check(&endpoint).map_err(Failure::from),
        Command::Completions { shell } => completions(shell),
        Command::Export(options) => block_on(Box::pin(transfer::export(options).err_into())),
        Command::Import(options) => block_on(Box::pin(transfer::import(options).err_into())),
        Command::Codes(command) => client(Box::pin(command.run())),
        Command::Encode(command) => client(Box::pin(command.run())),
        Command::Decode(command) => client(Box::pin(command.run())),
        Command::Transmit(command) => client(Box::pin(command.run())),
        Command::Checksum(command) => client(Box::pin(command.run())),
        Command::Generate(command) => client(Box::pin(command.run())),
        Command::Design(command) => client(Box::pin(command.run())),
        Command::Analyze(command) => client(Box::pin(command.run())),
        Command::Simulate(command) => client(Box::pin(command.run())),
        Command::Capacity(command) => client(Box::pin(command.run())),
        Command::Circuit(command) => client(Box::pin(command.run())),
        Command::Syndromes(command) => client(Box::pin(command.run())),
        Command::Identify(command) => client(Box::pin(command.run())),
        Command::Calc(command) => client(Box::pin(command.run())),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

/// The arguments with their command first: the one that follows the flags which open them, or else `serve`.
fn command_first(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let flag_at = |at: usize| arguments.get(at)?.to_str().filter(|argument| argument.starts_with('-'));
    if arguments.len() > 1 && flag_at(1).is_none_or(|first| ["-h", "--help", "-V", "--version"].contains(&first)) {
        return arguments;
    }
    let program = Command::command();
    let flags = program.get_subcommands().flat_map(clap::Command::get_arguments);
    let spellings = |flag: &Arg| {
        [flag.get_long().map(|long| format!("--{long}")), flag.get_short().map(|short| format!("-{short}"))]
    };
    let with_values: Vec<_> =
        flags.filter(|flag| flag.get_action().takes_values()).flat_map(spellings).flatten().collect();
    let mut at = 1;
    while let Some(flag) = flag_at(at) {
        at += 1 + usize::from(with_values.iter().any(|known| known == flag));
    }
    let command = if at < arguments.len() { arguments.remove(at) } else { "serve".into() };
    arguments.insert(arguments.len().min(1), command);
    arguments
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "erratad", &mut script);
    output::print(&String::from_utf8_lossy(&script))
}

fn client(work: LocalBoxFuture<'_, Outcome>) -> Outcome {
    block_on(work).map_err(|failure| match failure {
        Failure::Error(error) => Failure::Error(flags::reworded(&error)),
        other => other,
    })
}

fn block_on(work: LocalBoxFuture<'_, Outcome>) -> Outcome {
    // The worker keeps a connection alive while this thread waits to write to a full pipe. A command has one job at a
    // time, and each further thread that took a turn at it would keep a heap and scratch memory of its own.
    // Left alone, the allocator maps and clears fresh pages for each chunk of the input.
    crate::service::heap::return_large_blocks();
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    let runtime = builder.worker_threads(1).max_blocking_threads(1).enable_all().build();
    let runtime = runtime.map_err(|error| Error::new(Reason::Unavailable, format!("cannot start: {error}")))?;
    let outcome = runtime.block_on(work);
    runtime.shutdown_background();
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_may_come_before_the_command() {
        for (given, meant) in [
            ("erratad", "erratad serve"),
            ("erratad --help", "erratad --help"),
            (
                "erratad --api-keys-file codes --portable-kernels",
                "erratad serve --api-keys-file codes --portable-kernels",
            ),
            ("erratad --server lab:1 --json codes show wspr", "erratad codes --server lab:1 --json show wspr"),
            ("erratad --server=lab:1 decode -c wspr", "erratad decode --server=lab:1 -c wspr"),
            ("erratad -c wspr -v encode", "erratad encode -c wspr -v"),
            ("erratad --listen", "erratad serve --listen"),
        ] {
            let arguments = command_first(given.split(' ').map(Into::into).collect());
            assert_eq!(arguments.join(" ".as_ref()), meant);
        }
    }
}
