//! Standard error behind a buffer and a thread, so that a slow reader of the log never stalls a call.

use std::io::{self, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Past this much unwritten log, lines are dropped and counted.
const BUFFER_BYTES: usize = 4 << 20;
/// The pause after a write, in which a busy server's lines gather.
const PAUSE: Duration = Duration::from_millis(10);

#[derive(Clone, Default)]
pub struct LogWriter {
    backlog: Arc<Mutex<Backlog>>,
    changed: Arc<Condvar>,
}

#[derive(Default)]
struct Backlog {
    lines: Vec<u8>,
    dropped: u64,
    writing: bool,
}

impl LogWriter {
    pub fn start() -> io::Result<Self> {
        let writer = Self::default();
        let shared = writer.clone();
        std::thread::Builder::new().name("log".into()).spawn(move || shared.run())?;
        Ok(writer)
    }

    /// Waits a little for the lines so far to be written.
    pub fn settle(&self) {
        let busy = |backlog: &mut Backlog| backlog.writing || !backlog.lines.is_empty();
        drop(self.changed.wait_timeout_while(self.backlog(), Duration::from_secs(1), busy));
    }

    fn backlog(&self) -> MutexGuard<'_, Backlog> {
        self.backlog.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn run(&self) {
        loop {
            let waited = self.changed.wait_while(self.backlog(), |backlog| backlog.lines.is_empty());
            let busy = Backlog { writing: true, ..Backlog::default() };
            let Backlog { lines, dropped, .. } =
                std::mem::replace(&mut *waited.unwrap_or_else(PoisonError::into_inner), busy);
            // There is nowhere to report a log that cannot be written.
            let _ = io::stderr().write_all(&lines);
            if dropped > 0 {
                tracing::warn!(dropped, "log lines were dropped, because standard error is read too slowly");
            }
            std::thread::sleep(PAUSE);
            self.backlog().writing = false;
            self.changed.notify_all();
        }
    }
}

/// Each write is one whole line.
impl Write for LogWriter {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let mut backlog = self.backlog();
        if backlog.lines.len() > BUFFER_BYTES {
            backlog.dropped += 1;
        } else {
            backlog.lines.extend_from_slice(line);
        }
        if !backlog.writing {
            self.changed.notify_all();
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
