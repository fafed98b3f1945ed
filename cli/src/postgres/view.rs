//! One format of a logical member as a view, with indexes on the tables under it.

use anyhow::Context;
use midrange_record::{Name, Usage};
use midrange_schema::{Duplicates, FormatDescription};

use super::functions::Functions;
use super::index::Index;
use super::mapping::Source;
use super::plan::{Relation, qualified};
use super::spelling::{column, sql_type};
use crate::library::File;

/// The table of a physical member under a view.
pub struct Base<'a> {
    pub file: &'a File,
    pub name: String,
}

impl Base<'_> {
    fn table(&self) -> String {
        qualified(self.file.library, &self.name)
    }

    fn source(&self, alias: Option<usize>, defaults: bool) -> Source<'_> {
        let format = self.file.mapping.formats.first();
        let columns = format.map_or(&[][..], |format| &format.columns);
        Source {
            columns,
            alias,
            defaults,
        }
    }
}

impl Relation {
    pub(super) fn define_view(
        &mut self,
        format: &FormatDescription,
        bases: &[Base<'_>],
        functions: &Functions,
    ) -> anyhow::Result<()> {
        let mut selects = Vec::new();
        if bases.is_empty() {
            let null = |field: &midrange_record::Field| {
                format!("NULL::{} AS {}", sql_type(field), column(field.name))
            };
            let nulls: Vec<_> = self.layout.fields.iter().map(null).collect();
            selects.push(format!("SELECT {} WHERE false", nulls.join(", ")));
        } else if format.joins.is_empty() {
            for base in bases {
                let sources = [base.source(None, false)];
                let filter = functions.filter(&format.selection, &sources)?;
                selects.push(select(format, &sources, &base.table(), functions)? + &filter);
                // With DYNSLT the access path holds every record.
                let dynamic = self.file.mapping.dynamic_select;
                self.index_key(format, base, if dynamic { "" } else { &filter }, functions)?;
            }
        } else {
            let defaults = self.file.mapping.join_defaults;
            let sources = bases.iter().enumerate();
            let sources: Vec<_> = sources
                .map(|(at, base)| base.source(Some(at), defaults && at > 0))
                .collect();
            let from = self.join(format, bases, &sources, functions)?;
            selects.push(
                select(format, &sources, &from, functions)?
                    + &functions.filter(&format.selection, &sources)?,
            );
        }
        self.needs = bases
            .iter()
            .map(|base| (base.file.qualified(), base.table()))
            .collect();
        let query = selects.join("\nUNION ALL\n");
        self.definition
            .push(format!("CREATE VIEW {} AS\n{query}", self.qualified()));
        self.comment("VIEW")
    }

    /// The FROM clause. Each to-file gets an index on its join fields.
    fn join(
        &mut self,
        format: &FormatDescription,
        bases: &[Base<'_>],
        sources: &[Source<'_>],
        functions: &Functions,
    ) -> anyhow::Result<String> {
        let missing = "a based-on file is missing";
        let primary = bases.first().context(missing)?;
        self.index_key(format, primary, "", functions)?;
        let kind = if self.file.mapping.join_defaults {
            "LEFT JOIN"
        } else {
            "JOIN"
        };
        let mut clause = format!("{} t0", primary.table());
        for (at, join) in (1..).zip(&format.joins) {
            let base = bases.get(at).context(missing)?;
            let (mut tests, mut terms) = (Vec::new(), Vec::new());
            for (from, to) in &join.fields {
                let from = functions.column(from, *sources.get(join.from).context(missing)?)?;
                let pair = |alias| {
                    let pair = functions
                        .join_pair(&from, &functions.column(to, base.source(alias, false))?);
                    pair.with_context(|| format!("the join to field {}", to.field.name))
                };
                tests.push(pair(Some(at))?.join(" = "));
                let [_, indexed] = pair(None)?;
                terms.push(format!("({indexed})"));
            }
            clause += &format!("\n{kind} {} t{at} ON {}", base.table(), tests.join(" AND "));
            self.add_index(base, &terms, Duplicates::Unspecified, "")?;
        }
        Ok(clause)
    }

    fn index_key(
        &mut self,
        format: &FormatDescription,
        base: &Base<'_>,
        filter: &str,
        functions: &Functions,
    ) -> anyhow::Result<()> {
        let keys: Vec<_> = format.keys.iter().flatten().collect();
        let duplicates = self.file.mapping.duplicates;
        if keys.is_empty() {
            return Ok(());
        }
        let terms = functions.key_terms(&keys, base.source(None, false), &self.file.mapping)?;
        self.add_index(base, &terms, duplicates, filter)
    }

    /// An index lies in its table's schema, so one from another library has that library in its name.
    fn add_index(
        &mut self,
        base: &Base<'_>,
        terms: &[String],
        duplicates: Duplicates,
        filter: &str,
    ) -> anyhow::Result<()> {
        let library: Name = base.file.library;
        let prefix = match self.file.library {
            own if own == library => String::new(),
            own => super::spelling::plain(own) + "_",
        };
        let name = format!(
            "{prefix}{}_access_path_{}",
            self.name,
            self.indexes.len() + 1
        );
        self.indexes.push((
            library,
            Index::new(name, &base.table(), terms, duplicates, filter)?,
        ));
        Ok(())
    }
}

fn select(
    format: &FormatDescription,
    sources: &[Source<'_>],
    from: &str,
    functions: &Functions,
) -> anyhow::Result<String> {
    let mut columns = Vec::new();
    for shown in format
        .columns
        .iter()
        .filter(|it| it.field.usage != Usage::Neither)
    {
        let source = sources
            .get(shown.file)
            .context("a based-on file is missing")?;
        let (sql, name) = (
            functions.stored(shown, *source)?.sql,
            column(shown.field.name),
        );
        columns.push(if sql == name {
            name
        } else {
            format!("{sql} AS {name}")
        });
    }
    Ok(format!(
        "SELECT {}\nFROM {from}",
        columns.join(",\n       ")
    ))
}
