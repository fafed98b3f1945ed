//! Names as sources from any country spell them.

use midrange_record::{Ccsid, FieldReference, Library, Name, NameError, QualifiedName};

/// What `character` stands for where a job in `ccsid` has it at the code point of `$`, `#` or `@`.
pub(crate) fn variant_in(ccsid: Ccsid, character: char) -> Option<char> {
    match ccsid.encode(character.encode_utf8(&mut [0; 4])).ok()?[..] {
        [0x5B] => Some('$'),
        [0x7B] => Some('#'),
        [0x7C] => Some('@'),
        _ => None,
    }
}

fn invariant(character: char, ccsid: Ccsid) -> char {
    if character.is_ascii() {
        return character;
    }
    variant_in(ccsid, character).unwrap_or(match character {
        '£' | '¥' | 'Å' | 'å' => '$',
        'Ñ' | 'ñ' | 'Æ' | 'æ' | 'Ä' | 'ä' => '#',
        '§' | 'Ø' | 'ø' | 'Ö' | 'ö' | 'à' | 'À' | 'Ð' | 'ð' => '@',
        other => other,
    })
}

/// The text with `$`, `#` and `@` for the national characters that stand for them.
pub(crate) fn invariant_text(text: &str, ccsid: Ccsid) -> String {
    text.chars().map(|one| invariant(one, ccsid)).collect()
}

/// The name of an object or a library.
pub(crate) fn simple(text: &str, ccsid: Ccsid) -> Result<Name, NameError> {
    invariant_text(text, ccsid)
        .parse()
        .map_err(|error| NameError {
            text: text.to_owned(),
            ..error
        })
}

/// The name of a field or a record format.
pub(crate) fn field(text: &str, ccsid: Ccsid) -> Result<Name, NameError> {
    if text.contains(['.', '"', ' ']) {
        return Err(NameError {
            text: text.to_owned(),
            reason: "only letters, digits, $, #, @ and _ are allowed",
        });
    }
    simple(text, ccsid)
}

/// `[library/]object`
pub(crate) fn object(text: &str, ccsid: Ccsid) -> Result<QualifiedName, NameError> {
    let (library, name) = text.split_once('/').unwrap_or(("*LIBL", text));
    let library = match library {
        "*LIBL" => Library::List,
        "*CURLIB" => Library::Current,
        named => Library::Named(simple(named, ccsid)?),
    };
    let name = simple(name, ccsid)?;
    Ok(QualifiedName { library, name })
}

/// `FILE FORMAT FIELD`, after the word that marks an origin comment.
pub(crate) fn origin(text: &str) -> Option<FieldReference> {
    let mut words = text.split_whitespace();
    Some(FieldReference {
        file: match words.next()? {
            "*SRC" => None,
            file => Some(file.parse().ok()?),
        },
        format: words.next()?.parse().ok()?,
        field: words.next()?.parse().ok()?,
    })
}
