//! RENAME TABLE and RENAME INDEX.

use midrange_engine::{Found, ObjectKind};
use midrange_sql_syntax::ast::{Ident, Object};
use midrange_sql_types::{Result, sql_refuse, unsupported};

use super::name::{self, FileKind, Place, chosen_name, describe};
use super::view::Dependents;
use crate::context::Context;
use crate::table::{name_of, sql_name};

pub(super) async fn run(
    context: &mut Context<'_>,
    object: &Object,
    name: Option<&Ident>,
    system_name: Option<&Ident>,
) -> Result<()> {
    let file = super::drop::find(context, object)?;
    if FileKind::of(&file)? == FileKind::Key {
        sql_refuse!(SQL0156, describe(&file));
    }
    let library = context.job.find_library(file.library)?;
    let mut place = match (name, system_name) {
        (Some(name), _) => Place::new(
            context,
            library,
            (name, system_name),
            ObjectKind::File,
            name.text == name_of(&file),
        )?,
        (None, Some(short)) => {
            let name = file
                .long_name()
                .map_or_else(|| short.text.clone(), str::to_owned);
            Place {
                library,
                name,
                system_name: chosen_name(short)?,
                existing: None,
            }
        }
        (None, None) => return Ok(()),
    };
    // A new long name leaves a system name that was generated or chosen as it is.
    let is_long = crate::table::system_name(&place.name).is_none();
    if is_long && system_name.is_none() && name_of(&file) != sql_name(file.name) {
        place.system_name = file.name;
    }
    let views = Dependents::of(context, &file).await?;
    give_names(context, file, &place).await?;
    match views.broken(context) {
        Some(view) => Err(unsupported(format_args!(
            "renaming a table that a view names, as {} does",
            name::describe(view)
        ))),
        None => Ok(()),
    }
}

pub(super) async fn give_names(
    context: &mut Context<'_>,
    mut file: Found,
    place: &Place,
) -> Result<Found> {
    if file.name != place.system_name {
        file = context
            .job
            .rename(&file, file.library, place.system_name)
            .await?;
    }
    place.name(context, file).await
}
