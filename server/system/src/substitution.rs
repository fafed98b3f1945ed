//! The substitution data of a message, at the offsets where programs look for it.

use midrange_record::{Ccsid, Message, Name, QualifiedName};

use crate::text::{BLANK, put_description};

/// One field of IBM's layout. The number is a position in [`Message::data`].
#[derive(Clone, Copy)]
enum Variable {
    /// Text of this length.
    Text(usize, usize),
    /// The object's part of a name that may be qualified.
    Object(usize),
    Library(usize),
    /// An object type without its asterisk.
    Type(usize),
}

use Variable::{Library, Object, Text, Type};

/// Messages whose values are not simply names, in IBM's order.
const LAYOUTS: &[(&str, &[Variable])] = &[
    (
        "CPC2103 CPC2191 CPF2105 CPF2112 CPF2123 CPF2189 CPF7010 CPF9802",
        &[Object(0), Object(1), Type(2)],
    ),
    ("CPF1002 CPF1860 CPF2204 CPF2214", &[Object(0)]),
    (
        "CPF3202 CPF3219 CPF7302 CPF7304 CPF9870",
        &[Object(0), Library(0)],
    ),
    ("CPC7305 CPF7306", &[Object(0), Object(1), Library(1)]),
    ("CPF5812 CPF9815", &[Object(1), Library(1), Object(0)]),
    (
        "CPC3101 CPF3130 CPF3141",
        &[Object(1), Object(0), Library(1)],
    ),
    // Messages about an open file name it twice: as the program did, and as it was found.
    (
        "CPF4102 CPF4128 CPF4328 CPF5001 CPF5006 CPF5007 CPF5018 CPF5025 CPF5029 CPF5034",
        &[Object(1), Object(1), Library(1), Object(0)],
    ),
    (
        "CPF5027 CPF5032",
        &[Object(2), Object(2), Library(2), Object(1)],
    ),
    ("CPF3C21", &[Text(0, 8)]),
];

/// Messages whose one variable is their text.
const FREE_TEXT: [&str; 2] = ["CPF9897", "CPF9898"];

/// The data of `message` for a job in `ccsid`. A message with no layout of its own has its values
/// in order, each padded to the length of a name.
pub fn data(message: &Message, ccsid: Ccsid) -> Vec<u8> {
    let (id, values) = (message.id.as_str(), &message.data);
    let layout = LAYOUTS.iter().find(|(ids, _)| ids.contains(id));
    let laid_out = layout.and_then(|(_, variables)| {
        let fields = variables.iter().map(|it| it.bytes(values, ccsid));
        fields.collect::<Option<Vec<_>>>()
    });
    let plain = |value: &String| match value.parse::<Name>() {
        _ if FREE_TEXT.contains(&id) => text(value, 0, ccsid),
        Ok(name) if name.to_string() == *value => name.ebcdic().to_vec(),
        _ => text(value, Name::LENGTH, ccsid),
    };
    let fields = laid_out.unwrap_or_else(|| values.iter().map(plain).collect());
    fields.concat()
}

impl Variable {
    fn bytes(self, values: &[String], ccsid: Ccsid) -> Option<Vec<u8>> {
        let (Text(at, _) | Object(at) | Library(at) | Type(at)) = self;
        let value = values.get(at)?;
        let qualified = value.parse::<QualifiedName>().ok();
        // Names are code points, which are those of CCSID 37 in every job.
        let (value, length, ccsid) = match self {
            Text(_, length) => (value.clone(), length, ccsid),
            Type(_) => (value.trim_start_matches('*').to_owned(), 7, Ccsid::US),
            Object(_) => {
                let name = qualified.map_or_else(|| value.clone(), |it| it.name.to_string());
                (name, Name::LENGTH, Ccsid::US)
            }
            Library(_) => {
                let name = qualified.map(|it| it.library.to_string());
                (name.unwrap_or_default(), Name::LENGTH, Ccsid::US)
            }
        };
        let mut bytes = text(&value, length, ccsid);
        bytes.truncate(length);
        Some(bytes)
    }
}

/// At least `length` bytes.
fn text(value: &str, length: usize, ccsid: Ccsid) -> Vec<u8> {
    let mut bytes = ccsid.encode(value).unwrap_or_else(|_| {
        let mut bytes = vec![BLANK; value.chars().count()];
        put_description(value, ccsid, &mut bytes);
        bytes
    });
    bytes.resize(bytes.len().max(length), BLANK);
    bytes
}

#[cfg(test)]
mod tests {
    use midrange_record::message::*;

    use super::*;

    fn shown(message: Message) -> String {
        Ccsid::US.decode(&data(&message, Ccsid::US)).unwrap()
    }

    #[test]
    fn values_lie_where_ibm_has_them() {
        let missing = CPF2105.with(&[&"ORDERS", &"*LIBL", &"*DTAARA"]);
        assert_eq!(shown(missing), "ORDERS    *LIBL     DTAARA ");
        let member = CPF9815.with(&[&"MAY", &"SALES/ORDERS"]);
        assert_eq!(shown(member), "ORDERS    SALES     MAY       ");
        assert_eq!(shown(CPF9810.with(&[&"SALES"])), "SALES     ");
        assert_eq!(shown(CPF9898.with(&[&"No"])), "No");
    }

    #[test]
    fn names_keep_their_code_points_and_text_takes_the_jobs() {
        let german = |message| data(&message, Ccsid(273))[0];
        assert_eq!(german(CPF9810.with(&[&"@A"])), 0x7C);
        assert_eq!(german(CPF9898.with(&[&"@A"])), 0xB5);
    }

    #[test]
    fn every_layout_fits_its_messages() {
        for template in table() {
            let values = template.text.matches('{').count();
            let values = vec![String::new(); values];
            let id = template.id.as_str();
            let layouts = LAYOUTS.iter().filter(|(ids, _)| ids.contains(id));
            for variable in layouts.flat_map(|(_, variables)| *variables) {
                assert!(variable.bytes(&values, Ccsid::US).is_some(), "{id}");
            }
        }
    }
}
