//! The service path: a real server in another process, with its default logging, and this process as its client.

mod command_line;
mod latency;
pub mod memory;
mod rest;
#[allow(dead_code)]
#[path = "../../../tests/server/harness/mod.rs"]
mod server;
mod stream;

use tokio::runtime::{Builder, Runtime};

use crate::harness::Table;

/// One thread, so that the client takes one core at most.
fn runtime() -> Runtime {
    Builder::new_current_thread().enable_all().build().unwrap()
}

pub fn run(table: &mut Table) {
    stream::run(table);
    stream::dvb_s2(table);
    command_line::run(table);
    rest::run(table);
    latency::run(table);
}
