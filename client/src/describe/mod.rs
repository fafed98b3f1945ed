//! Learning a file's formats from the outfiles of DSPFFD and DSPFD.

mod entry;
mod field;

use std::fmt;
use std::sync::Arc;

use midrange_record::{Name, QualifiedName, RecordFormat};
use midrange_wire::ddm::{Access, Direction, OpenRequest};

use self::entry::Entry;
use crate::connection::NAMES;
use crate::file::Cursor;
use crate::{Connection, Description, Error, Format, KeyField, Result};

const BLOCK: u16 = 100;

impl Connection {
    /// The formats and keys of `LIBRARY/FILE`, or of `FILE` in the library list.
    pub async fn describe(&self, file: impl fmt::Display) -> Result<Description> {
        self.describe_file(self.object(file)?).await
    }

    pub(crate) async fn describe_file(&self, file: QualifiedName) -> Result<Description> {
        let fields = self
            .entries(&format!("QSYS/DSPFFD FILE({file})"), "QWHDRFFD")
            .await?;
        let first = fields
            .first()
            .ok_or_else(|| Error::usage(format_args!("{file} has no fields")))?;
        let file = QualifiedName::new(first.name(WHLIB)?, first.name(WHFILE)?);
        let keys = self
            .entries(
                &format!("QSYS/DSPFD FILE({file}) TYPE(*ACCPTH)"),
                "QWHFDACP",
            )
            .await?;

        let groups: Vec<_> = fields
            .chunk_by(|a, b| a.bytes(WHNAME) == b.bytes(WHNAME))
            .collect();
        let formats = groups
            .iter()
            .map(|group| format(group, &keys, groups.len() > 1));
        Ok(Description {
            file,
            logical: first.letter(WHFTYP) == 'L',
            unique: keys.iter().any(|key| key.letter(APUNIQ) == 'Y'),
            formats: formats.collect::<Result<_>>()?,
        })
    }

    async fn entries(&self, command: &str, format: &'static str) -> Result<Vec<Entry>> {
        let scratch = self
            .fill_outfile(&format!("{command} OUTPUT(*OUTFILE)"), NAMES)
            .await?;
        let request = OpenRequest {
            arrival: true,
            blocking: BLOCK,
            format: Some(Name::fixed(format)),
            ..OpenRequest::new(scratch.file, Access::READ)
        };
        let mut cursor = Cursor::open(self.clone(), request).await?;
        let tagged = Some(cursor.feedback.ccsid).filter(|ccsid| ccsid.single_byte().is_some());
        let mut entries = Vec::new();
        while let Some(found) = cursor.step(Direction::Forward, BLOCK, false).await? {
            entries.push(Entry {
                data: found.row.data,
                ccsid: tagged.unwrap_or(self.ccsid()),
                job_ccsid: self.ccsid(),
            });
        }
        Ok(entries)
    }
}

entry::columns! {
    WHFILE 0 10, WHLIB 10 10, WHFTYP 27 1, WHNAME 46 10, WHSEQ 56 13, WHTEXT 69 50, WHFIOB 322 1,
    APUNIQ 62 1, APBOLF 88 10, APKEYF 100 10, APKSEQ 110 1, APKSIN 111 1, APKZD 112 1, APKASQ 113 1,
}

fn format(entries: &[Entry], keys: &[Entry], one_of_several: bool) -> Result<Arc<Format>> {
    let first = entries
        .first()
        .ok_or_else(|| Error::protocol("a format has no fields"))?;
    let mut record = RecordFormat {
        name: first.name(WHNAME)?,
        text: first.optional_text(WHTEXT),
        fields: Vec::new(),
    };
    let mut unknown_defaults = Vec::new();
    // A join field of usage N is not in the record.
    for entry in entries.iter().filter(|entry| entry.letter(WHFIOB) != 'N') {
        let mut field = field::read(entry)?;
        match field::default(entry, &field) {
            field::DefaultValue::None => {}
            field::DefaultValue::Known(literal) => field.default = Some(literal),
            field::DefaultValue::Unknown => unknown_defaults.push(record.fields.len()),
        }
        record.fields.push(field);
    }
    let own =
        |key: &&Entry| !one_of_several || key.name(APBOLF).is_ok_and(|name| name == record.name);
    let keys = key_fields(keys.iter().filter(own), &record);
    Ok(Arc::new(Format::new(
        record,
        keys,
        first.text(WHSEQ),
        unknown_defaults,
    )))
}

/// Entries without a name stand for "no key" or `*NONE`. The rest repeat for each based-on file.
fn key_fields<'a>(
    entries: impl Iterator<Item = &'a Entry>,
    record: &RecordFormat,
) -> Vec<KeyField> {
    let mut keys: Vec<KeyField> = Vec::new();
    for entry in entries {
        let Ok(name) = entry.name(APKEYF) else {
            continue;
        };
        if keys.iter().any(|key| key.name == name) {
            continue;
        }
        let numeric =
            |field: &midrange_record::Field| field.name == name && field.data_type.is_numeric();
        let signed = entry.letter(APKSIN) == 'S' || !record.fields.iter().any(numeric);
        keys.push(KeyField {
            name,
            descending: entry.letter(APKSEQ) == 'D',
            by_value: signed
                && !matches!(entry.letter(APKZD), 'Z' | 'D')
                && entry.letter(APKASQ) != 'Y',
        });
    }
    keys
}
