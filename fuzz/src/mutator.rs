//! Changes to an input that mostly keep its form: whole parts, words and numbers, and then bytes.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::fuzzer::{Seeds, input};

/// At and beside the limits of fields, records, keys and integer types.
const NUMBERS: &str = "0 1 2 3 4 5 8 9 10 17 18 19 31 32 63 64 99 120 121 127 128 255 256 1200 1208 \
    2000 2001 5035 9999 13488 16383 16384 32740 32766 32767 32768 65534 65535 65536 99999 16776704 \
    2147483647 2147483648 4294967288 4294967295 4294967296 9223372036854775807 \
    18446744073709551615 99999999999999999999999 -1 -32768 1.5 1e9 1e308 1e-400 1e999999999";
/// Characters whose length in UTF-8, in capitals or in EBCDIC is not what ASCII suggests.
const CHARACTERS: [&str; 10] = [
    "é", "ß", "ŉ", "İ", "漢", "😀", "\u{301}", "\u{85}", "\t", "'",
];

/// A mutation that knows one target's input format.
pub type CustomMutation = fn(&[u8], &mut Random) -> Option<Vec<u8>>;

#[derive(Clone, Copy)]
pub struct Grammar {
    /// Cuts a body into the lines or messages that can be moved as a whole.
    pub parts: fn(&[u8]) -> Vec<&[u8]>,
    pub is_text: bool,
    pub custom_mutation: Option<CustomMutation>,
}

impl Grammar {
    pub const LINES: Self = Self {
        parts: |body| body.split_inclusive(|byte| *byte == b'\n').collect(),
        is_text: true,
        custom_mutation: None,
    };

    pub const fn binary(parts: fn(&[u8]) -> Vec<&[u8]>) -> Self {
        Self {
            parts,
            is_text: false,
            custom_mutation: None,
        }
    }
}

/// The pieces between occurrences of `mark`, each with the mark that ends it.
pub fn split_after<'a>(mut body: &'a [u8], mark: &[u8]) -> Vec<&'a [u8]> {
    let mut pieces = Vec::new();
    while !body.is_empty() {
        let found = body.windows(mark.len()).position(|it| it == mark);
        let (piece, rest) = body.split_at(found.map_or(body.len(), |at| at + mark.len()));
        pieces.push(piece);
        body = rest;
    }
    pieces
}

pub struct Random(fastrand::Rng);

impl Random {
    fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    /// Zero if the bound is.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0.usize(..bound.max(1))
    }

    pub fn pick<'a, T>(&mut self, among: &'a [T]) -> Option<&'a T> {
        among.get(self.below(among.len()))
    }

    pub fn number(&mut self) -> &'static str {
        let numbers: Vec<_> = NUMBERS.split(' ').collect();
        numbers[self.below(numbers.len())]
    }
}

pub struct Mutator {
    grammar: Grammar,
    parts: Vec<Vec<u8>>,
    words: Vec<Vec<u8>>,
    /// The words that follow each word somewhere in the seeds.
    followers: BTreeMap<Vec<u8>, Vec<Vec<u8>>>,
}

impl Mutator {
    pub fn new(grammar: Grammar, seeds: &Seeds) -> Self {
        let bodies = || seeds.all().map(|seed| &seed[1..]);
        let parts: BTreeSet<_> = bodies().flat_map(grammar.parts).collect();
        let mut followers = BTreeMap::<_, Vec<_>>::new();
        for part in parts.iter().filter(|_| grammar.is_text) {
            let mut previous = &[][..];
            for word in words(part).into_iter().map(|place| &part[place]) {
                let known = followers.entry(previous.to_vec()).or_default();
                known.push(word.to_vec());
                previous = word;
            }
        }
        Self {
            grammar,
            parts: parts.into_iter().map(<[u8]>::to_vec).collect(),
            words: followers.keys().cloned().collect(),
            followers,
        }
    }

    pub fn mutate(&self, original: &[u8], seed: u64) -> Vec<u8> {
        let random = &mut Random::new(seed);
        let (&mode, body) = original.split_first().unwrap_or((&0, &[]));
        let changed = match (random.below(20), self.grammar.custom_mutation) {
            (0, _) => return input(random.below(256) as u8, body),
            (1..6, _) => self.move_part(body, random),
            (6..11, Some(custom_mutation)) => custom_mutation(body, random),
            (..19, _) if self.grammar.is_text => self.change_word(body, random),
            _ => None,
        };
        input(mode, changed.unwrap_or_else(|| change_bytes(body, random)))
    }

    fn move_part(&self, body: &[u8], random: &mut Random) -> Option<Vec<u8>> {
        let mut parts = (self.grammar.parts)(body);
        let (own, foreign) = (*random.pick(&parts)?, random.pick(&self.parts)?);
        let at = random.below(parts.len());
        match random.below(5) {
            0 => drop(parts.remove(at)),
            1 => parts.insert(at, own),
            2 => parts[at] = foreign,
            3 => parts.insert(at, foreign),
            _ => parts.insert(at + 1, foreign),
        }
        Some(parts.concat())
    }

    fn change_word(&self, body: &[u8], random: &mut Random) -> Option<Vec<u8>> {
        let places = words(body);
        let at = random.below(places.len());
        let mut place = places.get(at)?.clone();
        let old = &body[place.clone()];
        let is_number = old[0].is_ascii_digit();
        let new = match random.below(10) {
            0 => {
                let (head, tail) = old.split_at(random.below(old.len() + 1));
                [head, random.pick(&CHARACTERS)?.as_bytes(), tail].concat()
            }
            1 => old.repeat(random.below(40)),
            _ if is_number => random.number().into(),
            2 => random.pick(&self.words)?.clone(),
            3 => body[random.pick(&places)?.clone()].to_vec(),
            _ => {
                let previous = &body[places[at.checked_sub(1)?].clone()];
                random.pick(self.followers.get(previous)?)?.clone()
            }
        };
        // In columns, a number grows to the left and a name to the right.
        let (before, after) = (&body[..place.start], &body[place.end..]);
        let blanks = vec![b' '; place.len().saturating_sub(new.len())];
        let growth = new.len().saturating_sub(place.len());
        let room = vec![b' '; growth.max(2)];
        let new = if is_number && before.ends_with(&room) {
            place.start -= growth;
            [blanks, new].concat()
        } else if after.starts_with(&room) {
            place.end += growth;
            [new, blanks].concat()
        } else {
            new
        };
        Some([&body[..place.start], &new, &body[place.end..]].concat())
    }
}

/// Runs of digits, and names with any `*` in front.
fn words(text: &[u8]) -> Vec<Range<usize>> {
    let (mut places, mut start) = (Vec::new(), 0);
    while let Some(first) = text.get(start) {
        let goes_on = |byte: &&u8| match first {
            b'0'..=b'9' => byte.is_ascii_digit(),
            _ => byte.is_ascii_alphanumeric() || **byte == b'_',
        };
        let mut end = start + 1;
        if first.is_ascii_alphanumeric() || *first == b'*' {
            end += text[end..].iter().take_while(goes_on).count();
            places.push(start..end);
        }
        start = end;
    }
    places
}

fn change_bytes(body: &[u8], random: &mut Random) -> Vec<u8> {
    let mut bytes = body.to_vec();
    let at = random.below(bytes.len());
    let number = random.number().parse::<i64>().unwrap_or(-1).to_be_bytes();
    let old = bytes.get(at).copied().unwrap_or(0);
    let new = match random.below(8) {
        0 => return bytes[..at].to_vec(),
        1 => vec![old ^ (1 << random.below(8))],
        2 => vec![old.wrapping_add(1)],
        3 => vec![old.wrapping_sub(1)],
        4 => vec![random.below(256) as u8],
        5 => number[7..].to_vec(),
        6 => number[6..].to_vec(),
        _ => number[4..].to_vec(),
    };
    bytes.splice(at..bytes.len().min(at + new.len()), new);
    bytes
}
