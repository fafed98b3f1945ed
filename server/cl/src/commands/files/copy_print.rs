//! The records that CPYF shows in place of a listing: PRINT, OUTFMT and TOFILE(*PRINT).

use midrange_record::{Ccsid, DataType, RecordFormat};

use crate::commands::context::MAX_MESSAGES;
use crate::table::Arguments;

/// The bytes on one line, as on IBM's listing.
const LINE_BYTES: usize = 100;

pub(super) struct Listing {
    pub shows_copied: bool,
    pub shows_excluded: bool,
    shows_hex: bool,
    ccsid: Ccsid,
    /// A few more than a reply takes, so that the reply says that it is cut.
    room: usize,
    pub lines: Vec<String>,
}

impl Listing {
    pub fn new(args: &Arguments, prints_only: bool, format: &RecordFormat, job: Ccsid) -> Self {
        let mut texts = format.fields.iter();
        let text = texts.find(|it| it.data_type == DataType::Character && !it.ccsid.is_unicode());
        let ccsid = text.and_then(|field| field.ccsid.single_byte());
        Self {
            shows_copied: prints_only || args.get("PRINT").is("*COPIED"),
            shows_excluded: args.get("PRINT").is("*EXCLD"),
            shows_hex: args.get("OUTFMT").is("*HEX"),
            ccsid: ccsid.or(job.single_byte()).unwrap_or(Ccsid::US),
            room: MAX_MESSAGES + 1,
            lines: Vec::new(),
        }
    }

    /// `mark` stands between the record's number and its bytes.
    pub fn add(&mut self, number: u64, mark: char, record: &[u8]) {
        let mut start = format!("{number:>10} {mark} ");
        for bytes in record.chunks(LINE_BYTES).take(self.room) {
            let character = |byte: &u8| {
                let text = self.ccsid.decode(&[*byte]).unwrap_or_default();
                text.chars().find(|it| !it.is_control()).unwrap_or('.')
            };
            let text: String = bytes.iter().map(character).collect();
            self.lines
                .push(format!("{start}{text}").trim_end().to_owned());
            start = " ".repeat(start.len());
            if self.shows_hex {
                self.lines
                    .push(format!("{start}{}", midrange_transfer::hex(bytes)));
            }
            self.room -= 1;
        }
    }
}
