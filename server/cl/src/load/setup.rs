//! setup.cl: the commands that run when a library is first loaded.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use midrange_dds::{MAX_SOURCE_BYTES, SourceText};
use midrange_engine::Job;
use midrange_record::{Ccsid, Failure, MessageType, Name};

use super::{Loader, one_line};
use crate::syntax::{self, Line};
use crate::table::{Arguments, Value};
use crate::{Result, System};

pub(super) struct Script {
    pub library: Name,
    path: PathBuf,
    steps: Vec<Step>,
    /// The MONMSG commands that follow PGM.
    monitors: Vec<Arguments>,
}

struct Step {
    line: Line,
    /// The MONMSG commands that follow it.
    monitors: Vec<Arguments>,
}

enum Next {
    Step,
    Label(Name),
    End,
}

/// In any encoding that a DDS source may have.
fn read_text(path: &Path, ccsid: Ccsid) -> std::result::Result<String, String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| {
        file.take(MAX_SOURCE_BYTES as u64 + 1)
            .read_to_end(&mut bytes)
    });
    read.map_err(|cause| format!("{}: error: {cause}", path.display()))?;
    let source =
        SourceText::decode(&bytes, ccsid).map_err(|fault| format!("{}:{fault}", path.display()))?;
    Ok(source.lines().join(
        "
",
    ))
}

fn located(path: &Path, line: &Line, cause: impl Display) -> String {
    format!(
        "{}:{}:{}: error: {cause}",
        path.display(),
        line.number,
        line.column
    )
}

impl Loader<'_> {
    /// Reads and checks each folder's script, so that a slip is found before anything is created.
    pub(super) fn read_scripts(&mut self) -> Vec<Script> {
        let is_script = |path: &PathBuf| {
            path.file_name()
                .is_some_and(|name| name.eq_ignore_ascii_case("setup.cl"))
        };
        let mut scripts = Vec::new();
        for folder in &self.folders {
            let mut paths = midrange_stubs::entries(&folder.path).unwrap_or_default();
            paths.retain(|path| is_script(path) && !path.is_dir());
            for path in paths {
                match Script::read(self.system, &self.job, folder.library, path) {
                    Ok(script) => scripts.push(script),
                    Err(faults) => {
                        self.report.faults.extend(faults);
                        self.report
                            .notes
                            .extend(self.not_run_again_note(folder.library));
                    }
                }
            }
        }
        scripts
    }

    /// A library that is kept in spite of its script's fault counts as created.
    fn not_run_again_note(&self, library: Name) -> Option<String> {
        let note = format!(
            "{library}: setup.cl runs only when the library is created; delete the library to run it again"
        );
        self.options.keep_going.then_some(note)
    }

    /// Runs in a job of its own, whose current library is the script's.
    pub(super) async fn run_script(&mut self, script: &Script) -> Result<()> {
        let mut job = self.system.officer_job()?;
        let mut list = job.library_list().clone();
        list.current = Some(script.library);
        job.set_library_list(list)?;
        let mut steps = script.steps.iter();
        let mut next = steps.next();
        while let Some(step) = next {
            tokio::task::yield_now().await;
            next = match script.run(self.system, &mut job, step).await {
                Ok(Next::Step) => steps.next(),
                Ok(Next::Label(label)) => {
                    steps.find(|step| step.line.labels.contains(&label.to_string()))
                }
                Ok(Next::End) => None,
                Err(failure) => {
                    self.report
                        .faults
                        .push(located(&script.path, &step.line, one_line(&failure)));
                    self.report
                        .notes
                        .extend(self.not_run_again_note(script.library));
                    None
                }
            };
        }
        job.end().await;
        Ok(())
    }
}

impl Script {
    fn read(
        system: &System,
        job: &Job,
        library: Name,
        path: PathBuf,
    ) -> std::result::Result<Self, Vec<String>> {
        let text = read_text(&path, system.text_ccsid(job)).map_err(|fault| vec![fault])?;
        let unclosed = |number| {
            vec![format!(
                "{}:{number}:1: error: this comment is never closed",
                path.display()
            )]
        };
        let lines = syntax::split(&text).map_err(unclosed)?;
        let mut script = Self {
            library,
            path,
            steps: Vec::new(),
            monitors: Vec::new(),
        };
        let mut faults = Vec::new();
        let mut follows_start = true;
        for (position, line) in lines.iter().enumerate() {
            match check(
                system,
                job,
                &line.text,
                lines.get(position + 1..).unwrap_or_default(),
            ) {
                Ok(Some(args)) if args.command.name == "MONMSG" => match script.steps.last_mut() {
                    Some(step) if !follows_start => step.monitors.push(args),
                    _ => script.monitors.push(args),
                },
                Ok(args) => {
                    follows_start = args.is_some_and(|args| args.command.name == "PGM");
                    script.steps.push(Step {
                        line: line.clone(),
                        monitors: Vec::new(),
                    });
                }
                Err(failure) => {
                    let causes = failure
                        .messages()
                        .iter()
                        .filter(|message| message.kind == MessageType::Diagnostic);
                    faults.extend(causes.map(|cause| located(&script.path, line, cause)));
                }
            }
        }
        if faults.is_empty() {
            Ok(script)
        } else {
            Err(faults)
        }
    }

    async fn run(&self, system: &System, job: &mut Job, step: &Step) -> Result<Next> {
        let failure = match execute(system, job, &step.line.text).await {
            Err(failure) => failure,
            done => return done,
        };
        match step
            .monitors
            .iter()
            .chain(&self.monitors)
            .find(|monitor| catches(monitor, &failure))
        {
            Some(monitor) => {
                execute(system, job, monitor.get("EXEC").text().unwrap_or_default()).await
            }
            None => Err(failure),
        }
    }
}

/// Binds a command, and any that it holds. GOTO goes only forwards, so every script ends.
fn check(system: &System, job: &Job, text: &str, later: &[Line]) -> Result<Option<Arguments>> {
    if text.is_empty() {
        return Ok(None);
    }
    let args = system.bind(job, text)?;
    if let Some(label) = args.get("CMDLBL").name()
        && !later
            .iter()
            .any(|line| line.labels.contains(&label.to_string()))
    {
        refuse!(CPD0725, label);
    }
    if let Some(inner) = args.get("EXEC").text() {
        check(system, job, inner, later)?;
    }
    Ok(Some(args))
}

/// The command is bound again, since one before it may have changed its defaults.
async fn execute(system: &System, job: &mut Job, text: &str) -> Result<Next> {
    if text.is_empty() {
        return Ok(Next::Step);
    }
    let args = system.bind(job, text)?;
    match args.command.name {
        "PGM" => Ok(Next::Step),
        "ENDPGM" | "RETURN" => Ok(Next::End),
        "GOTO" => args.name("CMDLBL").map(Next::Label),
        _ => system.run_bound(job, args).await.map(|_| Next::Step),
    }
}

/// An id that ends in `00` or `0000` stands for all that start as it does.
fn catches(monitor: &Arguments, failure: &Failure) -> bool {
    let mut ids = monitor
        .get("MSGID")
        .entries()
        .iter()
        .filter_map(Value::text);
    ids.any(|id| {
        let start = id
            .strip_suffix("0000")
            .or(id.strip_suffix("00"))
            .unwrap_or(id);
        id.len() == 7
            && failure
                .messages()
                .iter()
                .any(|message| message.id.as_str().starts_with(start))
    })
}
