//! A file, standard input or a socket, read on a thread of its own as the bytes arrive.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use bytes::{Bytes, BytesMut};
use futures_util::{StreamExt, TryStreamExt, stream};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;

use super::output::note;
use crate::error::{Error, Result};
use crate::service::Flow;

const CHUNK_BYTES: usize = 256 << 10;
/// The most that is read whole.
const MOST_WHOLE_BYTES: usize = 256 << 20;

/// What a source does while it is not read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    Patient,
    /// It goes on, and what it sends is lost.
    Relentless,
}

pub struct Input {
    /// As messages name it.
    pub name: String,
    /// The size of a regular file. A pipe has none until its end was seen.
    pub length: Option<u64>,
    /// What was read to be looked at, and is still to be handed out.
    head: Vec<u8>,
    rest: Flow<Bytes>,
}

impl Input {
    /// No path, or `-`, is standard input.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            widen_pipe();
            return Ok(Self::of("standard input".into(), standard_length(), Pace::Patient, || Ok(io::stdin())));
        };
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| unread(&name, &error))?;
        Ok(Self::of(name, length(&file), Pace::Patient, || Ok(file)))
    }

    /// `open` may wait, as for a connection.
    pub fn of<R: Read>(
        name: String,
        length: Option<u64>,
        pace: Pace,
        open: impl FnOnce() -> io::Result<R> + Send + 'static,
    ) -> Self {
        let chunks_ahead = if pace == Pace::Relentless { 2048 } else { 4 };
        let ((sender, receiver), source) = (mpsc::channel(chunks_ahead), name.clone());
        std::thread::spawn(move || {
            let (mut buffers, mut may_lose) = (Buffers::default(), pace == Pace::Relentless);
            let read = open().and_then(|mut reader| {
                loop {
                    let chunk = match buffers.read(&mut reader) {
                        Ok(chunk) if chunk.is_empty() => return Ok(()),
                        Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                        chunk => chunk?,
                    };
                    if sender.capacity() == 0 && std::mem::take(&mut may_lose) {
                        note(&format!("{source} comes faster than it is coded, so some of it may be lost"));
                    }
                    if sender.blocking_send(Ok(chunk)).is_err() {
                        return Ok(());
                    }
                }
            });
            if let Err(error) = read {
                let _ = sender.blocking_send(Err(unread(&source, &error)));
            }
        });
        Self { name, length, head: Vec::new(), rest: ReceiverStream::new(receiver).fuse().boxed() }
    }

    /// Reads into [`Input::head`] for as long as `wants_more` of it.
    pub async fn look_ahead(&mut self, wants_more: impl Fn(&[u8]) -> bool) -> Result<()> {
        while wants_more(&self.head) {
            let Some(chunk) = self.rest.try_next().await? else {
                self.length = Some(self.head.len() as u64);
                break;
            };
            self.head.extend_from_slice(&chunk);
        }
        Ok(())
    }

    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// Each chunk is what one read gave, so a slow source is not waited for.
    pub fn chunks(self) -> Flow<Bytes> {
        let head: Vec<_> = self.head.chunks(CHUNK_BYTES).map(|chunk| Ok(Bytes::copy_from_slice(chunk))).collect();
        stream::iter(head).chain(self.rest).boxed()
    }

    /// The same input with its chunks watched or changed.
    pub fn through(self, filter: impl FnOnce(Flow<Bytes>) -> Flow<Bytes>) -> Self {
        Self { name: self.name.clone(), length: self.length, head: Vec::new(), rest: filter(self.chunks()) }
    }

    /// The same input, refused once it is past what can be held.
    pub fn bounded(self) -> Self {
        let (name, mut total) = (self.name.clone(), 0);
        let count = move |chunk: Result<Bytes>| {
            total += chunk.as_ref().map_or(0, Bytes::len);
            if total <= MOST_WHOLE_BYTES {
                return chunk;
            }
            Err(Error::limit(format!(
                "{name} is past the {} MiB that can be read whole; only raw bytes stream, without --json or --explain, \
                 and a CRC is checked in a stream only with allow_partial",
                MOST_WHOLE_BYTES >> 20
            )))
        };
        self.through(|chunks| chunks.map(count).boxed())
    }

    pub async fn whole(self) -> Result<Vec<u8>> {
        self.bounded().chunks().map_ok(Vec::from).try_concat().await
    }
}

/// The buffers that reads go into, oldest first. A large read is handed on in its buffer, which is used again later.
#[derive(Default)]
struct Buffers(VecDeque<Bytes>);

impl Buffers {
    fn read(&mut self, reader: &mut dyn Read) -> io::Result<Bytes> {
        let free = self.0.pop_front_if(|buffer| buffer.is_unique());
        let mut buffer = free.map_or_else(|| BytesMut::zeroed(CHUNK_BYTES), BytesMut::from);
        let (count, buffer) = (reader.read(&mut buffer)?, buffer.freeze());
        if count < CHUNK_BYTES / 2 {
            let chunk = Bytes::copy_from_slice(&buffer[..count]);
            self.0.push_front(buffer);
            return Ok(chunk);
        }
        self.0.push_back(buffer.clone());
        Ok(buffer.slice(..count))
    }
}

pub fn unread(name: &str, error: &io::Error) -> Error {
    Error::request(format!("cannot read {name}: {error}"))
}

fn length(file: &File) -> Option<u64> {
    file.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len())
}

/// A pipe holds 64 KiB, so its writer and this process would wake each other for every few thousand floats.
fn widen_pipe() {
    // It fails for what is no pipe, or past the user's quota, and then nothing has changed.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(io::stdin(), 2 * CHUNK_BYTES);
}

fn standard_length() -> Option<u64> {
    #[cfg(unix)]
    let owned = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let owned = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned();
    length(&owned.ok()?.into())
}
