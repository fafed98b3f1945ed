//! The keyed read as a Java program feels it.

use anyhow::{Context, Result, ensure};
use tokio::process::Command;

use crate::Bench;
use crate::measure::{Spread, median};
use crate::midrange::Server;
use crate::postgres::{self, Postgres};
use crate::report::Target;

const SOURCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/KeyedRead.java");

pub async fn run(bench: &Bench, server: &Server, cluster: &Postgres) -> Result<()> {
    bench
        .report
        .heading("Random read by key from Java, one thread");
    let jar = |variable, debian: &str| {
        std::env::var(variable).unwrap_or(format!("/usr/share/java/{debian}.jar"))
    };
    let jars = [jar("JTOPEN", "jt400"), jar("PGJDBC", "postgresql")].join(":");
    let (_, port) = server.address.rsplit_once(':').context("no port")?;
    let output = Command::new("java")
        .args(["-Djava.awt.headless=true", "-cp", &jars, SOURCE, port])
        .args(
            [
                cluster.port.into(),
                bench.records.into(),
                bench.rounds as u128,
                bench.run_time.as_millis(),
            ]
            .map(|it| it.to_string()),
        )
        .env("PGPASSWORD", postgres::password())
        .kill_on_drop(true)
        .output()
        .await
        .context("cannot run java")?;
    ensure!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for line in str::from_utf8(&output.stdout)?.lines() {
        let (jtopen, jdbc) = line.split_once(' ').context("a line lacks two rates")?;
        ours.push(jtopen.parse()?);
        theirs.push(jdbc.parse()?);
    }
    ensure!(ours.len() == bench.rounds, "Java did not run every round");
    bench
        .report
        .line("JTOpen on midrange", format_args!("{}/s", Spread(&ours)));
    bench.report.line(
        "pgJDBC on PostgreSQL",
        format_args!("{}/s", Spread(&theirs)),
    );
    bench.report.figure(
        "jtopen_vs_pgjdbc",
        median(&ours) / median(&theirs),
        Target::None,
    );
    Ok(())
}
