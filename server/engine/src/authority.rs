//! Who may do what to an object.

use std::collections::BTreeMap;
use std::ops::BitOr;

use midrange_record::Name;
use serde::{Deserialize, Serialize};

/// A set of IBM's object and data authorities.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Rights(u8);

impl Rights {
    pub const EXCLUDE: Self = Self(0);
    /// `*OBJOPR`
    pub const OPERATE: Self = Self(1);
    /// `*OBJMGT`, which also stands for `*OBJALTER` and `*OBJREF`.
    pub const MANAGE: Self = Self(2);
    /// `*OBJEXIST`
    pub const EXIST: Self = Self(4);
    pub const READ: Self = Self(8);
    pub const ADD: Self = Self(16);
    pub const UPDATE: Self = Self(32);
    pub const DELETE: Self = Self(64);
    pub const EXECUTE: Self = Self(128);
    pub const USE: Self = Self(Self::OPERATE.0 | Self::READ.0 | Self::EXECUTE.0);
    pub const CHANGE: Self = Self(Self::USE.0 | Self::ADD.0 | Self::UPDATE.0 | Self::DELETE.0);
    pub const ALL: Self = Self(u8::MAX);

    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl BitOr for Rights {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// An object's authorities. A user's own entry replaces the public one; without one, the owner has all rights.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Access {
    pub owner: Name,
    pub public: Rights,
    pub private: BTreeMap<Name, Rights>,
}

impl Access {
    /// The owner, and those who have a private authority.
    pub(crate) fn users(&self) -> impl Iterator<Item = Name> {
        self.private.keys().copied().chain([self.owner])
    }

    pub fn rights_of(&self, user: &User) -> Rights {
        match self.private.get(&user.name) {
            _ if user.has(SpecialAuthority::AllObjects) => Rights::ALL,
            Some(rights) => *rights,
            None if self.owner == user.name => Rights::ALL,
            None => self.public,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SpecialAuthority {
    AllObjects,
    SecurityAdministrator,
    JobControl,
}

impl SpecialAuthority {
    pub const ALL: [Self; 3] = [
        Self::AllObjects,
        Self::SecurityAdministrator,
        Self::JobControl,
    ];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::AllObjects => "*ALLOBJ",
            Self::SecurityAdministrator => "*SECADM",
            Self::JobControl => "*JOBCTL",
        }
    }
}

/// Whom a job runs for. The caller has already checked the password.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct User {
    pub name: Name,
    pub special: Vec<SpecialAuthority>,
}

impl User {
    pub fn ordinary(name: Name) -> Self {
        Self {
            name,
            special: Vec::new(),
        }
    }

    pub fn security_officer(name: Name) -> Self {
        Self {
            name,
            special: SpecialAuthority::ALL.to_vec(),
        }
    }

    pub fn has(&self, authority: SpecialAuthority) -> bool {
        self.special.contains(&authority)
    }
}
