//! About how much memory the catalog takes, and its bounds.

use midrange_record::{Literal, Name};
use midrange_schema::{Column, FileDescription, Origin, Test};

use super::{Catalog, Delta, Map, Member, Object};
use crate::{Id, Result, limits, refuse};

/// An object's or member's entries in the catalog's indexes.
const INDEXED: usize = 512;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Account {
    All,
    Owner(Name),
    Qtemp(Id),
}

#[derive(Clone, Default)]
pub struct Usage {
    accounts: Map<Account, usize>,
    /// Per file, the bytes of its members.
    members: Map<Id, usize>,
}

fn accounts(object: &Object) -> impl Iterator<Item = Account> {
    let qtemp = object
        .id
        .is_temporary()
        .then_some(Account::Qtemp(object.library));
    [Account::All, Account::Owner(object.access.owner)]
        .into_iter()
        .chain(qtemp)
}

fn set<K: Ord>(map: &mut Map<K, usize>, key: K, bytes: usize) {
    if bytes == 0 {
        map.remove_mut(&key);
    } else {
        map.insert_mut(key, bytes);
    }
}

impl Usage {
    fn of(&self, account: Account) -> usize {
        self.accounts.get(&account).copied().unwrap_or(0)
    }

    pub fn count(&mut self, delta: &Delta) {
        let members_before = self.members.get(&delta.id).copied().unwrap_or(0);
        let members_after = delta.members.iter().fold(members_before, |bytes, member| {
            (bytes + member.after.as_ref().map_or(0, member_bytes))
                .saturating_sub(member.before.as_ref().map_or(0, member_bytes))
        });
        set(&mut self.members, delta.id, members_after);
        if let Some(object) = &delta.before {
            let bytes = object.header_bytes() + members_before;
            for account in accounts(object) {
                let left = self.of(account).saturating_sub(bytes);
                set(&mut self.accounts, account, left);
            }
        }
        if let Some(object) = &delta.after {
            let bytes = object.header_bytes() + members_after;
            for account in accounts(object) {
                let total = self.of(account) + bytes;
                set(&mut self.accounts, account, total);
            }
        }
    }
}

impl Catalog {
    /// Refuses an edit that led from `earlier` to this version, if it grew something past its bound.
    /// A user with *ALLOBJ is not held to the bound for an owner.
    pub fn check_bounds(&self, earlier: &Self, deltas: &[Delta], all_objects: bool) -> Result<()> {
        let objects = deltas.iter().filter_map(|delta| delta.after.as_deref());
        for account in objects.flat_map(accounts) {
            let (limit, whose) = match account {
                Account::All => (limits::CATALOG_BYTES, "All objects together".to_owned()),
                Account::Owner(_) if all_objects => continue,
                Account::Owner(name) => {
                    (limits::OWNER_BYTES, format!("The objects that {name} owns"))
                }
                Account::Qtemp(_) => (
                    limits::OWNER_BYTES,
                    "The objects in a job's QTEMP".to_owned(),
                ),
            };
            if self.usage.of(account) > limit.max(earlier.usage.of(account)) {
                refuse!(
                    CPF9898,
                    format_args!(
                        "{whose} cannot take more than {} MB of memory, not counting their records; delete some first",
                        limit >> 20
                    )
                );
            }
        }
        Ok(())
    }
}

impl Object {
    /// Its content included, and its members not.
    pub(crate) fn header_bytes(&self) -> usize {
        let labels = self
            .labels
            .iter()
            .map(|(key, value)| text_bytes(key) + text_bytes(value));
        let file = self.as_file().map_or(0, |file| {
            let rules = file
                .rules
                .iter()
                .map(|rule| text_bytes(&rule.name) + text_bytes(&rule.definition));
            description_bytes(&file.description) + rules.sum::<usize>()
        });
        INDEXED
            + size_of::<Self>()
            + self.text.len()
            + self.content.len()
            + self.access.private.len() * 2 * size_of::<Name>()
            + labels.sum::<usize>()
            + file
    }
}

fn member_bytes(member: &Member) -> usize {
    let parts = member.parts.len() * INDEXED / 4;
    INDEXED + size_of::<Member>() + member.text.len() + member.source_type.len() + parts
}

fn text_bytes(text: &String) -> usize {
    size_of_val(text) + text.len()
}

fn description_bytes(description: &FileDescription) -> usize {
    let mut bytes = 0;
    for format in &description.formats {
        let joins = format.joins.iter();
        let keys = format
            .keys
            .iter()
            .flatten()
            .chain(joins.clone().flat_map(|join| &join.sequence));
        let joined = joins
            .flat_map(|join| &join.fields)
            .flat_map(|(from, to)| [from, to]);
        let columns = format
            .columns
            .iter()
            .chain(keys.map(|key| &key.column))
            .chain(joined);
        bytes += size_of_val(format) + format.text.as_ref().map_or(0, String::len);
        bytes += columns.map(column_bytes).sum::<usize>();
        for condition in format
            .selection
            .iter()
            .flat_map(|statement| &statement.conditions)
        {
            bytes += column_bytes(&condition.column);
            bytes += match &condition.test {
                Test::Compare(_, value) => literal_bytes(value),
                Test::CompareField(_, column) => column_bytes(column),
                Test::Range(low, high) => literal_bytes(low) + literal_bytes(high),
                Test::Values(values) => values.iter().map(literal_bytes).sum(),
            };
        }
    }
    bytes
}

fn column_bytes(column: &Column) -> usize {
    let notes = &column.field.notes;
    let keywords = notes
        .keywords
        .iter()
        .flat_map(|keyword| keyword.parameters.iter().chain([&keyword.name]));
    let texts = notes
        .text
        .iter()
        .chain(&notes.alias)
        .chain(&notes.headings)
        .chain(keywords);
    let origin = match &column.origin {
        Origin::Field(_) => 0,
        Origin::Concat(names) => size_of_val(&names[..]),
        Origin::Substring { of, .. } => column_bytes(of),
    };
    size_of::<Column>()
        + origin
        + texts.map(text_bytes).sum::<usize>()
        + column.field.default.as_ref().map_or(0, literal_bytes)
        + column
            .translation
            .as_ref()
            .map_or(0, |table| table.bytes.len())
}

fn literal_bytes(literal: &Literal) -> usize {
    size_of::<Literal>()
        + match literal {
            Literal::Text(text) | Literal::Number(text) => text.len(),
            Literal::Hex(bytes) => bytes.len(),
            Literal::Null => 0,
        }
}
