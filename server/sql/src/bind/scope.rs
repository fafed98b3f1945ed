//! What the names in a query block stand for.

use std::mem;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use midrange_sql_syntax::ast;
use midrange_sql_types::{Result, SqlError, sql_error, sql_refuse};
use smallvec::SmallVec;

use super::Binder;
use super::grouping::Groups;
use super::hierarchy::Hierarchy;
use super::suggest::suggesting;
use super::tree::{ColumnId, Expr, SortKey};
use super::window::Windows;
use crate::table::Table;

/// A column as a query sees it.
#[derive(Clone, Debug)]
pub struct Named {
    pub name: Option<Arc<str>>,
    pub system_name: Option<Arc<str>>,
    pub value: Expr,
    /// `*` leaves it out.
    pub hidden: bool,
    /// The table and position that it comes from unchanged.
    pub base: Option<(Arc<Table>, usize)>,
    /// It is a bare NULL, which takes any type in a set operation or an INSERT.
    pub untyped: bool,
    /// USING has put another column in its place, so only a qualified name finds it.
    pub merged: bool,
}

impl Named {
    pub fn new(name: Option<Arc<str>>, value: Expr) -> Self {
        Self {
            name,
            system_name: None,
            value,
            hidden: false,
            base: None,
            untyped: false,
            merged: false,
        }
    }
}

/// Says that each row is one record of a table.
#[derive(Clone, Debug)]
pub struct Record {
    pub table: Arc<Table>,
    pub number: ColumnId,
}

/// One table of a FROM clause.
#[derive(Default)]
pub struct Source {
    /// What qualifies its columns. Empty if nothing does.
    pub designator: String,
    pub is_correlated: bool,
    /// What may qualify the designator.
    pub schemas: Vec<String>,
    pub columns: Vec<Named>,
    pub record: Option<Record>,
    /// For ORDER OF.
    pub order: Vec<SortKey>,
    /// It is FINAL TABLE, whose rows come in INPUT SEQUENCE.
    pub is_change: bool,
    /// It holds the columns that a USING clause made.
    pub is_using: bool,
    /// An outer join has made its columns nullable.
    pub is_optional: bool,
    /// An exception join has made its columns null.
    pub is_absent: bool,
}

/// A source's position in its scope, and a column's in the source.
pub type Place = (usize, usize);

/// The clause being bound, as far as it decides which functions are allowed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Clause {
    /// The select list or ORDER BY.
    Result,
    Having,
    Where,
    #[default]
    Other,
}

#[derive(Default)]
pub struct Scope {
    pub sources: Vec<Source>,
    /// Places in ascending order.
    by_name: HashMap<Arc<str>, SmallVec<[Place; 1]>>,
    by_designator: HashMap<String, SmallVec<[usize; 1]>>,
    /// The sources that names can mean, if not all.
    pub visible: Option<Range<usize>>,
    /// The first source of the join whose condition is being bound. Those before it come second.
    pub nearest: usize,
    /// The lowest source that a name has meant, which shows that a join is lateral.
    pub lowest_read: Option<usize>,
    /// The columns of blocks further out have lower ids.
    pub first_column: usize,
    pub clause: Clause,
    /// The result's named columns, which an expression in ORDER BY may use. `None` is ambiguous.
    pub aliases: HashMap<Arc<str>, Option<Expr>>,
    /// Columns that pass through the select list unseen.
    pub carried: Vec<ColumnId>,
    pub groups: Groups,
    pub windows: Windows,
    pub hierarchy: Option<Hierarchy>,
}

impl Scope {
    /// Adds a table, and returns the places of the columns that `*` stands for.
    pub fn add(&mut self, source: Source) -> Result<Vec<Place>> {
        let at = self.sources.len();
        if !source.designator.is_empty() {
            let namesakes = self
                .by_designator
                .entry(source.designator.clone())
                .or_default();
            let first = namesakes.first().map(|&first| &self.sources[first]);
            if first.is_some_and(|first| first.is_correlated || source.is_correlated) {
                sql_refuse!(SQL0212, source.designator);
            }
            namesakes.push(at);
        }
        let mut shown = Vec::new();
        for (position, column) in source.columns.iter().enumerate() {
            for name in column.name.iter().chain(&column.system_name) {
                self.by_name
                    .entry(name.clone())
                    .or_default()
                    .push((at, position));
            }
            if !column.hidden {
                shown.push((at, position));
            }
        }
        self.sources.push(source);
        Ok(shown)
    }

    pub fn column(&self, (source, position): Place) -> &Named {
        &self.sources[source].columns[position]
    }

    fn visible(&self) -> Range<usize> {
        let Range { start, end } = self.visible.clone().unwrap_or(0..usize::MAX);
        start.min(self.sources.len())..end.min(self.sources.len())
    }

    /// The one column of these sources that has the name.
    pub fn find(
        &self,
        name: &str,
        sources: Range<usize>,
        qualified: bool,
    ) -> Result<Option<Place>> {
        let places = self.by_name.get(name).map_or(&[][..], |places| places);
        let from = places.partition_point(|place| place.0 < sources.start);
        let mut found: Option<Place> = None;
        for &place in places[from..]
            .iter()
            .take_while(|place| place.0 < sources.end)
        {
            if self.column(place).merged && !qualified {
                continue;
            }
            let is_long = |place| self.column(place).name.as_deref() == Some(name);
            found = match found {
                None => Some(place),
                // Within one table, a column's own name outranks another's system name.
                Some(first) if first.0 == place.0 && is_long(first) != is_long(place) => {
                    Some(if is_long(first) { first } else { place })
                }
                Some(_) => sql_refuse!(SQL0203, name),
            };
        }
        Ok(found)
    }

    /// The source that a qualifier means.
    pub fn designated(&self, table: &ast::ObjectName) -> Result<Option<usize>> {
        let visible = self.visible();
        let namesakes = self
            .by_designator
            .get(&table.name.text)
            .into_iter()
            .flatten();
        let mut matches = namesakes.copied().filter(|at| {
            let schemas = &self.sources[*at].schemas;
            visible.contains(at)
                && table
                    .schema
                    .as_ref()
                    .is_none_or(|it| schemas.contains(&it.text))
        });
        match (matches.next(), matches.next()) {
            (found, None) => Ok(found),
            _ => sql_refuse!(SQL0203, table),
        }
    }

    fn lookup(&self, column: &ast::ColumnName) -> Result<Option<Place>> {
        let name = &column.name.text;
        if let Some(table) = &column.table {
            return match self.designated(table)? {
                Some(at) => self.find(name, at..at + 1, true),
                None => Ok(None),
            };
        }
        let Range { start, end } = self.visible();
        let nearest = self.nearest.clamp(start, end.max(start));
        match self.find(name, nearest..end, false)? {
            None => self.find(name, start..nearest, false),
            found => Ok(found),
        }
    }

    pub fn note_read(&mut self, source: usize) {
        self.lowest_read = Some(self.lowest_read.map_or(source, |lowest| lowest.min(source)));
    }
}

impl Binder<'_> {
    /// Binds something in a query block of its own.
    pub(super) fn within<T>(
        &mut self,
        clause: Clause,
        bind: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let scope = Scope {
            first_column: self.columns.count(),
            clause,
            ..Scope::default()
        };
        self.outer.push(mem::replace(&mut self.scope, scope));
        let result = bind(self);
        self.scope = self.outer.pop().unwrap_or_default();
        result
    }

    /// Binds something that sees none of the blocks around it.
    pub(super) fn apart<T>(&mut self, bind: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let around = (mem::take(&mut self.scope), mem::take(&mut self.outer));
        let result = bind(self);
        (self.scope, self.outer) = around;
        result
    }

    /// Binds something that sees only these sources of the current block.
    pub(super) fn seeing<T>(
        &mut self,
        sources: Range<usize>,
        bind: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let before = self.scope.visible.replace(sources);
        let result = bind(self);
        self.scope.visible = before;
        result
    }

    /// Innermost first.
    pub(super) fn scopes(&self) -> impl Iterator<Item = &Scope> {
        [&self.scope].into_iter().chain(self.outer.iter().rev())
    }

    pub(super) fn scopes_mut(&mut self) -> impl Iterator<Item = &mut Scope> {
        [&mut self.scope]
            .into_iter()
            .chain(self.outer.iter_mut().rev())
    }

    /// The column, or else the global variable, that a name means.
    pub(super) fn named(&mut self, column: &ast::ColumnName) -> Result<Named> {
        let name = column.name.text.as_str();
        if let Some(value) = self.pseudo_column(column) {
            return Ok(Named::new(Some(name.into()), value));
        }
        for scope in self.scopes_mut() {
            if let Some(place) = scope.lookup(column)? {
                scope.note_read(place.0);
                let mut found = scope.column(place).clone();
                // A result column carries the name that was used.
                if found.name.as_deref() != Some(name) {
                    mem::swap(&mut found.name, &mut found.system_name);
                }
                found.hidden = false;
                found.merged = false;
                return Ok(found);
            }
            if let (None, Some(alias)) = (&column.table, scope.aliases.get(name)) {
                let value = alias.clone().ok_or_else(|| sql_error!(SQL0203, name))?;
                return Ok(Named::new(None, value));
            }
        }
        match self.variable(column)? {
            Some(value) => Ok(Named::new(Some(name.into()), value)),
            None => Err(self.not_found(column)),
        }
    }

    fn not_found(&self, column: &ast::ColumnName) -> SqlError {
        let name = &column.name.text;
        let Some(table) = &column.table else {
            let sources = self
                .scopes()
                .flat_map(|scope| &scope.sources[scope.visible()]);
            return suggesting(
                sql_error!(SQL0206, name),
                name,
                sources.flat_map(column_names),
            );
        };
        let designated = |scope| Some((scope, Scope::designated(scope, table).ok()??));
        match self.scopes().find_map(designated) {
            Some((scope, at)) => suggesting(
                sql_error!(SQL0205, name, table),
                name,
                column_names(&scope.sources[at]),
            ),
            None => self.no_such_designator(table),
        }
    }

    pub(super) fn no_such_designator(&self, table: &ast::ObjectName) -> SqlError {
        let sources = self
            .scopes()
            .flat_map(|scope| &scope.sources[scope.visible()]);
        let designators = sources.map(|source| source.designator.as_str());
        suggesting(sql_error!(SQL5001, table), &table.name.text, designators).at(table.span.range())
    }
}

pub fn column_names(source: &Source) -> impl Iterator<Item = &str> {
    let names = source
        .columns
        .iter()
        .flat_map(|it| it.name.iter().chain(&it.system_name));
    names.map(|name| &**name)
}
