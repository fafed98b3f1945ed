//! Declares stored twins of the engine's types.
//!
//! A twin has its own field and variant names, which are the stored format. A change to the type that it mirrors
//! then stops the build, where it would otherwise change what is on disk.

use std::collections::BTreeMap;

use jiff::Timestamp;
use midrange_record::{Ccsid, Date, Name};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

use crate::{Id, Rights};

pub trait Mirror {
    type Original;

    fn of(original: &Self::Original) -> Self;
    fn into_original(self) -> Self::Original;
}

macro_rules! mirror {
    () => {};
    (struct $name:ident = $original:path { $($field:ident: $type:ty),* $(,)? } $($rest:tt)*) => {
        #[derive(serde::Serialize, serde::Deserialize)]
        pub struct $name { $($field: $type),* }

        impl Mirror for $name {
            type Original = $original;

            fn of(original: &Self::Original) -> Self {
                Self { $($field: Mirror::of(&original.$field)),* }
            }

            fn into_original(self) -> Self::Original {
                Self::Original { $($field: self.$field.into_original()),* }
            }
        }
        mirror! { $($rest)* }
    };
    (enum $name:ident = $original:path {
        $($variant:ident
            $(( $($item:ident: $item_type:ty),* ))?
            $({ $($field:ident: $field_type:ty),* })?
        ),* $(,)?
    } $($rest:tt)*) => {
        #[derive(serde::Serialize, serde::Deserialize)]
        pub enum $name { $($variant $(( $($item_type),* ))? $({ $($field: $field_type),* })?),* }

        impl Mirror for $name {
            type Original = $original;

            fn of(original: &Self::Original) -> Self {
                type Original = $original;
                match original {
                    $(Original::$variant $(( $($item),* ))? $({ $($field),* })? =>
                        Self::$variant $(( $(Mirror::of($item)),* ))? $({ $($field: Mirror::of($field)),* })?),*
                }
            }

            fn into_original(self) -> Self::Original {
                type Original = $original;
                match self {
                    $(Self::$variant $(( $($item),* ))? $({ $($field),* })? =>
                        Original::$variant $(( $($item.into_original()),* ))? $({ $($field: $field.into_original()),* })?),*
                }
            }
        }
        mirror! { $($rest)* }
    };
}

pub(super) use mirror;

/// Plain numbers and text are stored as they are.
macro_rules! own_mirror {
    ($($type:ty),*) => {$(
        impl Mirror for $type {
            type Original = Self;

            fn of(original: &Self) -> Self {
                Clone::clone(original)
            }

            fn into_original(self) -> Self {
                self
            }
        }
    )*};
}

own_mirror!(
    bool, char, u8, u16, u32, u64, usize, String, Name, Ccsid, Date, Id, Rights
);
own_mirror!(BTreeMap<Name, Rights>);

impl<T: Mirror> Mirror for Option<T> {
    type Original = Option<T::Original>;

    fn of(original: &Self::Original) -> Self {
        original.as_ref().map(T::of)
    }

    fn into_original(self) -> Self::Original {
        self.map(T::into_original)
    }
}

impl<T: Mirror> Mirror for Vec<T> {
    type Original = Vec<T::Original>;

    fn of(original: &Self::Original) -> Self {
        original.iter().map(T::of).collect()
    }

    fn into_original(self) -> Self::Original {
        let mut all: Vec<_> = self.into_iter().map(T::into_original).collect();
        // The catalog stays in memory, and a parser's vectors have room to spare.
        all.shrink_to_fit();
        all
    }
}

impl<T: Mirror> Mirror for Box<T> {
    type Original = Box<T::Original>;

    fn of(original: &Self::Original) -> Self {
        Box::new(T::of(original))
    }

    fn into_original(self) -> Self::Original {
        Box::new((*self).into_original())
    }
}

impl<A: Mirror, B: Mirror> Mirror for (A, B) {
    type Original = (A::Original, B::Original);

    fn of((first, second): &Self::Original) -> Self {
        (A::of(first), B::of(second))
    }

    fn into_original(self) -> Self::Original {
        (self.0.into_original(), self.1.into_original())
    }
}

/// Stored as microseconds since 1970.
#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub struct Moment(#[serde(with = "microseconds")] Timestamp);

impl Mirror for Moment {
    type Original = Timestamp;

    fn of(original: &Timestamp) -> Self {
        Self(*original)
    }

    fn into_original(self) -> Timestamp {
        self.0
    }
}

pub mod microseconds {
    use super::*;

    pub fn serialize<S: Serializer>(moment: &Timestamp, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_i64(moment.as_microsecond())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Timestamp, D::Error> {
        Timestamp::from_microsecond(i64::deserialize(input)?).map_err(D::Error::custom)
    }
}
