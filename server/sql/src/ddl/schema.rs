//! CREATE SCHEMA: a library with a journal, which the tables made in it join.

use midrange_engine::{Found, JournalOptions, NewObject, ObjectKind, Rights};
use midrange_record::{Name, QualifiedName};
use midrange_sql_syntax::ast::CreateSchema;
use midrange_sql_types::{Result, sql_error, unsupported};
use midrange_system::journaling;

use super::name::{self, Place, describe, ordinary_name};
use crate::context::Context;
use crate::table::sql_name;

pub(super) const JOURNAL: Name = Name::fixed("QSQJRN");
const FIRST_RECEIVER: Name = Name::fixed("QSQJRN0001");
/// The size at which a receiver is replaced. The two newest are kept.
const RECEIVER_BYTES: u64 = 64 << 20;

pub(super) async fn create(
    context: &mut Context<'_>,
    create: &CreateSchema,
    text: &str,
) -> Result<()> {
    let name = &create.name;
    if let Some(user) = create
        .authorization
        .as_ref()
        .filter(|it| ordinary_name(&it.text) != Some(context.job.user().name))
    {
        return Err(
            unsupported("CREATE SCHEMA with the AUTHORIZATION of another user")
                .at(user.span.range()),
        );
    }
    if [
        "SESSION",
        "QSYS2",
        "SYSIBM",
        "SYSIBMADM",
        "SYSPROC",
        "SYSTOOLS",
    ]
    .contains(&&*name.text)
    {
        return Err(sql_error!(SQL0601, name, "*LIB").at(name.span.range()));
    }
    let names = (name, create.system_name.as_ref());
    let place = Place::new(
        context,
        name::libraries(context)?,
        names,
        ObjectKind::Library,
        false,
    )?;
    let library = context
        .job
        .create_library(place.system_name, place.new_object(context))
        .await?;
    let library = place.name(context, library).await?;

    let within = |name| QualifiedName::new(library.name, name);
    let usable = || NewObject {
        public: Rights::USE,
        ..NewObject::default()
    };
    let receiver = context
        .job
        .create_receiver(within(FIRST_RECEIVER), Some(RECEIVER_BYTES), usable())
        .await?;
    let options = JournalOptions {
        managed: true,
        deletes_receivers: true,
    };
    context
        .job
        .create_journal(within(JOURNAL), &receiver, options, usable())
        .await?;

    // Within the statement, unqualified names are in the new schema.
    let mut settings = context.settings.clone();
    settings.schema = Some(sql_name(library.name));
    let (environment, budget) = (context.environment.clone(), context.budget.clone());
    let mut inner = Context::new(context.job, context.system, &settings, environment, budget);
    for statement in &create.statements {
        Box::pin(super::run(&mut inner, statement, text)).await?;
    }
    Ok(())
}

/// Journals a new table as STRJRNLIB says for its library, or else to the library's QSQJRN. Without either it warns.
pub(super) async fn start_journaling(context: &mut Context<'_>, table: Found) -> Result<Found> {
    if table.id.is_temporary() {
        return Ok(table);
    }
    let own = (QualifiedName::new(table.library, JOURNAL), true);
    let (journal, before_images) =
        journaling::inherited(context.job, &table, "*CREATE").unwrap_or(own);
    match context.job.find(journal, ObjectKind::Journal) {
        Ok(journal) if context.job.rights(&journal).contains(Rights::OPERATE) => Ok(context
            .job
            .start_journaling(&table, &journal, before_images)
            .await?),
        _ => {
            context.warnings.push(sql_error!(SQL7905, describe(&table)));
            Ok(table)
        }
    }
}
