//! `midrange describe`

mod model;
mod rust;
mod text;

use std::io::{self, Write};
use std::process::ExitCode;

use midrange_client::Connection;
use midrange_transfer::CcsidOverride;

use crate::exit::Outcome;
use crate::library::{self, Selection, json, source};
use crate::options::Connect;
use crate::postgres::Plan;
use crate::terminal::{json_text, printable};

/// Show a file's formats, fields, keys and members, or print it as DDS, JSON, Rust or SQL
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange describe QIWS/QCUSTCDT
  midrange describe ORDERS/OPENORD --dds
  midrange describe ORDERS/ITEM --rust > src/item.rs
  midrange describe ORDERS/ITEM --sql | psql
  midrange describe 'ORDERS/*' --sql")]
pub struct Args {
    /// The file, or 'LIB/*' for all of a library's; without a library, the library list is searched
    #[arg(value_name = "LIB/FILE")]
    file: String,

    /// Print the whole description as JSON
    #[arg(long, group = "form")]
    json: bool,

    /// Print DDS that compiles to the same description
    #[arg(long, group = "form")]
    dds: bool,

    /// Print a struct for each format, for use with the midrange-client crate
    #[arg(long, group = "form")]
    rust: bool,

    /// Print PostgreSQL DDL: a table for a physical file, views and indexes for a logical one
    #[arg(long, group = "form")]
    sql: bool,

    /// With --sql, treat character fields, or one field, as having this CCSID; may be repeated
    #[arg(long, value_name = "[FIELD=]CCSID", requires = "sql")]
    ccsid: Vec<CcsidOverride>,

    #[command(flatten)]
    selection: Selection,

    #[command(flatten)]
    connect: Connect,
}

pub async fn run(args: Args) -> Outcome {
    let db = args.connect.connect().await?;
    let text = if args.sql {
        Plan::new(&db, &args.file, &args.selection, &args.ccsid)
            .await?
            .script()
    } else {
        args.descriptions(&db).await?
    };
    io::stdout().write_all(text.as_bytes())?;
    Ok(ExitCode::SUCCESS)
}

impl Args {
    async fn descriptions(&self, db: &Connection) -> anyhow::Result<String> {
        let whole = library::named(&self.file).is_some();
        let (mut texts, mut objects) = (Vec::new(), Vec::<serde_json::Value>::new());
        for file in &self.selection.names(db, &self.file).await? {
            if self.json {
                objects.push(json(db, file, "*JSON").await?);
            } else if self.dds {
                let heading = whole.then(|| format!("     A* {file}"));
                let lines = heading.into_iter().chain(source(db, file, "*DDS").await?);
                texts.push(
                    lines
                        .map(|line| format!("{}\n", printable(&line)))
                        .collect(),
                );
            } else if self.rust {
                let description = db.describe(file).await?;
                texts.push(if whole {
                    rust::module(&description)
                } else {
                    rust::structs(&description)
                });
            } else {
                texts.push(text::page(&json(db, file, "*JSON").await?)?);
            }
        }
        Ok(match &objects[..] {
            _ if !self.json => texts.join("\n"),
            [only] if !whole => json_text(only) + "\n",
            _ => json_text(&objects.into()) + "\n",
        })
    }
}
