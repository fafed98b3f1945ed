//! Runs groups of clients in turn, and sums up their rates and latencies.

use std::fmt;
use std::time::{Duration, Instant};

use anyhow::Result;
use futures_util::future::BoxFuture;
use tokio::task::JoinSet;

use crate::Bench;

/// One connection, which does one piece of work at a time and checks the answer.
pub trait Client: Send + 'static {
    fn work(&mut self, id: u32) -> BoxFuture<'_, Result<()>>;
}

/// Clients that work at the same time, on random records among the first `records`.
pub struct Group {
    name: String,
    records: u32,
    clients: Vec<Box<dyn Client>>,
    /// Pieces of work so far, warming up included.
    pub done: u64,
}

#[derive(Default)]
pub struct Summary {
    rates: Vec<f64>,
    latencies: Vec<Duration>,
}

impl Group {
    pub async fn new<C: Client>(
        name: impl fmt::Display,
        count: usize,
        records: u32,
        connect: impl AsyncFn() -> Result<C>,
    ) -> Result<Self> {
        let mut clients: Vec<Box<dyn Client>> = Vec::new();
        for _ in 0..count {
            clients.push(Box::new(connect().await?));
        }
        Ok(Self {
            name: name.to_string(),
            records,
            clients,
            done: 0,
        })
    }

    /// Adds one run to `summary`.
    pub async fn run(&mut self, time: Duration, summary: &mut Summary) -> Result<()> {
        let started = Instant::now();
        let mut tasks = JoinSet::new();
        for client in self.clients.drain(..) {
            tasks.spawn(work_until(client, self.records, started + time));
        }
        let mut count = 0;
        for outcome in tasks.join_all().await {
            let (client, latencies) = outcome?;
            count += latencies.len() as u64;
            self.clients.push(client);
            summary.latencies.extend(latencies);
        }
        summary
            .rates
            .push(count as f64 / started.elapsed().as_secs_f64());
        self.done += count;
        Ok(())
    }
}

async fn work_until(
    mut client: Box<dyn Client>,
    records: u32,
    end: Instant,
) -> Result<(Box<dyn Client>, Vec<Duration>)> {
    let mut latencies = Vec::new();
    let mut last = Instant::now();
    while latencies.is_empty() || last < end {
        client.work(fastrand::u32(1..=records)).await?;
        let now = Instant::now();
        latencies.push(now - last);
        last = now;
    }
    Ok((client, latencies))
}

/// Warms each group up, then runs them in turn, each round starting with the next. It reports each.
pub async fn alternate<const N: usize>(
    bench: &Bench,
    mut groups: [&mut Group; N],
) -> Result<[Summary; N]> {
    let mut summaries = std::array::from_fn(|_| Summary::default());
    for group in &mut groups {
        group
            .run(bench.run_time / 2, &mut Summary::default())
            .await?;
    }
    for round in 0..bench.rounds {
        for at in (0..N).map(|turn| (round + turn) % N) {
            groups[at].run(bench.run_time, &mut summaries[at]).await?;
        }
    }
    for (group, summary) in groups.iter().zip(&mut summaries) {
        summary.latencies.sort_unstable();
        let label = format!("{}, {} at once", group.name, group.clients.len());
        bench.report.line(label, summary);
    }
    Ok(summaries)
}

impl Summary {
    pub fn rate(&self) -> f64 {
        median(&self.rates)
    }

    /// In microseconds.
    pub fn percentile(&self, percent: f64) -> f64 {
        let at = ((self.latencies.len() - 1) as f64 * percent / 100.0).round();
        self.latencies[at as usize].as_secs_f64() * 1e6
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [p50, p99, p999, most] =
            [50.0, 99.0, 99.9, 100.0].map(|percent| self.percentile(percent));
        write!(
            out,
            "{}/s; p50 {p50:.0}, p99 {p99:.0}, p99.9 {p999:.0}, most {most:.0} µs",
            Spread(&self.rates)
        )
    }
}

pub fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}

/// Shows the median of some runs, with their range.
pub struct Spread<'a>(pub &'a [f64]);

impl fmt::Display for Spread<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let least = self.0.iter().copied().fold(f64::MAX, f64::min);
        let most = self.0.iter().copied().fold(f64::MIN, f64::max);
        let digits = out.precision().unwrap_or(0);
        write!(
            out,
            "{:.digits$} ({least:.digits$} to {most:.digits$})",
            median(self.0)
        )
    }
}

/// How many seconds some work takes.
pub async fn timed<T>(work: impl Future<Output = Result<T>>) -> Result<f64> {
    let started = Instant::now();
    work.await?;
    Ok(started.elapsed().as_secs_f64())
}
