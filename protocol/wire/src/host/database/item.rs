//! The forms that values take in items, and structs whose fields are optional items.

use bytes::{BufMut, BytesMut};
use midrange_record::Ccsid;

use crate::WireError;
use crate::error::{Result, unsupported};
use crate::reader::Reader;
use crate::text::{from_utf16, utf16};

/// Writes an item in place, and then its length.
pub(super) fn put_item(out: &mut BytesMut, code: u16, data: impl FnOnce(&mut BytesMut)) {
    let start = out.len();
    out.put_u32(0);
    out.put_u16(code);
    data(out);
    put_length(out, start);
}

/// Fills in the four bytes at `start` with the length of all that follows from there.
pub(super) fn put_length(out: &mut BytesMut, start: usize) {
    let length = (out.len() - start) as u32;
    out[start..start + 4].copy_from_slice(&length.to_be_bytes());
}

/// In `ccsid` if it can be, since some clients read nothing else, and otherwise in UTF-16.
pub(super) fn encode_text(text: &str, ccsid: Ccsid) -> (u16, Vec<u8>) {
    match ccsid.encode(text) {
        Ok(bytes) => (ccsid.0, bytes),
        Err(_) => (Ccsid::UTF16.0, utf16(text)),
    }
}

pub(super) fn decode_text(ccsid: u16, bytes: &[u8]) -> Result<String> {
    match Ccsid(ccsid) {
        // Clients put surrogates into UCS-2.
        Ccsid::UCS2 | Ccsid::UTF16 => from_utf16(bytes),
        Ccsid::HEX => decode_text(Ccsid::US.0, bytes),
        ccsid => (ccsid.decode(bytes))
            .map_err(|_| WireError::Malformed("text is not valid in its CCSID")),
    }
}

/// One way to lay out a `T`.
pub(super) trait Form<T> {
    fn put(value: &T, out: &mut BytesMut);
    fn get(reader: &mut Reader) -> Result<T>;
}

pub(super) struct Number;

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl Form<$number> for Number {
            fn put(value: &$number, out: &mut BytesMut) {
                out.put_slice(&value.to_be_bytes());
            }

            fn get(reader: &mut Reader) -> Result<$number> {
                reader.array().map(<$number>::from_be_bytes)
            }
        }
    )*};
}
numbers!(u8, u16, u32, i32);

/// One byte. Any other than `YES` is no.
pub(super) struct Flag<const YES: u8, const NO: u8>;
/// `Y` or `N`.
pub(super) type Letter = Flag<0xE8, 0xD5>;

impl<const YES: u8, const NO: u8> Form<bool> for Flag<YES, NO> {
    fn put(value: &bool, out: &mut BytesMut) {
        out.put_u8(if *value { YES } else { NO });
    }

    fn get(reader: &mut Reader) -> Result<bool> {
        Ok(reader.u8()? == YES)
    }
}

/// One of a few values, as its position among them.
pub(super) struct Choices<T: 'static> {
    pub what: &'static str,
    pub values: &'static [T],
}

impl<T: Copy + PartialEq> Choices<T> {
    /// A value that the protocol lacks gets a code that the other side refuses.
    pub fn code(&self, value: T) -> u16 {
        let position = self.values.iter().position(|it| *it == value);
        position.map_or(u16::MAX, |position| position as u16)
    }

    pub fn value(&self, code: u16) -> Result<T> {
        let value = self.values.get(usize::from(code));
        value.copied().ok_or(unsupported(self.what, code))
    }
}

/// Declares a form that is two bytes for one of some [`Choices`].
macro_rules! choices {
    ($form:ident: $value:ty, $what:literal, $values:expr) => {
        pub(super) struct $form;

        impl $form {
            pub const ALL: super::item::Choices<$value> = super::item::Choices {
                what: $what,
                values: &$values,
            };
        }

        impl Form<$value> for $form {
            fn put(value: &$value, out: &mut BytesMut) {
                out.put_u16(Self::ALL.code(*value));
            }

            fn get(reader: &mut Reader) -> Result<$value> {
                Self::ALL.value(reader.u16()?)
            }
        }
    };
}
pub(super) use choices;

choices!(Switch: bool, "switch", [false, true]);

/// A CCSID, a length of two bytes, and text.
pub(super) struct Text;

impl Text {
    pub fn put_in(text: &str, ccsid: Ccsid, out: &mut BytesMut) {
        // The longest text that fits the length in any CCSID.
        let text = &text[..text.floor_char_boundary(usize::from(u16::MAX) / 3)];
        let (ccsid, bytes) = encode_text(text, ccsid);
        out.put_u16(ccsid);
        out.put_u16(bytes.len() as u16);
        out.put_slice(&bytes);
    }
}

impl Form<String> for Text {
    fn put(value: &String, out: &mut BytesMut) {
        Self::put_in(value, Ccsid::US, out);
    }

    fn get(reader: &mut Reader) -> Result<String> {
        let (ccsid, length) = (reader.u16()?, reader.u16()?);
        decode_text(ccsid, &reader.take(length.into())?)
    }
}

/// A CCSID, a length of four bytes, and text.
pub(super) struct LongText;

impl Form<String> for LongText {
    fn put(value: &String, out: &mut BytesMut) {
        let bytes = utf16(value);
        out.put_u16(Ccsid::UTF16.0);
        out.put_u32(bytes.len() as u32);
        out.put_slice(&bytes);
    }

    fn get(reader: &mut Reader) -> Result<String> {
        decode_text(reader.u16()?, &reader.counted()?)
    }
}

/// A CCSID, and text to the end of the item.
pub(super) struct BareText;

impl BareText {
    pub fn put_in(text: &str, ccsid: Ccsid, out: &mut BytesMut) {
        let (ccsid, bytes) = encode_text(text, ccsid);
        out.put_u16(ccsid);
        out.put_slice(&bytes);
    }
}

impl Form<String> for BareText {
    fn put(value: &String, out: &mut BytesMut) {
        Self::put_in(value, Ccsid::US, out);
    }

    fn get(reader: &mut Reader) -> Result<String> {
        decode_text(reader.u16()?, &reader.0)
    }
}

/// Declares a struct with an optional field for each item that it knows. Other items are skipped.
macro_rules! items {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $field:ident: $value:ty = $code:literal as $form:ty,)* }) => {
        $(#[$about])*
        #[derive(Clone, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$doc])* pub $field: Option<$value>,)*
        }

        impl $name {
            /// Returns the number of items.
            pub(super) fn encode(&self, out: &mut BytesMut) -> u16 {
                let mut count = 0;
                $(if let Some(value) = &self.$field {
                    super::item::put_item(out, $code, |out| <$form as Form<$value>>::put(value, out));
                    count += 1;
                })*
                count
            }

            pub(super) fn decode(items: &crate::host::frame::Items) -> Result<Self> {
                let mut decoded = Self::default();
                for (code, data) in items.0.iter().filter(|(_, data)| !data.is_empty()) {
                    let reader = &mut Reader(data.clone());
                    match code {
                        $($code => decoded.$field = Some(<$form as Form<$value>>::get(reader)?),)*
                        _ => {}
                    }
                }
                Ok(decoded)
            }

            /// Takes each value that `newer` has, and keeps the others.
            #[allow(dead_code, reason = "not every such struct is updated")]
            pub fn update(&mut self, newer: Self) {
                $(if newer.$field.is_some() {
                    self.$field = newer.$field;
                })*
            }
        }
    };
}
pub(super) use items;
