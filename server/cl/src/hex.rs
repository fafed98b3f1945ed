//! Bytes as hexadecimal digits.

/// In upper case.
pub fn encode(bytes: &[u8]) -> String {
    hex::encode_upper(bytes)
}

pub fn decode(digits: &str) -> Option<Vec<u8>> {
    hex::decode(digits).ok()
}
