//! Constants, special registers and built-in global variables.

use midrange_sql_syntax::ast::{self, Literal};
use midrange_sql_types::{
    self as types, Ccsid, DecFloat, Result, SqlType, Str, StringType, Value, sql_error, sql_refuse,
};

use super::Binder;
use super::tree::{Expr, ExprKind, Register};

/// Schema, name, and the length of a VARCHAR or 0 for a number.
const GLOBAL_VARIABLES: &[(&str, &str, Register, u32)] = &[
    ("QSYS2", "JOB_NAME", Register::JobName, 28),
    (
        "QSYS2",
        "SERVER_MODE_JOB_NAME",
        Register::ServerModeJobName,
        28,
    ),
    ("QSYS2", "PROCESS_ID", Register::ProcessId, 0),
    ("QSYS2", "THREAD_ID", Register::ThreadId, 0),
    ("SYSIBM", "CLIENT_HOST", Register::ClientHost, 255),
    ("SYSIBM", "CLIENT_IPADDR", Register::ClientAddress, 128),
    ("SYSIBM", "CLIENT_PORT", Register::ClientPort, 0),
];

impl Binder<'_> {
    pub(super) fn literal(&self, literal: &Literal) -> Result<Expr> {
        let env = self.env;
        let (value, ty) = match literal {
            Literal::Null => sql_refuse!(SQL0418),
            Literal::Boolean(value) => return Ok(Expr::boolean(*value)),
            Literal::Integer(text) | Literal::Decimal(text) | Literal::Float(text) => {
                Value::number(text)?
            }
            Literal::DecFloatSpecial(text) => {
                let value = DecFloat::parse(text, 34, env.rounding)
                    .ok_or_else(|| sql_error!(SQL0103, text))?;
                (Value::DecFloat(value), SqlType::DECFLOAT)
            }
            Literal::String(text) => return self.text(text),
            Literal::Graphic(text) | Literal::National(text) => {
                return string(
                    Str::encode(text, Ccsid::UTF16)?,
                    SqlType::vargraphic(0, Ccsid::UTF16),
                );
            }
            Literal::Hex(bytes) if self.names.settings.formats.hex_is_binary => {
                return string(Str::binary(bytes), SqlType::varbinary(0));
            }
            Literal::Hex(bytes) => {
                return string(Str::new(bytes, env.ccsid), SqlType::varchar(0, env.ccsid));
            }
            Literal::Binary(bytes) => return string(Str::binary(bytes), SqlType::varbinary(0)),
            Literal::GraphicHex(bytes) => {
                return string(
                    Str::new(bytes, Ccsid::HEX),
                    SqlType::vargraphic(0, Ccsid::HEX),
                );
            }
            Literal::UnicodeHex(bytes) => {
                return string(
                    Str::new(bytes, Ccsid::UTF16),
                    SqlType::vargraphic(0, Ccsid::UTF16),
                );
            }
            Literal::Date(text) => (Value::Date(types::parse_date(text, env)?), SqlType::Date),
            Literal::Time(text) => (Value::Time(types::parse_time(text, env)?), SqlType::Time),
            Literal::Timestamp(text) => {
                let value = types::parse_timestamp(text, env)?;
                let precision = if value.cut(6) == value { 6 } else { 12 };
                (Value::Timestamp(value), SqlType::Timestamp { precision })
            }
        };
        Ok(Expr::constant(value, ty))
    }

    /// A constant in the job's CCSID or, if that lacks one of its characters, in UTF-8.
    pub(super) fn text(&self, text: &str) -> Result<Expr> {
        let exact = Str::encode(text, self.env.ccsid).ok();
        let value = match exact.filter(|value| value.decode().is_ok_and(|back| back == text)) {
            Some(value) => value,
            None => Str::encode(text, Ccsid::UTF8)?,
        };
        let ty = SqlType::varchar(0, value.ccsid());
        string(value, ty)
    }

    pub(super) fn register(&self, register: ast::Register) -> Result<Expr> {
        use ast::Register as Written;
        let varchar = |length| SqlType::varchar(length, self.env.ccsid);
        let (register, ty) = match register {
            Written::Date => (Register::Date, SqlType::Date),
            Written::Time => (Register::Time, SqlType::Time),
            Written::Timestamp(precision) => {
                let precision = precision.unwrap_or(6);
                (
                    Register::Timestamp,
                    SqlType::Timestamp { precision }.checked()?,
                )
            }
            Written::TimeZone => (Register::TimeZone, SqlType::decimal(6, 0)),
            Written::Schema => (Register::Schema, varchar(128)),
            Written::Path => (Register::Path, varchar(8843)),
            Written::Server => (Register::Server, varchar(18)),
            Written::SessionUser | Written::SystemUser | Written::CurrentUser => {
                (Register::User, varchar(128))
            }
            Written::ClientAccounting => (Register::ClientAccounting, varchar(255)),
            Written::ClientApplication => (Register::ClientApplication, varchar(255)),
            Written::ClientProgram => (Register::ClientProgram, varchar(255)),
            Written::ClientUser => (Register::ClientUser, varchar(255)),
            Written::ClientWorkstation => (Register::ClientWorkstation, varchar(255)),
            Written::DebugMode => (Register::DebugMode, varchar(8)),
            Written::DecFloatRounding => (Register::DecfloatRounding, varchar(128)),
            Written::Degree => (Register::Degree, SqlType::char(5, self.env.ccsid)),
            Written::ImplicitXmlParse => (Register::ImplicitXmlParse, varchar(128)),
            Written::TemporalSystemTime => (
                Register::TemporalSystemTime,
                SqlType::Timestamp { precision: 12 },
            ),
        };
        let nullable = register == Register::TemporalSystemTime;
        Ok(Expr::new(ExprKind::Register(register), ty, nullable))
    }

    pub(super) fn global_variable(&self, written: &ast::ColumnName) -> Option<Expr> {
        let &(.., register, length) = GLOBAL_VARIABLES.iter().find(|(schema, name, ..)| {
            let is_schema = |it: &ast::ObjectName| it.schema.is_none() && it.name.text == *schema;
            written.name.text == *name && written.table.as_deref().is_none_or(is_schema)
        })?;
        let ty = match (register, length) {
            (Register::ThreadId, _) => SqlType::BigInt,
            (_, 0) => SqlType::Integer,
            _ => SqlType::varchar(length, self.env.ccsid),
        };
        Some(Expr::new(ExprKind::Register(register), ty, true))
    }
}

/// A constant of this varying type, as long as its value.
fn string(value: Str, ty: SqlType) -> Result<Expr> {
    let mut ty = ty;
    if let SqlType::String(string) = &mut ty {
        let length = value.len() / string.unit();
        if length > string.longest() as usize {
            let start: String = value
                .decode()
                .unwrap_or_default()
                .chars()
                .take(20)
                .collect();
            sql_refuse!(SQL0102, format_args!("'{start}"));
        }
        *string = StringType {
            length: length as u32,
            ..*string
        };
    }
    Ok(Expr::constant(Value::String(value), ty))
}

pub fn integer(value: i64, ty: SqlType) -> Expr {
    Expr::constant(Value::Integer(value), ty)
}
