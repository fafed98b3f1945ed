//! Journals, receivers, and the files journaled to them.

use std::collections::HashSet;

use midrange_engine::{Found, JournalOptions, ObjectKind, Rights};
use midrange_record::QualifiedName;
use midrange_record::message::*;
use midrange_system::objects::journal_of;

use super::Context;
use super::search::{Outcomes, search_some};
use crate::Result;
use crate::language::{is_automatic, take_automatic};
use crate::table::{Pattern, Value};
use crate::undo::DeferredSync;

pub(super) async fn create_receiver(cx: &mut Context<'_>) -> Result<()> {
    let name = cx.args.qualified("JRNRCV")?;
    let threshold = cx
        .args
        .get("THRESHOLD")
        .integer::<u64>()
        .map(|kilobytes| kilobytes * 1024);
    if made_by_loader(cx, name, ObjectKind::Receiver).is_some() {
        return Ok(());
    }
    let receiver = cx
        .job
        .create_receiver(name, threshold, cx.new_object(name.library))
        .await?;
    cx.send(CPC7011.with(&[&receiver, &receiver.kind()]));
    Ok(())
}

/// The loader's journal or receiver, when a set-up script creates one of the same name.
fn made_by_loader(cx: &Context<'_>, name: QualifiedName, kind: ObjectKind) -> Option<Found> {
    let name = QualifiedName::new(cx.job.target_library(name.library), name.name);
    let found = cx.job.find(name, kind).ok();
    found.filter(|object| take_automatic(object.id))
}

fn options(cx: &Context<'_>, mut options: JournalOptions) -> JournalOptions {
    if let Some(manager) = cx.args.changed("MNGRCV") {
        options.managed = manager.is("*SYSTEM");
    }
    if let Some(deletes) = cx.args.changed("DLTRCV") {
        options.deletes_receivers = deletes.is("*YES");
    }
    options
}

pub(super) async fn create(cx: &mut Context<'_>) -> Result<()> {
    let (name, receiver) = (
        cx.args.qualified("JRN")?,
        cx.find("JRNRCV", ObjectKind::Receiver)?,
    );
    let options = options(
        cx,
        JournalOptions {
            managed: true,
            deletes_receivers: false,
        },
    );
    if let Some(journal) = made_by_loader(cx, name, ObjectKind::Journal) {
        let attached = journal.as_journal().and_then(|it| it.receivers.last());
        if attached != Some(&receiver.id) {
            cx.job.attach_receiver(&journal, Some(&receiver)).await?;
        }
        return cx.job.change_journal(&journal, options).await.map(drop);
    }
    let journal = cx
        .job
        .create_journal(name, &receiver, options, cx.new_object(name.library))
        .await?;
    cx.send(CPC7011.with(&[&journal, &journal.kind()]));
    Ok(())
}

pub(super) async fn change(cx: &mut Context<'_>) -> Result<()> {
    let journal = cx.find("JRN", ObjectKind::Journal)?;
    let Some(stored) = journal.as_journal() else {
        refuse!(CPF9801, journal.name, journal.library)
    };
    let present = JournalOptions {
        managed: stored.managed,
        deletes_receivers: stored.deletes_receivers,
    };
    let options = options(cx, present);
    // Attaching cannot be undone, so the three changes are made with no wait between them.
    let deferred = DeferredSync::new(cx.job);
    let job = &mut *deferred.job;
    if let Some(receiver) = cx.args.changed("JRNRCV") {
        let receiver = receiver
            .qualified()
            .map(|name| job.find(name, ObjectKind::Receiver))
            .transpose()?;
        job.attach_receiver(&journal, receiver.as_ref()).await?;
    }
    job.change_journal(&journal, options).await?;
    if let Some(text) = cx.args.description() {
        let changed = job.change(&journal, Rights::MANAGE, |journal| {
            journal.text = text;
            Ok(())
        });
        changed.await?;
    }
    deferred.finish().await?;
    cx.send(CPC2103.with(&[&journal.name, &journal.library, &journal.kind()]));
    Ok(())
}

/// The files of FILE. A generic name takes only the physical ones that `suits`.
fn files(cx: &Context<'_>, suits: impl Fn(&Found) -> bool) -> Result<Vec<Found>> {
    let (mut files, mut seen) = (Vec::new(), HashSet::new());
    for wanted in cx
        .args
        .get("FILE")
        .entries()
        .iter()
        .filter_map(Value::search)
    {
        let none = || failure!(CPF9812, wanted.pattern, wanted.scope);
        let found = search_some(cx.job, wanted, &[ObjectKind::File], Rights::EXCLUDE, none)?;
        let is_physical = |file: &Found| file.as_file().is_some_and(|file| file.is_physical());
        let named = matches!(wanted.pattern, Pattern::Exact(_));
        files.extend(
            found
                .into_iter()
                .filter(|file| named || (is_physical(file) && suits(file) && seen.insert(file.id))),
        );
    }
    Ok(files)
}

pub(super) async fn start(cx: &mut Context<'_>) -> Result<()> {
    let journal = cx.find("JRN", ObjectKind::Journal)?;
    let both = cx.args.get("IMAGES").is("*BOTH");
    let mut outcomes = Outcomes::default();
    for mut file in files(cx, |file| {
        journal_of(cx.job, file).is_none() || is_automatic(file.id)
    })? {
        if take_automatic(file.id) && journal_of(cx.job, &file).is_some() {
            file = cx.job.end_journaling(&file).await?;
        }
        if outcomes
            .add(cx.job.start_journaling(&file, &journal, both).await)
            .await
            .is_some()
        {
            cx.send(CPC7031.with(&[&file, &journal]));
        }
    }
    outcomes.finish()
}

pub(super) async fn end(cx: &mut Context<'_>) -> Result<()> {
    let journal = cx
        .args
        .get("JRN")
        .qualified()
        .map(|name| cx.job.find(name, ObjectKind::Journal))
        .transpose()?;
    let is_its = |file: &Found| {
        let own = journal_of(cx.job, file);
        own.is_some_and(|own| journal.as_ref().is_none_or(|journal| journal.id == own.id))
    };
    let files = match &journal {
        Some(journal) if cx.args.get("FILE").is("*ALL") => cx.job.journaled_files(journal),
        None if cx.args.get("FILE").is("*ALL") => refuse!(CPD0072, "JRN"),
        _ => files(cx, is_its)?,
    };
    if let Some(file) = files.iter().find(|file| !is_its(file)) {
        refuse!(CPF7032, file);
    }
    let mut outcomes = Outcomes::default();
    for file in &files {
        outcomes.add(cx.job.end_journaling(file).await).await;
    }
    cx.send(CPC7032.with(&[&files.len()]));
    outcomes.finish()
}
