//! A job that holds a record for update, until its fault is removed.

use midrange_engine::{
    Block, JobStart, KeySearch, MemberName, OpenOptions, Override, QSYS, Read, User, Wait,
};
use midrange_record::message::CPF5028;
use midrange_record::{Failure, Name, QualifiedName};
use serde_json::Value;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

use crate::database::Database;
use crate::keys;

pub const HOLDER: Name = Name::fixed("FAULT");

#[derive(Clone, Debug)]
pub struct Target {
    file: QualifiedName,
    member: MemberName,
    record: Record,
}

#[derive(Clone, Debug)]
enum Record {
    Key(Vec<String>),
    Number(u32),
}

impl Target {
    pub fn new(
        file: QualifiedName,
        member: Option<Name>,
        key: Option<&[Value]>,
        number: Option<u32>,
    ) -> Result<Self, String> {
        let text = |value: &Value| match value {
            Value::String(text) => Ok(text.clone()),
            Value::Number(number) => Ok(number.to_string()),
            _ => Err("the values of a key are strings or numbers"),
        };
        let record = match (key, number) {
            (Some(key @ [_, ..]), None) => {
                Record::Key(key.iter().map(text).collect::<Result<_, _>>()?)
            }
            (None, Some(number)) => Record::Number(number),
            _ => return Err("a held lock needs either key or record".into()),
        };
        Ok(Self {
            file,
            member: member.map_or(MemberName::First, MemberName::Named),
            record,
        })
    }

    /// Takes the lock, or fails at once. The task that keeps it ends when it is free again.
    pub async fn hold(
        &self,
        database: &Database,
        removed: CancellationToken,
    ) -> Result<JoinHandle<()>, Failure> {
        let start = JobStart::new(User::security_officer(QSYS), HOLDER);
        let mut job = database.engine.start_job(start);
        let no_wait = Override {
            wait_record: Some(Wait::Seconds(0)),
            wait_file: Some(Wait::Seconds(0)),
            ..Override::default()
        };
        job.set_override(self.file.name, no_wait)?;
        let options = OpenOptions {
            member: self.member,
            update: true,
            ..OpenOptions::reading()
        };
        let open = job.open(self.file, options).await?;
        let key;
        let read = match &self.record {
            Record::Number(number) => Read::Number(*number),
            Record::Key(values) => {
                let invalid_value = |cause: String| CPF5028.with(&[&open.file, &cause]);
                key = keys::encode(&open, values).map_err(invalid_value)?;
                Read::Key {
                    search: KeySearch::Equal,
                    key: &key,
                    fields: values.len(),
                }
            }
        };
        job.read(open.id, read, None, true, &mut Block::new())
            .await?;
        let ended = job.ended();
        Ok(database.jobs.spawn(async move {
            removed.run_until_cancelled(ended.cancelled()).await;
            job.end().await;
        }))
    }
}
