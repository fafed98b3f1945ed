//! Runs the scripts in tests/transcripts and compares what they print with what they hold.
//!
//! `USER> COMMAND` runs in that user's job, and `USER.2>` in a second one; a bare `>` is the security
//! officer's. Lines of a failure start with `!`. Commands that start with a dot stand in for a
//! program, and take the `|` lines after them. `UPDATE_EXPECTED=1` rewrites the scripts.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use midrange_cl::{System, help};
use midrange_engine::{Block, Job, MemberName, OpenOptions, Read};
use midrange_record::{Failure, Value};

use crate::support::{memory, records, sign_on, start, updating};

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/transcripts")
        .join(name)
}

fn prompted(line: &str) -> Option<(&str, &str)> {
    let (prompt, command) = line.split_once("> ")?;
    prompt
        .chars()
        .all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '.')
        .then_some((prompt, command))
}

async fn check(name: &str) {
    let expected = fs::read_to_string(path(name)).unwrap();
    let system = start(&memory()).await;
    let mut jobs = HashMap::new();
    let mut actual = Vec::new();
    let mut lines = expected.lines().peekable();
    while let Some(line) = lines.next() {
        let Some((prompt, command)) = prompted(line) else {
            actual.extend((line.is_empty() || line.starts_with('#')).then(|| line.to_owned()));
            continue;
        };
        actual.push(line.to_owned());
        let mut input = Vec::new();
        while let Some(line) = lines.next_if(|line| line.starts_with('|')) {
            actual.push(line.to_owned());
            input.push(&line[1..]);
        }
        let user = prompt
            .split('.')
            .next()
            .filter(|user| !user.is_empty())
            .unwrap_or("QSECOFR");
        let job = jobs.entry(prompt).or_insert_with(|| sign_on(&system, user));
        match step(&system, job, command, &input).await {
            Ok(printed) => actual.extend(
                printed
                    .iter()
                    .map(|line| format!("  {line}").trim_end().to_owned()),
            ),
            Err(failure) => actual.extend(
                failure
                    .messages()
                    .iter()
                    .map(|message| format!("! {message}")),
            ),
        }
        if job.ended().is_cancelled() {
            jobs.remove(prompt);
        }
    }
    if updating() {
        return fs::write(path(name), actual.join("\n") + "\n").unwrap();
    }
    for (number, (actual, expected)) in actual.iter().zip(expected.lines()).enumerate() {
        assert_eq!(actual, expected, "{name}:{}", number + 1);
    }
    assert_eq!(actual.len(), expected.lines().count(), "{name}");
}

async fn step(
    system: &System,
    job: &mut Job,
    command: &str,
    input: &[&str],
) -> Result<Vec<String>, Failure> {
    if command == ".script" {
        let source = input.join("\n").replace('\'', "''");
        return Box::pin(step(system, job, &format!("RUNCLSRC '{source}'"), &[])).await;
    }
    if !command.starts_with('.') {
        let show = |message: &midrange_record::Message| {
            if message.id == "CPF9897" {
                message.text.clone()
            } else {
                message.to_string()
            }
        };
        return Ok(system.run(job, command).await?.iter().map(show).collect());
    }
    let words: Vec<&str> = command.split(' ').collect();
    let (file, member) = match words[1]
        .strip_suffix(')')
        .and_then(|name| name.split_once('('))
    {
        Some((file, member)) => (file, MemberName::Named(member.parse().unwrap())),
        None => (words[1], MemberName::First),
    };
    match words[0] {
        ".read" => return records(job, file, member, &words[2..]).await,
        ".source" => {
            // The member may be there already.
            let _ = system.run(job, &format!("ADDPFM {file} {member}")).await;
            system.run(job, &format!("CLRPFM {file} {member}")).await?;
            write(
                job,
                file,
                member,
                input.iter().map(|line| vec!["0", "0", line]),
            )
            .await?;
        }
        ".write" => {
            write(
                job,
                file,
                member,
                input.iter().map(|line| line.split(',').collect()),
            )
            .await?
        }
        verb @ (".hold" | ".delete") => {
            let options = OpenOptions {
                member,
                lock_level: job.commitment().map(|it| it.level),
                ..OpenOptions::updating()
            };
            let id = job.open(file.parse().unwrap(), options).await?.id;
            job.read(
                id,
                Read::Number(words[2].parse().unwrap()),
                None,
                true,
                &mut Block::new(),
            )
            .await?;
            if verb == ".delete" {
                job.delete(id).await?;
                job.close(id).await?;
            }
        }
        other => panic!("no such step: {other}"),
    }
    Ok(Vec::new())
}

async fn write(
    job: &mut Job,
    file: &str,
    member: MemberName,
    lines: impl Iterator<Item = Vec<&str>>,
) -> Result<(), Failure> {
    let options = OpenOptions {
        member,
        lock_level: job.commitment().map(|it| it.level),
        ..OpenOptions::writing()
    };
    let open = job.open(file.parse().unwrap(), options).await?;
    let format = &open.formats[0].format;
    let mut written = Ok(0);
    for texts in lines {
        let parse = |(field, text): (&midrange_record::Field, &str)| {
            if text == "*NULL" {
                Value::Null
            } else {
                field.parse(text).unwrap()
            }
        };
        let values: Vec<Value> = format.fields.iter().zip(texts).map(parse).collect();
        written = written.and(
            job.write(open.id, None, &[format.encode(&values).unwrap().view()])
                .await,
        );
    }
    job.close(open.id).await.and(written.map(drop))
}

macro_rules! transcripts {
    ($($name:ident)*) => {
        const SCRIPTS: &[&str] = &[$(concat!(stringify!($name), ".txt")),*];
        $(
            #[tokio::test]
            async fn $name() {
                check(concat!(stringify!($name), ".txt")).await;
            }
        )*
    };
}

transcripts!(adopting authority change copy copy_mapping copy_members copy_overrides copy_selection data_areas display escapes files including jobs journals jtopen language libraries library_journaling logical objects opening overrides programs retrieve sharing sorting sql syntax users);

#[test]
fn every_command_is_in_a_script() {
    let scripts: String = SCRIPTS
        .iter()
        .map(|name| fs::read_to_string(path(name)).unwrap())
        .collect();
    let commands = scripts
        .lines()
        .filter_map(|line| line.strip_prefix('|').or_else(|| Some(prompted(line)?.1)))
        .filter_map(|command| command.split_whitespace().next());
    let used: HashSet<&str> = commands
        .map(|name| name.trim_start_matches("QSYS/"))
        .collect();
    let missing: Vec<String> = help::complete("")
        .1
        .into_iter()
        .filter(|name| !used.contains(name.as_str()))
        .collect();
    assert_eq!(missing, [""; 0]);
}
