//! What a server says to our client. The seeds are recordings of what ours says.
//!
//! The mode picks what the client does. A body is the bytes for each of its connections in turn, with a
//! line of `=` after each.

use std::collections::VecDeque;
use std::sync::Arc;

use midrange_client::{Access, Config, LockLevel, LockState, Parameter, Record, Result, Search};
use parking_lot::Mutex;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream, copy, duplex, sink, split};

use crate::fuzzer::{Seeds, Target, input};
use crate::mutator::{Grammar, split_after};
use crate::peer::{PORT, UNLIMITED};
use crate::test_server::{OFFICER, TestServer, turns, unless};

pub const TARGET: Target = Target {
    run,
    seeds,
    grammar: Grammar::binary(|body| split_after(body, DIVIDER)),
};

const DIVIDER: &[u8] = b"\n=\n";
/// Every reply is there at once, so a client that needs more turns than this is stuck.
const MOST_TURNS: usize = 100_000;

#[derive(Clone, Copy, PartialEq)]
enum ClientTask {
    Read,
    Change,
    Stream,
    Call,
    Http,
    SignOnEncrypted,
}

const TASKS: [ClientTask; 6] = [
    ClientTask::Read,
    ClientTask::Change,
    ClientTask::Stream,
    ClientTask::Call,
    ClientTask::Http,
    ClientTask::SignOnEncrypted,
];

fn run(test_server: &TestServer, mode: u8, body: &[u8]) -> bool {
    let scripts = split_after(body, DIVIDER).into_iter();
    let scripts = scripts.map(|it| it.strip_suffix(DIVIDER).unwrap_or(it).to_vec());
    let scripts = Mutex::new(scripts.collect::<VecDeque<_>>());
    let config = config(move |mut far| {
        let script = scripts.lock().pop_front().unwrap_or_default();
        tokio::spawn(async move {
            far.write_all(&script).await?;
            far.shutdown().await?;
            copy(&mut far, &mut sink()).await
        });
    });
    test_server.block_on(async {
        let task = TASKS[usize::from(mode) % TASKS.len()];
        let done = unless(turns(MOST_TURNS), task.run(config)).await;
        // What was dropped is finished by tasks of its own.
        turns(4).await;
        done.expect("the client ends").is_ok()
    })
}

fn config(serve: impl Fn(DuplexStream) + Send + Sync + 'static) -> Config {
    Config::new("localhost").in_memory(move || {
        let (near, far) = duplex(UNLIMITED);
        serve(far);
        near
    })
}

impl ClientTask {
    async fn run(self, config: Config) -> Result<()> {
        if self == Self::Http {
            return config.http("GET", "/health", "").await.map(drop);
        }
        let db = config.connect().await?;
        match self {
            Self::Read => {
                let mut file = db.open("KINDS/EVERY").await?;
                let _ = file.format().new_record();
                let first = file.read_first().await?;
                first.iter().for_each(look_at);
                if let Some(first) = first {
                    file.read_nearest(Search::Greater, &first).await?;
                }
                file.read_key(1).await?;
                file.read_next_equal(1).await?;
                file.read_number(3).await?.iter().for_each(look_at);
                file.read_previous().await?;
                file.close().await?;
            }
            Self::Change => {
                db.start_commitment(LockLevel::Change).await?;
                let work = db.begin()?;
                let mut file = db.open("KINDS/PART").access(Access::Update).await?;
                if let Some(mut record) = file.read_key((1, 2)).await? {
                    let _ = record.set("COST", "2.50");
                    let _ = record.set("BORN", "2026-03-04");
                    let _ = record.set("MIXED", "a");
                    file.update(&record).await?;
                    file.write_all([&record, &record]).await?;
                }
                file.read_last().await?;
                file.delete().await?;
                drop(work);
                db.commit().await?;
            }
            Self::Stream => {
                let mut file = db.open("ORDERS/ORDFULL").block_size(4).await?;
                let all = file.records().read_ahead().into_vec().await?;
                all.iter().for_each(look_at);
                file.records().matching(5002).reverse().into_vec().await?;
            }
            Self::Call => {
                let mut parameters = [
                    Parameter::output(60),
                    Parameter::integer(60),
                    Parameter::text("NOTE      KINDS", 20, db.ccsid())?,
                    Parameter::integer(1),
                    Parameter::integer(3),
                    Parameter::both([0; 4]),
                ];
                let _ = db.call("QSYS/ABSENT", &mut []).await;
                db.call("QSYS/QWCRDTAA", &mut parameters).await?;
            }
            Self::Http | Self::SignOnEncrypted => {
                let _ = db
                    .run("DLTF ABSENT")
                    .await
                    .map_err(|error| error.to_string());
                db.lock("ITEM", LockState::Exclusive)
                    .await?
                    .release()
                    .await?;
            }
        }
        db.close().await
    }
}

fn look_at(record: &Record) {
    let _ = format!("{record:?}");
    let _ = record.to::<serde_json::Value>();
    for field in &record.format().record_format().fields {
        let name = field.name.to_string();
        let _ = (record.get::<String>(&name), record.get::<i64>(&name));
        if let Ok(value) = record.value(&name) {
            let _ = record.clone().set_value(&name, &value);
        }
    }
}

/// Joins the client to the test server, and keeps what the server says.
fn record(test_server: &TestServer, task: ClientTask) -> Vec<u8> {
    let tapes = Arc::new(Mutex::new(Vec::<Vec<u8>>::new()));
    let (server, shared) = (Arc::clone(&test_server.server), Arc::clone(&tapes));
    let config = config(move |client| {
        let (tapes, tape) = (Arc::clone(&shared), shared.lock().len());
        tapes.lock().push(Vec::new());
        let (near, far) = duplex(UNLIMITED);
        let ((mut requests, mut to_client), (mut replies, mut to_server)) =
            (split(client), split(near));
        tokio::spawn(server.serve(far, PORT));
        tokio::spawn(async move {
            copy(&mut requests, &mut to_server).await?;
            to_server.shutdown().await
        });
        tokio::spawn(async move {
            let mut bytes = Vec::new();
            while replies.read_buf(&mut bytes).await? > 0 {
                to_client.write_all(&bytes).await?;
                tapes.lock()[tape].append(&mut bytes);
            }
            to_client.shutdown().await
        });
    });
    test_server.play(&[], async {
        if task == ClientTask::SignOnEncrypted {
            let setting = "CHGDDMTCPA PWDRQD(*ENCUSRPWD)";
            assert!(
                test_server
                    .command(&mut test_server.job(OFFICER), setting)
                    .await
            );
        }
        task.run(config)
            .await
            .expect("our server satisfies our client");
        turns(16).await;
    });
    tapes.lock().join(DIVIDER)
}

fn seeds(test_server: &TestServer) -> Seeds {
    let recordings = (0..).zip(TASKS);
    Seeds {
        valid: recordings
            .map(|(mode, it)| input(mode, record(test_server, it)))
            .collect(),
        others: Vec::new(),
    }
}
