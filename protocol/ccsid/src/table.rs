//! One code page, unpacked from its file on first use.
//!
//! A file is a list of runs of consecutive codes, all in big-endian 16-bit units: the first code, the
//! characters per code (1 or 2), the number of units of text, then the text in UTF-16. Where two codes
//! stand for the same text, the earlier one in the file encodes it.

use std::sync::OnceLock;

pub(crate) struct LazyTable {
    file: &'static [u8],
    table: OnceLock<Table>,
}

impl LazyTable {
    pub(crate) const fn new(file: &'static [u8]) -> Self {
        Self {
            file,
            table: OnceLock::new(),
        }
    }

    pub(crate) fn get(&self) -> &Table {
        self.table.get_or_init(|| Table::unpack(self.file))
    }
}

#[derive(Default)]
pub(crate) struct Table {
    characters: PagedMap<char>,
    codes: PagedMap<u16>,
    /// The few codes that stand for a letter with a combining mark.
    pairs: Vec<(u16, [char; 2])>,
}

impl Table {
    fn unpack(file: &[u8]) -> Self {
        let units = file.as_chunks().0.iter().copied().map(u16::from_be_bytes);
        let units: Vec<u16> = units.collect();
        let mut table = Self::default();
        let mut rest = units.as_slice();
        while let [first, width, length, tail @ ..] = rest {
            let (text, next) = tail.split_at(usize::from(*length));
            let text: Vec<char> = char::decode_utf16(text.iter().copied()).flatten().collect();
            for (code, characters) in (*first..=u16::MAX).zip(text.chunks(usize::from(*width))) {
                table.add(code, characters);
            }
            rest = next;
        }
        table
    }

    fn add(&mut self, code: u16, characters: &[char]) {
        if let [base, mark] = *characters {
            self.pairs.push((code, [base, mark]));
        } else if let [character] = *characters {
            self.characters.insert_if_absent(code.into(), character);
            self.codes.insert_if_absent(character as usize, code);
        }
    }

    /// Appends the text of `code`, or returns false if it has none.
    #[inline]
    pub(crate) fn decode(&self, code: u16, out: &mut String) -> bool {
        if let Some(character) = self.characters.get(code.into()) {
            out.push(character);
            return true;
        }
        let pair = self.pairs.iter().find(|(paired, _)| *paired == code);
        pair.map(|(_, characters)| out.extend(characters)).is_some()
    }

    #[inline]
    pub(crate) fn code(&self, character: char) -> Option<u16> {
        self.codes.get(character as usize)
    }

    pub(crate) fn pair_code(&self, base: char, mark: char) -> Option<u16> {
        let pair = self.pairs.iter().find(|(_, pair)| *pair == [base, mark]);
        pair.map(|(code, _)| *code)
    }
}

/// A sparse array, as a two-level lookup table.
#[derive(Default)]
struct PagedMap<T>(Vec<Option<Box<[Option<T>; 256]>>>);

impl<T: Copy> PagedMap<T> {
    #[inline]
    fn get(&self, key: usize) -> Option<T> {
        self.0.get(key / 256)?.as_ref()?[key % 256]
    }

    fn insert_if_absent(&mut self, key: usize, value: T) {
        if self.0.len() <= key / 256 {
            self.0.resize(key / 256 + 1, None);
        }
        let page = self.0[key / 256].get_or_insert_with(|| Box::new([None; 256]));
        page[key % 256].get_or_insert(value);
    }
}
