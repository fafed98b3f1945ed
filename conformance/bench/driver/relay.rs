//! Stands between one client and midrange, to count its bytes or to make it read slowly.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use anyhow::Result;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;

const SLOW_PAUSE: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct Flow {
    pub bytes: AtomicUsize,
    pub slow: AtomicBool,
}

pub struct Relay {
    pub address: String,
    pub requests: Arc<Flow>,
    pub replies: Arc<Flow>,
    _accepting: JoinSet<Result<()>>,
}

impl Relay {
    pub async fn to(server: &str) -> Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let address = listener.local_addr()?.to_string();
        let (requests, replies) = (Arc::<Flow>::default(), Arc::<Flow>::default());
        let mut accepting = JoinSet::new();
        accepting.spawn(accept(
            listener,
            server.into(),
            requests.clone(),
            replies.clone(),
        ));
        Ok(Self {
            address,
            requests,
            replies,
            _accepting: accepting,
        })
    }
}

async fn accept(
    listener: TcpListener,
    server: String,
    requests: Arc<Flow>,
    replies: Arc<Flow>,
) -> Result<()> {
    let mut copies = JoinSet::new();
    loop {
        let (from_client, to_client) = listener.accept().await?.0.into_split();
        let (from_server, to_server) = TcpStream::connect(&server).await?.into_split();
        copies.spawn(copy(from_client, to_server, requests.clone()));
        copies.spawn(copy(from_server, to_client, replies.clone()));
    }
}

async fn copy(mut from: OwnedReadHalf, mut to: OwnedWriteHalf, flow: Arc<Flow>) -> Result<()> {
    to.as_ref().set_nodelay(true)?;
    let mut buffer = vec![0; 4096];
    while let length @ 1.. = from.read(&mut buffer).await? {
        flow.bytes.fetch_add(length, Relaxed);
        to.write_all(&buffer[..length]).await?;
        if flow.slow.load(Relaxed) {
            tokio::time::sleep(SLOW_PAUSE).await;
        }
    }
    Ok(())
}
