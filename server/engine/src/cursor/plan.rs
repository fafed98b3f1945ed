//! How an open member reaches its records.

use std::sync::Arc;

use jiff::civil::DateTime;
use midrange_record::{Failure, Name, QualifiedName, RecordFormat, Row};
use midrange_schema::{FileKind, Filter, JoinLink, MappingError, Projection};

use crate::catalog::{Found, Member};
use crate::data::{Index, ReadView, Table};
use crate::state::State;
use crate::storage::Storage;
use crate::stored::damaged;
use crate::{Result, failure};

pub struct OpenPlan {
    pub file: QualifiedName,
    pub member: Name,
    /// One per physical member; for a join, only the primary. Equal keys come in this order.
    pub sources: Vec<RecordSource>,
    /// The secondary files of a join.
    pub links: Vec<Link>,
}

#[derive(Clone)]
pub struct RecordSource {
    pub format: usize,
    pub table: Arc<Table>,
    /// `None` in arrival order.
    pub index: Option<Arc<Index>>,
    /// Tested on every read, also where the path already selects: the record may have changed since.
    pub filter: Option<Filter>,
    pub projection: Projection,
    /// Set in a snapshot, which is read in arrival order.
    pub view: Option<Arc<ReadView>>,
}

#[derive(Clone)]
pub struct Link {
    /// 0 is the primary file, and `n` is link `n - 1`.
    pub from: usize,
    pub join: JoinLink,
    pub table: Arc<Table>,
    pub index: Arc<Index>,
    /// With JDFTVAL, what stands in for a missing record.
    pub defaults: Option<Row>,
}

impl RecordSource {
    /// The prefix of the entries that it reads.
    pub fn prefix(&self) -> &[u8] {
        self.index
            .as_ref()
            .map_or(&self.table.records, |index| &index.entries)
    }

    /// How many bytes of an entry are key.
    pub fn key_length(&self) -> usize {
        self.index
            .as_ref()
            .map_or(0, |index| index.spec.codec.length())
    }

    pub fn get(&self, storage: &Storage, number: u32) -> Result<Option<Row>> {
        match &self.view {
            Some(view) => view.get(storage, &self.table, number),
            None => self.table.get(storage, number),
        }
    }

    pub fn number(&self, entry: &[u8]) -> Result<u32> {
        self.index
            .as_ref()
            .map_or_else(|| Table::number(entry), |index| index.number(entry))
    }
}

impl OpenPlan {
    pub fn bind(
        state: &mut State,
        found: &Found,
        member: &Member,
        keyed: bool,
        now: impl Fn() -> DateTime,
    ) -> Result<Self> {
        let description = &found.file()?.description;
        let unusable = |error: MappingError| failure!(CPF3265, found, error);
        let tables = member
            .parts
            .iter()
            .map(|part| state.table(part.file, part.member))
            .collect::<Result<Vec<_>>>()?;
        let index_of = |at: usize| {
            let index = member.parts[at].index.map(|id| {
                tables[at]
                    .index(id)
                    .cloned()
                    .ok_or_else(|| damaged("the catalog"))
            });
            index.transpose()
        };
        let is_join = description.kind == FileKind::Join;
        let sequence = description.sort_sequence();
        let mut plan = Self {
            file: found.qualified(),
            member: member.name,
            sources: Vec::new(),
            links: Vec::new(),
        };
        for (at, part) in member.parts.iter().enumerate() {
            let format = description
                .formats
                .get(part.format)
                .ok_or_else(|| damaged("the catalog"))?;
            let table = Arc::clone(&tables[at]);
            if is_join && at > 0 {
                let join = format
                    .joins
                    .get(at - 1)
                    .filter(|join| join.from < at)
                    .ok_or_else(|| damaged("a join"))?;
                let defaults = description
                    .join_defaults
                    .then(|| table.format.default_row(now()))
                    .transpose();
                plan.links.push(Link {
                    from: join.from,
                    join: JoinLink::bind(join, &tables[join.from].format, &table.format)
                        .map_err(unusable)?,
                    index: index_of(at)?.ok_or_else(|| damaged("a join"))?,
                    defaults: defaults.map_err(|error| failure!(CPF3265, found, error))?,
                    table,
                });
            } else {
                let under = if is_join {
                    &tables[..]
                } else {
                    &tables[at..=at]
                };
                let physical: Vec<&RecordFormat> =
                    under.iter().map(|table| &table.format).collect();
                plan.sources.push(RecordSource {
                    format: part.format,
                    index: index_of(at)?.filter(|_| keyed),
                    filter: Filter::bind_sorted(format, &physical, sequence.as_ref())
                        .map_err(unusable)?,
                    projection: Projection::bind(format, &physical).map_err(unusable)?,
                    table,
                    view: None,
                });
            }
        }
        Ok(plan)
    }

    /// A plan with one source, in the order of any access path over that.
    pub fn along(&self, index: &Arc<Index>) -> Self {
        let reorder = |source: &RecordSource| RecordSource {
            index: Some(Arc::clone(index)),
            filter: source.filter.clone().or_else(|| index.spec.filter.clone()),
            ..source.clone()
        };
        Self {
            sources: self.sources.iter().map(reorder).collect(),
            links: self.links.clone(),
            ..*self
        }
    }

    pub fn mapping_error(&self, number: u32, error: MappingError) -> Failure {
        failure!(
            CPF5029,
            self.member,
            self.file,
            format_args!("record {number}: {error}")
        )
    }
}
