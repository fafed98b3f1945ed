#![cfg(test)]

mod database;
mod ddm;
mod garbage;
mod host;
mod passwords;

fn hex(text: &str) -> Vec<u8> {
    hex::decode(text.replace(|it: char| !it.is_ascii_hexdigit(), "")).unwrap()
}
