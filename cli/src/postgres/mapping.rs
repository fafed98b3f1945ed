//! A logical file's fields as SQL expressions: conversions, CONCAT, SST and TRNTBL.

use anyhow::{Context, anyhow, bail};
use midrange_ccsid::{Ccsid, Kind};
use midrange_record::{DataType, Field, Name, Precision};
use midrange_schema::{Column, Origin};

use super::Retagging;
use super::functions::Functions;
use super::spelling::{self, bytea, sql_type};

/// An expression with the values of a field, as a column of that field would hold them.
#[derive(Clone)]
pub struct Term {
    pub sql: String,
    pub field: Field,
}

/// A table as one query sees it.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub columns: &'a [Column],
    /// Its position in a join, which gives it an alias.
    pub alias: Option<usize>,
    /// Whether defaults stand in for a row that an outer join did not find.
    pub defaults: bool,
}

impl Source<'_> {
    /// The field, and its column as it is stored.
    fn field(&self, name: Name, retagging: &Retagging) -> anyhow::Result<(&Field, Term)> {
        let found = self.columns.iter().find(|it| it.field.name == name);
        let field = &found
            .with_context(|| format!("its physical file has no field {name}"))?
            .field;
        let (name, stored) = (spelling::column(name), retagging.stored(field)?);
        let sql = match self.alias {
            None => name,
            Some(at) if self.defaults => format!(
                "CASE WHEN t{at}.ctid IS NULL THEN ({})::{} ELSE t{at}.{name} END",
                spelling::default(field, &stored)?,
                sql_type(&stored)
            ),
            Some(at) => format!("t{at}.{name}"),
        };
        Ok((field, Term::new(sql, &stored)))
    }
}

impl Term {
    pub fn new(sql: String, field: &Field) -> Self {
        Self {
            sql,
            field: field.clone(),
        }
    }

    /// Text without the blanks that pad it.
    pub fn trimmed(&self) -> String {
        match blank(&self.field) {
            ' ' => format!("rtrim({})", self.sql),
            wide => format!("rtrim({}, chr({}))", self.sql, u32::from(wide)),
        }
    }

    /// A number as `numeric`. A float counts as the shortest decimal that stands for it.
    pub fn decimal(&self) -> String {
        match self.field.data_type {
            DataType::Float(_) => format!("trunc(({})::text::numeric, 63)", self.sql),
            _ => self.sql.clone(),
        }
    }
}

fn shape(field: &Field) -> (DataType, Ccsid, bool) {
    (field.data_type, field.ccsid, field.varying.is_some())
}

pub fn is_text(field: &Field) -> bool {
    field.is_string() && !field.holds_bytes()
}

/// The character that pads a text field.
pub fn blank(field: &Field) -> char {
    match field.ccsid.kind() {
        Some(Kind::Graphic | Kind::Mixed) if field.data_type == DataType::Graphic => '\u{3000}',
        _ => ' ',
    }
}

/// The bytes that a string field's content can take.
pub fn room(field: &Field) -> usize {
    usize::from(field.length) * field.unit()
}

/// Whether the two fields spell their characters alike.
pub fn shares_code(one: &Field, other: &Field) -> bool {
    let related = one
        .ccsid
        .mixed()
        .is_some_and(|own| Some(own) == other.ccsid.mixed());
    one.holds_bytes() || other.holds_bytes() || one.ccsid == other.ccsid || related
}

pub fn no_conversion(from: &Field, to: &Field) -> anyhow::Error {
    anyhow!(
        "its change from type {} to type {} has no exact form in SQL",
        from.data_type.letter(),
        to.data_type.letter()
    )
}

impl Functions {
    pub fn column(&self, column: &Column, source: Source<'_>) -> anyhow::Result<Term> {
        self.derive(column, source)
            .with_context(|| format!("field {}", column.field.name))
    }

    /// The column as a view or an index holds it, which `--ccsid` may change.
    pub fn stored(&self, column: &Column, source: Source<'_>) -> anyhow::Result<Term> {
        let stored = self.retagging.stored(&column.field)?;
        if let (Origin::Field(name), None) = (&column.origin, &column.translation) {
            let (field, term) = source.field(*name, &self.retagging)?;
            let same = |one: &Field, other: &Field| {
                shape(one) == shape(other) && one.length == other.length
            };
            if field.is_string() && same(field, &column.field) && same(&term.field, &stored) {
                return Ok(term);
            }
        }
        self.reinterpret(self.column(column, source)?, &stored)
    }

    fn physical(&self, name: Name, source: Source<'_>) -> anyhow::Result<Term> {
        let (field, stored) = source.field(name, &self.retagging)?;
        self.reinterpret(stored, field)
    }

    /// The same bytes, as a field that differs at most in its CCSID.
    fn reinterpret(&self, term: Term, field: &Field) -> anyhow::Result<Term> {
        if shape(&term.field) == shape(field) {
            return Ok(term);
        }
        self.put(&self.content(&term)?, field)
    }

    fn derive(&self, column: &Column, source: Source<'_>) -> anyhow::Result<Term> {
        let field = &column.field;
        let term = match &column.origin {
            Origin::Field(name) => self.convert(&self.physical(*name, source)?, field)?,
            Origin::Concat(names) => {
                let piece = |name: &Name| self.piece(&self.physical(*name, source)?, field);
                let pieces = names
                    .iter()
                    .map(piece)
                    .collect::<anyhow::Result<Vec<_>>>()?;
                self.put(&pieces.join(" || "), field)?
            }
            Origin::Substring { of, start } => {
                self.substring(&self.derive(of, source)?, *start, field)?
            }
        };
        match &column.translation {
            Some(table) => self.put(
                &self.translate(&self.content(&term)?, &bytea(&table.bytes)),
                field,
            ),
            None => Ok(term),
        }
    }

    /// A field's bytes within a CONCAT, where every number is zoned.
    fn piece(&self, piece: &Term, whole: &Field) -> anyhow::Result<String> {
        if [piece.field.data_type, whole.data_type] == [DataType::Character; 2] {
            let recoded = Field {
                ccsid: whole.ccsid,
                ..piece.field.clone()
            };
            return self.content(&self.convert(piece, &recoded)?);
        }
        self.content(piece)
    }

    fn substring(&self, whole: &Term, start: u16, field: &Field) -> anyhow::Result<Term> {
        let single = |it: &Field| is_text(it) && it.ccsid.kind() == Some(Kind::SingleByte);
        if single(&whole.field)
            && single(field)
            && whole.field.ccsid == field.ccsid
            && field.varying.is_none()
        {
            let sql = format!("rtrim(substr({}, {start}, {}))", whole.sql, field.length);
            return Ok(Term::new(sql, field));
        }
        let first = usize::from(start.saturating_sub(1)) * field.unit() + 1;
        self.put(
            &format!("substr({}, {first}, {})", self.content(whole)?, room(field)),
            field,
        )
    }

    /// The bytes of a string or of a number made zoned, with the padding of a fixed length.
    pub fn content(&self, term: &Term) -> anyhow::Result<String> {
        let field = &term.field;
        match field.data_type {
            DataType::Zoned | DataType::Packed | DataType::Binary => {
                let whole = match field.decimals {
                    0 => term.sql.clone(),
                    decimals => format!("{} * 1e{decimals}", term.sql),
                };
                Ok(self.zoned(&whole, field.length))
            }
            _ if !field.is_string() => bail!("it needs the bytes of field {}", field.name),
            _ if field.varying.is_some() => self.unpadded(term),
            _ => self.padded(term, room(field)),
        }
    }

    fn unpadded(&self, term: &Term) -> anyhow::Result<String> {
        if term.field.holds_bytes() {
            return Ok(term.sql.clone());
        }
        self.encode(term.field.ccsid, &term.sql)
    }

    /// A string's bytes, padded to `size`.
    pub fn padded(&self, term: &Term, size: usize) -> anyhow::Result<String> {
        Ok(self.pad(
            &self.unpadded(term)?,
            &size.to_string(),
            term.field.padding(),
        ))
    }

    /// The value of a string or zoned field that is given these bytes.
    fn put(&self, bytes: &str, field: &Field) -> anyhow::Result<Term> {
        if field.data_type == DataType::Zoned {
            let sql = format!(
                "({} * 1e-{})::{}",
                self.number(bytes)?,
                field.decimals,
                sql_type(field)
            );
            return Ok(Term::new(sql, field));
        }
        let size = match field.varying {
            Some(_) => format!("least(length({bytes}), {})", room(field)),
            None => room(field).to_string(),
        };
        let mut term = Term::new(self.pad(bytes, &size, field.padding()), field);
        if !field.holds_bytes() {
            term.sql = self.decode(field.ccsid, &term.sql)?;
            if field.varying.is_none() {
                term.sql = term.trimmed();
            }
        }
        Ok(term)
    }

    /// What the logical file cannot map, such as a value too long for its field, is an error in SQL too.
    pub fn convert(&self, term: &Term, to: &Field) -> anyhow::Result<Term> {
        use DataType::{Date, Time, Timestamp, Zoned};
        let from = &term.field;
        match (from.data_type, to.data_type) {
            (Date | Time | Timestamp, _) | (_, Date | Time | Timestamp) => {
                self.convert_moment(term, to)
            }
            (one, other) if one.is_numeric() && other.is_numeric() => Ok(number(term, to)),
            (Zoned, _) if to.is_string() => self.put(&self.content(term)?, to),
            (_, Zoned) if from.is_string() => self.put(&self.digits(&self.content(term)?), to),
            _ if from.is_string() && to.is_string() => self.string(term, to),
            _ => Err(no_conversion(from, to)),
        }
    }

    fn string(&self, term: &Term, to: &Field) -> anyhow::Result<Term> {
        let from = &term.field;

        let fits = from.length == to.length || is_text(from) && from.length < to.length;
        if shape(from) == shape(to) && fits {
            return Ok(Term::new(term.sql.clone(), to));
        }
        if shares_code(from, to) {
            if from.padding() != to.padding() && room(from) > room(to) {
                return Err(no_conversion(from, to));
            }
            return self.put(&self.content(term)?, to);
        }
        let text = match (from.varying, to.varying) {
            (Some(_), _) => term.sql.clone(),
            // The blanks of a fixed-length field count in a variable-length one.
            (None, Some(_)) => self.decode(from.ccsid, &self.content(term)?)?,
            (None, None) => term.trimmed(),
        };
        self.put(&self.encode(to.ccsid, &text)?, to)
    }

    /// The value of a field that is given the digits of a date or time.
    pub fn put_digits(&self, text: &str, to: &Field) -> anyhow::Result<Term> {
        if to.data_type.is_numeric() {
            return Ok(Term::new(format!("({text})::{}", sql_type(to)), to));
        }
        let ccsid = if to.holds_bytes() {
            Ccsid::US
        } else {
            to.ccsid
        };
        self.put(&self.encode(ccsid, text)?, to)
    }
}

/// Decimal places are cut, not rounded.
fn number(term: &Term, to: &Field) -> Term {
    let (from, sql, kind) = (&term.field, &term.sql, sql_type(to));
    let sql = match (from.data_type, to.data_type) {
        _ if sql_type(from) == kind => sql.clone(),
        (DataType::Float(Precision::Single), DataType::Float(_)) => {
            format!("({sql})::text::{kind}")
        }
        (_, DataType::Float(_)) => format!("({sql})::double precision::{kind}"),
        _ => format!(
            "trunc(({})::numeric, {})::{kind}",
            term.decimal(),
            to.decimals
        ),
    };
    Term::new(sql, to)
}
