//! Data types as written. Lengths are not yet checked against their limits.

use super::{ObjectName, Span};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DataType {
    pub name: TypeName,
    /// The length or precision, with any K, M or G multiplied out.
    pub length: Option<u64>,
    pub scale: Option<u64>,
    /// `ALLOCATE(n)`.
    pub allocate: Option<u64>,
    pub encoding: Option<Encoding>,
    pub span: Span,
}

/// Synonyms are folded: `CHARACTER VARYING` is `Varchar`, and `DOUBLE PRECISION` is `Double`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum TypeName {
    SmallInt,
    Integer,
    BigInt,
    Decimal,
    Numeric,
    /// `FLOAT` or `FLOAT(bits)`.
    Float,
    Real,
    Double,
    DecFloat,
    Char,
    Varchar,
    LongVarchar,
    Clob,
    Graphic,
    Vargraphic,
    LongVargraphic,
    DbClob,
    NChar,
    NVarchar,
    NClob,
    Binary,
    Varbinary,
    Blob,
    Date,
    Time,
    Timestamp,
    DataLink,
    RowId,
    Xml,
    Boolean,
    /// A distinct type or an array type.
    User(Box<ObjectName>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    /// `CCSID n`. `CCSID UNICODE` is 1208, or 1200 for a graphic type.
    Ccsid(u16),
    /// `FOR BIT DATA`.
    Bit,
    /// `FOR SBCS DATA`.
    Sbcs,
    /// `FOR MIXED DATA`.
    Mixed,
}
