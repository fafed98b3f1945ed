//! Which tables and views stand for some files, and the statements that make them.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use anyhow::{Context, bail};
use midrange_client::Connection;
use midrange_record::{Name, QualifiedName, RecordFormat};
use midrange_transfer::CcsidOverride;

use super::Retagging;
use super::functions::Functions;
use super::index::Index;
use super::spelling::{self, identifier, plain};
use super::view::Base;
use crate::data::{Target, count, tell};
use crate::exit::Usage;
use crate::library::{self, File, Selection};

const MOST_COLUMNS: usize = 1600;
/// PostgreSQL cuts a longer name without an error.
const MOST_NAME_BYTES: usize = 63;

pub struct Plan {
    /// Tables first.
    pub relations: Vec<Relation>,
    pub retagging: Retagging,
    pub(super) functions: BTreeSet<String>,
}

/// The table of a physical member, or the view of one format of a logical member.
pub struct Relation {
    pub file: Arc<File>,
    /// `None` for a file without members, which still gets its table or views.
    pub member: Option<Name>,
    pub layout: RecordFormat,
    /// Unquoted, and without the schema.
    pub(super) name: String,
    pub(super) definition: Vec<String>,
    /// Each with the library of its table.
    pub(super) indexes: Vec<(Name, Index)>,
    /// The files under a view, and their tables.
    pub(super) needs: Vec<(QualifiedName, String)>,
}

impl Plan {
    /// For one file or for `LIB/*`. Every file that PostgreSQL cannot match is named in the error.
    pub async fn new(
        db: &Connection,
        wanted: &str,
        selection: &Selection,
        ccsids: &[CcsidOverride],
    ) -> anyhow::Result<Self> {
        let mut files = selection.files(db, wanted).await?;
        let whole = library::named(wanted).is_some();
        for file in files.extract_if(.., |file| whole && file.source) {
            tell(format_args!(
                "note: {} is a source file, and is left out",
                file.qualified()
            ));
        }
        files.sort_by_key(|file| !file.is_physical());
        let files: Vec<_> = files.into_iter().map(Arc::new).collect();
        let mut known: HashMap<_, _> = files
            .iter()
            .map(|file| (file.qualified().to_string(), file.clone()))
            .collect();
        let formats = files.iter().flat_map(|file| &file.mapping.formats);
        let under: BTreeSet<_> = formats
            .flat_map(|format| &format.based_on)
            .map(ToString::to_string)
            .collect();
        for name in under {
            if known.contains_key(&name) {
                continue;
            }
            let file = File::fetch(db, &name).await?;
            known.insert(name, Arc::new(file));
        }

        let formats = known.values().flat_map(|file| &file.mapping.formats);
        let fields: HashSet<_> = formats
            .flat_map(|it| &it.columns)
            .map(|it| it.field.name)
            .collect();
        if let Some(name) = ccsids
            .iter()
            .filter_map(|it| it.field)
            .find(|it| !fields.contains(it))
        {
            bail!(Usage(format!("--ccsid names {name}, which is not a field")));
        }

        let mut plan = Self {
            relations: Vec::new(),
            functions: BTreeSet::new(),
            retagging: Retagging(ccsids.to_vec()),
        };
        let (mut taken, mut refusals) = (HashMap::new(), Vec::new());
        for file in &files {
            let functions = Functions::new(
                spelling::schema(file.library),
                plan.retagging.clone(),
                file.mapping.sort_sequence(),
            );
            let checked = relations(file, &known, &functions).and_then(|relations| {
                relations
                    .iter()
                    .try_for_each(|it| it.claim_names(&mut taken))?;
                Ok(relations)
            });
            match checked {
                Ok(relations) => plan.relations.extend(relations),
                Err(error) => refusals.push(format!("{}: {error:#}", file.qualified())),
            }
            plan.functions.extend(functions.definitions());
        }
        if !refusals.is_empty() {
            bail!(
                "PostgreSQL cannot match {}\n{}\n{}`midrange describe --dds` shows what to write by hand.",
                count(refusals.len() as u64, "file"),
                refusals.join("\n"),
                if whole {
                    "--exclude leaves files out. "
                } else {
                    ""
                }
            );
        }
        Ok(plan)
    }

    pub(super) fn schemas(&self) -> BTreeSet<String> {
        self.relations
            .iter()
            .map(|it| spelling::schema(it.file.library))
            .collect()
    }

    /// All the DDL, for `psql`.
    pub fn script(&self) -> String {
        let schemas = self
            .schemas()
            .into_iter()
            .map(|it| format!("CREATE SCHEMA IF NOT EXISTS {it}"));
        let relations = self.relations.iter().flat_map(|relation| {
            let indexes = relation.indexes.iter().map(|(_, index)| &index.definition);
            relation.definition.iter().chain(indexes)
        });
        let statements = schemas.chain(self.functions.iter().chain(relations).cloned());
        statements.map(|statement| statement + ";\n").collect()
    }
}

pub(super) fn qualified(library: Name, name: &str) -> String {
    format!("{}.{}", spelling::schema(library), identifier(name))
}

/// The first member, which programs open by default, has the file's name; another has `file__member`.
fn member_name(file: &File, member: Option<Name>) -> String {
    match member {
        Some(member)
            if file
                .members
                .first()
                .is_some_and(|first| first.name != member) =>
        {
            format!("{}__{}", plain(file.name), plain(member))
        }
        _ => plain(file.name),
    }
}

fn relations(
    file: &Arc<File>,
    known: &HashMap<String, Arc<File>>,
    functions: &Functions,
) -> anyhow::Result<Vec<Relation>> {
    if file.is_sql_view {
        bail!("it is an SQL view or alias, whose query is not translated");
    }
    let base = |name: &str, member| -> anyhow::Result<Base<'_>> {
        let file = known
            .get(name)
            .with_context(|| format!("it is not based on {name}"))?;
        Ok(Base {
            file,
            name: member_name(file, member),
        })
    };
    let members = file
        .members
        .iter()
        .map(Some)
        .chain(file.members.is_empty().then_some(None));
    let mut relations = Vec::new();
    for member in members {
        for (at, format) in file.mapping.formats.iter().enumerate() {
            let mut relation =
                Relation::new(file, member.map(|it| it.name), format.record_format())?;
            if file.is_physical() {
                relation.define_table(functions)?;
            } else {
                let bases: anyhow::Result<Vec<_>> = match member {
                    Some(member) => {
                        let own = member.data_members.iter().filter(|it| it.format == at);
                        own.map(|it| base(&it.file, Some(it.member))).collect()
                    }
                    None => format
                        .based_on
                        .iter()
                        .map(|it| base(&it.to_string(), None))
                        .collect(),
                };
                relation.define_view(format, &bases?, functions)?;
            }
            relations.push(relation);
        }
    }
    Ok(relations)
}

impl Relation {
    fn new(file: &Arc<File>, member: Option<Name>, layout: RecordFormat) -> anyhow::Result<Self> {
        let columns = spelling::columns(&layout);
        if columns.len() > MOST_COLUMNS {
            bail!(
                "it has {} fields, and PostgreSQL allows {MOST_COLUMNS} columns",
                columns.len()
            );
        }
        let mut seen = HashSet::new();
        if let Some(twice) = columns.iter().find(|&column| !seen.insert(column)) {
            bail!("two of its fields would be the column {twice}");
        }
        let mut name = member_name(file, member);
        if file.mapping.formats.len() > 1 {
            name = format!("{name}_{}", plain(layout.name));
        }
        Ok(Self {
            file: file.clone(),
            member,
            layout,
            name,
            definition: Vec::new(),
            indexes: Vec::new(),
            needs: Vec::new(),
        })
    }

    pub fn qualified(&self) -> String {
        qualified(self.file.library, &self.name)
    }

    pub fn columns(&self) -> Vec<String> {
        spelling::columns(&self.layout)
    }

    /// The name in PostgreSQL, as a user would type it.
    pub fn shown(&self) -> String {
        self.qualified().replace('"', "")
    }

    /// The file, with the member and the format where it has several.
    pub fn title(&self) -> String {
        let title = self.file.title(self.member.unwrap_or(self.file.name));
        match self.file.mapping.formats.len() {
            1 => title,
            _ => format!("{title} format {}", self.layout.name),
        }
    }

    /// The records that it stands for.
    pub fn target(&self) -> Option<Target> {
        let format = (self.file.mapping.formats.len() > 1).then_some(self.layout.name);
        Some(self.file.target(self.member?, format))
    }

    /// Its own name and those of its indexes, each with the library whose schema has it.
    pub(super) fn names(&self) -> impl Iterator<Item = (Name, &str)> {
        let indexes = self
            .indexes
            .iter()
            .map(|(library, index)| (*library, index.name.as_str()));
        [(self.file.library, self.name.as_str())]
            .into_iter()
            .chain(indexes)
    }

    fn claim_names(&self, taken: &mut HashMap<String, String>) -> anyhow::Result<()> {
        for (library, name) in self.names() {
            if name.len() > MOST_NAME_BYTES {
                bail!("the name {name} is longer than {MOST_NAME_BYTES} bytes");
            }
            if let Some(other) = taken.insert(qualified(library, name), self.title()) {
                bail!("it needs the name {name}, and so does {other}");
            }
        }
        Ok(())
    }
}
