//! The port mapper: a service's name in, its port out, once per connection.

use crate::Service;

pub const STANDARD_PORT: u16 = 449;
pub const REPLY_LENGTH: usize = 5;
const TLS_SUFFIX: &str = "-s";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lookup {
    pub service: Service,
    pub tls: bool,
}

impl Lookup {
    /// The name has no length and no terminator, so it must be sent in one write.
    pub fn encode(self) -> Vec<u8> {
        let suffix = if self.tls { TLS_SUFFIX } else { "" };
        [self.service.mapper_name(), suffix].concat().into_bytes()
    }

    /// `None` for a service that we do not know.
    pub fn decode(name: &[u8]) -> Option<Self> {
        let plain = name.strip_suffix(TLS_SUFFIX.as_bytes());
        let service = Service::all()
            .find(|service| service.mapper_name().as_bytes() == plain.unwrap_or(name))?;
        Some(Self {
            service,
            tls: plain.is_some(),
        })
    }
}

/// `None` stands for "no such service".
pub fn encode_reply(port: Option<u16>) -> [u8; REPLY_LENGTH] {
    let [high, low] = port.unwrap_or(0).to_be_bytes();
    [if port.is_some() { b'+' } else { b'-' }, 0, 0, high, low]
}

pub fn decode_reply(reply: [u8; REPLY_LENGTH]) -> Option<u16> {
    match reply {
        [b'+', 0, 0, high, low] => Some(u16::from_be_bytes([high, low])),
        _ => None,
    }
}
