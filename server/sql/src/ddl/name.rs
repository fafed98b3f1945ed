//! Finding the objects that a statement names, and giving new ones their system names.

use midrange_engine::{Found, NewObject, ObjectKind, QSYS, Rights};
use midrange_record::{Library, Name, QualifiedName};
use midrange_sql_syntax::ast::{Ident, ObjectName};
use midrange_sql_types::{Result, SqlError, sql_error, sql_refuse, unsupported};
use midrange_system::authority::library_authority;

use crate::Naming;
use crate::context::Context;
use crate::registers::server_name;
use crate::table::{Definition, Resolver, TableName, name_of, sql_name, system_name};

pub(super) fn resolver<'a>(context: &'a Context<'_>) -> Resolver<'a> {
    Resolver::new(context.job, context.settings, &context.environment)
}

pub(super) fn table_name<'a>(context: &Context<'_>, name: &'a ObjectName) -> Result<TableName<'a>> {
    if name.slash && context.settings.naming == Naming::Sql {
        return Err(sql_error!(SQL5016, name, "SQL").at(name.span.range()));
    }
    if name
        .server
        .as_ref()
        .is_some_and(|server| server.text != server_name(context.system))
    {
        return Err(
            unsupported(format_args!("{name}, which is on another server")).at(name.span.range()),
        );
    }
    Ok(TableName {
        schema: name.schema.as_ref().map(|schema| &*schema.text),
        name: &name.name.text,
    })
}

/// The file itself, even if it is an alias.
pub(super) fn find_file(context: &Context<'_>, name: &ObjectName) -> Result<Found> {
    let (resolver, wanted) = (resolver(context), table_name(context, name)?);
    resolver
        .find(wanted)?
        .ok_or_else(|| resolver.not_found(wanted).at(name.span.range()))
}

/// The file, or the one that it is an alias of.
pub(super) fn find_aliased(context: &Context<'_>, name: &ObjectName) -> Result<Found> {
    let file = find_file(context, name)?;
    let Some(Definition::Alias {
        schema,
        name: aliased,
        ..
    }) = Definition::of(&file)?
    else {
        return Ok(file);
    };
    let resolver = resolver(context);
    let target = TableName {
        schema: Some(&schema),
        name: &aliased,
    };
    resolver
        .find(target)?
        .ok_or_else(|| resolver.not_found(target).at(name.span.range()))
}

/// A physical file with records, whether SQL or DDS made it.
pub(super) fn find_table(context: &Context<'_>, name: &ObjectName) -> Result<Found> {
    let file = find_aliased(context, name)?;
    match FileKind::of(&file)? {
        FileKind::Table => Ok(file),
        _ => Err(sql_error!(SQL0156, describe(&file)).at(name.span.range())),
    }
}

/// What SQL takes a file for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FileKind {
    Table,
    View,
    Alias,
    Index,
    /// The access path of a constraint.
    Key,
    /// A logical file from DDS.
    Logical,
}

impl FileKind {
    pub fn of(file: &Found) -> Result<Self> {
        Ok(match Definition::of(file)? {
            Some(Definition::View(_)) => Self::View,
            Some(Definition::Alias { .. }) => Self::Alias,
            Some(Definition::Index) => Self::Index,
            Some(Definition::Key { .. }) => Self::Key,
            _ if file.file()?.is_physical() => Self::Table,
            _ => Self::Logical,
        })
    }

    pub fn require(self, file: &Found) -> Result<()> {
        let wanted = match self {
            _ if Self::of(file)? == self => return Ok(()),
            Self::Table => "a table",
            Self::View => "a view",
            Self::Alias => "an alias",
            Self::Index | Self::Key | Self::Logical => "an index",
        };
        sql_refuse!(SQL0159, describe(file), wanted)
    }
}

/// For messages.
pub(super) fn describe(object: &Found) -> String {
    format!("{} in {}", name_of(object), sql_name(object.library))
}

/// Where an object is to be made, and under which names.
pub(super) struct Place {
    pub library: Found,
    pub name: String,
    pub system_name: Name,
    /// What OR REPLACE replaces.
    pub existing: Option<Found>,
}

impl Place {
    /// The library for a name. Under system naming an unqualified one goes `beside` a file, if one is given.
    pub fn library(
        context: &Context<'_>,
        name: &ObjectName,
        beside: Option<&Found>,
    ) -> Result<Found> {
        let follows_list =
            name.schema.is_none() && context.settings.default_schema(context.job).is_none();
        match beside {
            Some(file) if follows_list => Ok(context.job.find_library(file.library)?),
            _ => resolver(context)
                .schema_of(table_name(context, name)?)
                .map_err(|error| error.at(name.span.range())),
        }
    }

    pub fn new(
        context: &Context<'_>,
        library: Found,
        (name, chosen): (&Ident, Option<&Ident>),
        kind: ObjectKind,
        or_replace: bool,
    ) -> Result<Self> {
        let job = &*context.job;
        let by_system_name = |name| job.find(QualifiedName::new(library.name, name), kind).ok();
        let exists = |name: &Ident| -> SqlError {
            let place = if kind == ObjectKind::Library {
                String::new()
            } else {
                format!(" in {}", name_of(&library))
            };
            sql_error!(SQL0601, format_args!("{name}{place}"), kind).at(name.span.range())
        };
        let own = system_name(&name.text);
        let existing = own
            .and_then(by_system_name)
            .or_else(|| job.find_long(library.name, &name.text, kind).ok());
        if existing.is_some() && !or_replace {
            return Err(exists(name));
        }
        let system_name = match (chosen, own, &existing) {
            (Some(chosen), ..) => {
                let short = chosen_name(chosen)?;
                if own.is_some_and(|own| own != short) {
                    let cause = format_args!("{name} is a system name already");
                    return Err(sql_error!(SQL7029, chosen, cause).at(chosen.span.range()));
                }
                if by_system_name(short)
                    .is_some_and(|other| existing.as_ref().is_none_or(|it| it.id != other.id))
                {
                    return Err(exists(chosen));
                }
                short
            }
            (None, _, Some(existing)) => existing.name,
            (None, Some(own), None) => own,
            (None, None, None) => generate(&name.text, |name| by_system_name(name).is_none())?,
        };
        let name = match &existing {
            Some(existing) if chosen.is_none() => name_of(existing),
            _ => name.text.clone(),
        };
        Ok(Self {
            library,
            name,
            system_name,
            existing,
        })
    }

    pub fn qualified(&self) -> QualifiedName {
        QualifiedName::new(self.library.name, self.system_name)
    }

    /// Under SQL naming the public has no authority to a new object.
    pub fn new_object(&self, context: &Context<'_>) -> NewObject {
        let public = match context.settings.naming {
            Naming::Sql => Rights::EXCLUDE,
            Naming::System => library_authority(context.job, Library::Named(self.library.name)),
        };
        NewObject {
            public,
            ..NewObject::default()
        }
    }

    /// Gives the object its long name, if it needs one.
    pub async fn name(&self, context: &mut Context<'_>, object: Found) -> Result<Found> {
        let long = Some(&*self.name).filter(|&name| name != sql_name(object.name));
        match long == object.long_name() {
            true => Ok(object),
            false => Ok(context.job.set_long_name(&object, long).await?),
        }
    }
}

pub(super) fn libraries(context: &Context<'_>) -> Result<Found> {
    Ok(context.job.find_library(QSYS)?)
}

pub(super) fn chosen_name(name: &Ident) -> Result<Name> {
    let invalid = || {
        sql_error!(
            SQL7029,
            name,
            "it must have up to 10 letters, digits, $, #, @ or _"
        )
    };
    system_name(&name.text).ok_or_else(|| invalid().at(name.span.range()))
}

/// A system name that needs no quotes, if the name is one.
pub(super) fn ordinary_name(name: &str) -> Option<Name> {
    system_name(name).filter(|short| short.to_string() == name && !name.contains('.'))
}

fn is_ordinary(character: char) -> bool {
    character.is_ascii_uppercase() || character.is_ascii_digit() || "$#@_".contains(character)
}

/// The first free name of an object: five characters and five digits or, if those need quotes, four and four.
pub(super) fn generate(long: &str, is_free: impl Fn(Name) -> bool) -> Result<Name> {
    let allowed =
        |character: char| system_name(&format!("a{character}")).map_or('_', |_| character);
    let stem: String = long.chars().map(allowed).chain(['_'; 5]).take(5).collect();
    match ordinary_name(&stem) {
        Some(_) => numbered(&stem, 5, is_free),
        None => numbered(&stem.chars().take(4).collect::<String>(), 4, is_free),
    }
}

/// The first free name of a column, which never has quotes.
pub(super) fn generate_for_column(long: &str, is_free: impl Fn(Name) -> bool) -> Result<Name> {
    let folded = long
        .chars()
        .map(|character| character.to_ascii_uppercase())
        .chain(['_'; 5]);
    let stem = folded
        .take(5)
        .enumerate()
        .map(|(at, character)| match character {
            '0'..='9' | '_' if at == 0 => 'Q',
            _ if is_ordinary(character) => character,
            _ if at == 0 => 'Q',
            _ => '_',
        });
    numbered(&stem.collect::<String>(), 5, is_free)
}

fn numbered(stem: &str, width: usize, is_free: impl Fn(Name) -> bool) -> Result<Name> {
    let mut names = (1..10usize.pow(width as u32))
        .filter_map(|number| system_name(&format!("{stem}{number:0width$}")));
    let exhausted = || {
        sql_error!(
            SQL0904,
            format_args!("every system name that starts with {stem} is taken.")
        )
    };
    names.find(|&name| is_free(name)).ok_or_else(exhausted)
}
