//! A value's bytes: hexadecimal, Base64, URL encoding and hashes.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use midrange_ccsid::Ccsid;
use midrange_sql_types::{
    Codec, DateFormat, Result, SqlType, StringForm, StringType, TimeFormat, Value, unsupported,
};
use sha2::Digest;

use super::date_parts::julian_day;
use super::strings::stored_size;
use crate::call::Input;
use crate::resolver::Resolver;
use crate::{Function, ScalarCall};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "HEX", 1..=1, "value", "The stored bytes, in hexadecimal.", hexadecimal;
    "INTERPRET", 1..=1, "bytes AS type", "The value that is stored as those bytes.", interpret;
    "VARBINARY_FORMAT" | "HEXTORAW" | "VARCHAR_BIT_FORMAT", 1..=2, "string [, format]", "The bytes that the hexadecimal digits spell. The one format is a UUID's, `xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx`.", from_hexadecimal;
    "VARCHAR_FORMAT_BINARY" | "VARCHAR_FORMAT_BIT", 2..=2, "bytes, format", "Sixteen bytes as a UUID, in the case of the format.", to_uuid;
    "BASE64_ENCODE", 1..=1, "string", "The string's bytes in Base64.", base64_encode;
    "BASE64_DECODE", 1..=1, "string", "The bytes that the Base64 spells.", base64_decode;
    "URL_ENCODE", 1..=2, "string [, 'UTF-8']", "The text as a value in a URL's query.", |call| url(call, |text| Some(form_urlencoded::byte_serialize(text.as_bytes()).collect()));
    "URL_DECODE", 1..=2, "string [, 'UTF-8']", "The reverse of URL_ENCODE.", |call| url(call, url_decode);
    "HASH", 1..=2, "string [, algorithm]", "The hash of the bytes. 0, the default, is MD5; 1 is SHA-1, 2 SHA-256 and 3 SHA-512.", hash;
    "HASH_MD5", 1..=1, "string", "The MD5 hash of the bytes.", |call| named_hash(call, 0);
    "HASH_SHA1", 1..=1, "string", "The SHA-1 hash of the bytes.", |call| named_hash(call, 1);
    "HASH_SHA256", 1..=1, "string", "The SHA-256 hash of the bytes.", |call| named_hash(call, 2);
    "HASH_SHA512", 1..=1, "string", "The SHA-512 hash of the bytes.", |call| named_hash(call, 3);
};

const UUID: &str = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";
const HASH_BYTES: [u32; 4] = [16, 20, 32, 64];

fn codec(sql_type: SqlType) -> Codec {
    Codec::for_type(sql_type, DateFormat::Iso.into(), TimeFormat::Iso.into())
}

/// A string whose bytes matter, so that a marker must not be taken as UTF-16.
fn bytes(call: &mut Resolver) -> Result<StringType> {
    call.any(0, call.varchar(32_740));
    call.string(0)
}

/// Text of so many characters in the job's CCSID, which is a CLOB if it must be.
fn text_type(call: &Resolver, length: usize, form: StringForm) -> SqlType {
    let (length, ccsid) = (length.min(i32::MAX as usize) as u32, call.environment.ccsid);
    match form {
        StringForm::Large => SqlType::clob(length, ccsid),
        StringForm::Fixed if length <= 32_766 => call.char(length),
        _ => call.varchar(length.min(32_740)),
    }
}

/// A date is stored as its Julian day, and a time as its digits.
fn stored_digits(input: &Input, own: SqlType) -> Result<String> {
    if !own.is_datetime() {
        let codec = codec(own);
        let mut bytes = vec![0; codec.size()];
        codec.encode(input.value(0), &mut bytes)?;
        return Ok(hex::encode_upper(bytes));
    }
    let moment = input.timestamp(0)?;
    let date = format!("{:08X}", julian_day(moment.date()));
    let time = moment.time().to_string().replace('.', "");
    Ok(match own {
        SqlType::Date => date,
        SqlType::Timestamp { precision } => {
            let fraction = format!("{:012}", moment.picosecond());
            date + &time + &fraction[..usize::from(precision.next_multiple_of(2))]
        }
        _ => time,
    })
}

fn hexadecimal(mut call: Resolver) -> Result<ScalarCall> {
    let own = call.any(0, call.varchar(16_370));
    if let Some(size) = stored_size(own) {
        let result = call.char(2 * size);
        return call.returns(result, move |input| {
            input.text_result(&stored_digits(input, own)?)
        });
    }
    let result = match own {
        SqlType::RowId => call.varchar(80),
        _ => {
            let string = call.string(0)?;
            text_type(&call, 2 * string.bytes(), string.form)
        }
    };
    call.returns(result, |input| {
        input.check_length(2 * input.string(0)?.len())?;
        input.text_result(&hex::encode_upper(input.string(0)?.bytes()))
    })
}

fn interpret(mut call: Resolver) -> Result<ScalarCall> {
    call.any(0, SqlType::varbinary(32_740));
    call.string(0)?;
    let result = match call.returning() {
        Some(to) if to.is_numeric() || to.is_string() && !to.is_lob() => to,
        Some(to) => return Err(unsupported(format_args!("INTERPRET as {}", to.name()))),
        None => return Err(call.invalid(0, "AS and a type must follow it")),
    };
    let codec = codec(result);
    call.returns(result, move |input| {
        let bytes = input.string(0)?.bytes();
        let is_varying = result
            .as_string()
            .is_some_and(|it| it.form == StringForm::Varying);
        let needed = if is_varying && bytes.len() >= 2 {
            codec.used(bytes)
        } else {
            codec.size()
        };
        if bytes.len() < needed || !is_varying && bytes.len() > needed {
            return Err(input.invalid(0, format_args!("{result} needs {needed} bytes")));
        }
        codec.decode(&bytes[..needed])
    })
}

/// Whether the second argument asks for a UUID in upper case.
fn uuid_format(input: &Input) -> Result<bool> {
    match input.text(1)?.trim() {
        format if format.eq_ignore_ascii_case(UUID) => Ok(format != UUID),
        _ => Err(input.invalid(1, format_args!("it must be '{UUID}'"))),
    }
}

pub(super) fn uuid_text(bytes: &[u8]) -> String {
    let digits = hex::encode(bytes);
    let mut digits = digits.chars();
    UUID.chars()
        .filter_map(|it| if it == '-' { Some(it) } else { digits.next() })
        .collect()
}

fn from_hexadecimal(mut call: Resolver) -> Result<ScalarCall> {
    let length = call.text(0)?.length.div_ceil(2).min(32_740);
    call.text(1)?;
    let result = if call.count() == 2 {
        SqlType::binary(16)
    } else {
        SqlType::varbinary(length)
    };
    call.returns(result, |input| {
        let text = input.text(0)?;
        let text = text.trim_matches(' ');
        let bytes = if input.has(1) {
            uuid_format(input)?;
            let bytes = hex::decode(text.replace('-', "")).ok();
            bytes.filter(|bytes| bytes.len() == 16 && uuid_text(bytes).eq_ignore_ascii_case(text))
        } else {
            hex::decode(["0".repeat(text.len() % 2).as_str(), text].concat()).ok()
        };
        let cause = "it is not hexadecimal digits in the form that is asked for";
        input.string_result(&bytes.ok_or_else(|| input.invalid(0, cause))?)
    })
}

fn to_uuid(mut call: Resolver) -> Result<ScalarCall> {
    call.any(0, SqlType::binary(16));
    call.string(0)?;
    call.text(1)?;
    let result = call.varchar(40);
    call.returns(result, |input| {
        let bytes = input.string(0)?.bytes();
        if bytes.len() != 16 {
            return Err(input.invalid(0, "it must have 16 bytes"));
        }
        let text = uuid_text(bytes);
        input.text_result(&if uuid_format(input)? {
            text.to_uppercase()
        } else {
            text
        })
    })
}

fn base64_encode(mut call: Resolver) -> Result<ScalarCall> {
    let string = bytes(&mut call)?;
    let length = string.bytes().div_ceil(3) * 4;
    let is_large = length > 32_740 || string.form == StringForm::Large;
    let make = if is_large {
        SqlType::clob
    } else {
        SqlType::varchar
    };
    let result = make(length.min(i32::MAX as usize) as u32, Ccsid::UTF8);
    call.returns(result, |input| {
        input.string_result(BASE64_STANDARD.encode(input.string(0)?.bytes()).as_bytes())
    })
}

fn base64_decode(mut call: Resolver) -> Result<ScalarCall> {
    let string = call.text(0)?;
    let make = if string.form == StringForm::Large {
        SqlType::blob
    } else {
        SqlType::varbinary
    };
    call.returns(make(string.length.div_ceil(4) * 3), |input| {
        let text: String = input.text(0)?.split_ascii_whitespace().collect();
        let bytes = BASE64_STANDARD.decode(text);
        input.string_result(&bytes.map_err(|_| input.invalid(0, "it is not Base64"))?)
    })
}

fn url_decode(text: &str) -> Option<String> {
    // The parser would split the text at these.
    let text = text.replace('&', "%26").replace('=', "%3D");
    let decoded = form_urlencoded::parse(text.as_bytes()).next();
    let decoded = decoded
        .map(|(name, _)| name.into_owned())
        .unwrap_or_default();
    (!decoded.contains(char::REPLACEMENT_CHARACTER)).then_some(decoded)
}

fn url(mut call: Resolver, convert: fn(&str) -> Option<String>) -> Result<ScalarCall> {
    call.text(0)?;
    call.text(1)?;
    call.returns(SqlType::varchar(4096, Ccsid::UTF8), move |input| {
        if input.has(1) && !input.text(1)?.eq_ignore_ascii_case("UTF-8") {
            return Err(input.invalid(1, "it must be 'UTF-8'"));
        }
        let text = convert(&input.text(0)?);
        input.text_result(&text.ok_or_else(|| input.invalid(0, "it does not spell UTF-8"))?)
    })
}

fn digest(input: &Input, algorithm: i64) -> Result<Value> {
    let bytes = input.string(0)?.bytes();
    match algorithm {
        0 => input.string_result(&md5::Md5::digest(bytes)),
        1 => input.string_result(&sha1::Sha1::digest(bytes)),
        2 => input.string_result(&sha2::Sha256::digest(bytes)),
        3 => input.string_result(&sha2::Sha512::digest(bytes)),
        _ => Err(input.invalid(1, "it must be 0 to 3")),
    }
}

fn hash(mut call: Resolver) -> Result<ScalarCall> {
    bytes(&mut call)?;
    let algorithm = if call.count() == 1 {
        Some(0)
    } else {
        call.integer(1)?
    };
    let length = algorithm.and_then(|at| HASH_BYTES.get(usize::try_from(at).ok()?));
    let result = SqlType::varbinary(*length.unwrap_or(&64));
    call.returns(result, |input| digest(input, input.integer_or(1, 0)))
}

fn named_hash(mut call: Resolver, algorithm: u8) -> Result<ScalarCall> {
    bytes(&mut call)?;
    let result = SqlType::binary(HASH_BYTES[usize::from(algorithm)]);
    call.returns(result, move |input| digest(input, algorithm.into()))
}
