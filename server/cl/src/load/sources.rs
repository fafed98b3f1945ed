//! Data areas, from the `.dtaara` sources of IBM's build tool TOBi.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::Read;
use std::path::Path;

use midrange_dds::{MAX_SOURCE_BYTES, SourceText};
use midrange_engine::{Job, ObjectKind};
use midrange_record::{Ccsid, Failure, Name, QualifiedName};

use super::one_line;
use super::reason::{Reason, object_name};
use super::survey::{Entry, Survey};
use crate::table::Arguments;
use crate::{System, syntax};

/// What a data area's source may do after it has created the area.
const AREA_COMMANDS: [&str; 6] = [
    "CHGDTAARA",
    "CHGOBJD",
    "CHGOBJOWN",
    "GRTOBJAUT",
    "RVKOBJAUT",
    "STRJRNOBJ",
];
/// These clear the way for a rebuild. A load never replaces an area, so it leaves them out.
const DELETIONS: [&str; 2] = ["DLTDTAARA", "DLTOBJ"];

/// The cause for which a source is passed over.
type Outcome<T = ()> = Result<T, String>;

/// One command of a data area's source.
struct Step {
    line: usize,
    name: String,
    text: String,
    /// It starts with `!`.
    may_fail: bool,
}

impl Step {
    /// The text of `command`, if the step is one or holds one, as in `MONMSG CPF9801 EXEC(command)`.
    fn use_of(&self, command: &str) -> Option<&str> {
        if self.name == command {
            return Some(&self.text);
        }
        let start = self
            .text
            .to_ascii_uppercase()
            .find(&format!("({command} "))?;
        self.text.get(start + 1..)?.strip_suffix(')')
    }

    fn cause(&self, failure: &Failure) -> String {
        format!("line {}: {}", self.line, one_line(failure))
    }
}

/// In any encoding that a DDS source may have.
pub(super) fn read_text(path: &Path, ccsid: Ccsid) -> Outcome<String> {
    let mut bytes = Vec::new();
    let limit = MAX_SOURCE_BYTES as u64 + 1;
    let read = File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes));
    read.map_err(|cause| cause.to_string())?;
    let source = SourceText::decode(&bytes, ccsid).map_err(|fault| fault.message)?;
    Ok(source.lines().join("\n"))
}

fn steps(text: &str) -> Outcome<Vec<Step>> {
    let lines =
        syntax::split(text).map_err(|line| format!("line {line}: this comment is never closed"))?;
    let step = |line: syntax::Line| {
        let text = line.text.trim_start_matches('!').trim_start();
        let first = text.split_whitespace().next()?;
        Some(Step {
            line: line.number,
            name: first.rsplit('/').next()?.to_ascii_uppercase(),
            text: text.to_owned(),
            may_fail: line.text.starts_with('!'),
        })
    };
    Ok(lines.into_iter().filter_map(step).collect())
}

/// `&O` stands for the library and `&N` for the object, wherever they are.
fn substituted(text: &str, library: Name, name: Name) -> String {
    text.replace("&o/", "&O/")
        .replace("/&n", "/&N")
        .replace("&O", &library.to_string())
        .replace("&N", &name.to_string())
}

/// Makes it the job's current library.
pub(super) fn enter_library(job: &mut Job, library: Name) -> crate::Result<()> {
    let mut list = job.library_list().clone();
    list.current = Some(library);
    job.set_library_list(list)
}

impl System {
    /// Creates the data areas that are missing, and passes over the sources that fail.
    pub(super) async fn create_areas(&self, survey: &mut Survey) -> crate::Result<()> {
        let mut job = self.officer_job()?;
        // A setup.cl would fail to create an area whose source had come first.
        let creations = self.scripted(&job, survey, "CRTDTAARA").into_iter();
        let scripted = creations
            .filter_map(|args| Some(args.qualified("DTAARA").ok()?.name))
            .collect();
        let mut made: HashMap<_, Entry> = HashMap::new();
        for entry in std::mem::take(&mut survey.data_areas) {
            tokio::task::yield_now().await;
            let library = survey.target_library(&entry);
            enter_library(&mut job, library)?;
            let outcome = async {
                let name = survey.parse_name(&object_name(&entry.path))?;
                if let Some(first) = made.get(&(library, name)) {
                    return Err(format!(
                        "{} makes an object of this name",
                        survey.relative(first)
                    ));
                }
                let text = read_text(&entry.path, self.text_ccsid(&job))?;
                let steps = steps(&substituted(&text, library, name))?;
                self.create_area(&mut job, &steps, &scripted).await?;
                Ok(name)
            };
            match outcome.await {
                Ok(name) => drop(made.insert((library, name), entry)),
                Err(cause) => survey.pass_over_because(entry, Reason::DataArea, cause),
            }
        }
        job.end().await;
        Ok(())
    }

    /// The uses of a command in the setup.cl scripts, as far as they can be read without running them.
    pub(super) fn scripted(&self, job: &Job, survey: &Survey, command: &str) -> Vec<Arguments> {
        let read =
            |script: &Entry| steps(&read_text(&script.path, self.text_ccsid(job)).ok()?).ok();
        let steps = survey.scripts.iter().filter_map(read).flatten();
        steps
            .filter_map(|step| self.bind(job, step.use_of(command)?).ok())
            .collect()
    }

    fn area_of(&self, job: &Job, creation: &Step) -> Outcome<QualifiedName> {
        let area = self
            .bind(job, &creation.text)
            .and_then(|args| args.qualified("DTAARA"));
        let area = area.map_err(|failure| creation.cause(&failure))?;
        Ok(QualifiedName::new(
            job.target_library(area.library),
            area.name,
        ))
    }

    /// An area that exists keeps its value. One whose source fails half way is deleted again.
    async fn create_area(
        &self,
        job: &mut Job,
        steps: &[Step],
        scripted: &HashSet<Name>,
    ) -> Outcome {
        let mut steps = steps
            .iter()
            .filter(|step| !DELETIONS.contains(&step.name.as_str()));
        let creation = steps.next().ok_or("it has no CRTDTAARA")?;
        if creation.name != "CRTDTAARA" {
            let (line, name) = (creation.line, creation.name.escape_debug());
            return Err(format!(
                "line {line}: CRTDTAARA must come first, not {name}"
            ));
        }
        let is_foreign = |step: &&Step| !AREA_COMMANDS.contains(&step.name.as_str());
        if let Some(Step { line, name, .. }) = steps.clone().find(is_foreign) {
            let allowed = AREA_COMMANDS.join(", ");
            return Err(format!(
                "line {line}: {name} follows CRTDTAARA, and only {allowed} may"
            ));
        }
        let area = self.area_of(job, creation)?;
        if scripted.contains(&area.name) {
            return Err("setup.cl creates this data area".to_owned());
        }
        if job.find(area, ObjectKind::DataArea).is_ok() {
            return Ok(());
        }
        let created = self.run(job, &creation.text).await;
        created.map_err(|failure| creation.cause(&failure))?;
        for step in steps {
            if let Err(failure) = self.run(job, &step.text).await
                && !step.may_fail
            {
                let deleted = self.run(job, &format!("DLTDTAARA {area}")).await;
                return Err(step.cause(&crate::undo::after_undoing(failure, deleted)));
            }
        }
        Ok(())
    }
}
