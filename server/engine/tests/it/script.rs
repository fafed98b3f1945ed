//! Runs scripts in which several jobs take turns. A line is `JOB command => expected`, and `ok` if nothing is given.
//!
//! Nothing sleeps: the lock table says who waits, and `advance N` moves the clock. A job that `waits` is asked for
//! its outcome with `JOB resume`. Opens are named by a lower-case word.

use std::collections::BTreeMap;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use midrange_engine::*;

use crate::support::*;

pub struct Session {
    job: Job,
    opens: BTreeMap<String, OpenId>,
    savepoints: BTreeMap<String, Savepoint>,
}

enum Turn {
    Idle(Box<Session>),
    Waiting(u32, Pin<Box<dyn Future<Output = (Box<Session>, String)>>>),
}

pub struct Stage {
    pub engine: Engine,
    jobs: BTreeMap<String, Turn>,
}

pub fn run(script: &str) -> Stage {
    let (store, setup) = bank();
    let mut stage = Stage::new(setup.engine());
    stage.play(script);
    assert_sound(store);
    stage
}

impl Stage {
    pub fn new(engine: Engine) -> Self {
        Self {
            engine,
            jobs: BTreeMap::new(),
        }
    }

    pub fn play(&mut self, script: &str) {
        for line in script
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty() && !line.starts_with('#'))
        {
            let (step, expected) = line.split_once(" => ").unwrap_or((line, "ok"));
            assert_eq!(self.step(step), expected, "at `{line}` in\n{script}");
        }
    }

    pub fn step(&mut self, step: &str) -> String {
        let (actor, command) = step.split_once(' ').unwrap();
        match (actor, command) {
            ("advance", seconds) => self
                .engine
                .clock()
                .advance(Duration::from_secs(seconds.parse().unwrap())),
            ("list", file) => return contents(&mut officer(&self.engine, "LIST"), file),
            (_, "disconnect") => drop(self.jobs.remove(actor)),
            _ => return self.act(actor, command),
        }
        "ok".into()
    }

    fn act(&mut self, actor: &str, command: &str) -> String {
        let fresh = || {
            Turn::Idle(Box::new(Session {
                job: officer(&self.engine, actor),
                opens: BTreeMap::new(),
                savepoints: BTreeMap::new(),
            }))
        };
        let (number, mut work) = match self.jobs.remove(actor).unwrap_or_else(fresh) {
            Turn::Waiting(number, work) if command == "resume" => (number, work),
            Turn::Waiting(..) => panic!("{actor} is waiting"),
            Turn::Idle(mut session) => {
                let command = command.to_owned();
                let number = session.job.number();
                let work = async move {
                    let outcome = session
                        .perform(&command)
                        .await
                        .unwrap_or_else(|failure| failure.first().id.to_string());
                    (session, outcome)
                };
                (number, Box::pin(work) as Pin<Box<dyn Future<Output = _>>>)
            }
        };
        loop {
            if let Poll::Ready((session, outcome)) =
                work.as_mut().poll(&mut Context::from_waker(Waker::noop()))
            {
                self.jobs.insert(actor.into(), Turn::Idle(session));
                return outcome;
            }
            if self
                .engine
                .jobs()
                .iter()
                .any(|job| job.number == number && job.waits_for_lock)
            {
                self.jobs.insert(actor.into(), Turn::Waiting(number, work));
                return "waits".into();
            }
        }
    }
}

fn level(word: &str) -> Option<LockLevel> {
    [
        LockLevel::Change,
        LockLevel::CursorStability,
        LockLevel::All,
    ]
    .into_iter()
    .find(|level| level.keyword() == word)
}

pub fn allocation(file: &str, state: &str) -> [Allocation; 1] {
    let state = LockState::ALL
        .into_iter()
        .find(|known| known.keyword() == state)
        .unwrap();
    [Allocation {
        object: qualified(file),
        kind: ObjectKind::File,
        state,
        member: MemberName::First,
    }]
}

impl Session {
    async fn perform(&mut self, command: &str) -> Result<String> {
        let job = &mut self.job;
        match command.split(' ').collect::<Vec<_>>()[..] {
            ["start", word] => {
                level(word).map_or(Ok(()), |level| job.start_commitment(level, false))?
            }
            ["end"] => job.end_commitment().await?,
            ["snapshot"] => job.start_snapshot(&[job.find_library(LIB)?]).await?,
            ["endsnapshot"] => assert!(job.end_snapshot()),
            ["commit"] => job.commit().await?,
            ["rollback"] => job.rollback().await?,
            ["savepoint", word] => drop(
                self.savepoints
                    .insert(word.into(), job.set_savepoint().await?),
            ),
            ["rollback-to", word] => job.rollback_to(self.savepoints[word]).await?,
            ["forget", word] => job.release_savepoint(self.savepoints[word])?,
            ["change", open, ref rest @ ..] => {
                return Ok(crate::statements::change(job, self.opens[open], rest).await);
            }
            ["allocate", file, state, wait] => {
                job.allocate(
                    &allocation(file, state),
                    Wait::Seconds(wait.parse().unwrap()),
                )
                .await?
            }
            ["deallocate", file, state] => job.deallocate(&allocation(file, state))?,
            ["definitions"] => job.set_catalog_commitment(true)?,
            ["create", file] => drop(create(job, file, physical(None, Default::default()))?),
            ["drop-journal", journal] => {
                let journal = job.find(qualified(journal), ObjectKind::Journal)?;
                job.delete_object(&journal).await?
            }
            ["drop", file] => job.delete_object(&find(job, file)).await?,
            ["remove", file] => drop(
                job.remove_member(&find(job, file), MemberName::First)
                    .await?,
            ),
            ["extend", file] => {
                job.extend_member(&find(job, file), MemberName::First, 9)
                    .await?
            }
            ["clear", file] => {
                job.clear_member(&find(job, file), MemberName::First)
                    .await?
            }
            ["reuse", file] => drop(
                job.change_file(&find(job, file), |file| file.reuse_deleted = true)
                    .await?,
            ),
            ["endjob", other] => job.end_job(
                job.engine()
                    .jobs()
                    .iter()
                    .find(|job| job.name == name(other))
                    .unwrap()
                    .number,
            )?,
            ["override", file, seconds] => {
                let wait = Some(Wait::Seconds(seconds.parse().unwrap()));
                job.set_override(
                    name(file),
                    Override {
                        wait_record: wait,
                        wait_file: wait,
                        ..Override::default()
                    },
                )?;
            }
            ["open", open, file, mode, word] => {
                let options = if mode == "input" {
                    OpenOptions::reading()
                } else {
                    OpenOptions::updating()
                };
                let info = job
                    .open(
                        qualified(file),
                        OpenOptions {
                            lock_level: level(word),
                            ..options
                        },
                    )
                    .await?;
                self.opens.insert(open.into(), info.id);
            }
            [verb, open, ref rest @ ..] => return on_open(job, verb, self.opens[open], rest).await,
            _ => panic!("unknown command {command}"),
        }
        Ok("ok".into())
    }
}

async fn on_open(job: &mut Job, verb: &str, id: OpenId, rest: &[&str]) -> Result<String> {
    let rows: Vec<_> = rest.iter().map(|text| row(text)).collect();
    match verb {
        "scan" | "fetch" => return crate::scans::perform(job, verb, id, rest).await,
        "close" => job.close(id).await?,
        "release" => job.release(id).await?,
        "delete" => job.delete(id).await?,
        "update" => job.update(id, rows[0].view()).await?,
        "write" => {
            return job
                .write(
                    id,
                    None,
                    &rows.iter().map(|row| row.view()).collect::<Vec<_>>(),
                )
                .await
                .map(|last| last.to_string());
        }
        // `lock` reads for update.
        "read" | "lock" => {
            let read = match rest[0] {
                "next" => Read::NEXT,
                "previous" => Read::PREVIOUS,
                "current" => Read::Current,
                key => Read::Key {
                    search: KeySearch::Equal,
                    key: key.as_bytes(),
                    fields: 1,
                },
            };
            let mut block = Block::new();
            job.read(id, read, None, verb == "lock", &mut block).await?;
            return Ok(show(&block));
        }
        _ => panic!("unknown command {verb}"),
    }
    Ok("ok".into())
}
