//! The sequence numbers and dates that CPYF gives to source records: SRCOPT and SRCSEQ.

use midrange_record::Number;

use crate::mapping::SOURCE_PREFIX;
use crate::table::{Arguments, Value};

/// 9999.99, in hundredths. Every record past it gets it too.
const HIGHEST: u32 = 999_999;
const SEQUENCE_DIGITS: usize = 6;
const ZONED_ZERO: u8 = 0xF0;

pub(super) struct Numbering {
    renumbers: bool,
    clears_dates: bool,
    first: u32,
    step: u32,
    next: u32,
}

impl Numbering {
    /// `sources` says whether each of the two files is a source file.
    pub fn new(args: &Arguments, sources: (bool, bool)) -> Result<Self, String> {
        let option = args.get("SRCOPT");
        if !sources.1 && !option.is("*SAME") {
            return Err("SRCOPT needs a source file in TOFILE".to_owned());
        }
        let is_made = sources == (false, true) && args.get("FMTOPT").is("*CVTSRC");
        let sequence = args.get("SRCSEQ");
        let first = hundredths(sequence.element(0))?;
        Ok(Self {
            renumbers: is_made || option.is("*SEQNBR"),
            clears_dates: option.is("*DATE"),
            first,
            step: hundredths(sequence.element(1))?,
            next: first,
        })
    }

    pub fn restart(&mut self) {
        self.next = self.first;
    }

    pub fn apply(&mut self, record: &mut [u8]) {
        let Some(prefix) = record.get_mut(..SOURCE_PREFIX) else {
            return;
        };
        let (sequence, date) = prefix.split_at_mut(SEQUENCE_DIGITS);
        if self.renumbers {
            let digits = format!("{:06}", self.next);
            let places = sequence.iter_mut().zip(digits.bytes());
            places.for_each(|(byte, digit)| *byte = digit | ZONED_ZERO);
            self.next = (self.next + self.step).min(HIGHEST);
        }
        if self.clears_dates {
            date.fill(ZONED_ZERO);
        }
    }
}

fn hundredths(value: &Value) -> Result<u32, String> {
    let read = |text: &str| {
        let number = text.parse::<Number>().ok().filter(|it| !it.is_negative())?;
        let digits = number.digits(SEQUENCE_DIGITS, 2).ok()?;
        Some(
            digits
                .iter()
                .fold(0, |sum, digit| sum * 10 + u32::from(digit & 0x0F)),
        )
    };
    let given = match value {
        Value::Absent => Some(100),
        given => given.text().and_then(read).filter(|number| *number > 0),
    };
    given.ok_or_else(|| "SRCSEQ takes numbers from 0.01 to 9999.99".to_owned())
}
