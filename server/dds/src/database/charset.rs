//! Which CCSID a field has.

use midrange_ccsid::Kind;
use midrange_record::{Ccsid, DataType, Field};

use super::attributes::{is_bracketed, is_calendar, noun};
use crate::Context;
use crate::syntax::{Entry, Keyword, KeywordParameter, Position};

/// CCSIDs that IBM i allows on a field, which are kept as a tag but cannot be converted here.
const OTHER_SINGLE_BYTE: &[u16] = &[
    256, 423, 425, 880, 905, 918, 924, 1097, 1130, 1132, 1137, 1164, 1166, 1175, 4971, 5233, 8612,
    9030, 12708, 13121, 13124, 62251,
];
const OTHER_MIXED: &[u16] = &[1364, 1371, 1377, 1379, 1388, 5473, 13676];
const OTHER_GRAPHIC: &[u16] = &[4930, 4933];

fn kind(ccsid: Ccsid) -> Option<Kind> {
    let others = [
        (OTHER_SINGLE_BYTE, Kind::SingleByte),
        (OTHER_MIXED, Kind::Mixed),
        (OTHER_GRAPHIC, Kind::Graphic),
    ];
    let other = || {
        others
            .into_iter()
            .find(|(numbers, _)| numbers.contains(&ccsid.0))
    };
    ccsid.kind().or_else(|| other().map(|(_, kind)| kind))
}

pub(crate) fn has_ccsid(data_type: DataType) -> bool {
    !data_type.is_numeric()
        && !matches!(data_type, DataType::Hexadecimal | DataType::BinaryCharacter)
}

fn suits(ccsid: Ccsid, data_type: DataType) -> bool {
    match kind(ccsid) {
        None => ccsid == Ccsid::HEX,
        Some(Kind::SingleByte) => data_type == DataType::Character || is_calendar(data_type),
        Some(Kind::Mixed) => data_type == DataType::Character || is_bracketed(data_type),
        Some(Kind::Graphic | Kind::Utf16) => data_type == DataType::Graphic,
        Some(Kind::Utf8) => data_type == DataType::Character,
    }
}

/// The member of the family of `ccsid` that a field of this type takes.
pub(super) fn companion(ccsid: Ccsid, data_type: DataType) -> Option<Ccsid> {
    let related = match data_type {
        _ if !has_ccsid(data_type) => return Some(Ccsid::HEX),
        DataType::Graphic => ccsid.graphic(),
        _ if is_bracketed(data_type) => ccsid.mixed(),
        _ => ccsid.single_byte(),
    };
    related.or(suits(ccsid, data_type).then_some(ccsid))
}

pub(super) const NORMALIZE: &str = "*NORMALIZE";

/// A field that has its CCSID from the field that it refers to, or from its file, has their `*NORMALIZE` too.
pub(super) fn inherit_normalizing(field: &mut Field, base: Option<&Field>, by_file: bool) {
    let has_it = |field: &Field| {
        let mut keywords = field.notes.keywords.iter();
        keywords.any(|it| it.name == "CCSID" && it.parameters.iter().any(|it| it == NORMALIZE))
    };
    let base = base.filter(|base| base.ccsid == field.ccsid);
    if field.ccsid.is_unicode() && base.map_or(by_file, has_it) {
        let keywords = &mut field.notes.keywords;
        keywords.push(midrange_record::Keyword {
            name: "CCSID".to_owned(),
            parameters: vec![field.ccsid.to_string(), NORMALIZE.to_owned()],
        });
        keywords.sort_by(|left, right| left.name.cmp(&right.name));
    }
}

impl Context<'_> {
    /// The CCSID of a field that neither it nor its file names.
    pub(super) fn job_ccsid(&self, data_type: DataType) -> Ccsid {
        let job = self.options.ccsid;
        let job = if job.single_byte().is_some() {
            job
        } else {
            Ccsid::US
        };
        companion(job, data_type).unwrap_or(Ccsid::HEX)
    }

    pub(super) fn ccsid_keyword(&mut self, keyword: &Keyword) -> Option<Ccsid> {
        let (value, further) = keyword.parameters.split_first()?;
        let ccsid = Ccsid(self.number(value, "a CCSID", (1, u16::MAX))?);
        if ccsid != Ccsid::HEX && kind(ccsid).is_none() {
            let message =
                format!("{ccsid} is not an EBCDIC or Unicode CCSID that a field can have");
            return self.report.refuse(value.span, message);
        }
        if ccsid != Ccsid::HEX && ccsid.kind().is_none() {
            let message = format!("midrange stores text in CCSID {ccsid} but cannot convert it");
            self.report.warn(value.span, message);
        }
        let display = match further {
            [before @ .., last] if last.word() == Some(NORMALIZE) => {
                self.normalize(ccsid, last)?;
                before
            }
            all => all,
        };
        self.display_length(ccsid, display)?;
        Some(ccsid)
    }

    fn normalize(&mut self, ccsid: Ccsid, parameter: &KeywordParameter) -> Option<()> {
        if !ccsid.is_unicode() {
            let message = "*NORMALIZE is only for a Unicode CCSID, such as 1200 or 1208";
            return self.report.refuse(parameter.span, message);
        }
        Some(())
    }

    /// `[length | *MIN | *LEN length] [*CONVERT | *NOCONVERT]`, for display and printer files.
    fn display_length(&mut self, ccsid: Ccsid, parameters: &[KeywordParameter]) -> Option<()> {
        if let Some(first) = parameters
            .first()
            .filter(|_| kind(ccsid) != Some(Kind::Utf16))
        {
            let message = "only CCSID 1200 and 13488 take further parameters";
            return self.report.refuse(first.span, message);
        }
        let is = |parameter: &KeywordParameter, word| parameter.word() == Some(word);
        let parameters = match parameters {
            [before @ .., last] if is(last, "*CONVERT") || is(last, "*NOCONVERT") => before,
            all => all,
        };
        let length = match parameters {
            [] => return Some(()),
            [only] if is(only, "*MIN") => return Some(()),
            [first, length] if is(first, "*LEN") => length,
            [length] => length,
            [first, ..] => {
                let message = "after the CCSID come a length, *MIN or *LEN and a length, then *CONVERT or *NOCONVERT, then *NORMALIZE";
                return self.report.refuse(first.span, message);
            }
        };
        self.number(length, "the display length", (1, 32_766))
            .map(drop)
    }

    /// The CCSID that a field's own keyword gives it.
    pub(super) fn own_ccsid(&mut self, entry: &Entry, data_type: DataType) -> Option<Ccsid> {
        let keyword = entry.keyword("CCSID")?;
        let noun = noun(data_type);
        if !has_ccsid(data_type) {
            return self
                .report
                .refuse(keyword.span, format!("a {noun} field has no CCSID"));
        }
        let ccsid = self.ccsid_keyword(keyword)?;
        if !suits(ccsid, data_type) {
            let types = match kind(ccsid)? {
                Kind::SingleByte => "A, L, T or Z",
                Kind::Mixed => "O, E, J or A",
                Kind::Graphic | Kind::Utf16 => "G",
                Kind::Utf8 => "A",
            };
            let message =
                format!("CCSID {ccsid} is for fields of type {types}, not a {noun} field");
            return self.report.refuse(keyword.span, message);
        }
        Some(ccsid)
    }

    /// The CCSID of a physical field: its own, a Unicode one that it refers to, its file's, or the job's.
    pub(super) fn physical_ccsid(
        &mut self,
        entry: &Entry,
        data_type: DataType,
        base: Option<&Field>,
        file: Option<Ccsid>,
    ) -> Ccsid {
        let referenced = base.filter(|base| base.data_type == data_type && base.ccsid.is_unicode());
        let ccsid = self
            .own_ccsid(entry, data_type)
            .or(referenced.map(|base| base.ccsid))
            .or(file.and_then(|file| companion(file, data_type)));
        if let (None, Some(file), DataType::Character) = (ccsid, file, data_type) {
            let message = format!(
                "the file's CCSID {file} is for type G, so this field needs a CCSID of its own"
            );
            self.report.error(entry.span(Position::DataType), message);
        }
        ccsid.unwrap_or_else(|| self.job_ccsid(data_type))
    }

    /// The CCSID of a logical field. It differs from the physical one's only to or from Unicode.
    pub(super) fn logical_ccsid(
        &mut self,
        entry: &Entry,
        data_type: DataType,
        physical: &Field,
    ) -> Option<Ccsid> {
        let from = physical.ccsid;
        let Some(keyword) = entry.keyword("CCSID") else {
            if data_type == physical.data_type {
                return Some(from);
            }
            if from.is_unicode() && has_ccsid(data_type) {
                let message =
                    "a field that changes the type of a Unicode field needs the CCSID keyword";
                return self.report.refuse(entry.span(Position::DataType), message);
            }
            let related = companion(from, data_type).filter(|_| has_ccsid(physical.data_type));
            return related.or(Some(self.job_ccsid(data_type)));
        };
        let ccsid = self.own_ccsid(entry, data_type)?;
        let converts = |data_type| {
            matches!(
                data_type,
                DataType::Character | DataType::DbcsOpen | DataType::Graphic
            )
        };
        let message = if ccsid == from {
            return Some(ccsid);
        } else if !ccsid.is_unicode() && !from.is_unicode() {
            format!(
                "a logical field changes its CCSID only to or from Unicode, and the physical field has {from}"
            )
        } else if !converts(data_type) || !converts(physical.data_type) {
            "only fields of type A, O and G are converted to or from Unicode".to_owned()
        } else if let Some(other) = [ccsid, from].into_iter().find(|one| one.kind().is_none()) {
            format!("CCSID {other} cannot be converted to or from Unicode")
        } else {
            return Some(ccsid);
        };
        self.report.refuse(keyword.span, message)
    }
}
