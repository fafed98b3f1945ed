//! What a user profile stores in place of a password: tokens, each with a length byte in front.

use midrange_record::Name;
use midrange_wire::password::{Scheme, Token};

/// The schemes that a level accepts. SHA-1 is always one, so that every level can be left for
/// level 2 or 3, and because JTOpen 9.4 answers level 4 with it.
pub fn schemes(password_level: u8) -> &'static [Scheme] {
    match Scheme::for_level(password_level) {
        Scheme::Des => &[Scheme::Des, Scheme::Sha1],
        Scheme::Sha1 => &[Scheme::Sha1],
        Scheme::Sha512 => &[Scheme::Sha512, Scheme::Sha1],
    }
}

pub fn stored_tokens(password_level: u8, user: Name, password: &str) -> Result<Vec<u8>, String> {
    // An unset variable must not open a server, and JTOpen refuses to send either kind.
    if password.trim_matches([' ', '\0', '\u{3000}']).is_empty() || password.starts_with('*') {
        return Err("it must not be blank or start with *".to_owned());
    }
    let mut stored = Vec::new();
    for scheme in schemes(password_level) {
        let token = Token::new(*scheme, user, password).map_err(|error| error.to_string())?;
        stored.push(scheme.length() as u8);
        stored.extend(token.as_bytes());
    }
    Ok(stored)
}

pub fn find(mut stored: &[u8], scheme: Scheme) -> Option<Token> {
    loop {
        let length = usize::from(*stored.split_off_first()?);
        let token = stored.split_off(..length)?;
        if length == scheme.length() {
            return Token::from_bytes(token);
        }
    }
}
