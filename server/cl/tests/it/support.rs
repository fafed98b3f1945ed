//! A system in memory, with a stopped clock.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::task::Poll;

use midrange_cl::{Settings, System};
use midrange_engine::{Block, Clock, Engine, Job, MemberName, OpenOptions, Options, Read};
use midrange_record::{Ccsid, Failure, Name, Row};
use midrange_store::{MemoryStore, Store};

/// A stand-in for real tokens that tests can recompute.
pub fn tokens(user: Name, password: &str) -> Result<Vec<u8>, String> {
    if password.len() > 128 {
        return Err("it is too long".to_owned());
    }
    Ok(format!("{user}{password}")
        .bytes()
        .map(|byte| !byte)
        .collect())
}

pub fn settings() -> Settings {
    Settings::new(Arc::new(tokens))
}

pub fn memory() -> Arc<dyn Store> {
    Arc::new(MemoryStore::new())
}

pub async fn try_start(store: &Arc<dyn Store>, settings: Settings) -> Result<System, Failure> {
    let clock = Clock::stopped("2026-03-04T13:14:15Z".parse().unwrap());
    System::bootstrap(
        Engine::open(
            Arc::clone(store),
            Options {
                clock,
                ..Options::default()
            },
        )?,
        settings,
    )
    .await
}

pub async fn start(store: &Arc<dyn Store>) -> System {
    try_start(store, settings()).await.unwrap()
}

pub fn sign_on(system: &System, user: &str) -> Job {
    let user = system.user(user.parse().unwrap()).unwrap();
    system.start_job(&user, Name::fixed("TEST"), None).unwrap()
}

/// Runs a command as the security officer, and gives its messages or its failure as lines.
pub async fn run(system: &System, command: &str) -> String {
    match system.run(&mut sign_on(system, "QSECOFR"), command).await {
        Ok(messages) => messages
            .iter()
            .map(|message| format!("{message}\n"))
            .collect(),
        Err(failure) => format!("{failure}\n"),
    }
}

/// Runs commands as the security officer. Each must succeed.
pub async fn run_all(system: &System, commands: &[&str]) {
    let mut job = sign_on(system, "QSECOFR");
    for command in commands {
        if let Err(failure) = system.run(&mut job, command).await {
            panic!("{command}: {failure}");
        }
    }
}

/// Adds records to a file's first member, as the bytes of their text.
pub async fn write_raw(system: &System, file: &str, records: &[&str]) {
    let mut job = sign_on(system, "QSECOFR");
    let open = job.open(file.parse().unwrap(), OpenOptions::writing());
    let open = open.await.unwrap();
    for record in records {
        let length = open.formats[0].length;
        let row = Row::new(Ccsid::US.encode(&format!("{record:length$}")).unwrap());
        job.write(open.id, None, &[row.view()]).await.unwrap();
    }
}

/// Puts DDS into QGPL/QDDSSRC(SOURCE). Each line starts at column 17.
pub async fn write_source(system: &System, lines: &[&str]) {
    run(system, "DLTF QGPL/QDDSSRC").await;
    run_all(system, &["CRTSRCPF QGPL/QDDSSRC MBR(SOURCE)"]).await;
    let lines: Vec<String> = lines
        .iter()
        .map(|line| format!("000000000000     A          {line}"))
        .collect();
    let lines: Vec<&str> = lines.iter().map(String::as_str).collect();
    write_raw(system, "QGPL/QDDSSRC", &lines).await;
}

/// Lets a future run to its next wait, and gives its output if that was its end.
pub async fn step<F: Future>(mut future: Pin<&mut F>) -> Option<F::Output> {
    match poll_fn(|cx| Poll::Ready(future.as_mut().poll(cx))).await {
        Poll::Ready(output) => Some(output),
        Poll::Pending => {
            tokio::task::yield_now().await;
            None
        }
    }
}

/// Each record as its number and the values of `fields`, or of all fields.
pub async fn records(
    job: &mut Job,
    file: &str,
    member: MemberName,
    fields: &[&str],
) -> Result<Vec<String>, Failure> {
    let open = job
        .open(
            file.parse().unwrap(),
            OpenOptions {
                member,
                ..OpenOptions::reading()
            },
        )
        .await?;
    let (mut block, mut lines) = (Block::new(), Vec::new());
    while job
        .read(open.id, Read::NEXT, None, false, &mut block)
        .await
        .is_ok()
    {
        let record = block.first().unwrap();
        let format = &open.formats[record.format].format;
        let named = format.fields.iter().zip(format.decode(record.row).unwrap());
        let wanted = named.filter(|(field, _)| {
            fields.is_empty() || fields.contains(&field.name.to_string().as_str())
        });
        let values: Vec<String> = wanted.map(|(_, value)| value.to_string()).collect();
        lines.push(format!("{}: {}", record.number, values.join(",")));
    }
    job.close(open.id).await.map(|()| lines)
}

/// Whether expected files are to be written rather than checked.
pub fn updating() -> bool {
    std::env::var_os("UPDATE_EXPECTED").is_some()
}
