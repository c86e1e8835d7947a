//! Lets connections in without ever running out of open files.
//!
//! Each worker takes one file. Some are kept back for the store and the probes, and workers beyond the rest wait in
//! the system's queue until a connection closes.

use std::{
    io,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
    time::{Duration, Instant},
};

use futures::{Stream, stream};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    net::{TcpListener, TcpStream},
    sync::{OwnedSemaphorePermit, Semaphore},
};
use tonic::transport::server::Connected;

/// Open files that workers may not take, unless that is more than half of all.
const KEPT_BACK: u64 = 256;
/// The limit to ask for where the system sets none.
const PLENTY: u64 = 1 << 20;
const PAUSE: Duration = Duration::from_millis(250);
const WARN_EVERY: Duration = Duration::from_secs(30);

/// Raises this process's limit on open files as far as it may, and returns how many workers fit in it.
pub(crate) fn make_room() -> usize {
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let wanted = maximum.unwrap_or(PLENTY).min(PLENTY);
    if current.is_some_and(|current| current < wanted) {
        // Where this fails, the old limit stands, and is kept to.
        let _ = setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), maximum });
    }
    let limit = getrlimit(Resource::Nofile).current.unwrap_or(PLENTY).min(PLENTY);
    (limit - KEPT_BACK.min(limit / 2)) as usize
}

/// A connection that gives its place back when it closes.
pub(crate) struct Connection {
    stream: TcpStream,
    _place: OwnedSemaphorePermit,
}

struct Admission {
    listener: TcpListener,
    places: Arc<Semaphore>,
    room: usize,
    last_warning: Option<Instant>,
}

impl Admission {
    fn warn(&mut self, cause: String) {
        if self.last_warning.is_none_or(|last| last.elapsed() > WARN_EVERY) {
            self.last_warning = Some(Instant::now());
            tracing::warn!(
                "{cause}; further ones wait. Raise the hard limit on open files, or give fewer workers more threads"
            );
        }
    }

    async fn admit(&mut self) -> Connection {
        if self.places.available_permits() == 0 {
            self.warn(format!("{} connections are open, which is all that there are files for", self.room));
        }
        let place = self.places.clone().acquire_owned().await.expect("never closed");
        loop {
            match self.listener.accept().await {
                Ok((stream, _)) if stream.set_nodelay(true).is_ok() => {
                    return Connection { stream, _place: place };
                }
                Ok(_) => {}
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
                Err(error) => {
                    self.warn(format!("cannot accept a connection: {error}"));
                    tokio::time::sleep(PAUSE).await;
                }
            }
        }
    }
}

/// The listener's connections, at most `room` at a time.
pub(crate) fn connections(listener: TcpListener, room: usize) -> impl Stream<Item = io::Result<Connection>> {
    let admission = Admission { listener, places: Arc::new(Semaphore::new(room)), room, last_warning: None };
    stream::unfold(admission, |mut admission| async { Some((Ok(admission.admit().await), admission)) })
}

impl Connected for Connection {
    type ConnectInfo = ();

    fn connect_info(&self) {}
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Connection {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
