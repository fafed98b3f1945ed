//! How JDBC describes each type.

use midrange_sql_functions::stored_size;
use midrange_sql_types::{Ccsid, SqlType, StringForm};

use super::super::columns::radix;
use super::super::layout::{INTEGER, NULL, REMARKS, Row, SMALLINT};
use super::{Answer, Call, NAME};

const LARGEST: u32 = i32::MAX as u32;
/// Any double-byte CCSID that is not Unicode.
const DBCS: Ccsid = Ccsid(835);

/// Each type at its largest. Of those with one JDBC number, the closest to it comes first.
pub(in crate::catalog) const TYPES: &[SqlType] = &[
    SqlType::Boolean,
    SqlType::SmallInt,
    SqlType::Integer,
    SqlType::BigInt,
    SqlType::decimal(63, 63),
    SqlType::Numeric {
        precision: 63,
        scale: 63,
    },
    SqlType::Real,
    SqlType::Double,
    SqlType::DECFLOAT,
    SqlType::char(32_765, Ccsid::US),
    SqlType::varchar(32_739, Ccsid::US),
    SqlType::clob(LARGEST, Ccsid::US),
    SqlType::graphic(16_382, DBCS),
    SqlType::vargraphic(16_369, DBCS),
    SqlType::dbclob(LARGEST / 2, DBCS),
    SqlType::graphic(16_382, Ccsid::UTF16),
    SqlType::vargraphic(16_369, Ccsid::UTF16),
    SqlType::dbclob(LARGEST / 2, Ccsid::UTF16),
    SqlType::binary(32_765),
    SqlType::varbinary(32_739),
    SqlType::blob(LARGEST),
    SqlType::char(32_765, Ccsid::HEX),
    SqlType::varchar(32_739, Ccsid::HEX),
    SqlType::Date,
    SqlType::Time,
    SqlType::Timestamp { precision: 12 },
    SqlType::RowId,
    SqlType::DataLink {
        length: 32_717,
        ccsid: Ccsid::US,
    },
    SqlType::Xml { ccsid: Ccsid::UTF8 },
];

pub(super) struct JdbcType {
    pub name: &'static str,
    /// From `java.sql.Types`.
    pub number: i16,
    /// That of Db2's call level interface.
    pub cli_number: i16,
    pub sql_type: SqlType,
}

impl JdbcType {
    pub fn of(sql_type: SqlType) -> Self {
        let own = sql_type.name();
        let (name, number, cli_number) = match (own, sql_type.ccsid()) {
            ("CHAR", Some(Ccsid::HEX)) => ("CHAR () FOR BIT DATA", -2, -2),
            ("VARCHAR", Some(Ccsid::HEX)) => ("VARCHAR () FOR BIT DATA", -3, -3),
            ("GRAPHIC", Some(Ccsid::UTF16)) => ("NCHAR", -15, -8),
            ("VARGRAPHIC", Some(Ccsid::UTF16)) => ("NVARCHAR", -9, -9),
            ("DBCLOB", Some(Ccsid::UTF16)) => ("NCLOB", 2011, -10),
            ("BOOLEAN", _) => (own, 16, 16),
            ("SMALLINT", _) => (own, 5, 5),
            ("INTEGER", _) => (own, 4, 4),
            ("BIGINT", _) => (own, -5, -5),
            ("DECIMAL", _) => (own, 3, 3),
            ("NUMERIC", _) => (own, 2, 2),
            ("REAL", _) => (own, 7, 7),
            ("DOUBLE", _) => (own, 8, 8),
            ("DECFLOAT", _) => (own, 1111, -360),
            ("CHAR", _) => (own, 1, 1),
            ("VARCHAR", _) => (own, 12, 12),
            ("CLOB", _) => (own, 2005, -99),
            ("GRAPHIC", _) => (own, 1, -95),
            ("VARGRAPHIC", _) => (own, 12, -96),
            ("DBCLOB", _) => (own, 2005, -350),
            ("BINARY", _) => (own, -2, -2),
            ("VARBINARY", _) => (own, -3, -3),
            ("BLOB", _) => (own, 2004, -98),
            ("DATE", _) => (own, 91, 9),
            ("TIME", _) => (own, 92, 9),
            ("TIMESTAMP", _) => (own, 93, 9),
            ("ROWID", _) => (own, -8, -100),
            ("DATALINK", _) => (own, 70, 70),
            _ => (own, 2009, -370),
        };
        Self {
            name,
            number,
            cli_number,
            sql_type,
        }
    }

    pub fn size(&self) -> u32 {
        match self.sql_type {
            SqlType::Boolean => 1,
            SqlType::SmallInt => 5,
            SqlType::Integer | SqlType::Date => 10,
            SqlType::BigInt => 19,
            SqlType::Real => 24,
            SqlType::Double => 53,
            SqlType::Time => 8,
            SqlType::RowId => 40,
            SqlType::Xml { .. } => LARGEST,
            SqlType::String(string) => string.length,
            SqlType::DataLink { length, .. } => length,
            SqlType::Timestamp { precision } => u32::from(19 + precision + precision.min(1)),
            SqlType::Decimal { precision, .. }
            | SqlType::Numeric { precision, .. }
            | SqlType::DecFloat { precision } => precision.into(),
        }
    }

    /// The bytes of a value in the call level interface.
    pub fn buffer_length(&self) -> u32 {
        match self.sql_type {
            SqlType::Date | SqlType::Time => 6,
            SqlType::Timestamp { .. } => 16,
            own if own.is_decimal() => self.size() + 2,
            own => self.octets().or(stored_size(own)).unwrap_or(LARGEST),
        }
    }

    pub fn octets(&self) -> Option<u32> {
        match self.sql_type {
            SqlType::String(string) => Some(string.bytes() as u32),
            SqlType::RowId | SqlType::DataLink { .. } | SqlType::Xml { .. } => Some(self.size()),
            _ => None,
        }
    }

    pub fn digits(&self) -> Option<u8> {
        match self.sql_type {
            SqlType::Time => Some(0),
            SqlType::Timestamp { precision } => Some(precision),
            own => Some(own.as_decimal()?.1),
        }
    }

    pub fn radix(&self) -> Option<u8> {
        radix(self.sql_type)
    }

    pub fn datetime_number(&self) -> Option<i16> {
        self.sql_type.is_datetime().then_some(self.number - 90)
    }

    fn quotes(&self) -> Option<(&'static str, &'static str)> {
        Some(match self.name {
            "BINARY" => ("BINARY(X'", "')"),
            "VARBINARY" => ("VARBINARY(X'", "')"),
            "BLOB" => ("BLOB(X'", "')"),
            "GRAPHIC" | "VARGRAPHIC" | "DBCLOB" => ("G'", "'"),
            "NCHAR" | "NVARCHAR" | "NCLOB" => ("N'", "'"),
            _ if self.sql_type.ccsid() == Some(Ccsid::HEX) => ("X'", "'"),
            _ if self.sql_type.ccsid().is_some() || self.sql_type.is_datetime() => ("'", "'"),
            _ => return None,
        })
    }

    fn parameters(&self) -> Option<&'static str> {
        match self.sql_type {
            SqlType::String(string) if string.form == StringForm::Fixed => Some("LENGTH"),
            SqlType::String(_) | SqlType::DataLink { .. } => Some("MAX LENGTH"),
            own => own.is_decimal().then_some("PRECISION,SCALE"),
        }
    }

    /// 3 if it allows LIKE, 2 if it allows comparison alone.
    fn searchable(&self) -> u8 {
        match self.sql_type {
            SqlType::String(_) | SqlType::Xml { .. } | SqlType::Boolean => 3,
            SqlType::DataLink { .. } => 0,
            _ => 2,
        }
    }
}

/// Those with that JDBC number, or all for 0.
pub(super) fn type_rows(number: i64) -> Vec<Row> {
    let mut types: Vec<JdbcType> = TYPES.iter().copied().map(JdbcType::of).collect();
    types.retain(|it| number == 0 || number == i64::from(it.number));
    types.sort_by_key(|it| it.number);
    types.iter().map(type_row).collect()
}

pub(super) async fn type_info(call: Call<'_, '_>) -> Answer {
    let rows = type_rows(call.number(0));
    call.answer(&TYPE_INFO[..TYPE_INFO.len() - 1], rows)
}

// The last is the view's alone.
layout!(pub(super) TYPE_INFO, fn type_row(it: &JdbcType) {
    TYPE_NAME: NAME => it.name;
    DATA_TYPE: SMALLINT => it.number;
    PRECISION: INTEGER, null = it.size();
    LITERAL_PREFIX: NAME, null = it.quotes().map(|it| it.0);
    LITERAL_SUFFIX: NAME, null = it.quotes().map(|it| it.1);
    CREATE_PARAMS: NAME, null = it.parameters();
    NULLABLE: SMALLINT, null = 1;
    CASE_SENSITIVE: SMALLINT, null = it.sql_type.ccsid().is_some_and(|ccsid| ccsid != Ccsid::HEX) && it.searchable() == 3;
    SEARCHABLE: SMALLINT, null = it.searchable();
    UNSIGNED_ATTRIBUTE: SMALLINT, null = it.sql_type.is_numeric().then_some(0);
    FIXED_PREC_SCALE: SMALLINT, null = it.sql_type.is_integer();
    AUTO_INCREMENT: SMALLINT, null = it.sql_type.is_numeric().then_some(0);
    LOCAL_TYPE_NAME: NAME, null = NULL;
    MINIMUM_SCALE: SMALLINT, null = it.digits().map(|_| 0);
    MAXIMUM_SCALE: SMALLINT, null = it.digits().or(it.sql_type.is_decfloat().then_some(34));
    SQL_DATA_TYPE: INTEGER, null = it.cli_number;
    SQL_DATETIME_SUB: INTEGER, null = it.datetime_number();
    NUM_PREC_RADIX: INTEGER, null = it.radix();
    INTERVAL_PRECISION: SMALLINT, null = NULL;
    JDBC_DATA_TYPE: SMALLINT => it.number;
});

/// No type can be defined, so there are no rows.
pub(super) async fn distinct_types(call: Call<'_, '_>) -> Answer {
    use super::super::Column;
    const fn column(name: &'static str, sql_type: SqlType) -> Column {
        Column {
            name,
            system_name: name,
            sql_type,
            nullable: true,
        }
    }
    const COLUMNS: &[Column] = &[
        column("TYPE_CAT", NAME),
        column("TYPE_SCHEM", NAME),
        column("TYPE_NAME", NAME),
        column("CLASS_NAME", NAME),
        column("DATA_TYPE", SMALLINT),
        column("REMARKS", REMARKS),
        column("BASE_TYPE", SMALLINT),
    ];
    call.answer(COLUMNS, Vec::new())
}
