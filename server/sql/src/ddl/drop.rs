//! DROP. Unless it says RESTRICT, what rests on the object goes with it.

use midrange_engine::{Found, ObjectKind as Kind};
use midrange_sql_syntax::ast::{DropBehaviour, Object, ObjectKind};
use midrange_sql_types::{Result, codes, sql_refuse, unsupported};

use super::name::{self, FileKind, describe};
use super::view::Dependents;
use super::{routine, schema, sequence, trigger, unconstrain};
use crate::context::Context;
use crate::table::{TableDefinition, name_of};

pub(super) async fn run(
    context: &mut Context<'_>,
    object: &Object,
    if_exists: bool,
    behaviour: Option<DropBehaviour>,
) -> Result<()> {
    if object.kind == ObjectKind::Trigger {
        return match trigger::find(context, &object.name) {
            Ok((table, it)) => trigger::replace(context, &table, &it.schema, &it.name, None).await,
            Err(error) if if_exists && error.is(codes::SQL0204) => Ok(()),
            Err(error) => Err(error),
        };
    }
    let found = match find(context, object) {
        Err(error) if if_exists && error.is(codes::SQL0204) => return Ok(()),
        found => found?,
    };
    match object.kind {
        ObjectKind::Schema => library(context, &found, behaviour).await,
        ObjectKind::Sequence => Ok(context.job.delete_object(&found).await?),
        ObjectKind::Table => {
            FileKind::Table
                .require(&found)
                .map(|()| file(context, &found, behaviour))?
                .await
        }
        ObjectKind::View => {
            FileKind::View
                .require(&found)
                .map(|()| file(context, &found, behaviour))?
                .await
        }
        _ => Ok(context.job.delete_object(&found).await?),
    }
}

/// The object that a statement names. A table may be a file of any kind, and may be named by an alias.
pub(super) fn find(context: &Context<'_>, object: &Object) -> Result<Found> {
    let name = &object.name;
    let of_kind = |kind: FileKind| {
        name::find_file(context, name).and_then(|file| kind.require(&file).map(|()| file))
    };
    let found = match object.kind {
        ObjectKind::Schema => name::resolver(context).schema(&name.name.text),
        ObjectKind::Table | ObjectKind::View => name::find_aliased(context, name),
        ObjectKind::Alias => of_kind(FileKind::Alias),
        ObjectKind::Index => of_kind(FileKind::Index),
        ObjectKind::Sequence => sequence::find(context, name),
        ObjectKind::Function
        | ObjectKind::Procedure
        | ObjectKind::Routine
        | ObjectKind::Variable => routine::find(context, object),
        // None can be made, so none exists.
        ObjectKind::Type => Err(midrange_sql_types::sql_error!(SQL0204, name, "*N")),
        kind => Err(unsupported(format_args!(
            "this statement on a {}",
            format!("{kind:?}").to_uppercase()
        ))),
    };
    found.map_err(|error| error.at(name.span.range()))
}

pub(super) fn check_cascade(
    behaviour: Option<DropBehaviour>,
    object: &Found,
    dependent: &str,
) -> Result<()> {
    if behaviour == Some(DropBehaviour::Restrict) {
        sql_refuse!(SQL0478, describe(object), dependent);
    }
    Ok(())
}

/// Drops a table or view, with the views, indexes, logical files and foreign keys that rest on it.
pub(super) async fn file(
    context: &mut Context<'_>,
    file: &Found,
    behaviour: Option<DropBehaviour>,
) -> Result<()> {
    check_unrestricted(file)?;
    context.job.require(file, midrange_engine::Rights::EXIST)?;
    let views = Dependents::of(context, file).await?;
    unconstrain::detach(context, file, behaviour).await?;
    for logical in context.job.dependents(file) {
        if FileKind::of(&logical)? == FileKind::Logical {
            check_cascade(behaviour, file, &describe(&logical))?;
        }
        context.job.delete_object(&logical).await?;
    }
    context.job.delete_object(file).await?;
    views.settle(context, behaviour, file).await
}

fn check_unrestricted(file: &Found) -> Result<()> {
    if TableDefinition::of(file)?.restricts_drop {
        sql_refuse!(SQL0672, describe(file));
    }
    Ok(())
}

async fn library(
    context: &mut Context<'_>,
    library: &Found,
    behaviour: Option<DropBehaviour>,
) -> Result<()> {
    context
        .job
        .require(library, midrange_engine::Rights::EXIST)?;
    let views = Dependents::of(context, library).await?;
    for object in context.job.list(library.name)? {
        let is_schemas_own = object.kind() == Kind::Receiver
            || (object.kind() == Kind::Journal && object.name == schema::JOURNAL);
        if behaviour == Some(DropBehaviour::Restrict) && !is_schemas_own {
            sql_refuse!(SQL0478, name_of(library), describe(&object));
        }
        if object.as_file().is_some_and(|file| file.is_physical()) {
            check_unrestricted(&object)?;
            unconstrain::detach(context, &object, None).await?;
            for logical in context
                .job
                .dependents(&object)
                .iter()
                .filter(|it| it.library != library.name)
            {
                context.job.delete_object(logical).await?;
            }
        }
    }
    context.job.delete_object(library).await?;
    views.settle(context, behaviour, library).await
}
