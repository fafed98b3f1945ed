//! The model's own values, and their bytes in a record.

use fastrand::Rng;

pub const BLANK: u8 = 0x40;
/// With a control character, which sorts below the blanks that pad.
const ALPHABET: [(u8, char); 6] = [
    (0x81, 'a'),
    (0xC1, 'A'),
    (0xC2, 'B'),
    (0xF1, '1'),
    (BLANK, ' '),
    (0x05, '\t'),
];

/// Nulls come last, as in a key.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    /// Padded, unless the length varies.
    Text(Vec<u8>),
    /// In hundredths.
    Number(i64),
    Date(u16, u8, u8),
    Null,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text { length: usize, varying: bool },
    Zoned { digits: u32, decimals: u32 },
    Packed { digits: u32, decimals: u32 },
    Binary,
    Float,
    IsoDate,
    DmyDate,
}

impl Kind {
    /// The value as a field of this kind holds it. `None` is a mapping error.
    pub fn take(self, value: &Value) -> Option<Value> {
        let cut = |number: i64, decimals: u32| number - number % 10i64.pow(2 - decimals);
        Some(match (self, value) {
            (Self::Text { length, varying }, Value::Text(text)) => {
                let mut text = text.clone();
                if text.iter().skip(length).any(|&byte| byte != BLANK) {
                    return None;
                }
                text.resize(
                    if varying {
                        text.len().min(length)
                    } else {
                        length
                    },
                    BLANK,
                );
                Value::Text(text)
            }
            (
                Self::Zoned { digits, decimals } | Self::Packed { digits, decimals },
                &Value::Number(number),
            ) => {
                let fits = number.abs() / 100 < 10i64.pow(digits - decimals);
                fits.then(|| Value::Number(cut(number, decimals)))?
            }
            (Self::Binary, &Value::Number(number)) => Value::Number(cut(number, 0)),
            _ => value.clone(),
        })
    }

    /// Drawn from few values, so that keys tie and joins match.
    pub fn random(self, rng: &mut Rng) -> Value {
        loop {
            let rare = rng.u8(..8) == 0;
            let value = match self {
                Self::Text { .. } => {
                    let (length, letters) = if rare {
                        (rng.usize(..=4), 6)
                    } else {
                        (rng.usize(1..=2), 2)
                    };
                    Value::Text(
                        (0..length)
                            .map(|_| ALPHABET[rng.usize(..letters)].0)
                            .collect(),
                    )
                }
                Self::IsoDate | Self::DmyDate => Value::Date(
                    pick(rng, &[1940, 1999, 2000, 2039]),
                    pick(rng, &[2, 11]),
                    pick(rng, &[1, 28]),
                ),
                _ if rare => {
                    Value::Number(pick(rng, &[-15_000, -1_275, -50, 25, 150, 1_200, 25_600]))
                }
                _ => Value::Number(rng.i64(-2..=2) * 100),
            };
            if let Some(value) = self.take(&value) {
                return value;
            }
        }
    }

    pub fn empty(self) -> Value {
        let value = match self {
            Self::Text { .. } => Value::Text(Vec::new()),
            Self::IsoDate | Self::DmyDate => Value::Date(2000, 1, 1),
            _ => Value::Number(0),
        };
        self.take(&value).unwrap()
    }

    /// The field's bytes, with `junk` past the end of variable-length text.
    pub fn bytes(self, value: &Value, junk: u8) -> Vec<u8> {
        let sign = |number: i64| if number < 0 { 0xD } else { 0xF };
        let digits_of = |number: i64, width: u32, decimals: u32| -> Vec<u8> {
            let text = format!(
                "{:01$}",
                number.abs() / 10i64.pow(2 - decimals),
                width as usize
            );
            text.bytes().map(|digit| digit - b'0').collect()
        };
        match (self, value) {
            (_, Value::Null) => self.bytes(&self.empty(), junk),
            (
                Self::Text {
                    length,
                    varying: true,
                },
                Value::Text(text),
            ) => [
                &[0, text.len() as u8],
                &text[..],
                &vec![junk; length - text.len()],
            ]
            .concat(),
            (_, Value::Text(text)) => text.clone(),
            (Self::Zoned { digits, decimals }, &Value::Number(number)) => {
                let mut bytes: Vec<u8> = digits_of(number, digits, decimals)
                    .iter()
                    .map(|digit| 0xF0 | digit)
                    .collect();
                *bytes.last_mut().unwrap() &= sign(number) << 4 | 0x0F;
                bytes
            }
            (Self::Packed { digits, decimals }, &Value::Number(number)) => {
                let nibbles =
                    [digits_of(number, digits | 1, decimals), vec![sign(number)]].concat();
                nibbles
                    .chunks(2)
                    .map(|pair| pair[0] << 4 | pair[1])
                    .collect()
            }
            (Self::Binary, &Value::Number(number)) => ((number / 100) as i16).to_be_bytes().into(),
            (_, &Value::Number(number)) => (number as f64 / 100.0).to_be_bytes().into(),
            (_, Value::Date(..)) => {
                let ebcdic = |letter| match letter {
                    b'-' => 0x60,
                    b'/' => 0x61,
                    digit => 0xF0 | digit,
                };
                self.spell(value).bytes().map(ebcdic).collect()
            }
        }
    }

    /// The value as DDS writes a constant.
    pub fn spell(self, value: &Value) -> String {
        match value {
            Value::Text(text) => {
                let letter = |byte: &u8| ALPHABET.iter().find(|(code, _)| code == byte).unwrap().1;
                text.iter().map(letter).collect()
            }
            Value::Number(number) => (*number as f64 / 100.0).to_string(),
            Value::Date(year, month, day) if self == Self::IsoDate => {
                format!("{year}-{month:02}-{day:02}")
            }
            Value::Date(year, month, day) => format!("{day:02}/{month:02}/{:02}", year % 100),
            Value::Null => unreachable!("*NULL is not spelled"),
        }
    }
}

impl Value {
    /// Equal for texts that differ only in trailing blanks.
    pub fn comparable(&self) -> Self {
        let widest = Kind::Text {
            length: 8,
            varying: false,
        };
        widest.take(self).unwrap()
    }
}

/// The one table, for ALTSEQ and TRNTBL: `a` becomes `A`, and `1` comes before it.
pub fn translate(byte: u8) -> u8 {
    match byte {
        0x81 => 0xC1,
        0xF1 => 0x81,
        _ => byte,
    }
}

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    rng.choice(choices).unwrap().clone()
}
