//! Compares a whole library with a folder of data files, or with another library.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{anyhow, bail};
use midrange_client::Connection;
use midrange_record::Name;
use midrange_transfer::Format;

use super::{Args, Member, Other};
use crate::data::count;
use crate::data::folder::{self, Folder};
use crate::exit::{self, Outcome, Usage};
use crate::library::{self, File, refuse_options, refuse_parts};

/// The outcomes of several comparisons. One that fails does not stop the others.
#[derive(Default)]
pub struct Tally {
    agree: u64,
    differ: u64,
    failed: u64,
}

impl Tally {
    pub fn add(&mut self, title: &str, agree: anyhow::Result<bool>) {
        match agree {
            Ok(true) => self.agree += 1,
            Ok(false) => self.differ += 1,
            Err(error) => {
                exit::print(&error.context(title.to_owned()));
                self.failed += 1;
            }
        }
    }

    pub fn finish(self) -> ExitCode {
        let Self {
            agree,
            differ,
            failed,
        } = self;
        let all = count(agree + differ + failed, "comparison");
        let (summary, status) = match differ + failed {
            0 => (format!("No differences in {all}."), ExitCode::SUCCESS),
            _ => (
                format!("{all}: {agree} the same, {differ} different, {failed} failed."),
                ExitCode::FAILURE,
            ),
        };
        // The status still tells the outcome if the pipe is closed.
        let _ = writeln!(io::stdout(), "{summary}");
        status
    }
}

pub async fn run(args: &Args) -> Outcome {
    refuse_parts("a whole library", &args.target)?;
    refuse_options(
        "a whole library",
        &[("--other-member", args.other_member.is_some())],
    )?;
    let db = args.connect.connect().await?;
    let files = args.selection.files(&db, &args.target.file).await?;
    let formats = files.iter().flat_map(|file| &file.mapping.formats);
    args.check_ignored(
        formats
            .flat_map(|format| &format.columns)
            .map(|column| &column.field),
    )?;
    args.reading.check_fields(&files)?;
    let tally = match &args.path {
        Some(folder) => with_folder(args, &db, &files, folder).await?,
        None => with_library(args, &db, &files).await?,
    };
    Ok(tally.finish())
}

async fn with_folder(
    args: &Args,
    db: &Connection,
    files: &[File],
    folder: &Path,
) -> anyhow::Result<Tally> {
    let mut found = Folder::read(folder, files, &args.selection)?;
    let mut tally = Tally::default();
    for (file, member, stem) in library::data_files(files)? {
        let paths = found.members.remove(&(file.name, member));
        let compared = async {
            let (path, format) = match paths.as_deref() {
                Some([(path, format)]) => (path, args.reading.format.unwrap_or(*format)),
                Some(_) => bail!("{} has several data files named {stem}", folder.display()),
                None => bail!("{} has no data file named {stem}", folder.display()),
            };
            let ours = Member::describe(db.clone(), file.target(member, None)).await?;
            args.compare(&ours, Other::DataFile(path, format)).await
        };
        tally.add(&file.title(member), compared.await);
    }
    // Notes and hidden files are no difference.
    let is_data = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default();
        Format::of_path(path).is_some() && !name.as_encoded_bytes().starts_with(b".")
    };
    let strays = found.others.into_iter().filter_map(|(path, other)| {
        (matches!(other, folder::Other::Logical | folder::Other::NoFile) && is_data(&path))
            .then_some(path)
    });
    let absent = found.members.into_values().flatten().map(|(path, _)| path);
    for path in absent.chain(strays) {
        let cause = anyhow!("no physical member has its name");
        tally.add(&path.to_string_lossy(), Err(cause));
    }
    Ok(tally)
}

async fn with_library(args: &Args, db: &Connection, files: &[File]) -> anyhow::Result<Tally> {
    let wanted = args.other_file.as_ref().unwrap_or(&args.target.file);
    let Some(other_library) = library::named(wanted) else {
        bail!(Usage(
            "a whole library compares with another: give --other-file 'LIB/*'".into()
        ));
    };
    let other_db = args.other_connection(db).await?;
    let mut others = Vec::new();
    for name in library::files(&other_db, other_library).await? {
        if !args.selection.excludes(name.name) {
            others.push(File::fetch(&other_db, &name.to_string()).await?);
        }
    }
    let (ours, theirs) = (physical_members(files), physical_members(&others));
    let mut tally = Tally::default();
    for place @ (_, member) in ours.keys().chain(theirs.keys()).collect::<BTreeSet<_>>() {
        match (ours.get(place), theirs.get(place)) {
            (Some(file), Some(other)) => {
                let compared = async {
                    let ours = Member::describe(db.clone(), file.target(*member, None)).await?;
                    let theirs =
                        Member::describe(other_db.clone(), other.target(*member, None)).await?;
                    args.compare(&ours, Other::Member(&theirs)).await
                };
                tally.add(&file.title(*member), compared.await);
            }
            (Some(file), None) => tally.add(
                &file.title(*member),
                Err(anyhow!("the other side lacks it")),
            ),
            (None, Some(other)) => tally.add(
                &other.title(*member),
                Err(anyhow!("only the other side has it")),
            ),
            (None, None) => {}
        }
    }
    Ok(tally)
}

/// By the names of file and member.
fn physical_members(files: &[File]) -> BTreeMap<(Name, Name), &File> {
    let physical = files.iter().filter(|file| file.is_physical());
    physical
        .flat_map(|file| {
            file.members
                .iter()
                .map(move |it| ((file.name, it.name), file))
        })
        .collect()
}
