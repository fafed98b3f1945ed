//! Data types.

use super::{Parser, Result};
use crate::Fault;
use crate::ast::{DataType, Encoding, TypeName};
use crate::lexer::Kind;

/// What may follow a type's name in parentheses.
#[derive(Clone, Copy, PartialEq)]
enum Size {
    None,
    Optional,
    Required,
    /// A length that may end in K, M or G.
    Large,
    PrecisionAndScale,
}

const TYPES: &[(&str, TypeName, Size)] = &[
    ("SMALLINT", TypeName::SmallInt, Size::None),
    ("INTEGER", TypeName::Integer, Size::None),
    ("INT", TypeName::Integer, Size::None),
    ("BIGINT", TypeName::BigInt, Size::None),
    ("DECIMAL", TypeName::Decimal, Size::PrecisionAndScale),
    ("DEC", TypeName::Decimal, Size::PrecisionAndScale),
    ("NUMERIC", TypeName::Numeric, Size::PrecisionAndScale),
    ("NUM", TypeName::Numeric, Size::PrecisionAndScale),
    ("FLOAT", TypeName::Float, Size::Optional),
    ("REAL", TypeName::Real, Size::None),
    ("DOUBLE PRECISION", TypeName::Double, Size::None),
    ("DOUBLE", TypeName::Double, Size::None),
    ("DECFLOAT", TypeName::DecFloat, Size::Optional),
    ("VARCHAR", TypeName::Varchar, Size::Required),
    ("CHARACTER VARYING", TypeName::Varchar, Size::Required),
    ("CHAR VARYING", TypeName::Varchar, Size::Required),
    ("CLOB", TypeName::Clob, Size::Large),
    ("CHARACTER LARGE OBJECT", TypeName::Clob, Size::Large),
    ("CHAR LARGE OBJECT", TypeName::Clob, Size::Large),
    ("CHARACTER", TypeName::Char, Size::Optional),
    ("CHAR", TypeName::Char, Size::Optional),
    ("LONG VARCHAR", TypeName::LongVarchar, Size::None),
    ("LONG VARGRAPHIC", TypeName::LongVargraphic, Size::None),
    ("VARGRAPHIC", TypeName::Vargraphic, Size::Required),
    ("GRAPHIC VARYING", TypeName::Vargraphic, Size::Required),
    ("GRAPHIC", TypeName::Graphic, Size::Optional),
    ("DBCLOB", TypeName::DbClob, Size::Large),
    ("NVARCHAR", TypeName::NVarchar, Size::Required),
    ("NCHAR VARYING", TypeName::NVarchar, Size::Required),
    (
        "NATIONAL CHARACTER VARYING",
        TypeName::NVarchar,
        Size::Required,
    ),
    ("NATIONAL CHAR VARYING", TypeName::NVarchar, Size::Required),
    ("NCLOB", TypeName::NClob, Size::Large),
    ("NCHAR LARGE OBJECT", TypeName::NClob, Size::Large),
    (
        "NATIONAL CHARACTER LARGE OBJECT",
        TypeName::NClob,
        Size::Large,
    ),
    ("NCHAR", TypeName::NChar, Size::Optional),
    ("NATIONAL CHARACTER", TypeName::NChar, Size::Optional),
    ("NATIONAL CHAR", TypeName::NChar, Size::Optional),
    ("VARBINARY", TypeName::Varbinary, Size::Required),
    ("BINARY VARYING", TypeName::Varbinary, Size::Required),
    ("BLOB", TypeName::Blob, Size::Large),
    ("BINARY LARGE OBJECT", TypeName::Blob, Size::Large),
    ("BINARY", TypeName::Binary, Size::Optional),
    ("DATE", TypeName::Date, Size::None),
    ("TIME", TypeName::Time, Size::Optional),
    ("TIMESTAMP", TypeName::Timestamp, Size::Optional),
    ("DATALINK", TypeName::DataLink, Size::Optional),
    ("ROWID", TypeName::RowId, Size::None),
    ("XML", TypeName::Xml, Size::None),
    ("BOOLEAN", TypeName::Boolean, Size::None),
];

impl Parser<'_> {
    /// How many tokens from here name a built-in type, if any do.
    pub(super) fn built_in_type_words(&self) -> Option<usize> {
        TYPES
            .iter()
            .map(|(phrase, ..)| self.matched(0, phrase))
            .find(|(_, rest)| rest.is_empty())
            .map(|(count, _)| count)
    }

    pub(super) fn data_type(&mut self) -> Result<DataType> {
        self.sized_type(true)
    }

    /// A type that picks a routine, which may leave its length out: `VARCHAR()`.
    pub(super) fn signature_type(&mut self) -> Result<DataType> {
        let data_type = self.sized_type(false)?;
        self.skip("AS LOCATOR");
        Ok(data_type)
    }

    fn sized_type(&mut self, needs_length: bool) -> Result<DataType> {
        let start = self.start();
        if !self.is_name(0) {
            return Err(self.expected("a data type"));
        }
        let position = self.position;
        let _ = self.skip("QSYS2 .") || self.skip("QSYS2 /") || self.skip("SYSIBM .");
        let built_in = if self.is_next(&[".", "/"]) {
            None
        } else {
            TYPES.iter().find(|(phrase, ..)| self.skip(phrase))
        };
        let (name, size) = match built_in {
            Some((_, name, size)) => (name.clone(), *size),
            None => {
                self.position = position;
                (TypeName::User(Box::new(self.object_name()?)), Size::None)
            }
        };
        let sized =
            size != Size::None && (self.at("(") || (size == Size::Required && needs_length));
        let (length, scale) = match sized && (needs_length || !self.skip("( )")) {
            true => self.parenthesized(|parser| parser.size(size))?,
            false => (None, None),
        };
        if matches!(name, TypeName::Time | TypeName::Timestamp) {
            self.skip("WITHOUT TIME ZONE");
        }
        let (mut allocate, mut encoding) = (None, None);
        loop {
            let clause = self.start();
            if self.skip("ALLOCATE") {
                let bytes = self.parenthesized(Self::unsigned)?;
                self.once(&mut allocate, bytes, clause)?;
            } else if let Some(found) = self.encoding(&name)? {
                self.once(&mut encoding, found, clause)?;
            } else {
                return Ok(DataType {
                    name,
                    length,
                    scale,
                    allocate,
                    encoding,
                    span: self.since(start),
                });
            }
        }
    }

    fn size(&mut self, size: Size) -> Result<(Option<u64>, Option<u64>)> {
        // With a decimal comma, `9,2` is one token.
        if size == Size::PrecisionAndScale
            && self.kind() == Kind::Decimal
            && let Some((precision, scale)) = self.spelling().split_once(',')
            && let (Ok(precision), Ok(scale)) = (precision.parse(), scale.parse())
        {
            self.advance();
            return Ok((Some(precision), Some(scale)));
        }
        let length = self.unsigned()?;
        Ok(match size {
            Size::Large => {
                let unit = self.choice(&[("K", 1 << 10), ("M", 1 << 20), ("G", 1 << 30)]);
                (Some(length.saturating_mul(unit.unwrap_or(1))), None)
            }
            Size::PrecisionAndScale => (Some(length), self.after(",", Self::unsigned)?),
            _ => (Some(length), None),
        })
    }

    pub(super) fn encoding(&mut self, name: &TypeName) -> Result<Option<Encoding>> {
        if !self.skip("CCSID") {
            return Ok(self.quiet_choice(&[
                ("FOR BIT DATA", Encoding::Bit),
                ("FOR SBCS DATA", Encoding::Sbcs),
                ("FOR MIXED DATA", Encoding::Mixed),
            ]));
        }
        let graphic = matches!(
            name,
            TypeName::Graphic | TypeName::Vargraphic | TypeName::LongVargraphic | TypeName::DbClob
        );
        let ccsid = self.ccsid(graphic)?;
        let _ = self.skip("NORMALIZED") || self.skip("NOT NORMALIZED");
        Ok(Some(Encoding::Ccsid(ccsid)))
    }

    pub(super) fn ccsid(&mut self, graphic: bool) -> Result<u16> {
        if self.skip("UNICODE") {
            return Ok(if graphic { 1200 } else { 1208 });
        }
        let span = self.token(0).span;
        u16::try_from(self.unsigned()?).map_err(|_| {
            self.fault(
                Fault::Ccsid,
                span,
                format!("CCSID {} is not valid.", self.shown(span)),
            )
        })
    }
}
