//! A buffered writer whose full buffers another thread writes, so that a long result is made on
//! one core while it is written on the other.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Duration;

/// Buffers start small, so that a slow result shows early, and grow, since each handover is costly.
const FIRST_SIZE: usize = 1 << 13;
const LAST_SIZE: usize = 1 << 19;
/// Full buffers that may wait for the writing thread before the producer has to wait too.
const MOST_WAITING: usize = 2;

pub struct Relay {
    buffer: Vec<u8>,
    size: usize,
    full: SyncSender<Vec<u8>>,
    emptied: Receiver<Vec<u8>>,
}

impl Relay {
    /// Runs `produce`, and writes all that it wrote to `sink`. An error of the sink reaches
    /// `produce` only as a failed write; it is returned here.
    pub fn to<T>(sink: &mut (dyn Write + Send), produce: impl FnOnce(&mut Self) -> T) -> io::Result<T> {
        let (full, to_write) = sync_channel::<Vec<u8>>(MOST_WAITING);
        let (written, emptied) = sync_channel(2 * MOST_WAITING);
        std::thread::scope(|scope| {
            let writer = std::thread::Builder::new().spawn_scoped(scope, move || {
                let mut sink = Patient(sink);
                for mut buffer in to_write {
                    sink.write_all(&buffer)?;
                    buffer.clear();
                    let _ = written.try_send(buffer);
                }
                sink.flush()
            })?;
            let mut relay = Self { buffer: Vec::new(), size: FIRST_SIZE, full, emptied };
            let produced = produce(&mut relay);
            let _ = relay.flush();
            drop(relay);
            writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map(|()| produced)
        })
    }
}

impl Write for Relay {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.buffer.len() + bytes.len() > self.size {
            self.flush()?;
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    #[cold]
    fn flush(&mut self) -> io::Result<()> {
        self.size = LAST_SIZE.min(2 * self.size);
        let mut next = self.emptied.try_recv().unwrap_or_default();
        next.reserve_exact(self.size);
        self.full
            .send(std::mem::replace(&mut self.buffer, next))
            .map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

/// Waits while a pipe is full. One that another process has made non-blocking, as Node.js does with its
/// standard output, would fail the write.
struct Patient<W>(W);

impl<W> Patient<W> {
    fn retry<T>(&mut self, mut attempt: impl FnMut(&mut W) -> io::Result<T>) -> io::Result<T> {
        const PAUSE: Duration = Duration::from_millis(1);
        loop {
            match attempt(&mut self.0) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => std::thread::sleep(PAUSE),
                result => return result,
            }
        }
    }
}

impl<W: Write> Write for Patient<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(|sink| sink.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.retry(W::flush)
    }
}
