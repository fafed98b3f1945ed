//! Very many connections, sound and broken.

use anyhow::{Result, ensure};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;

use crate::Bench;
use crate::clients::Reader;
use crate::measure::{Client, alternate};
use crate::midrange::{ACCOUNT, Site};
use crate::report::Target::{self, AtMost};

pub async fn crowd(bench: &Bench) -> Result<()> {
    let (all, busy, records) = (bench.many(5000), bench.many(500), bench.records / 10);
    bench
        .report
        .heading(format_args!("{all} connections, {busy} of them busy"));
    let site = Site::with_accounts(bench)?;
    let server = site.warm_in_folder(records).await?;
    let before = server.megabytes()?;
    let description = server.connect().await?.describe(ACCOUNT).await?;
    let mut idle = Vec::new();
    for _ in busy..all {
        let file = server
            .connect()
            .await?
            .open(ACCOUNT)
            .described_by(&description)
            .await?;
        idle.push(Reader::of_accounts(file, records));
    }
    let [summary] = alternate(
        bench,
        [&mut Reader::group("keyed reads", &server, busy, records).await?],
    )
    .await?;
    for reader in &mut idle {
        reader.work(1).await?;
    }
    let peak = server.peak_megabytes()?;
    bench.report.line(
        "memory",
        format_args!("{before:.0} MB before, {peak:.0} MB at most"),
    );
    bench.report.figure(
        "crowd_kb_per_connection",
        (peak - before) * 1024.0 / all as f64,
        Target::None,
    );
    bench.report.figure(
        "crowd_p99_ms",
        summary.percentile(99.0) / 1000.0,
        Target::None,
    );
    Ok(())
}

/// The starts of a DDM request, a host server request, an HTTP request and a TLS hello.
/// Each announces about 4,000 bytes.
const OPENINGS: [&[u8]; 4] = [
    b"\x0F\xA0\xD0\x01\x00\x01\x0F\x9A\x10\x41",
    b"\x00\x00\x0F\xA0\x00\x00\xE0\x09",
    b"POST /api/reset HTTP/1.1\r\nX-Padding: ",
    b"\x16\x03\x01\x0F\xA0\x01\x00\x0F\x9C\x03\x03",
];

pub async fn broken(bench: &Bench) -> Result<()> {
    let (broken, half_sent, records) = (bench.many(10_000), bench.many(500), 1000);
    bench.report.heading(format_args!(
        "{broken} broken and {half_sent} half-sent connections"
    ));
    let site = Site::with_accounts(bench)?;
    let server = site.warm_in_folder(records).await?;
    let mut waiting = Vec::new();
    for opening in OPENINGS.iter().cycle().take(half_sent) {
        let mut stream = TcpStream::connect(&server.address).await?;
        stream
            .write_all(&[opening, &[b'x'; 3000][..]].concat())
            .await?;
        waiting.push(stream);
    }
    for number in 0..broken as u64 {
        let opening = OPENINGS
            .get(number as usize % 5)
            .copied()
            .unwrap_or_default();
        let mut random = fastrand::Rng::with_seed(number);
        let noise = (0..random.usize(..6000)).map(|_| random.u8(..));
        let bytes: Vec<u8> = opening.iter().copied().chain(noise).collect();
        // The server may have hung up already.
        let _ = TcpStream::connect(&server.address)
            .await?
            .write_all(&bytes)
            .await;
    }
    alternate(
        bench,
        [&mut Reader::group("keyed reads afterwards", &server, 1, records).await?],
    )
    .await?;
    let is_open = |stream: &&TcpStream| {
        stream
            .try_read(&mut [0])
            .is_err_and(|it| it.kind() == std::io::ErrorKind::WouldBlock)
    };
    let open = waiting.iter().filter(is_open).count();
    ensure!(
        bench.tiny || open > 0,
        "no half-sent connection was still waiting"
    );
    bench.report.line("half-sent and still open", open);
    bench
        .report
        .figure("broken_peak_mb", server.peak_megabytes()?, AtMost(100.0));
    Ok(())
}
