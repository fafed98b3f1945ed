//! The files that DCLF declares and RCVF reads.

use midrange_engine::{Block, Job, ObjectKind, OpenInfo, OpenOptions, Read, Rights, Sharing};
use midrange_record::message::{CPF5001, CPF5025};
use midrange_record::{DataType, Field, Name, QualifiedName, RecordFormat};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

use super::Checked;
use super::run::Frame;
use super::variable::{Datum, Type, Variable};
use crate::Result;

/// What a program knows of a field. It is stored with the program, so only add to it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct FieldLayout {
    pub name: Name,
    /// The DDS letter of a zoned, packed or binary field, and `A` for any other.
    kind: char,
    digits: u16,
    decimals: u8,
    size: usize,
}

/// Finds a file's fields. It gives `None` when a source is checked before its files exist.
pub(crate) type Layouts<'a> = dyn Fn(QualifiedName) -> Checked<Option<Vec<FieldLayout>>> + 'a;

pub(super) struct DeclaredFile {
    pub name: QualifiedName,
    pub id: Option<Name>,
    pub layout: Vec<FieldLayout>,
    pub variables: Vec<Variable>,
    pub allows_nulls: bool,
}

pub(super) struct Reader {
    open: Arc<OpenInfo>,
    block: Block,
}

impl FieldLayout {
    fn all(format: &RecordFormat) -> Vec<Self> {
        let of = |field: &Field| Self {
            name: field.name,
            kind: match field.data_type {
                DataType::Zoned | DataType::Packed | DataType::Binary => field.data_type.letter(),
                _ => 'A',
            },
            digits: field.length,
            decimals: field.decimals,
            size: field.size(),
        };
        format.fields.iter().map(of).collect()
    }

    /// A number of more than 15 digits is character data, as on IBM i.
    pub(super) fn variable_type(&self, binary_as_integer: bool) -> Type {
        match self.kind {
            'B' if binary_as_integer && self.decimals == 0 => Type::Integer(self.size),
            'B' | 'P' | 'S' if self.digits <= 15 => Type::Decimal(self.digits, self.decimals),
            _ => Type::Character(self.size),
        }
    }
}

pub(super) fn layout(job: &Job, name: QualifiedName) -> Checked<Option<Vec<FieldLayout>>> {
    let formats = || -> Result<Vec<Vec<FieldLayout>>> {
        let file = job.find(name, ObjectKind::File)?;
        job.require(&file, Rights::OPERATE)?;
        let formats = file.file()?.description.formats.iter();
        Ok(formats
            .map(|format| FieldLayout::all(&format.record_format()))
            .collect())
    };
    match formats().map_err(|failure| failure.first().to_string())? {
        mut formats if formats.len() == 1 => Ok(formats.pop()),
        _ => Err(format!("file {name} has more than one record format")),
    }
}

impl Frame<'_> {
    /// The first RCVF opens the file, with any override.
    pub(super) async fn read(&mut self, index: usize) -> Result<()> {
        let (Some(file), Some(slot)) = (self.program.files.get(index), self.readers.get_mut(index))
        else {
            return Ok(());
        };
        let Reader { open, block } = match slot {
            Some(reader) => reader,
            None => {
                let (options, sharing) = (OpenOptions::reading(), Sharing::AsMember);
                let open = self.job.open_or_share(file.name, options, sharing).await?;
                let mut formats = open.formats.iter();
                if let Some(other) = formats.find(|it| FieldLayout::all(&it.format) != file.layout)
                {
                    self.job.close(open.id).await?;
                    let (format, level) = (other.format.name, other.format.level_id());
                    refuse!(CPF4131, open.file, format, level, "other fields");
                }
                let block = Block::new();
                slot.insert(Reader { open, block })
            }
        };
        match self.job.read(open.id, Read::NEXT, None, false, block).await {
            Err(failure) if failure.is(CPF5001) || failure.is(CPF5025) => {
                refuse!(CPF0864, open.file.name, open.file.library)
            }
            read => read?,
        };
        let (Some(record), Some(info)) = (block.first(), open.formats.first()) else {
            return Ok(());
        };
        let fields = info.format.layout().zip(&file.variables).enumerate();
        for (at, ((field, range), variable)) in fields {
            let bytes = record.row.data.get(range).unwrap_or_default();
            if record.row.is_null(at) && !file.allows_nulls {
                refuse!(
                    CPF5029,
                    open.member,
                    open.file,
                    "a field is null; give DCLF ALWNULL(*YES)"
                );
            }
            let datum = match variable.kind {
                Type::Decimal(_, decimals) => {
                    let number = field
                        .number(bytes)
                        .map_err(|_| failure!(MCH1202, variable.name))?;
                    Datum::Number(number.to_decimal(decimals))
                }
                _ => {
                    self.storage
                        .put(variable, &in_job_ccsid(field, bytes, self.storage.ccsid))?;
                    continue;
                }
            };
            self.storage.set(variable, datum)?;
        }
        Ok(())
    }

    pub(super) async fn close(&mut self, index: usize) -> Result<()> {
        match self.readers.get_mut(index).and_then(Option::take) {
            Some(reader) => self.job.close(reader.open.id).await,
            None => Ok(()),
        }
    }
}

/// Converts single-byte text, so that it compares with the program's constants.
fn in_job_ccsid(field: &Field, bytes: &[u8], ccsid: midrange_record::Ccsid) -> Vec<u8> {
    let is_text = field.data_type == DataType::Character && !field.ccsid.is_unicode();
    let skipped = if field.varying.is_some() { 2 } else { 0 };
    let mut converted = bytes.to_vec();
    if let Some(place) = converted
        .get_mut(skipped..)
        .filter(|_| is_text && field.ccsid != ccsid)
        && let Ok(text) = field.ccsid.decode(place)
    {
        midrange_system::text::put_description(&text, ccsid, place);
    }
    converted
}
