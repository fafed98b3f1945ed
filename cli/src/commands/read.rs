//! `midrange read`

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::process::ExitCode;
use std::sync::Arc;

use midrange_client::{Connection, DataType, Field, File, Format, Record, RecordFormat};
use midrange_transfer::{self as transfer, CcsidOverride, Invalid, Renderer, WriteOptions, Writer};

use crate::exit::{self, Outcome, Usage};
use crate::options::Connect;
use crate::table::{self, Column, Form, PAGE_ROWS, Table};

const MAPPING_ERROR: &str = "CPF5029";

/// Show a file's records: a table on a terminal, CSV in a pipe
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange read QIWS/QCUSTCDT
  midrange read ORDERS/ORDLINE --key 5002              every line of one order
  midrange read ORDERS/ORDLINE --key 5002 --key 3      one line of it
  midrange read ORDERS/ORDHEAD --reverse --limit 3     the last three
  midrange read ORDERS/ITEM --from H --format jsonl
  midrange read ORDERS/ITEM --hex")]
pub struct Args {
    /// The file; without a library, the library list is searched
    #[arg(value_name = "LIB/FILE")]
    file: String,

    /// Only records with this key; repeat it for each further key field
    #[arg(short, long, value_name = "VALUE", allow_negative_numbers = true, conflicts_with_all = ["from", "arrival"])]
    key: Vec<String>,

    /// Start at this key, or where it would be; repeat it for each further key field
    #[arg(
        long,
        value_name = "VALUE",
        allow_negative_numbers = true,
        conflicts_with = "arrival"
    )]
    from: Vec<String>,

    /// Stop after this many records
    #[arg(short = 'n', long, value_name = "N")]
    limit: Option<u64>,

    /// Go from the last record to the first
    #[arg(short, long)]
    reverse: bool,

    /// Go by record number, not by key
    #[arg(long)]
    arrival: bool,

    /// The member
    #[arg(short, long, value_name = "NAME", default_value = "*FIRST")]
    member: String,

    /// Only this format of a multiple-format file
    #[arg(long, value_name = "NAME")]
    record_format: Option<String>,

    /// How to write the records
    #[arg(short, long, ignore_case = true)]
    format: Option<Form>,

    /// Show each field's stored bytes
    #[arg(short = 'x', long, conflicts_with = "ccsid")]
    hex: bool,

    /// Read character fields, or one field, in another CCSID than they are tagged with
    #[arg(long, value_name = "[FIELD=]CCSID")]
    ccsid: Vec<CcsidOverride>,

    /// Leave out the line of field names in CSV and TSV
    #[arg(long)]
    no_header: bool,

    #[command(flatten)]
    connect: Connect,
}

pub async fn run(args: Args) -> Outcome {
    let db = args.connect.connect().await?;
    let mut file = args.open(&db).await?;
    let mut output = Output::new(&args, &file)?;
    let mut records = file.records();
    if args.reverse {
        records = records.reverse();
    }
    if !args.key.is_empty() {
        records = records.matching(&args.key);
    } else if !args.from.is_empty() {
        records = records.starting_at(&args.from);
    }

    let mut status = ExitCode::SUCCESS;
    while args.limit.is_none_or(|limit| output.count < limit) {
        match records.try_next().await {
            Ok(Some(record)) => output.write(&record)?,
            Ok(None) => break,
            Err(error) if error.has(MAPPING_ERROR) => {
                exit::print(&error.into());
                status = ExitCode::FAILURE;
            }
            Err(error) => {
                output.end_section()?;
                return Err(error.into());
            }
        }
    }
    drop(records);
    output.finish(file.format())?;
    Ok(status)
}

impl Args {
    async fn open(&self, db: &Connection) -> midrange_client::Result<File> {
        let mut open = db.open(&self.file).member(&self.member);
        if let Some(format) = &self.record_format {
            open = open.format(format);
        }
        if self.arrival {
            open = open.arrival();
        }
        open.await
    }

    fn layout(&self, format: &Format) -> RecordFormat {
        let mut layout = format.record_format().clone();
        for field in layout.fields.iter_mut().filter(|_| self.hex) {
            let size = field.size().try_into().unwrap_or(u16::MAX);
            *field = Field {
                nullable: field.nullable,
                ..Field::new(field.name, DataType::Hexadecimal, size, 0)
            };
        }
        layout
    }
}

struct Output<'a> {
    args: &'a Args,
    form: Form,
    options: WriteOptions,
    /// A run of records of one format.
    section: Option<(Arc<Format>, Section)>,
    count: u64,
    invalid: u64,
}

enum Section {
    Table(Renderer, Table),
    Data(Box<Writer<Stdout>>),
}

impl<'a> Output<'a> {
    fn new(args: &'a Args, file: &File) -> anyhow::Result<Self> {
        let terminal = io::stdout().is_terminal();
        let form = args
            .format
            .unwrap_or(if terminal { Form::Table } else { Form::Csv });
        let delimited = matches!(form, Form::Csv | Form::Tsv);
        if delimited && file.formats().len() > 1 {
            let names: Vec<_> = file
                .formats()
                .iter()
                .map(|it| it.record_format().name.to_string())
                .collect();
            let advice = format!(
                "Choose one with --record-format {}, or use --format jsonl or table.",
                names.join("|")
            );
            return Err(Usage(format!(
                "{} has several record formats\n{advice}",
                file.name()
            ))
            .into());
        }
        if args.no_header && !delimited {
            return Err(Usage("--no-header needs --format csv or tsv".into()).into());
        }
        let mut options = WriteOptions::default();
        options.invalid = Invalid::Hex;
        options.ccsids.clone_from(&args.ccsid);
        options.no_header = args.no_header;
        options.terminal = terminal;
        Ok(Self {
            args,
            form,
            options,
            section: None,
            count: 0,
            invalid: 0,
        })
    }

    fn write(&mut self, record: &Record) -> anyhow::Result<()> {
        let goes_on = |(format, section): &(Arc<Format>, Section)| {
            let full = matches!(section, Section::Table(_, table) if table.len() >= PAGE_ROWS);
            Arc::ptr_eq(format, record.format()) && !full
        };
        if !self.section.as_ref().is_some_and(goes_on) {
            self.start_section(record.format())?;
        }
        let (number, row) = (record.number().into(), record.row().view());
        match &mut self.section {
            Some((_, Section::Table(renderer, table))) => {
                let cells = renderer.cells(number, row)?.into_iter();
                let cells = cells.map(|cell| cell.unwrap_or_else(|| "*NULL".to_owned()));
                table.push([number.to_string()].into_iter().chain(cells));
            }
            Some((_, Section::Data(writer))) => writer.write(number, row)?,
            None => {}
        }
        self.count += 1;
        Ok(())
    }

    fn start_section(&mut self, format: &Arc<Format>) -> anyhow::Result<()> {
        if self.end_section()? && self.form == Form::Table {
            writeln!(io::stdout())?;
        }
        let layout = self.args.layout(format);
        let data = |form| Writer::new(io::stdout(), form, &layout, &self.options).map(Box::new);
        let section = match self.form {
            Form::Csv => Section::Data(data(transfer::Format::Csv)?),
            Form::Tsv => Section::Data(data(transfer::Format::Tsv)?),
            Form::Jsonl => Section::Data(data(transfer::Format::JsonLines)?),
            Form::Table => {
                let fields = layout
                    .fields
                    .iter()
                    .map(|it| Column::new(it.name, it.data_type.is_numeric()));
                let table = Table::new([Column::new("#", true)].into_iter().chain(fields));
                Section::Table(Renderer::new(&layout, &self.options)?, table)
            }
        };
        self.section = Some((format.clone(), section));
        Ok(())
    }

    /// Says whether there was one.
    fn end_section(&mut self) -> anyhow::Result<bool> {
        match self.section.take() {
            Some((_, Section::Table(renderer, mut table))) => {
                self.invalid += renderer.replaced();
                let mut out = BufWriter::new(io::stdout());
                table.flush(&mut out, table::room())?;
                out.flush()?;
            }
            Some((_, Section::Data(writer))) => {
                self.invalid += writer.replaced();
                writer.finish()?;
            }
            None => return Ok(false),
        }
        Ok(true)
    }

    fn finish(mut self, format: &Arc<Format>) -> anyhow::Result<()> {
        if self.count == 0 {
            self.start_section(format)?;
        }
        self.end_section()?;
        let plural = |count| if count == 1 { "" } else { "s" };
        if self.form == Form::Table {
            writeln!(
                io::stdout(),
                "\n{} record{}",
                self.count,
                plural(self.count)
            )?;
        }
        if self.invalid > 0 {
            let (count, plural) = (self.invalid, plural(self.invalid));
            writeln!(
                io::stderr(),
                "note: {count} invalid value{plural} shown as stored bytes, x'..'"
            )?;
        }
        Ok(())
    }
}
