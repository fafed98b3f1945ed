//! Data types as written, to types.

use midrange_sql_syntax::ast::{DataType, Encoding, TypeName};
use midrange_sql_types::{
    Ccsid, Environment, Result, SqlType, StringForm, StringKind, StringType, sql_error, sql_refuse,
};

/// Fills in the default length and CCSID, and checks the limits.
pub fn data_type(written: &DataType, env: &Environment) -> Result<SqlType> {
    let checked = unchecked(written, env).and_then(SqlType::checked);
    checked.map_err(|error| error.at(written.span.range()))
}

pub fn is_national(written: &DataType) -> bool {
    matches!(
        written.name,
        TypeName::NChar | TypeName::NVarchar | TypeName::NClob
    )
}

fn unchecked(written: &DataType, env: &Environment) -> Result<SqlType> {
    use StringForm::{Fixed, Large, Varying};
    use StringKind::{Binary, Character, Graphic};

    let small = |number: Option<u64>, default| number.map_or(default, |it| it.min(255) as u8);
    let (precision, scale) = (small(written.length, 5), small(written.scale, 0));
    let ccsid = |default| match written.encoding {
        Some(Encoding::Ccsid(number)) => Ccsid(number),
        Some(Encoding::Bit) => Ccsid::HEX,
        Some(Encoding::Mixed) => Ccsid::UTF8,
        Some(Encoding::Sbcs) | None => default,
    };
    let string = |kind, form, default_length: u64| {
        let default_ccsid = match kind {
            Character => env.ccsid,
            Graphic => Ccsid::UTF16,
            Binary => Ccsid::HEX,
        };
        let mut string = StringType {
            kind,
            form,
            length: 0,
            ccsid: ccsid(default_ccsid),
        };
        let length = written.length.unwrap_or(default_length);
        string.length = length.min(u32::MAX.into()) as u32;
        // 2G is one more than the limit, and stands for it.
        if form == Large && string.length.checked_sub(1) == Some(string.longest()) {
            string.length -= 1;
        }
        SqlType::String(string)
    };
    Ok(match &written.name {
        TypeName::SmallInt => SqlType::SmallInt,
        TypeName::Integer => SqlType::Integer,
        TypeName::BigInt => SqlType::BigInt,
        TypeName::Decimal => SqlType::Decimal { precision, scale },
        TypeName::Numeric => SqlType::Numeric { precision, scale },
        TypeName::Float => match written.length {
            Some(1..=24) => SqlType::Real,
            Some(25..=53) | None => SqlType::Double,
            Some(bits) => sql_refuse!(SQL0604, format_args!("FLOAT({bits}) needs 1 to 53 bits")),
        },
        TypeName::Real => SqlType::Real,
        TypeName::Double => SqlType::Double,
        TypeName::DecFloat => SqlType::DecFloat {
            precision: small(written.length, 34),
        },
        TypeName::Char => string(Character, Fixed, 1),
        TypeName::Varchar => string(Character, Varying, 0),
        TypeName::LongVarchar => string(Character, Varying, 32_700),
        TypeName::Clob => string(Character, Large, 1 << 20),
        TypeName::Graphic | TypeName::NChar => string(Graphic, Fixed, 1),
        TypeName::Vargraphic | TypeName::NVarchar => string(Graphic, Varying, 0),
        TypeName::LongVargraphic => string(Graphic, Varying, 16_350),
        TypeName::DbClob | TypeName::NClob => string(Graphic, Large, 1 << 20),
        TypeName::Binary => string(Binary, Fixed, 1),
        TypeName::Varbinary => string(Binary, Varying, 0),
        TypeName::Blob => string(Binary, Large, 1 << 20),
        TypeName::Date => SqlType::Date,
        TypeName::Time => SqlType::Time,
        TypeName::Timestamp => SqlType::Timestamp {
            precision: small(written.length, 6),
        },
        TypeName::DataLink => SqlType::DataLink {
            length: written
                .length
                .map_or(200, |length| length.min(u32::MAX.into()) as u32),
            ccsid: ccsid(env.ccsid),
        },
        TypeName::RowId => SqlType::RowId,
        TypeName::Xml => SqlType::Xml {
            ccsid: ccsid(Ccsid::UTF8),
        },
        TypeName::Boolean => SqlType::Boolean,
        TypeName::User(name) => return Err(sql_error!(SQL0204, name, "*SQLUDT")),
    })
}
