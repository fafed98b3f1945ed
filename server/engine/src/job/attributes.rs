//! What CHGJOB sets besides the CCSID and the default wait, and the job's local data area.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use jiff::civil::Date;
use midrange_record::{DateFormat, Name};
use midrange_schema::SortOrder;

use super::{Job, NewObject};
use crate::{Body, Found, ObjectKind, QTEMP, Result};

const LOCAL_DATA_BYTES: usize = 1024;
const EBCDIC_BLANK: u8 = 0x40;

/// The defaults are the system values.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct JobAttributes {
    /// `Mdy`, `Dmy`, `Ymd` or `Jul`.
    pub date_format: DateFormat,
    pub date_separator: char,
    pub time_separator: char,
    /// DECFMT: a blank, `I` or `J`.
    pub decimal_format: char,
    /// The job date, if it was set.
    pub date: Option<Date>,
    /// LANGID
    pub language: String,
    /// CNTRYID
    pub country: String,
    pub sort_sequence: SortOrder,
    pub switches: [bool; 8],
}

impl Default for JobAttributes {
    fn default() -> Self {
        Self {
            date_format: DateFormat::Mdy,
            date_separator: '/',
            time_separator: ':',
            decimal_format: ' ',
            date: None,
            language: "ENU".to_owned(),
            country: "US".to_owned(),
            sort_sequence: SortOrder::Hex,
            switches: [false; 8],
        }
    }
}

impl Job {
    pub fn attributes(&self) -> JobAttributes {
        self.actor.status.attributes.lock().clone()
    }

    /// The date that CHGJOB gave the job, or else today.
    pub fn date(&self) -> Date {
        let given = self.actor.status.attributes.lock().date;
        given.unwrap_or_else(|| self.clock().local_now().date())
    }

    /// The seconds that `*CLS` waits.
    pub fn default_wait(&self) -> u32 {
        self.actor.status.default_wait.load(Ordering::Relaxed)
    }

    /// Changes this or another job's attributes, unless `change` fails.
    pub fn change_attributes(
        &self,
        number: u32,
        change: impl FnOnce(&mut JobAttributes) -> Result<()>,
    ) -> Result<()> {
        let status = self.controlled(number)?;
        let mut changed = status.attributes.lock().clone();
        change(&mut changed)?;
        *status.attributes.lock() = changed;
        Ok(())
    }

    /// The bytes of `*LDA`, which are blank at first. No rollback changes them.
    pub fn local_data_mut(&mut self) -> &mut [u8] {
        self.local_data.resize(LOCAL_DATA_BYTES, EBCDIC_BLANK);
        &mut self.local_data
    }

    /// A copy of `*LDA` in the form of a data area, which is in no catalog.
    pub fn local_data_area(&self, mut new: NewObject) -> Found {
        new.content.clone_from(&self.local_data);
        new.content.resize(LOCAL_DATA_BYTES, EBCDIC_BLANK);
        let object = new.into_object(
            crate::Id::ROOT,
            (self.qtemp.id, Name::fixed("LDA")),
            self.user.name,
            self.qtemp.created,
            Body::Plain(ObjectKind::DataArea),
        );
        Found {
            library: QTEMP,
            object: Arc::new(object),
        }
    }
}
