//! `midrange describe`

mod model;
mod rust;
mod sql;
mod sql_view;
mod text;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Context;
use midrange_client::Connection;

use crate::exit::Outcome;
use crate::names;
use crate::options::Connect;
use crate::terminal::{json_text, printable};

/// Show a file's formats, fields, keys and members, or print it as DDS, JSON, Rust or SQL
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange describe QIWS/QCUSTCDT
  midrange describe ORDERS/OPENORD --dds
  midrange describe ORDERS/ITEM --rust > src/item.rs
  midrange describe ORDERS/ITEM --sql | psql")]
pub struct Args {
    /// The file; without a library, the library list is searched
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

    #[command(flatten)]
    connect: Connect,
}

pub async fn run(args: Args) -> Outcome {
    let db = args.connect.connect().await?;
    let text = if args.json {
        json_text(&json(&db, &args.file).await?) + "\n"
    } else if args.dds {
        let lines = source(&db, &args.file, "*DDS").await?;
        lines
            .iter()
            .map(|line| format!("{}\n", printable(line)))
            .collect()
    } else if args.rust {
        rust::structs(&db.describe(&args.file).await?)
    } else if args.sql {
        sql::ddl(&db, &args.file).await?
    } else {
        text::page(&json(&db, &args.file).await?)?
    };
    io::stdout().write_all(text.as_bytes())?;
    Ok(ExitCode::SUCCESS)
}

async fn source(db: &Connection, file: &str, form: &str) -> anyhow::Result<Vec<String>> {
    let command = format!("RTVFILSRC FILE({}) TYPE({form})", names::file(db, file)?);
    let lines = db.outfile(&command).await?.records().into_vec().await?;
    Ok(lines
        .iter()
        .map(|line| line.get("LINE"))
        .collect::<Result<_, _>>()?)
}

async fn json<T: serde::de::DeserializeOwned>(db: &Connection, file: &str) -> anyhow::Result<T> {
    let text = source(db, file, "*JSON").await?.concat();
    serde_json::from_str(&text).context("the server's description is not understood")
}
