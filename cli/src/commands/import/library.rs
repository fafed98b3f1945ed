//! `midrange import 'LIB/*' FOLDER`
//!
//! Every data file is checked before any is sent. Then each arrives whole or not at all.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, bail};
use midrange_client::Connection;
use midrange_record::Name;
use midrange_transfer::Format;

use super::{Args, Checked};
use crate::data::folder::{Folder, shown};
use crate::data::{Input, count, tell};
use crate::exit::{Outcome, Usage};
use crate::library::{File, refuse_options, refuse_parts};
use crate::names;

/// A data file, and the member that it fills.
struct Delivery<'a> {
    path: PathBuf,
    format: Format,
    file: &'a File,
    member: Name,
}

pub async fn run(args: &Args) -> Outcome {
    refuse_parts("a whole library", &args.target)?;
    refuse_options("a whole library", &[("--rejects", args.rejects.is_some())])?;
    if !args.path.is_dir() {
        bail!(Usage(format!(
            "{} is not a folder\nA whole library is imported from a folder of data files, each named as its file.",
            shown(&args.path)
        )));
    }
    let db = args.connect.connect().await?;
    let files = args.selection.files(&db, &args.target.file).await?;
    args.reading.check_fields(&files)?;
    let deliveries = survey(args, &files)?;

    let mut checked = Vec::new();
    for delivery in &deliveries {
        match delivery.check(args, &db).await {
            Ok(one) => checked.push(one),
            Err(error) => tell(format_args!("{}: {error:#}", delivery.title())),
        }
    }
    if checked.len() < deliveries.len() {
        bail!(
            "nothing was imported, because of {}\nMend them, import each by itself with its options, or leave them out with --exclude.",
            count((deliveries.len() - checked.len()) as u64, "data file")
        );
    }
    let records = count(checked.iter().map(|one| one.records).sum(), "record");
    let data_files = count(deliveries.len() as u64, "data file");
    if args.dry_run {
        tell(format_args!(
            "Found {records} in {data_files}. Nothing was changed."
        ));
        return Ok(ExitCode::SUCCESS);
    }
    for (done, (delivery, checked)) in deliveries.iter().zip(checked).enumerate() {
        let written = delivery.send(args, &db, checked).await.with_context(|| {
            let rest = deliveries.iter().skip(done + 1).map(Delivery::title);
            rest.for_each(|title| tell(format_args!("Not tried: {title}.")));
            format!(
                "{}, after {done} of {data_files} had been imported",
                delivery.title()
            )
        })?;
        tell(format_args!(
            "Imported {} into {}.",
            count(written, "record"),
            delivery.title()
        ));
    }
    tell(format_args!("Imported {records} from {data_files}."));
    Ok(ExitCode::SUCCESS)
}

impl Delivery<'_> {
    fn title(&self) -> String {
        self.file.title(self.member)
    }

    async fn check(&self, args: &Args, db: &Connection) -> anyhow::Result<Checked> {
        let target = self.file.target(self.member, None);
        let (description, layout) = target.describe(db).await?;
        let options = args.reading.options_among_files(&layout);
        let input = Input::open(&self.path)?;
        let reader = input.records(self.format, &layout, &options)?;
        Ok(Checked {
            records: super::check(&input, reader, None)?,
            target,
            description,
            layout,
            format: self.format,
            options,
        })
    }

    /// A member that is missing is added, and removed again if its records are refused.
    async fn send(&self, args: &Args, db: &Connection, checked: Checked) -> anyhow::Result<u64> {
        let input = Input::open(&self.path)?;
        let is_new = self.file.members.iter().all(|it| it.name != self.member);
        let member = format!(
            "FILE({}) MBR({})",
            names::file(db, &checked.target.file)?,
            names::name(db, &checked.target.member)?
        );
        if is_new {
            db.run(&format!("QSYS/ADDPFM {member}")).await?;
        }
        let sent = checked.send(db, &input, args.replace, None).await;
        if is_new && sent.is_err() && db.run(&format!("QSYS/RMVM {member}")).await.is_err() {
            tell(format_args!(
                "note: the new member {} remains",
                self.title()
            ));
        }
        sent
    }
}

/// Pairs the folder's data files with members, and names whatever is left on either side.
fn survey<'a>(args: &Args, files: &'a [File]) -> anyhow::Result<Vec<Delivery<'a>>> {
    let folder = Folder::read(&args.path, files, &args.selection)?;
    for (path, other) in &folder.others {
        let (path, cause) = (shown(path), other.cause());
        tell(format_args!("note: {path} was passed over: {cause}"));
    }
    let by_name: HashMap<_, _> = files.iter().map(|file| (file.name, file)).collect();
    let mut deliveries = BTreeMap::new();
    for (place @ (name, member), paths) in folder.members {
        let (Some(&file), [(path, format), others @ ..]) = (by_name.get(&name), &paths[..]) else {
            continue;
        };
        if let Some((other, _)) = others.first() {
            bail!(
                "{} and {} are both data for {}\nKeep one.",
                shown(path),
                shown(other),
                file.title(member)
            );
        }
        let delivery = Delivery {
            path: path.clone(),
            format: args.reading.format.unwrap_or(*format),
            file,
            member,
        };
        deliveries.insert(place, delivery);
    }
    if deliveries.is_empty() {
        bail!(
            "{} has no data file for {}",
            shown(&args.path),
            args.target.file
        );
    }
    for file in files.iter().filter(|file| file.is_physical()) {
        for member in &file.members {
            if !deliveries.contains_key(&(file.name, member.name)) {
                let title = file.title(member.name);
                tell(format_args!(
                    "note: {title} has no data file, and is left as it is"
                ));
            }
        }
    }
    Ok(deliveries.into_values().collect())
}
