//! Data areas. An area's labels give its type and size, and its content is its value.

use std::collections::BTreeMap;

use midrange_engine::{Found, Job, LockState, NewObject, ObjectKind, Rights, Wait};
use midrange_record::message::{CPF9801, CPF9802, CPF9810};
use midrange_record::{Ccsid, DataType, Field, Name, QualifiedName};

use crate::Result;
use crate::hold::Hold;
use crate::text::BLANK;

/// A value for a data area, as its caller wrote it.
#[derive(Clone, Copy, Debug)]
pub enum Constant<'a> {
    /// Blanks, zero or `0`.
    Default,
    Text(&'a str),
    Bytes(&'a [u8]),
}

/// A data area's type and size.
#[derive(Clone, Debug)]
pub struct Shape {
    /// `*CHAR`, `*DEC` or `*LGL`.
    pub kind: String,
    /// Digits of a number, bytes of anything else.
    pub length: u16,
    pub decimals: u8,
}

impl Shape {
    pub fn of(area: &Found) -> Self {
        let label = |key| area.labels.get(key).cloned().unwrap_or_default();
        Self {
            kind: label("type"),
            length: label("length").parse().unwrap_or(0),
            decimals: label("decimals").parse().unwrap_or(0),
        }
    }

    pub fn labels(&self) -> BTreeMap<String, String> {
        let Self {
            kind,
            length,
            decimals,
        } = self;
        let labels = [
            ("type", kind.clone()),
            ("length", length.to_string()),
            ("decimals", decimals.to_string()),
        ];
        labels
            .into_iter()
            .map(|(key, value)| (key.to_owned(), value))
            .collect()
    }

    /// The packed field that a decimal area is.
    pub fn number(&self) -> Option<Field> {
        (self.kind == "*DEC").then(|| {
            Field::new(
                Name::fixed("VALUE"),
                DataType::Packed,
                self.length,
                self.decimals,
            )
        })
    }

    /// A constant as an area of this shape holds it.
    pub fn encode(&self, value: Constant<'_>, ccsid: Ccsid) -> Result<Vec<u8>> {
        let unfit = |cause: &dyn std::fmt::Display| failure!(CPF1025, cause);
        if let Some(field) = self.number() {
            let text = match value {
                Constant::Default => "0",
                Constant::Text(text) => text,
                Constant::Bytes(_) => "X'...'",
            };
            let mut bytes = vec![0; field.size()];
            let number = field.parse(text).map_err(|fault| unfit(&fault))?;
            return field
                .encode(&number, &mut bytes)
                .map(|()| bytes)
                .map_err(|fault| unfit(&fault));
        }
        let logical = self.kind == "*LGL";
        let mut bytes = match value {
            Constant::Bytes(bytes) => bytes.to_vec(),
            Constant::Default if logical => vec![0xF0],
            Constant::Default => Vec::new(),
            Constant::Text(text) => ccsid
                .encode(text.trim_end_matches(' '))
                .map_err(|fault| unfit(&fault))?,
        };
        if logical && !matches!(bytes.as_slice(), [0xF0 | 0xF1]) {
            return Err(unfit(&"a logical value is '0' or '1'"));
        }
        if bytes.len() > self.length.into() {
            return Err(unfit(&format_args!(
                "it has {} bytes and there is room for {}",
                bytes.len(),
                self.length
            )));
        }
        bytes.resize(self.length.into(), BLANK);
        Ok(bytes)
    }
}

/// Finds an area, with the message ids that IBM's data area commands use.
pub fn find(job: &Job, name: QualifiedName, rights: Rights) -> Result<Found> {
    let found = job.find(name, ObjectKind::DataArea);
    let found = found.and_then(|area| job.require(&area, rights).map(|()| area));
    found.map_err(|failure| match failure {
        _ if failure.is(CPF9801) => {
            let absent = failure!(CPF1015, name.name, name.library);
            job.explain_absence(absent, name, ObjectKind::DataArea)
        }
        _ if failure.is(CPF9802) => failure!(CPF1016, name.name, name.library),
        _ if failure.is(CPF9810) => failure!(CPF1021, name.library, name.name),
        _ => failure,
    })
}

/// The area as it is once no other job holds it exclusively.
pub async fn read(job: &mut Job, name: QualifiedName) -> Result<Found> {
    let rights = Rights::OPERATE | Rights::READ;
    let area = find(job, name, rights)?;
    let hold = Hold::take(job, &area, LockState::SharedRead, Wait::Class).await?;
    find(hold.job, area.qualified(), rights)
}

/// `*LDA`, as a copy in the form that [`read`] gives.
pub fn read_local(job: &Job) -> Found {
    let shape = Shape {
        kind: "*CHAR".to_owned(),
        length: 1024,
        decimals: 0,
    };
    job.local_data_area(NewObject {
        labels: shape.labels(),
        ..NewObject::default()
    })
}

/// Puts `bytes` into `*LDA` at an offset from 0.
pub fn write_local(job: &mut Job, offset: usize, bytes: &[u8]) {
    let place = job.local_data_mut().iter_mut().skip(offset);
    place.zip(bytes).for_each(|(to, from)| *to = *from);
}

/// Puts `bytes` at an offset from 0, once no other job holds the area against that.
pub async fn write(job: &mut Job, area: &Found, offset: usize, bytes: &[u8]) -> Result<()> {
    let hold = Hold::take(job, area, LockState::ExclusiveAllowRead, Wait::Class).await?;
    let changed = hold
        .job
        .change(area, Rights::OPERATE | Rights::UPDATE, |area| {
            let place = area.content.iter_mut().skip(offset);
            place.zip(bytes).for_each(|(to, from)| *to = *from);
            Ok(())
        });
    changed.await.map(drop)
}
