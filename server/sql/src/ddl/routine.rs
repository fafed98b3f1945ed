//! CREATE PROCEDURE, FUNCTION and VARIABLE, and finding what they made. Each is a `*PGM` object that holds its statement.

use midrange_engine::{Found, ObjectKind};
use midrange_record::QualifiedName;
use midrange_sql_syntax::ast::{self, ObjectName, RoutineBody};
use midrange_sql_types::{Environment, Result, sql_error, sql_refuse, unsupported};

use super::name::{self, Place};
use crate::bind::data_type;
use crate::context::Context;
use crate::routines::{Header, Kind, Origin, Parameter, Routine, check_options, rank};
use crate::table::{name_of, sql_name};

/// Procedures of one name differ in their number of parameters, and functions in their types.
fn signature(
    definition: &ast::Routine,
    environment: &Environment,
) -> Result<Vec<Option<(u8, usize)>>> {
    let parameters = Parameter::all_of(definition, environment)?;
    Ok(parameters
        .iter()
        .map(|it| definition.function.then(|| rank(it.sql_type)))
        .collect())
}

pub(super) async fn create(
    context: &mut Context<'_>,
    definition: &ast::Routine,
    text: &str,
) -> Result<()> {
    check(definition, &context.environment)?;
    let kind = if definition.function {
        Kind::Function
    } else {
        Kind::Procedure
    };
    let (name, library) = (
        &definition.name.name.text,
        Place::library(context, &definition.name, None)?,
    );
    let specific = definition.specific.as_ref().map(|it| it.name.text.as_str());
    let wanted = signature(definition, &context.environment)?;
    let is_rival = |header: &Header| {
        header.kind != Kind::Variable
            && ((header.kind, &header.name) == (kind, name) || Some(&*header.specific) == specific)
    };
    let mut replaced = None;
    for rival in Routine::all_in(context.job, &library, is_rival)? {
        let is_namesake = (rival.header.kind, &rival.header.name) == (kind, name);
        let is_twin =
            is_namesake && signature(rival.definition()?, &context.environment)? == wanted;
        if !is_twin && Some(&*rival.header.specific) != specific {
            continue;
        }
        match (
            is_twin,
            definition.or_replace && is_namesake && replaced.is_none(),
        ) {
            (_, true) => replaced = Some(rival),
            (true, _) => {
                return Err(
                    sql_error!(SQL0454, name, name_of(&library)).at(definition.name.span.range())
                );
            }
            (false, _) => sql_refuse!(
                SQL0601,
                format_args!("{} in {}", rival.header.specific, name_of(&library)),
                "*N"
            ),
        }
    }
    // An external routine leaves its name to its program.
    let chosen = definition.program.as_ref().map(|it| it.name.text.as_str());
    let own_name =
        matches!(definition.body, RoutineBody::Sql(_)).then(|| chosen.or(specific).unwrap_or(name));
    store(
        context,
        &library,
        (kind, name, specific),
        own_name,
        replaced,
        text,
    )
    .await
}

fn check(definition: &ast::Routine, environment: &Environment) -> Result<()> {
    check_options(&definition.set_options)?;
    if let Some(option) = definition
        .options
        .iter()
        .find(|it| it.words == "AUTONOMOUS")
    {
        return Err(unsupported("AUTONOMOUS procedures").at(option.span.range()));
    }
    if matches!(
        definition.body,
        RoutineBody::Sourced(_) | RoutineBody::Wrapped
    ) {
        return Err(unsupported("sourced and wrapped routines"));
    }
    let names: Vec<_> = definition
        .parameters
        .iter()
        .filter_map(|it| it.name.as_ref())
        .collect();
    if let Some(again) =
        (1..names.len()).find(|&at| names[..at].iter().any(|it| it.text == names[at].text))
    {
        return Err(sql_error!(SQL0590, names[again]).at(names[again].span.range()));
    }
    match &definition.returns {
        Some(ast::Returns::Value {
            data_type: written, ..
        }) => data_type(written, environment).map(drop),
        Some(ast::Returns::Table(columns)) => columns
            .iter()
            .try_for_each(|(_, written)| data_type(written, environment).map(drop)),
        None => Ok(()),
    }
}

pub(super) async fn create_variable(
    context: &mut Context<'_>,
    definition: &ast::CreateVariable,
    text: &str,
) -> Result<()> {
    data_type(&definition.data_type, &context.environment)?;
    let (name, library) = (
        &definition.name.name.text,
        Place::library(context, &definition.name, None)?,
    );
    let replaced = Routine::all_in(context.job, &library, |it| {
        it.kind == Kind::Variable && it.name == *name
    })?
    .pop();
    if replaced.is_some() && !definition.or_replace {
        sql_refuse!(
            SQL0601,
            format_args!("{name} in {}", name_of(&library)),
            "*SRVPGM"
        );
    }
    let own_name = definition.system_name.as_ref().map_or(name, |it| &it.text);
    store(
        context,
        &library,
        (Kind::Variable, name, None),
        Some(own_name),
        replaced,
        text,
    )
    .await
}

/// What is replaced passes on its system name and its authorities.
async fn store(
    context: &mut Context<'_>,
    library: &Found,
    (kind, name, specific): (Kind, &str, Option<&str>),
    own_name: Option<&str>,
    replaced: Option<Routine>,
    text: &str,
) -> Result<()> {
    let is_free = |short| {
        context
            .job
            .find(QualifiedName::new(library.name, short), ObjectKind::Program)
            .is_err()
    };
    let system_name = match (
        &replaced,
        own_name
            .and_then(name::ordinary_name)
            .filter(|&it| is_free(it)),
    ) {
        (Some(replaced), _) => replaced.object.name,
        (None, Some(own)) => own,
        (None, None) => name::generate(name, is_free)?,
    };
    let is_taken = !Routine::all_in(context.job, library, |it| it.specific == name)?.is_empty();
    let specific = match (specific, &replaced) {
        (Some(specific), _) => specific.to_owned(),
        (None, Some(replaced)) => replaced.header.specific.clone(),
        (None, None) if is_taken => sql_name(system_name),
        (None, None) => name.to_owned(),
    };
    let place = Place {
        library: library.clone(),
        name: name.to_owned(),
        system_name,
        existing: None,
    };
    let mut new = place.new_object(context);
    let origin = Origin::new(context.settings, context.job);
    Header {
        kind,
        name: name.to_owned(),
        specific,
        origin,
    }
    .store(&mut new.labels)?;
    new.content = text.into();
    if let Some(replaced) = &replaced {
        context.job.delete_object(&replaced.object).await?;
    }
    let object = context
        .job
        .create_plain(place.qualified(), ObjectKind::Program, new)
        .await?;
    if let Some(Routine { object: old, .. }) = replaced {
        let carried = context
            .job
            .change(&object, midrange_engine::Rights::MANAGE, |object| {
                (object.access.public, object.access.private) =
                    (old.access.public, old.access.private.clone());
                Ok(())
            });
        carried.await?;
    }
    Ok(())
}

/// The routine or variable that DROP, GRANT, COMMENT or LABEL names.
pub(super) fn find(context: &Context<'_>, object: &ast::Object) -> Result<Found> {
    let kinds: &[Kind] = match object.kind {
        ast::ObjectKind::Procedure => &[Kind::Procedure],
        ast::ObjectKind::Function => &[Kind::Function],
        ast::ObjectKind::Variable => &[Kind::Variable],
        _ => &[Kind::Procedure, Kind::Function],
    };
    let (written, environment) = (&object.name, &context.environment);
    let is_it = |header: &Header| {
        kinds.contains(&header.kind)
            && written.name.text
                == *if object.specific {
                    &header.specific
                } else {
                    &header.name
                }
    };
    for library in searched(context, written)? {
        let mut found = Vec::new();
        for routine in Routine::all_in(context.job, &library, is_it)? {
            let Some(types) = &object.signature else {
                found.push(routine.object);
                continue;
            };
            let wanted = types
                .iter()
                .map(|it| data_type(it, environment).map(rank))
                .collect::<Result<Vec<_>>>()?;
            if routine
                .parameters(environment)?
                .iter()
                .map(|it| rank(it.sql_type))
                .eq(wanted)
            {
                found.push(routine.object);
            }
        }
        match &found[..] {
            [] => {}
            [one] => return Ok(one.clone()),
            _ => sql_refuse!(SQL0476, written),
        }
    }
    Err(sql_error!(SQL0204, written, "*N"))
}

/// The libraries in which an object of this name may be.
pub(super) fn searched(context: &Context<'_>, written: &ObjectName) -> Result<Vec<Found>> {
    let resolver = name::resolver(context);
    let schemas = name::table_name(context, written)?
        .schema
        .map_or_else(|| resolver.default_schemas(), |it| vec![it.to_owned()]);
    Ok(schemas
        .iter()
        .filter_map(|schema| resolver.schema(schema).ok())
        .collect())
}
