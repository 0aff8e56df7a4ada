//! Compressed requests: which codings are read, and gzip inflated under the limits on size, memory and time.

use std::io::{self, Write};

use bytes::Bytes;
use flate2::write::MultiGzDecoder;
use http::header::{CONTENT_ENCODING, TRANSFER_ENCODING};
use http::{HeaderMap, HeaderName};
use tokio::task::JoinSet;

use crate::error::{Error, Reason, Result, quoted};
use crate::service::{Call, Part, fault};

/// The codings that a request may have, as `Accept-Encoding` and `grpc-accept-encoding` list them.
pub const ACCEPTED: &str = "identity,gzip";
const GRPC_ENCODING: HeaderName = HeaderName::from_static("grpc-encoding");

/// How many times a REST body must be inflated: once for its content, and once for its transfer.
pub fn layers_of_body(headers: &HeaderMap) -> Result<usize> {
    Ok(usize::from(is_gzip(headers, CONTENT_ENCODING)?) + usize::from(is_gzip(headers, TRANSFER_ENCODING)?))
}

/// Whether the messages of a gRPC call may be compressed. Each says whether it is.
pub fn applies_to_messages(headers: &HeaderMap) -> Result<bool> {
    is_gzip(headers, GRPC_ENCODING)
}

/// An error blames the header.
fn is_gzip(headers: &HeaderMap, header: HeaderName) -> Result<bool> {
    let listed = headers.get_all(&header).into_iter().flat_map(|value| value.to_str().unwrap_or("?").split(','));
    let mut codings: Vec<_> = listed.map(|coding| coding.trim().to_ascii_lowercase()).collect();
    codings.retain(|coding| !matches!(coding.as_str(), "" | "identity"));
    // The connection has undone that one.
    codings.pop_if(|last| header == TRANSFER_ENCODING && last == "chunked");
    match codings.join(", ").as_str() {
        "" => Ok(false),
        "gzip" | "x-gzip" => Ok(true),
        other => {
            let detail = format!("this server does not read the compression {}; send gzip or identity", quoted(other));
            Err(Error::new(Reason::UnsupportedMedia, detail).at(header))
        }
    }
}

/// Inflates `packed`, or gives None if it holds more than `limit` bytes. It is then the call's input.
pub async fn inflate(call: &Call, packed: Bytes, limit: usize) -> Result<Option<Bytes>> {
    /// What a packed byte is taken to become, in choosing where the work runs.
    const GROWTH: usize = 32;
    if packed.is_empty() {
        return Ok(Some(packed));
    }
    let (call, work) = (call.clone(), packed.len().saturating_mul(GROWTH));
    // A stream reads ahead only by fits, and a place in the pool must not wait to be polled. Dropping the set aborts.
    let mut job = JoinSet::new();
    job.spawn(async move { call.convert(work, move |call| unpack(call, &packed, limit)).await });
    job.join_next().await.and_then(Result::ok).unwrap_or_else(|| Err(fault()))
}

fn unpack(call: &Call, packed: &[u8], limit: usize) -> Result<Option<Bytes>> {
    /// The budget is checked by the input, since empty blocks take time and give no output.
    const STEP_BYTES: usize = 4 << 10;
    let mut decoder = MultiGzDecoder::new(Inflated { call, bytes: Vec::new(), packed_bytes: packed.len(), limit });
    let written = packed.chunks(STEP_BYTES).try_for_each(|step| {
        call.budget().check().map_err(io::Error::other)?;
        decoder.write_all(step)
    });
    match written.and_then(|()| decoder.finish()) {
        Ok(Inflated { mut bytes, .. }) => {
            bytes.shrink_to_fit();
            call.account().hold(Part::Input, bytes.len()).map(|()| Some(bytes.into()))
        }
        Err(error) if error.kind() == io::ErrorKind::FileTooLarge => Ok(None),
        Err(error) => Err(error.downcast().unwrap_or_else(|cause| {
            Error::request(format!("the request is marked as compressed, but is not whole gzip: {cause}"))
        })),
    }
}

/// Output that is charged before it is kept.
struct Inflated<'a> {
    call: &'a Call,
    bytes: Vec<u8>,
    packed_bytes: usize,
    limit: usize,
}

impl Write for Inflated<'_> {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        let length = self.bytes.len() + more.len();
        if length > self.limit {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.call.account().hold(Part::Input, self.packed_bytes + length).map_err(io::Error::other)?;
        self.bytes.write(more)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
