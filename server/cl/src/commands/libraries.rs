//! Libraries and the library list.

use midrange_engine::{Found, QSYS, Rights};
use midrange_record::Library;
use midrange_record::message::*;
use midrange_system::authority::CREATE_AUTHORITY;

use super::Context;
use super::search::library_fault;
use crate::Result;
use crate::language::{take_automatic, take_listed};
use crate::table::Value;

fn named(cx: &Context<'_>) -> Result<Found> {
    cx.job
        .find_library(cx.library("LIB")?)
        .map_err(library_fault)
}

fn create_authority(cx: &Context<'_>) -> Option<(String, String)> {
    let given = cx.args.changed("CRTAUT")?.special()?;
    Some((CREATE_AUTHORITY.to_owned(), given.to_owned()))
}

pub(super) async fn create(cx: &mut Context<'_>) -> Result<()> {
    let name = cx.args.name("LIB")?;
    let mut new = cx.new_object(Library::Named(QSYS));
    new.labels.extend(create_authority(cx));
    match cx.job.find_library(name) {
        Ok(loaded) if take_automatic(loaded.id) => {
            let changed = cx.job.change(&loaded, Rights::MANAGE, |library| {
                (library.text, library.access.public) = (new.text, new.public);
                library.labels.extend(new.labels);
                Ok(())
            });
            changed.await?
        }
        _ => cx.job.create_library(name, new).await?,
    };
    cx.send(CPC2102.with(&[&name]));
    Ok(())
}

pub(super) async fn change(cx: &mut Context<'_>) -> Result<()> {
    let (library, text, authority) = (named(cx)?, cx.args.description(), create_authority(cx));
    let changed = cx.job.change(&library, Rights::MANAGE, |library| {
        library.text = text.unwrap_or_else(|| library.text.clone());
        library.labels.extend(authority);
        Ok(())
    });
    changed.await?;
    cx.send(CPC2103.with(&[&library.name, &QSYS, &library.kind()]));
    Ok(())
}

pub(super) async fn clear(cx: &mut Context<'_>) -> Result<()> {
    let library = named(cx)?;
    cx.job.clear_library(&library).await?;
    cx.send(CPC2195.with(&[&library.name]));
    Ok(())
}

pub(super) async fn delete(cx: &mut Context<'_>) -> Result<()> {
    let library = named(cx)?;
    cx.job.delete_object(&library).await?;
    cx.send(CPC2194.with(&[&library.name]));
    Ok(())
}

pub(super) fn add_to_list(cx: &mut Context<'_>) -> Result<()> {
    let name = cx.args.name("LIB")?;
    let mut list = cx.job.library_list().clone();
    if take_listed(name) {
        list.user.retain(|one| *one != name);
    }
    let position = cx.args.get("POSITION");
    let reference = || {
        let other = cx
            .args
            .need("POSITION", |position| position.element(1).name())?;
        list.user
            .iter()
            .position(|one| *one == other)
            .ok_or_else(|| failure!(CPF2104, other))
    };
    let replaced = match position.element(0).special() {
        Some("*LAST") => list.user.len()..list.user.len(),
        Some("*BEFORE") => reference().map(|at| at..at)?,
        Some("*AFTER") => reference().map(|at| at + 1..at + 1)?,
        Some("*REPLACE") => reference().map(|at| at..at + 1)?,
        _ => 0..0,
    };
    list.user.splice(replaced, [name]);
    cx.job.set_library_list(list)?;
    cx.send(CPC2196.with(&[&name]));
    Ok(())
}

pub(super) fn remove_from_list(cx: &mut Context<'_>) -> Result<()> {
    let name = cx.args.name("LIB")?;
    let mut list = cx.job.library_list().clone();
    if !list.user.contains(&name) {
        refuse!(CPF2104, name);
    }
    list.user.retain(|one| *one != name);
    cx.job.set_library_list(list)?;
    cx.send(CPC2197.with(&[&name]));
    Ok(())
}

pub(super) fn change_list(cx: &mut Context<'_>) -> Result<()> {
    let mut list = cx.job.library_list().clone();
    if let Some(libraries) = cx.args.changed("LIBL") {
        list.user = libraries.entries().iter().filter_map(Value::name).collect();
    }
    if let Some(current) = cx.args.changed("CURLIB") {
        list.current = current.name();
    }
    let current = list.current.map_or("*CRTDFT".to_owned(), String::from);
    cx.job.set_library_list(list)?;
    cx.send(match cx.args.command.name {
        "CHGCURLIB" => CPC2198.with(&[&current]),
        _ => CPC2101.with(&[]),
    });
    Ok(())
}

pub(super) fn show_list(cx: &mut Context<'_>) -> Result<()> {
    let list = cx.job.library_list().clone();
    cx.show(format_args!("{QSYS:<10}  system"));
    if let Some(current) = list.current {
        cx.show(format_args!("{current:<10}  current"));
    }
    list.user
        .iter()
        .for_each(|name| cx.show(format_args!("{name:<10}  user")));
    Ok(())
}
