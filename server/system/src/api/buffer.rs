//! The parameters of a call, read and written as IBM's APIs lay them out.

use std::fmt::Display;

use midrange_record::message::{CPF3C1D, CPF3C3C, CPF3C21, CPF3C24};
use midrange_record::{Ccsid, Failure, Library, Name, QualifiedName};

use super::Parameter;
use crate::text::{BLANK, put_description, put_padded};

/// The parameters of one call, numbered from 1 as in IBM's manual.
pub(super) struct Parameters<'a>(pub &'a mut [Parameter]);

impl Parameters<'_> {
    /// `None` if the parameter is left out or null.
    pub fn optional(&self, number: usize) -> Option<Reader<'_>> {
        let parameter = self.0.get(number.checked_sub(1)?).filter(|one| !one.null)?;
        Some(Reader {
            bytes: &parameter.data,
            number,
        })
    }

    pub fn get(&self, number: usize) -> Reader<'_> {
        self.optional(number)
            .unwrap_or(Reader { bytes: &[], number })
    }

    /// Copies as much as the parameter holds.
    pub fn set(&mut self, number: usize, bytes: &[u8]) {
        if let Some(parameter) = self.0.get_mut(number.wrapping_sub(1)) {
            parameter
                .data
                .iter_mut()
                .zip(bytes)
                .for_each(|(to, from)| *to = *from);
        }
    }

    /// The length of parameter 1 as parameter 2 gives it, which is where most APIs answer.
    pub fn room(&self) -> Result<usize, Failure> {
        let claimed = usize::try_from(self.get(2).integer(0)?).unwrap_or(0);
        match claimed.min(self.get(1).bytes.len()) {
            room @ 8.. => Ok(room),
            _ => Err(CPF3C24.with(&[]).into()),
        }
    }

    /// Answers in parameter 1 with a structure that starts with bytes returned and bytes available.
    pub fn answer(&mut self, structure: Structure) -> Result<(), Failure> {
        let available = structure.bytes.len();
        let returned = available.min(self.room()?);
        let mut bytes = structure.integer(0, returned).integer(4, available).bytes;
        bytes.truncate(returned);
        self.set(1, &bytes);
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    pub bytes: &'a [u8],
    number: usize,
}

impl<'a> Reader<'a> {
    pub fn slice(self, offset: usize, length: usize) -> Result<&'a [u8], Failure> {
        let rest = self.bytes.get(offset..).unwrap_or_default();
        rest.get(..length)
            .ok_or_else(|| CPF3C1D.with(&[&self.number]).into())
    }

    pub fn integer(self, offset: usize) -> Result<i32, Failure> {
        let bytes = self.slice(offset, 4)?.try_into().unwrap_or_default();
        Ok(i32::from_be_bytes(bytes))
    }

    /// An integer that must not be negative.
    pub fn size(self, offset: usize) -> Result<usize, Failure> {
        let number = self.integer(offset)?;
        usize::try_from(number).map_err(|_| self.invalid(number))
    }

    /// Callers often leave off trailing blanks, so a short parameter is taken as padded.
    pub fn text_in(self, offset: usize, length: usize, ccsid: Ccsid) -> Result<String, Failure> {
        let rest = self.bytes.get(offset..).unwrap_or_default();
        let text = ccsid.decode(rest.get(..length).unwrap_or(rest));
        Ok(text
            .map_err(|fault| self.invalid(fault))?
            .trim_end_matches([' ', '\0'])
            .to_owned())
    }

    /// Special values and names, whose code points are those of CCSID 37 in every job.
    pub fn text(self, offset: usize, length: usize) -> Result<String, Failure> {
        self.text_in(offset, length, Ccsid::US)
    }

    pub fn name(self, offset: usize) -> Result<Name, Failure> {
        self.text(offset, Name::LENGTH)?
            .parse()
            .map_err(|fault| self.invalid(fault))
    }

    /// Ten bytes of object, then ten of library.
    pub fn qualified(self) -> Result<QualifiedName, Failure> {
        let library: Result<Library, _> = self.text(Name::LENGTH, Name::LENGTH)?.parse();
        Ok(QualifiedName {
            name: self.name(0)?,
            library: library.map_err(|fault| self.invalid(fault))?,
        })
    }

    /// Looks the format name up among those that the API has, and gives its length.
    pub fn format(self, known: &[(&str, usize)]) -> Result<usize, Failure> {
        let name = self.text(0, 8)?;
        let found = known.iter().find(|(known, _)| *known == name);
        found.map(|(_, length)| *length).ok_or_else(|| {
            let names: Vec<&str> = known.iter().map(|(name, _)| *name).collect();
            CPF3C21.with(&[&name, &names.join(", ")]).into()
        })
    }

    pub fn invalid(self, cause: impl Display) -> Failure {
        CPF3C3C.with(&[&self.number, &cause]).into()
    }
}

/// Blanks, with values put at offsets. What falls past the end belongs to a longer format.
#[derive(Clone)]
pub(super) struct Structure {
    pub bytes: Vec<u8>,
    ccsid: Ccsid,
}

impl Structure {
    pub fn new(length: usize, ccsid: Ccsid) -> Self {
        Self {
            bytes: vec![BLANK; length],
            ccsid,
        }
    }

    pub fn raw(mut self, offset: usize, bytes: &[u8]) -> Self {
        put_padded(bytes, self.place(offset, bytes.len()));
        self
    }

    pub fn name(self, offset: usize, name: Name) -> Self {
        self.raw(offset, name.ebcdic())
    }

    pub fn text(mut self, offset: usize, length: usize, text: &str) -> Self {
        let ccsid = self.ccsid;
        put_description(text, ccsid, self.place(offset, length));
        self
    }

    /// `1` or `0`.
    pub fn flag(self, offset: usize, set: bool) -> Self {
        self.text(offset, 1, if set { "1" } else { "0" })
    }

    pub fn integer(self, offset: usize, number: impl TryInto<i32>) -> Self {
        self.raw(offset, &number.try_into().unwrap_or(i32::MAX).to_be_bytes())
    }

    pub fn zeros(self, offsets: &[usize]) -> Self {
        offsets
            .iter()
            .fold(self, |structure, &offset| structure.integer(offset, 0))
    }

    fn place(&mut self, offset: usize, length: usize) -> &mut [u8] {
        self.bytes
            .get_mut(offset..offset + length)
            .unwrap_or_default()
    }
}
