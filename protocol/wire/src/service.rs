//! The services of an IBM i, their ports, and how to tell them apart on one port.

/// A service that the port mapper can be asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Service {
    Ddm,
    SignOn,
    Command,
    File,
    Database,
}

impl Service {
    /// The services of the first release. Its length is part of its type, so [`Self::all`] has the later ones.
    pub const ALL: [Self; 4] = [Self::Ddm, Self::SignOn, Self::Command, Self::File];

    pub fn all() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().chain([Self::Database])
    }

    pub fn mapper_name(self) -> &'static str {
        match self {
            Self::Ddm => "as-ddm",
            Self::SignOn => "as-signon",
            Self::Command => "as-rmtcmd",
            Self::File => "as-file",
            Self::Database => "as-database",
        }
    }

    /// The port that an IBM i uses.
    pub fn standard_port(self, tls: bool) -> u16 {
        let (plain, secure) = match self {
            Self::Ddm => (446, 448),
            Self::SignOn => (8476, 9476),
            Self::Command => (8475, 9475),
            Self::File => (8473, 9473),
            Self::Database => (8471, 9471),
        };
        if tls { secure } else { plain }
    }
}

/// What a connection speaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    Ddm,
    Host,
    Mapper,
    Tls,
    Http,
    Unknown,
}

impl Protocol {
    /// Judges by a connection's first bytes; `None` until there are three.
    pub fn detect(first: &[u8]) -> Option<Self> {
        Some(match first.first_chunk()? {
            [_, _, 0xD0] => Self::Ddm,
            // The length of a first message is far below 64 KB.
            [0, 0, _] => Self::Host,
            [0x16, 0x03, _] => Self::Tls,
            b"as-" | b"ddm" | b"drd" => Self::Mapper,
            method if method.iter().all(u8::is_ascii_uppercase) => Self::Http,
            _ => Self::Unknown,
        })
    }
}
