//! Tests that start the real server and drive it over HTTP and gRPC.
//!
//! The registry's tests also run on PostgreSQL when `ERRATAD_TEST_POSTGRES` holds the URL of a server on which the
//! user may create databases and roles. Those of other programs run where `pgbouncer` and `promtool` are installed.

mod access;
mod client;
mod compatibility;
mod compression;
mod conditions;
mod costs;
mod design;
mod firmware;
mod grpc;
mod harness;
mod lifecycle;
mod limits;
mod modern;
mod notation;
mod postgres;
mod registry;
mod replicas;
mod rest;
mod stores;
mod streams;
mod telemetry;
mod traces;
mod upgrades;
