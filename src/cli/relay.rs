//! A buffered writer whose full buffers another thread writes, so that a long result is made on
//! one core while it is written on the other.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

const CAPACITY: usize = 1 << 17;

pub struct Relay {
    buffer: Vec<u8>,
    full: SyncSender<Vec<u8>>,
    emptied: Receiver<Vec<u8>>,
}

impl Relay {
    /// Runs `produce`, and writes all that it wrote to `sink`. An error of the sink reaches
    /// `produce` only as a failed write; it is returned here.
    pub fn to<T>(sink: &mut (dyn Write + Send), produce: impl FnOnce(&mut Self) -> T) -> io::Result<T> {
        let (full, to_write) = sync_channel::<Vec<u8>>(2);
        let (written, emptied) = sync_channel(4);
        std::thread::scope(|scope| {
            let writer = std::thread::Builder::new().spawn_scoped(scope, move || {
                for mut buffer in to_write {
                    sink.write_all(&buffer)?;
                    buffer.clear();
                    let _ = written.try_send(buffer);
                }
                sink.flush()
            })?;
            let mut relay = Self { buffer: Vec::with_capacity(CAPACITY), full, emptied };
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
        if self.buffer.len() + bytes.len() > CAPACITY {
            self.flush()?;
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    #[cold]
    fn flush(&mut self) -> io::Result<()> {
        let next = self.emptied.try_recv().unwrap_or_else(|_| Vec::with_capacity(CAPACITY));
        self.full
            .send(std::mem::replace(&mut self.buffer, next))
            .map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}
