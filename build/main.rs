//! Compiles every file of `proto/erratad/v1` into Rust messages, gRPC clients, a descriptor set and the tables of
//! `api::schema`. It needs no `protoc`.

#[cfg(feature = "server")]
mod schema;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
    #[cfg(feature = "server")]
    compile_protos()?;
    Ok(())
}

#[cfg(feature = "server")]
fn compile_protos() -> Result<(), Box<dyn std::error::Error>> {
    use std::path::PathBuf;
    use std::{env, fs};

    let mut files = Vec::new();
    for entry in fs::read_dir("proto/erratad/v1")? {
        files.extend(Some(entry?.path()).filter(|path| path.extension().is_some_and(|end| end == "proto")));
    }
    files.sort();

    let mut compiler = protox::Compiler::new(["proto"])?;
    compiler.include_imports(true).include_source_info(true).open_files(files).map_err(|error| format!("{error:?}"))?;
    // Only this encoding keeps the custom options, which hold the routes.
    let (out, descriptors) = (PathBuf::from(env::var("OUT_DIR")?), compiler.encode_file_descriptor_set());
    fs::write(out.join("descriptors.bin"), &descriptors)?;
    fs::write(out.join("schema.rs"), schema::tables(&protox::prost_reflect::DescriptorPool::decode(&*descriptors)?))?;
    // The server dispatches on the descriptors, so it needs no generated traits.
    tonic_prost_build::configure().build_server(false).bytes(".").compile_fds(compiler.file_descriptor_set())?;
    Ok(())
}
