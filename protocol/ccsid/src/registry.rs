//! Which CCSIDs exist, and how they relate.

use crate::table::LazyTable;

macro_rules! tables {
    ($lookup:ident: $($number:literal)*) => {
        fn $lookup(number: u16) -> Option<&'static LazyTable> {
            match number {
                $($number => {
                    static TABLE: LazyTable =
                        LazyTable::new(include_bytes!(concat!("../tables/", $number, ".bin")));
                    Some(&TABLE)
                })*
                _ => None,
            }
        }
    };
}

tables!(single_byte_table:
    37 273 277 278 280 284 285 290 297 420 424 500 833 836 838 870 871 875 1025 1026 1027 1047
    1112 1122 1123 1140 1141 1142 1143 1144 1145 1146 1147 1148 1149 1153 1154 1155 1156 1157 1158
    1160 5123
);
tables!(double_byte_table: 300 834 835 837 16684);

/// A mixed CCSID and its two halves.
pub(crate) struct Family {
    pub(crate) mixed: u16,
    pub(crate) single: u16,
    pub(crate) graphic: u16,
}

const fn family(mixed: u16, single: u16, graphic: u16) -> Family {
    Family {
        mixed,
        single,
        graphic,
    }
}

/// A CCSID that appears in several families belongs to the first.
const FAMILIES: [Family; 9] = [
    family(930, 290, 300),
    family(939, 1027, 300),
    family(5026, 290, 4396),
    family(5035, 1027, 4396),
    family(1399, 5123, 16684),
    family(933, 833, 834),
    family(935, 836, 837),
    family(937, 28709, 835),
    // The single-byte half of 937 is code page 37.
    family(937, 37, 835),
];

pub(crate) fn family_of(number: u16) -> Option<&'static Family> {
    FAMILIES
        .iter()
        .find(|family| [family.mixed, family.single, family.graphic].contains(&number))
}

#[derive(Clone, Copy)]
pub(crate) enum Encoding {
    SingleByte(&'static LazyTable),
    Mixed(&'static LazyTable, &'static LazyTable),
    Graphic(&'static LazyTable),
    Utf16,
    Utf8,
}

pub(crate) fn encoding(number: u16) -> Option<Encoding> {
    if let Some(table) = single_byte_table(number) {
        return Some(Encoding::SingleByte(table));
    }
    match number {
        1200 | 13488 | 61952 => Some(Encoding::Utf16),
        1208 => Some(Encoding::Utf8),
        4396 => encoding(300),
        // ICU has only part of this code page; JTOpen writes all of it in CCSID 937.
        28709 => encoding(37),
        // The same code pages, with another order of right-to-left text. We never reorder.
        62224 => encoding(420),
        62211 | 62235 | 62245 => encoding(424),
        _ => (double_byte_table(number).map(Encoding::Graphic)).or_else(|| mixed(number)),
    }
}

fn mixed(number: u16) -> Option<Encoding> {
    let family = FAMILIES.iter().find(|family| family.mixed == number)?;
    match (encoding(family.single)?, encoding(family.graphic)?) {
        (Encoding::SingleByte(single), Encoding::Graphic(double)) => {
            Some(Encoding::Mixed(single, double))
        }
        _ => None,
    }
}
