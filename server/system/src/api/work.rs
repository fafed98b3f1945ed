//! QCMDEXC, QWCRDTAA, QWCRSVAL and QWTCHGJB.

use midrange_record::{DataType, Field, Name};

use super::Call;
use crate::data_area::{self, Shape};
use crate::system_values::SystemValue;
use crate::{Result, job_attributes, job_ccsid};

/// Keys of QWTCHGJB.
const DEFAULT_WAIT: i32 = 409;
const CCSID: i32 = 302;
/// Keys whose value is the text of a keyword of CHGJOB.
const TEXT_KEYS: [(i32, &str); 8] = [
    (303, "CNTRYID"),
    (405, "DATFMT"),
    (406, "DATSEP"),
    (413, "DECFMT"),
    (1006, "SWS"),
    (1201, "LANGID"),
    (1901, "SRTSEQ"),
    (2001, "TIMSEP"),
];
/// Those that CHGJOB also passes over: messages, logging, printing and priorities.
const MEANINGLESS: [i32; 16] = [
    201, 408, 410, 901, 1007, 1018, 1202, 1203, 1204, 1205, 1501, 1502, 1602, 1603, 1802, 2002,
];

impl Call<'_> {
    pub(super) async fn execute_command(&mut self) -> Result<()> {
        let (text, packed) = (self.parameters.get(1), self.parameters.get(2));
        let length =
            Field::new(Name::fixed("LENGTH"), DataType::Packed, 15, 5).decode(packed.slice(0, 8)?);
        let length = length.map_err(|fault| packed.invalid(fault))?.to_string();
        let whole = length
            .split('.')
            .next()
            .and_then(|whole| whole.parse().ok());
        let command = text.text_in(
            0,
            whole.ok_or_else(|| packed.invalid(&length))?,
            self.ccsid(),
        )?;
        let commands = &self.system.commands;
        commands
            .run(self.system, self.job, &command)
            .await
            .map(drop)
    }

    pub(super) async fn read_data_area(&mut self) -> Result<()> {
        const HEADING: usize = 36;
        let is_local = self.parameters.get(3).text(0, Name::LENGTH)? == "*LDA";
        let area = match is_local {
            true => data_area::read_local(self.job),
            false => data_area::read(self.job, self.parameters.get(3).qualified()?).await?,
        };
        let shape = Shape::of(&area);
        let value = match self.parameters.get(4).integer(0)? {
            -1 => Some(&area.content[..]),
            start => {
                let (offset, length) = (
                    usize::try_from(start).unwrap_or(0).checked_sub(1),
                    self.parameters.get(5).size(0)?,
                );
                offset.and_then(|offset| area.content.get(offset..offset.saturating_add(length)))
            }
        };
        let value = value.ok_or_else(|| failure!(CPF1089, area, shape.kind, shape.length))?;
        let (available, room) = (HEADING + value.len(), self.parameters.room()?);
        // Unlike other APIs, this one gives bytes available before bytes returned.
        let mut answer = self
            .structure(available)
            .integer(0, available)
            .integer(4, available.min(room))
            .text(8, 10, &shape.kind)
            .name(18, area.library)
            .integer(
                28,
                if shape.number().is_some() {
                    shape.length.into()
                } else {
                    value.len()
                },
            )
            .integer(32, shape.decimals)
            .raw(HEADING, value);
        if is_local {
            answer = answer.text(18, Name::LENGTH, "");
        }
        answer.bytes.truncate(room);
        self.parameters.set(1, &answer.bytes);
        Ok(())
    }

    pub(super) fn system_values(&mut self) -> Result<()> {
        const HEADING: usize = 16;
        let (count, names, room) = (
            self.parameters.get(3).size(0)?,
            self.parameters.get(4),
            self.parameters.room()?,
        );
        let names = (0..count).map(|position| names.text(position * Name::LENGTH, Name::LENGTH));
        let mut answer = self.structure(4).integer(0, count).bytes;
        let mut entries = Vec::new();
        for name in names {
            let name = name?;
            let entry = match self.system.system_value(&name)? {
                SystemValue::Number(number) => self
                    .structure(HEADING + 4)
                    .text(10, 1, "B")
                    .integer(12, 4)
                    .integer(HEADING, number),
                SystemValue::Text(text, length) => {
                    let entry = self.structure((HEADING + length).next_multiple_of(4));
                    entry
                        .text(10, 1, "C")
                        .integer(12, length)
                        .text(HEADING, length, &text)
                }
            };
            answer.extend(
                self.structure(4)
                    .integer(0, 4 + 4 * count + entries.len())
                    .bytes,
            );
            entries.extend(entry.text(0, 10, &name).bytes);
            if answer.len() + entries.len() > room {
                refuse!(CPF3C24);
            }
        }
        self.parameters.set(1, &[answer, entries].concat());
        Ok(())
    }

    pub(super) fn change_job(&mut self) -> Result<()> {
        let (job, given) = (self.parameters.get(1), self.parameters.get(4));
        self.parameters.get(3).format(&[("JOBC0100", 0)])?;
        let number = match (job.text(0, 10)?.as_str(), job.text(20, 6)?) {
            ("*", _) => self.job.number(),
            (name, number) => number
                .parse()
                .map_err(|_| failure!(CPF1321, format_args!("{number}/{name}")))?,
        };
        let (mut wait, mut ccsid, mut at) = (None, None, 4);
        let mut texts = Vec::new();
        for _ in 0..given.size(0)? {
            match given.integer(at + 4)? {
                // -1 is *NOMAX.
                DEFAULT_WAIT => {
                    wait = Some(u32::try_from(given.integer(at + 16)?).unwrap_or(u32::MAX))
                }
                CCSID if number == self.job.number() => {
                    let asked = u16::try_from(given.integer(at + 16)?)
                        .map_err(|fault| given.invalid(fault))?;
                    ccsid = Some(job_ccsid(asked)?);
                }
                key if MEANINGLESS.contains(&key) => {}
                key => match TEXT_KEYS.iter().find(|(known, _)| *known == key) {
                    Some((_, keyword)) => {
                        texts.push((keyword, given.text(at + 16, given.size(at + 12)?)?));
                    }
                    None => refuse!(CPF1867, key),
                },
            }
            at += given.size(at)?.max(16);
        }
        if !texts.is_empty() {
            self.job.change_attributes(number, |attributes| {
                let mut texts = texts.iter();
                texts.try_for_each(|(keyword, text)| job_attributes::set(attributes, keyword, text))
            })?;
        }
        if let Some(seconds) = wait {
            self.job.set_default_wait(number, seconds)?;
        }
        if let Some(ccsid) = ccsid {
            self.job.set_ccsid(ccsid);
        }
        Ok(())
    }
}
