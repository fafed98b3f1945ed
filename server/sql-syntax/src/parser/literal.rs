//! Constants and special registers.

use super::{Parser, Result};
use crate::Fault;
use crate::ast::{Literal, Register};
use crate::lexer::{Kind, is_one_of};

/// What may follow CURRENT.
const CURRENT: &[(&str, Register)] = &[
    ("DATE", Register::Date),
    ("TIME ZONE", Register::TimeZone),
    ("TIMEZONE", Register::TimeZone),
    ("TIME", Register::Time),
    ("TIMESTAMP", Register::Timestamp(None)),
    ("SCHEMA", Register::Schema),
    ("SQLID", Register::Schema),
    ("PATH", Register::Path),
    ("FUNCTION PATH", Register::Path),
    ("SERVER", Register::Server),
    ("USER", Register::CurrentUser),
    ("CLIENT_ACCTNG", Register::ClientAccounting),
    ("CLIENT_APPLNAME", Register::ClientApplication),
    ("CLIENT_PROGRAMID", Register::ClientProgram),
    ("CLIENT_USERID", Register::ClientUser),
    ("CLIENT_WRKSTNNAME", Register::ClientWorkstation),
    ("DEBUG MODE", Register::DebugMode),
    ("DECFLOAT ROUNDING MODE", Register::DecFloatRounding),
    ("DEGREE", Register::Degree),
    ("IMPLICIT XMLPARSE OPTION", Register::ImplicitXmlParse),
    ("TEMPORAL SYSTEM_TIME", Register::TemporalSystemTime),
];

const REGISTERS: &[(&str, Register)] = &[
    ("CURRENT_DATE", Register::Date),
    ("CURRENT_TIME", Register::Time),
    ("CURRENT_TIMESTAMP", Register::Timestamp(None)),
    ("CURRENT_TIMEZONE", Register::TimeZone),
    ("CURRENT_SCHEMA", Register::Schema),
    ("CURRENT_PATH", Register::Path),
    ("CURRENT_SERVER", Register::Server),
    ("CURRENT_USER", Register::CurrentUser),
    ("USER", Register::SessionUser),
    ("SESSION_USER", Register::SessionUser),
    ("SYSTEM_USER", Register::SystemUser),
    ("CLIENT ACCTNG", Register::ClientAccounting),
    ("CLIENT APPLNAME", Register::ClientApplication),
    ("CLIENT PROGRAMID", Register::ClientProgram),
    ("CLIENT USERID", Register::ClientUser),
    ("CLIENT WRKSTNNAME", Register::ClientWorkstation),
];

const SPECIAL_NUMBERS: &[(&str, &str)] = &[
    ("INFINITY", "INFINITY"),
    ("INF", "INFINITY"),
    ("NAN", "NAN"),
    ("SNAN", "SNAN"),
];
const MAX_TIMESTAMP_DIGITS: u8 = 12;

impl Parser<'_> {
    pub(super) fn register(&mut self) -> Result<Option<Register>> {
        let register = if self.at("CURRENT")
            && CURRENT
                .iter()
                .any(|(phrase, _)| self.matched(1, phrase).1.is_empty())
        {
            self.advance();
            self.quiet_choice(CURRENT)
        } else {
            self.quiet_choice(REGISTERS)
        };
        if register != Some(Register::Timestamp(None)) || !self.at("(") {
            return Ok(register);
        }
        let start = self.token(1).span.start;
        let digits = self.parenthesized(|parser| match u8::try_from(parser.unsigned()?) {
            Ok(digits) if digits <= MAX_TIMESTAMP_DIGITS => Ok(digits),
            _ => Err(parser.fault(
                Fault::Length,
                parser.since(start),
                "A timestamp has 0 to 12 fractional digits.".into(),
            )),
        })?;
        Ok(Some(Register::Timestamp(Some(digits))))
    }

    /// A number, with any sign before it.
    pub(super) fn number(&mut self) -> Option<Literal> {
        let signed = usize::from(self.at_any(&["-", "+"]));
        let sign = if self.at("-") { "-" } else { "" };
        let token = self.token(signed);
        let digits = || format!("{sign}{}", self.text[token.span.range()].replace(',', "."));
        let literal = match token.kind {
            Kind::Integer => Literal::Integer(digits()),
            Kind::Decimal => Literal::Decimal(digits()),
            Kind::Float => Literal::Float(digits()),
            Kind::Word if !is_one_of(self.word(signed + 1), &[".", "("]) => {
                let (_, name) = SPECIAL_NUMBERS
                    .iter()
                    .find(|(word, _)| word.eq_ignore_ascii_case(self.word(signed)))?;
                Literal::DecFloatSpecial(format!("{sign}{name}"))
            }
            _ => return None,
        };
        self.position += signed + 1;
        Some(literal)
    }

    /// A whole number of any size, with its sign.
    pub(super) fn signed(&mut self) -> Result<String> {
        let position = self.position;
        match self.number() {
            Some(Literal::Integer(digits)) => Ok(digits),
            Some(Literal::Decimal(digits))
                if digits.trim_end_matches('0').ends_with('.')
                    && digits.starts_with(|c| c != '.') =>
            {
                Ok(digits
                    .trim_end_matches('0')
                    .trim_end_matches('.')
                    .to_owned())
            }
            _ => {
                self.position = position;
                Err(self.expected("a whole number"))
            }
        }
    }

    /// A count. One past the range reads as the greatest, which whoever uses it refuses.
    pub(super) fn unsigned(&mut self) -> Result<u64> {
        if self.kind() != Kind::Integer {
            return Err(self.expected("a whole number"));
        }
        let value = self.spelling().parse().unwrap_or(u64::MAX);
        self.advance();
        Ok(value)
    }

    /// A constant that is not a number.
    pub(super) fn literal(&mut self) -> Result<Option<Literal>> {
        if self.kind() == Kind::String {
            return self.string_literal().map(Some);
        }
        if self.token(1).kind == Kind::String {
            type Make = fn(String) -> Literal;
            let typed: [(_, Make); 3] = [
                ("DATE", Literal::Date),
                ("TIME", Literal::Time),
                ("TIMESTAMP", Literal::Timestamp),
            ];
            if let Some(make) = self.quiet_choice(&typed) {
                return Ok(Some(make(self.string()?)));
            }
            if self.skip("BINARY") {
                let span = self.token(0).span;
                return match self.string_literal()? {
                    Literal::Hex(bytes) => Ok(Some(Literal::Binary(bytes))),
                    _ => Err(self.refuse(span, "a binary constant is written BINARY X'..'")),
                };
            }
        }
        let truth =
            self.quiet_choice(&[("NULL", None), ("TRUE", Some(true)), ("FALSE", Some(false))]);
        Ok(truth.map(|truth| truth.map_or(Literal::Null, Literal::Boolean)))
    }

    /// The text of a string constant.
    pub(super) fn string(&mut self) -> Result<String> {
        let span = self.token(0).span;
        if self.kind() != Kind::String {
            return Err(self.expected("a string"));
        }
        match self.string_literal()? {
            Literal::String(text) | Literal::Graphic(text) | Literal::National(text) => Ok(text),
            _ => Err(self.refuse(span, "this string cannot be hexadecimal")),
        }
    }

    fn string_literal(&mut self) -> Result<Literal> {
        let spelling = self.spelling();
        let span = self.advance();
        let (prefix, body) = spelling[..spelling.len() - 1]
            .split_once('\'')
            .unwrap_or_default();
        let text = || body.replace("''", "'");
        let bytes = |unit: usize| {
            hex::decode(body)
                .ok()
                .filter(|bytes| bytes.len() % unit == 0)
                .ok_or_else(|| {
                    let digits = unit * 2;
                    let cause = format!(
                        "The constant {} needs hexadecimal digits in groups of {digits}.",
                        self.shown(span)
                    );
                    self.fault(Fault::Hexadecimal, span, cause)
                })
        };
        Ok(match prefix.to_ascii_uppercase().as_str() {
            "G" => Literal::Graphic(text()),
            "N" => Literal::National(text()),
            "X" => Literal::Hex(bytes(1)?),
            "BX" => Literal::Binary(bytes(1)?),
            "GX" => Literal::GraphicHex(bytes(2)?),
            "UX" => Literal::UnicodeHex(bytes(2)?),
            _ => Literal::String(text()),
        })
    }
}
