//! Names of objects, members, formats and fields.

use std::fmt;
use std::str::FromStr;

use midrange_ccsid::Ccsid;
use serde::{Deserialize, Serialize};

const BLANK: u8 = 0x40;

/// A name of up to ten characters, held as blank-padded EBCDIC.
///
/// Names are code points, not characters: the byte that CCSID 37 shows as `@` is `§` in CCSID 273.
/// They are displayed as CCSID 37 shows them, and sort in EBCDIC order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Name([u8; Name::LENGTH]);

/// Text that is not a name, and why.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} is not a valid name: {reason}")]
pub struct NameError {
    pub text: String,
    pub reason: &'static str,
}

impl Name {
    pub const LENGTH: usize = 10;

    /// A name written in our own source, of capital letters, digits and `_ $ # @`.
    ///
    /// # Panics
    /// On any other text, so it is not for input.
    pub const fn fixed(text: &'static str) -> Self {
        let mut bytes = [BLANK; Self::LENGTH];
        let mut at = 0;
        while at < text.len() {
            bytes[at] = match text.as_bytes()[at] {
                letter @ b'A'..=b'I' => 0xC1 + (letter - b'A'),
                letter @ b'J'..=b'R' => 0xD1 + (letter - b'J'),
                letter @ b'S'..=b'Z' => 0xE2 + (letter - b'S'),
                digit @ b'0'..=b'9' => 0xF0 + (digit - b'0'),
                b'_' => 0x6D,
                b'$' => 0x5B,
                b'#' => 0x7B,
                b'@' => 0x7C,
                _ => panic!("not a character of a fixed name"),
            };
            at += 1;
        }
        Self(bytes)
    }

    /// Reads a name as a job in `ccsid` would type it. Unless it is quoted, case does not matter.
    pub fn parse_in(text: &str, ccsid: Ccsid) -> Result<Self, NameError> {
        let folded = if text.starts_with('"') {
            text.to_owned()
        } else {
            text.to_ascii_uppercase()
        };
        let checked = match ccsid.encode(&folded) {
            Ok(bytes) => Self::checked(&bytes),
            Err(_) => Err("it has a character that names cannot hold"),
        };
        checked.map_err(|reason| NameError {
            text: text.to_owned(),
            reason,
        })
    }

    /// Reads a name from EBCDIC bytes with or without trailing blanks.
    pub fn from_ebcdic(bytes: &[u8]) -> Result<Self, NameError> {
        let length = bytes
            .iter()
            .rposition(|&byte| byte != BLANK)
            .map_or(0, |last| last + 1);
        let bytes = &bytes[..length];
        Self::checked(bytes).map_err(|reason| NameError {
            text: show(bytes),
            reason,
        })
    }

    /// The ten bytes that stand for this name on the wire.
    pub fn ebcdic(&self) -> &[u8; Self::LENGTH] {
        &self.0
    }

    fn checked(bytes: &[u8]) -> Result<Self, &'static str> {
        const QUOTE: u8 = 0x7F;
        let bytes = match bytes {
            [] => return Err("it is empty"),
            // Quotes around a name that needs none are dropped.
            [QUOTE, inner @ .., QUOTE] if check_plain(inner).is_ok() => inner,
            [QUOTE, inner @ .., QUOTE] => {
                // Blank, control characters, and * ? ' "
                let barred =
                    |byte: &u8| matches!(*byte, 0..=0x40 | 0x5C | 0x6F | 0x7D | QUOTE | 0xFF);
                if inner.is_empty() || inner.iter().any(barred) {
                    return Err("a quoted name cannot be empty or hold a blank, *, ?, ' or \"");
                }
                bytes
            }
            _ => check_plain(bytes).map(|()| bytes)?,
        };
        let mut padded = [BLANK; Self::LENGTH];
        padded
            .get_mut(..bytes.len())
            .ok_or("it is longer than 10 characters")?
            .copy_from_slice(bytes);
        Ok(Self(padded))
    }
}

fn check_plain(bytes: &[u8]) -> Result<(), &'static str> {
    let starts =
        |byte: &u8| matches!(byte, 0xC1..=0xC9 | 0xD1..=0xD9 | 0xE2..=0xE9 | 0x5B | 0x7B | 0x7C);
    let continues = |byte: &u8| starts(byte) || matches!(byte, 0xF0..=0xF9 | 0x6D | 0x4B);
    if !bytes.first().is_some_and(starts) {
        Err("it must start with a letter, $, # or @")
    } else if !bytes.iter().all(continues) {
        Err("only letters, digits, $, #, @, _ and . are allowed")
    } else {
        Ok(())
    }
}

fn show(bytes: &[u8]) -> String {
    Ccsid::US.decode(bytes).unwrap_or_default()
}

impl FromStr for Name {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        Self::parse_in(text, Ccsid::US)
    }
}

impl TryFrom<String> for Name {
    type Error = NameError;

    fn try_from(text: String) -> Result<Self, NameError> {
        text.parse()
    }
}

impl From<Name> for String {
    fn from(name: Name) -> Self {
        name.to_string()
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(show(&self.0).trim_end_matches(' '))
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// Where to look for an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Library {
    /// `*LIBL`
    List,
    /// `*CURLIB`
    Current,
    Named(Name),
}

impl FromStr for Library {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        match text.to_ascii_uppercase().as_str() {
            "*LIBL" => Ok(Self::List),
            "*CURLIB" => Ok(Self::Current),
            _ => text.parse().map(Self::Named),
        }
    }
}

impl fmt::Display for Library {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::List => out.pad("*LIBL"),
            Self::Current => out.pad("*CURLIB"),
            Self::Named(name) => name.fmt(out),
        }
    }
}

/// `LIBRARY/OBJECT`. Without a library, the library list is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct QualifiedName {
    pub library: Library,
    pub name: Name,
}

impl QualifiedName {
    pub const fn new(library: Name, name: Name) -> Self {
        Self {
            library: Library::Named(library),
            name,
        }
    }
}

impl FromStr for QualifiedName {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        Ok(match text.split_once('/') {
            Some((library, name)) => Self {
                library: library.parse()?,
                name: name.parse()?,
            },
            None => Self {
                library: Library::List,
                name: text.parse()?,
            },
        })
    }
}

impl fmt::Display for QualifiedName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&format!("{}/{}", self.library, self.name))
    }
}
