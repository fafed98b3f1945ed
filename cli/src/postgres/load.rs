//! Creates a plan's tables and views and copies the records in, all in one transaction.

use std::collections::{BTreeSet, HashSet};
use std::pin::pin;

use anyhow::{Context, bail};
use bytes::Bytes;
use futures_util::SinkExt;
use indicatif::ProgressBar;
use midrange_client::Connection;
use midrange_store::PostgresUrl;
use midrange_transfer::{Invalid, Renderer, WriteOptions};
use tokio_postgres::Transaction;

use super::plan::{Plan, Relation, qualified};
use super::{connect, refusal};
use crate::data::{BATCH_BYTES, count, progress, tell};

/// How many of the names that are in the way an error lists.
const NAMES_SHOWN: usize = 10;

/// Until the commit nobody sees anything, so an error or an interrupt leaves the database as it was.
pub async fn load(
    db: &Connection,
    plan: &Plan,
    url: &PostgresUrl,
    options: &WriteOptions,
    replace: bool,
) -> anyhow::Result<()> {
    let mut client = connect(url).await?;
    let work = client.transaction().await.map_err(refusal)?;
    require_tables(&work, plan).await?;
    make_room(&work, plan, replace).await?;
    for schema in plan.schemas() {
        // CREATE SCHEMA IF NOT EXISTS needs the right to create one even if it does.
        let found = work
            .query_one("SELECT to_regnamespace($1) IS NULL", &[&schema])
            .await;
        if found.map_err(refusal)?.try_get(0)? {
            execute(&work, &format!("CREATE SCHEMA {schema}")).await?;
        }
    }
    for function in &plan.functions {
        execute(&work, function).await?;
    }

    let tables: Vec<_> = plan
        .relations
        .iter()
        .filter(|it| it.file.is_physical())
        .collect();
    let expected = |table: &&Relation| {
        table
            .file
            .members
            .iter()
            .find(|it| Some(it.name) == table.member)?
            .records
    };
    let bar = progress("Exporting", Some(tables.iter().filter_map(expected).sum()));
    let mut notes = Vec::new();
    for relation in &plan.relations {
        let made = async {
            execute(&work, &relation.definition.join(";\n")).await?;
            if relation.file.is_physical() {
                let mut options = options.clone();
                options.ccsids = plan.retagging.of(&relation.layout);
                let own = copy(db, &work, relation, &options, &bar).await?;
                notes.extend(
                    own.iter()
                        .map(|note| format!("{}: {note}", relation.title())),
                );
            }
            // An index is built faster over rows than kept up as they come.
            for (_, index) in &relation.indexes {
                execute(&work, &index.definition).await?;
            }
            anyhow::Ok(())
        };
        made.await
            .with_context(|| format!("nothing was exported: {}", relation.title()))?;
    }
    for table in &tables {
        execute(&work, &format!("ANALYZE {}", table.qualified())).await?;
    }
    work.commit().await.map_err(refusal)?;
    let records = bar.position();
    drop(bar);
    notes
        .iter()
        .for_each(|note| tell(format_args!("note: {note}")));
    tell(format_args!(
        "Exported {} into {}, with {}.",
        count(records, "record"),
        count(tables.len() as u64, "table"),
        count((plan.relations.len() - tables.len()) as u64, "view")
    ));
    Ok(())
}

async fn execute(work: &Transaction<'_>, sql: &str) -> anyhow::Result<()> {
    work.batch_execute(sql).await.map_err(refusal)
}

/// Those of the quoted names that the database has.
async fn existing(work: &Transaction<'_>, names: &[String]) -> anyhow::Result<Vec<String>> {
    let query = "SELECT name FROM unnest($1::text[]) AS name WHERE to_regclass(name) IS NOT NULL";
    let rows = work.query(query, &[&names]).await.map_err(refusal)?;
    rows.iter().map(|row| Ok(row.try_get(0)?)).collect()
}

/// A view may be based on files that this export does not bring.
async fn require_tables(work: &Transaction<'_>, plan: &Plan) -> anyhow::Result<()> {
    let own: HashSet<_> = plan.relations.iter().map(Relation::qualified).collect();
    for view in &plan.relations {
        for (file, table) in view.needs.iter().filter(|(_, table)| !own.contains(table)) {
            if existing(work, std::slice::from_ref(table))
                .await?
                .is_empty()
            {
                bail!(
                    "{} is based on {file}, whose table {table} does not exist\nExport that first, or leave this file out with --exclude.",
                    view.title()
                );
            }
        }
    }
    Ok(())
}

/// Nothing is dropped with CASCADE, so what others have built on these tables stops the export.
async fn make_room(work: &Transaction<'_>, plan: &Plan, replace: bool) -> anyhow::Result<()> {
    let names: Vec<_> = plan.relations.iter().map(Relation::qualified).collect();
    let found = existing(work, &names).await?;
    if !replace && !found.is_empty() {
        let more = if found.len() > NAMES_SHOWN {
            " and more"
        } else {
            ""
        };
        let shown = found.get(..NAMES_SHOWN).unwrap_or(&found).join(", ");
        bail!(
            "the database already has {shown}{more}\nGive --replace to drop them, with their rows, and export afresh."
        );
    }
    let found: HashSet<_> = found.into_iter().collect();
    for relation in plan
        .relations
        .iter()
        .rev()
        .filter(|it| found.contains(&it.qualified()))
    {
        let name = relation.qualified();
        let statements = if relation.file.is_physical() {
            format!("DROP TABLE {name}")
        } else {
            let indexes = relation
                .indexes
                .iter()
                .map(|(library, index)| qualified(*library, &index.name));
            let drops: String = indexes
                .map(|index| format!("; DROP INDEX IF EXISTS {index}"))
                .collect();
            format!("DROP VIEW {name}{drops}")
        };
        execute(work, &statements)
            .await
            .with_context(|| format!("cannot replace {name}"))?;
    }
    Ok(())
}

/// Streams a member's records into its table, and gives notes for the user.
async fn copy(
    db: &Connection,
    work: &Transaction<'_>,
    table: &Relation,
    options: &WriteOptions,
    bar: &ProgressBar,
) -> anyhow::Result<Vec<String>> {
    let Some(target) = table.target() else {
        return Ok(Vec::new());
    };
    let (description, layout) = target.describe(db).await?;
    let renderer = Renderer::new(&layout, options)?;
    let (name, columns) = (table.qualified(), table.columns());
    // With `--invalid null`, a column stays NOT NULL only if it turns out to need no null.
    let relaxed = layout.fields.iter().enumerate();
    let relaxed = relaxed.filter(|(_, field)| !field.nullable && options.invalid == Invalid::Null);
    let mut relaxed: BTreeSet<_> = relaxed.map(|(at, _)| at).collect();
    let alter = async |places: &BTreeSet<usize>, verb: &str| {
        let chosen = places.iter().filter_map(|&at| columns.get(at));
        let actions: Vec<_> = chosen
            .map(|column| format!("ALTER {column} {verb} NOT NULL"))
            .collect();
        if actions.is_empty() {
            return Ok(());
        }
        execute(work, &format!("ALTER TABLE {name} {}", actions.join(", "))).await
    };
    alter(&relaxed, "DROP").await?;

    let mut file = target.open(db, &description).arrival().await?;
    let sink = work.copy_in(&format!("COPY {name} FROM STDIN")).await;
    let mut sink = pin!(sink.map_err(refusal)?);
    let (mut records, mut lines) = (file.records(), Vec::new());
    while let Some(record) = records.try_next().await? {
        let cells = renderer.cells(record.number().into(), record.row().view())?;
        for (at, cell) in cells.iter().enumerate() {
            match cell {
                Some(text) => escape(text, &mut lines),
                None => {
                    relaxed.remove(&at);
                    lines.extend(br"\N");
                }
            }
            lines.push(if at + 1 == cells.len() { b'\n' } else { b'\t' });
        }
        if lines.len() >= BATCH_BYTES {
            sink.send(Bytes::from(std::mem::take(&mut lines)))
                .await
                .map_err(refusal)?;
        }
        bar.inc(1);
    }
    sink.send(Bytes::from(lines)).await.map_err(refusal)?;
    sink.finish().await.map_err(refusal)?;
    alter(&relaxed, "SET").await?;

    let mut notes = renderer.notes();
    notes.extend(crate::commands::export::replaced_note(renderer.replaced()));
    Ok(notes)
}

/// As the text format of COPY wants it.
fn escape(text: &str, out: &mut Vec<u8>) {
    for byte in text.bytes() {
        match byte {
            b'\\' => out.extend(br"\\"),
            b'\t' => out.extend(br"\t"),
            b'\n' => out.extend(br"\n"),
            b'\r' => out.extend(br"\r"),
            other => out.push(other),
        }
    }
}
