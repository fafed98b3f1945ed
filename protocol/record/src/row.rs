//! A record's bytes with its null flags.

/// An owned record.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Row {
    pub data: Vec<u8>,
    /// One bit per field, lowest bit first, without trailing zero bytes.
    pub nulls: Vec<u8>,
}

/// A borrowed [`Row`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RowRef<'a> {
    pub data: &'a [u8],
    pub nulls: &'a [u8],
}

impl Row {
    /// A record with no null field.
    pub fn new(data: Vec<u8>) -> Self {
        Self {
            data,
            nulls: Vec::new(),
        }
    }

    pub fn view(&self) -> RowRef<'_> {
        RowRef {
            data: &self.data,
            nulls: &self.nulls,
        }
    }

    pub fn is_null(&self, field: usize) -> bool {
        self.view().is_null(field)
    }

    pub fn set_null(&mut self, field: usize, null: bool) {
        if self.is_null(field) == null {
            return;
        }
        self.nulls.resize(self.nulls.len().max(field / 8 + 1), 0);
        self.nulls[field / 8] ^= 1 << (field % 8);
        while self.nulls.last() == Some(&0) {
            self.nulls.pop();
        }
    }
}

impl RowRef<'_> {
    pub fn is_null(&self, field: usize) -> bool {
        self.nulls
            .get(field / 8)
            .is_some_and(|bits| bits & (1 << (field % 8)) != 0)
    }

    pub fn to_row(&self) -> Row {
        Row {
            data: self.data.to_vec(),
            nulls: self.nulls.to_vec(),
        }
    }
}
