//! A connection between two processes that have shown each other the same secret.

use std::io::{self, ErrorKind};
use std::time::Duration;

use commitlab_actor::wire::{decode, encode};
use futures_util::{SinkExt, StreamExt};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};
use tokio_util::bytes::Bytes;
use tokio_util::codec::{Framed, LengthDelimitedCodec};

use crate::secret::{Secret, TAG_BYTES, random};

const NONCE_BYTES: usize = 32;
/// How long a caller has to show the secret.
const GREETING: Duration = Duration::from_secs(10);
/// A line carries an empty frame this often, and counts as broken after a silence this long.
const HEARTBEAT: Duration = Duration::from_secs(5);
pub const SILENCE: Duration = Duration::from_secs(60);
/// A line carries an experiment, with its trace.
pub const LINE_BYTES: usize = 256 << 20;

pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin + 'static {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin + 'static> Stream for T {}

/// The key of one direction of one connection, and how many frames have gone that way.
struct Direction {
    key: Secret,
    frames: u64,
}

impl Direction {
    fn new(secret: &Secret, name: &[u8], nonces: [&[u8]; 2]) -> Self {
        Self {
            key: secret.derive(&[name, nonces[0], nonces[1]]),
            frames: 0,
        }
    }

    fn seal(&mut self, content: &[u8]) -> Vec<u8> {
        self.frames += 1;
        self.key.seal(self.frames, content)
    }

    fn open(&mut self, frame: &[u8]) -> Option<Vec<u8>> {
        self.frames += 1;
        self.key.open(self.frames, frame).map(Vec::from)
    }

    /// Reads the empty frame with which the other end shows the secret.
    async fn check(&mut self, stream: &mut impl Stream) -> io::Result<()> {
        let mut proof = [0; TAG_BYTES];
        stream.read_exact(&mut proof).await?;
        self.open(&proof).ok_or(ErrorKind::PermissionDenied)?;
        Ok(())
    }
}

pub struct Channel<S> {
    frames: Framed<S, LengthDelimitedCodec>,
    outward: Direction,
    inward: Direction,
}

impl<S: Stream> Channel<S> {
    /// Greets as the end that has connected. A frame may have up to `most_bytes` of content.
    pub async fn call(mut stream: S, secret: &Secret, most_bytes: usize) -> io::Result<Self> {
        let (own, other) = exchange_nonces(&mut stream).await?;
        let mut outward = Direction::new(secret, b"call", [&own, &other]);
        let mut inward = Direction::new(secret, b"answer", [&own, &other]);
        stream.write_all(&outward.seal(&[])).await?;
        inward.check(&mut stream).await?;
        Ok(Self::new(stream, outward, inward, most_bytes))
    }

    /// Greets as the end that has listened. Until the caller has shown the secret, it reads a fixed number of bytes, and
    /// sends nothing that depends on the secret.
    pub async fn answer(mut stream: S, secret: &Secret, most_bytes: usize) -> io::Result<Self> {
        let (own, other) = exchange_nonces(&mut stream).await?;
        let mut inward = Direction::new(secret, b"call", [&other, &own]);
        let mut outward = Direction::new(secret, b"answer", [&other, &own]);
        inward.check(&mut stream).await?;
        stream.write_all(&outward.seal(&[])).await?;
        Ok(Self::new(stream, outward, inward, most_bytes))
    }

    fn new(stream: S, outward: Direction, inward: Direction, most_bytes: usize) -> Self {
        let frames = LengthDelimitedCodec::builder()
            .max_frame_length(most_bytes + TAG_BYTES)
            .new_framed(stream);
        Self {
            frames,
            outward,
            inward,
        }
    }

    pub async fn send(&mut self, content: &[u8]) -> io::Result<()> {
        self.frames
            .send(Bytes::from(self.outward.seal(content)))
            .await
    }

    /// It gives `None` at the end, and after a frame that is damaged or too long.
    pub async fn receive(&mut self) -> Option<Vec<u8>> {
        self.inward.open(&self.frames.next().await?.ok()?)
    }

    pub fn into_line<Out, In>(self) -> Line<Out, In>
    where
        Out: Serialize + Send + 'static,
        In: DeserializeOwned + Send + 'static,
    {
        let Self {
            frames,
            mut outward,
            mut inward,
        } = self;
        let (mut sink, mut stream) = frames.split();
        let (sender, mut unsent) = unbounded_channel::<Out>();
        let (received, receiver) = unbounded_channel();
        let writer = tokio::spawn(async move {
            loop {
                let content = match timeout(HEARTBEAT, unsent.recv()).await {
                    Ok(Some(value)) => encode(&value),
                    Ok(None) => return sink.close().await.unwrap_or_default(),
                    Err(_) => Vec::new(),
                };
                if sink
                    .send(Bytes::from(outward.seal(&content)))
                    .await
                    .is_err()
                {
                    return;
                }
            }
        });
        tokio::spawn(async move {
            while let Ok(Some(Ok(frame))) = timeout(SILENCE, stream.next()).await {
                let content = inward.open(&frame)?;
                if !content.is_empty() {
                    received.send(decode(&content).ok()?).ok()?;
                }
            }
            Some(())
        });
        Line {
            sender,
            receiver,
            writer,
        }
    }
}

async fn exchange_nonces(
    stream: &mut impl Stream,
) -> io::Result<([u8; NONCE_BYTES], [u8; NONCE_BYTES])> {
    let own = random();
    let mut other = [0; NONCE_BYTES];
    stream.write_all(&own).await?;
    stream.read_exact(&mut other).await?;
    Ok((own, other))
}

/// Hands over each caller that shows the secret, for ever. A stranger holds up nobody else.
pub async fn answer_all(
    listener: TcpListener,
    secret: Secret,
    most_bytes: usize,
    callers: UnboundedSender<Channel<TcpStream>>,
) {
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            // There may be no descriptor to spare just now.
            sleep(Duration::from_millis(10)).await;
            continue;
        };
        let secret = secret.clone();
        let callers = callers.clone();
        tokio::spawn(async move {
            stream.set_nodelay(true).ok()?;
            let answered = timeout(GREETING, Channel::answer(stream, &secret, most_bytes)).await;
            callers.send(answered.ok()?.ok()?).ok()
        });
    }
}

/// A channel that carries values, and that notices when the other end has vanished. Its receiver then ends.
pub struct Line<Out, In> {
    pub sender: UnboundedSender<Out>,
    pub receiver: UnboundedReceiver<In>,
    writer: JoinHandle<()>,
}

impl<Out, In> Line<Out, In> {
    /// A line that has broken shows that to whoever reads it.
    pub fn send(&self, value: Out) {
        let _ = self.sender.send(value);
    }

    /// Waits for what has been sent to leave, once no other sender is left.
    pub async fn close(self) {
        drop(self.sender);
        let _ = timeout(GREETING, self.writer).await;
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::{DuplexStream, duplex};

    use super::*;

    async fn connect(caller: &Secret, listener: &Secret) -> [io::Result<Channel<DuplexStream>>; 2] {
        let (near, far) = duplex(1 << 16);
        tokio::join!(
            Channel::call(near, caller, 1000),
            Channel::answer(far, listener, 100)
        )
        .into()
    }

    #[tokio::test]
    async fn another_secret_is_refused_at_both_ends() {
        let ends = connect(&Secret::random(), &Secret::random()).await;
        assert!(ends.iter().all(Result::is_err));
    }

    #[tokio::test]
    async fn a_frame_that_is_too_long_damaged_or_repeated_ends_the_connection() {
        let secret = Secret::random();
        for fault in ["long", "damaged", "repeated"] {
            let [mut caller, mut listener] = connect(&secret, &secret).await.map(Result::unwrap);
            let good = caller.outward.seal(&[1; 100]);
            let mut bad = caller
                .outward
                .seal(&vec![2; if fault == "long" { 101 } else { 100 }]);
            match fault {
                "damaged" => bad[40] ^= 1,
                "repeated" => bad = good.clone(),
                _ => {}
            }
            caller.frames.send(&good[..]).await.unwrap();
            caller.frames.send(&bad[..]).await.unwrap();
            assert_eq!(listener.receive().await, Some(vec![1; 100]));
            assert_eq!(listener.receive().await, None, "{fault}");
        }
    }
}
