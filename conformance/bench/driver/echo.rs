//! The limit: a tokio server, in a process of its own, that only answers each request with its own bytes.

use std::process::Stdio;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Result, ensure};
use futures_util::future::BoxFuture;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::process::{Child, Command};

use crate::measure::Client;
use crate::midrange::{self, ACCOUNT, Server, first_line};
use crate::relay::Relay;

#[derive(Clone, Copy)]
pub struct Sizes {
    pub request: usize,
    pub reply: usize,
}

#[tokio::main]
pub async fn serve(sizes: Sizes) -> Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    println!("{}", listener.local_addr()?);
    loop {
        tokio::spawn(answer(listener.accept().await?.0, sizes));
    }
}

async fn answer(mut stream: TcpStream, sizes: Sizes) -> Result<()> {
    stream.set_nodelay(true)?;
    let mut buffer = vec![0; sizes.request + sizes.reply];
    loop {
        fill(&mut stream, &mut buffer, sizes.request).await?;
        stream.write_all(&buffer[..sizes.reply]).await?;
    }
}

/// The buffer has room to spare, as after a read that fills it tokio would try another in vain.
async fn fill(stream: &mut TcpStream, buffer: &mut [u8], length: usize) -> Result<()> {
    let mut filled = 0;
    while filled < length {
        let arrived = stream.read(&mut buffer[filled..]).await?;
        ensure!(arrived > 0, "the echo's connection has closed");
        filled += arrived;
    }
    Ok(())
}

pub struct Echo {
    _process: Child,
    address: String,
    pub sizes: Sizes,
}

impl Echo {
    /// With the message sizes that a keyed read is seen to have.
    pub async fn like(server: &Server) -> Result<Self> {
        let relay = Relay::to(&server.address).await?;
        let mut file = midrange::connect(&relay.address)
            .await?
            .open(ACCOUNT)
            .await?;
        let taken = || [&relay.requests, &relay.replies].map(|flow| flow.bytes.swap(0, Relaxed));
        file.read_key(1).await?;
        taken();
        file.read_key(2).await?;
        let [request, reply] = taken();
        let mut process = Command::new(std::env::current_exe()?)
            .args(["--echo", &request.to_string(), &reply.to_string()])
            .stdout(Stdio::piped())
            .kill_on_drop(true)
            .spawn()?;
        Ok(Self {
            address: first_line(&mut process).await?,
            _process: process,
            sizes: Sizes { request, reply },
        })
    }

    pub async fn connect(&self) -> Result<Caller> {
        let stream = TcpStream::connect(&self.address).await?;
        stream.set_nodelay(true)?;
        Ok(Caller {
            stream,
            request: vec![0; self.sizes.request],
            reply: vec![0; self.sizes.reply + 1],
        })
    }
}

pub struct Caller {
    stream: TcpStream,
    request: Vec<u8>,
    reply: Vec<u8>,
}

impl Client for Caller {
    fn work(&mut self, id: u32) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            self.request[..4].copy_from_slice(&id.to_be_bytes());
            self.stream.write_all(&self.request).await?;
            let length = self.reply.len() - 1;
            fill(&mut self.stream, &mut self.reply, length).await?;
            ensure!(
                self.reply.starts_with(&id.to_be_bytes()),
                "the echo answered another request"
            );
            Ok(())
        })
    }
}
