//! Keys: values as bytes that are equal, and sort, as the values do.

use indexmap::IndexSet;
use midrange_sql_types::{Environment, Result, SqlType, Value, sort_key};
use smallvec::SmallVec;

use super::{Compiler, Program, Run};
use crate::bind::tree::{ColumnId, Expr, SortKey};

/// How one value goes into a key.
#[derive(Clone, Copy, Debug)]
pub struct KeyPart {
    /// It is compared with integers alone, which have a cheaper form than numbers at large.
    is_integer: bool,
    descending: bool,
    nulls_first: bool,
}

impl KeyPart {
    pub fn of(ty: SqlType) -> Self {
        Self::matching(ty, ty)
    }

    /// For values of two types that are to be compared.
    pub fn matching(a: SqlType, b: SqlType) -> Self {
        let is_integer = |ty| matches!(ty, SqlType::SmallInt | SqlType::Integer | SqlType::BigInt);
        Self {
            is_integer: is_integer(a) && is_integer(b),
            descending: false,
            nulls_first: false,
        }
    }

    pub fn sorting(key: &SortKey) -> Self {
        Self {
            descending: key.descending,
            nulls_first: key.nulls_first,
            ..Self::of(key.expr.ty)
        }
    }

    #[inline]
    pub fn append(self, value: &Value, environment: &Environment, out: &mut Vec<u8>) {
        if value.is_null() {
            return out.push(if self.nulls_first { 0 } else { 2 });
        }
        out.push(1);
        let start = out.len();
        match value {
            Value::Integer(number) if self.is_integer => {
                out.extend_from_slice(&(number ^ i64::MIN).to_be_bytes());
            }
            _ => sort_key(value, environment, out),
        }
        if self.descending {
            out[start..].iter_mut().for_each(|byte| *byte = !*byte);
        }
    }
}

/// Appends as many of the values as there are parts.
#[inline]
pub fn append_key<'v>(
    parts: &[KeyPart],
    values: impl IntoIterator<Item = &'v Value>,
    environment: &Environment,
    out: &mut Vec<u8>,
) {
    for (part, value) in parts.iter().zip(values) {
        part.append(value, environment, out);
    }
}

/// Expressions over a row that make its key.
#[derive(Clone)]
pub struct Key {
    pub program: Program,
    parts: Box<[KeyPart]>,
}

impl Key {
    pub fn new<'e>(
        compiler: &mut Compiler<'_>,
        parts: impl IntoIterator<Item = (&'e Expr, KeyPart)>,
        columns: &[ColumnId],
    ) -> Result<Self> {
        let (exprs, parts): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let (program, parts) = (compiler.values(exprs, columns)?, parts.into());
        Ok(Self { program, parts })
    }

    /// Puts the row's key in place of what is in `out`.
    #[inline]
    pub async fn encode(
        &self,
        run: &mut Run<'_, '_>,
        row: &[Value],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        run.evaluate(&self.program, row).await?;
        out.clear();
        let values = self.program.outputs(row, run.state);
        append_key(&self.parts, values, &run.context.environment, out);
        run.state.work += out.len() / 16;
        Ok(())
    }
}

/// Keys, numbered in the order in which they came.
#[derive(Default)]
pub struct KeySet {
    keys: IndexSet<SmallVec<[u8; 24]>, foldhash::fast::RandomState>,
    bytes: usize,
}

impl KeySet {
    /// About what a key takes in a set.
    pub fn cost(key: &[u8]) -> usize {
        64 + if key.len() > 24 { key.len() } else { 0 }
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline]
    pub fn find(&self, key: &[u8]) -> Option<usize> {
        self.keys.get_index_of(key)
    }

    pub fn insert(&mut self, key: &[u8]) -> usize {
        let (number, is_new) = self.keys.insert_full(SmallVec::from_slice(key));
        if is_new {
            self.bytes += Self::cost(key);
        }
        number
    }

    pub fn key(&self, number: usize) -> &[u8] {
        &self.keys[number]
    }

    /// Forgets the keys, and keeps only a small allocation.
    pub fn clear(&mut self) {
        self.keys.clear();
        self.keys.shrink_to(16);
        self.bytes = 0;
    }
}
