//! A bound change, with its source planned and its columns turned into positions in the source's rows.

use std::sync::{Arc, OnceLock};

use midrange_engine::RuleEvent;
use midrange_sql_types::Result;

use crate::bind::Names;
use crate::bind::tree::{self, Bound, ChangeKind, ColumnId};
use crate::plan::tree::{Access, Node, Operator};
use crate::routines::Firing;
use crate::runnable::Runnable;
use crate::table::Table;

pub(crate) struct ChangePlan {
    pub kind: ChangeKind,
    pub table: Arc<Table>,
    pub source: Runnable,
    /// False for TRUNCATE.
    pub fires_triggers: bool,
    /// The cursor of WHERE CURRENT OF.
    pub cursor: Option<String>,
    /// In an INSERT of plain markers, the marker of each of the source's columns.
    pub(super) markers: Option<Vec<usize>>,
    pub(super) record_number: Option<usize>,
    pub(super) clause: Option<usize>,
    pub(super) actions: Vec<Action>,
    pub(super) include: Vec<usize>,
    /// One row with each column's default. It is planned when one is first needed.
    pub(super) defaults: OnceLock<Runnable>,
    /// Whether a MERGE is all or nothing.
    pub(super) is_atomic: bool,
    /// Rows can be changed while the source is still being read.
    pub(super) streams: bool,
    /// For each view WITH CHECK OPTION, its name and a query for its row that has a given record number.
    pub(super) checked_views: Vec<(String, Runnable)>,
}

pub(super) enum Action {
    Insert(Vec<Assignment>),
    Update(Vec<Assignment>),
    Delete,
    Signal {
        sqlstate: String,
        message: Option<usize>,
    },
}

pub(super) struct Assignment {
    /// A position in the table.
    pub column: usize,
    /// A position in the source's row.
    pub value: usize,
    pub marker: Option<usize>,
}

impl Action {
    pub fn assignments(&self) -> &[Assignment] {
        match self {
            Self::Insert(assignments) | Self::Update(assignments) => assignments,
            _ => &[],
        }
    }
}

impl ChangePlan {
    pub fn new(names: &Names<'_>, bound: &Bound, change: &tree::Change) -> Result<Self> {
        let mut output = Vec::new();
        let mut place = |id: ColumnId| {
            output.push(id);
            output.len() - 1
        };
        let mut actions = Vec::new();
        for action in &change.actions {
            let mut placed = |all: &[tree::Assignment]| {
                let one = |it: &tree::Assignment| Assignment {
                    column: it.column,
                    value: place(it.value),
                    marker: it.marker,
                };
                all.iter().map(one).collect()
            };
            actions.push(match action {
                tree::Action::Insert(all) => Action::Insert(placed(all)),
                tree::Action::Update(all) => Action::Update(placed(all)),
                tree::Action::Delete => Action::Delete,
                tree::Action::Signal { sqlstate, message } => Action::Signal {
                    sqlstate: sqlstate.clone(),
                    message: message.map(&mut place),
                },
            });
        }
        let include: Vec<_> = change.include.iter().copied().map(&mut place).collect();
        let (record_number, clause) = (
            change.record_number.map(&mut place),
            change.clause.map(&mut place),
        );
        let source = Runnable::new(names, bound, &change.source, &output, None)?;
        let streams = bound.subqueries.is_empty()
            && match change.kind {
                ChangeKind::Merge => false,
                kind => cannot_see_changes(&source.plan.root, kind, &change.table),
            };
        Ok(Self {
            kind: change.kind,
            checked_views: change
                .checked_views
                .iter()
                .map(|view| row_of(names, view))
                .collect::<Result<_>>()?,
            table: Arc::clone(&change.table),
            cursor: change.current_of.as_ref().map(|it| it.cursor.clone()),
            markers: change.markers.clone().filter(|_| include.is_empty()),
            defaults: OnceLock::new(),
            is_atomic: change.atomic,
            fires_triggers: true,
            source,
            record_number,
            clause,
            actions,
            include,
            streams,
        })
    }

    /// What the table's triggers are told of it.
    pub(super) fn firing(&self) -> Firing {
        let event = |action: &Action| match action {
            Action::Insert(_) => Some(RuleEvent::Insert),
            Action::Update(_) => Some(RuleEvent::Update),
            Action::Delete => Some(RuleEvent::Delete).filter(|_| self.fires_triggers),
            Action::Signal { .. } => None,
        };
        let is_caused =
            |wanted: &RuleEvent| self.actions.iter().any(|it| event(it) == Some(*wanted));
        let updates = self
            .actions
            .iter()
            .filter(|it| matches!(it, Action::Update(_)));
        Firing {
            target: self.table.file.id,
            events: [RuleEvent::Insert, RuleEvent::Update, RuleEvent::Delete]
                .into_iter()
                .filter(is_caused)
                .collect(),
            assigned: updates
                .flat_map(Action::assignments)
                .map(|it| it.column)
                .collect(),
        }
    }

    /// Whether many sets of arguments make one statement.
    pub fn is_blocked_insert(&self) -> bool {
        self.markers.is_some()
    }

    /// The columns that an UPDATE sets, as positions in the table.
    pub fn assigned_columns(&self) -> impl Iterator<Item = usize> {
        self.actions
            .iter()
            .flat_map(Action::assignments)
            .map(|it| it.column)
    }

    /// The width of the rows that FINAL TABLE reads.
    pub fn written_width(&self) -> usize {
        self.table.columns.len() + self.include.len()
    }

    /// Whether a marker is all that is assigned to some column.
    pub(super) fn is_assigned(&self, marker: usize) -> bool {
        self.actions
            .iter()
            .flat_map(Action::assignments)
            .any(|it| it.marker == Some(marker))
    }

    /// Whether a row may take a key that another row of the statement is still to give up.
    pub(super) fn may_move_keys(&self) -> bool {
        let is_key = |column: usize| {
            let mut keys = self.table.paths.iter().flat_map(|path| &path.keys);
            keys.any(|key| key.column == column)
        };
        self.kind == ChangeKind::Update && self.assigned_columns().any(is_key)
    }
}

/// Whether the source is a list of values, or one pass over a file that meets no row which the change has written.
fn cannot_see_changes(mut node: &Node, kind: ChangeKind, target: &Table) -> bool {
    loop {
        node = match &node.operator {
            Operator::Filter { input, .. } | Operator::Project { input, .. } => input,
            Operator::Values(_) => return true,
            Operator::Scan(scan) => {
                let is_physical =
                    |table: &Table| table.file.as_file().is_some_and(|file| file.is_physical());
                return match kind {
                    ChangeKind::Insert => {
                        is_physical(target)
                            && is_physical(&scan.table)
                            && scan.table.file.id != target.file.id
                    }
                    // An update can move its record further along a key.
                    ChangeKind::Update => is_physical(target) && matches!(scan.access, Access::All),
                    _ => true,
                };
            }
            _ => return false,
        };
    }
}

fn row_of(names: &Names<'_>, view: &midrange_engine::Found) -> Result<(String, Runnable)> {
    let sql = format!("SELECT 1 FROM {}", crate::ddl::qualified(view));
    let keyset = crate::bind::keyset(names, &crate::ddl::parse_query(&sql)?, 0, false)?;
    Ok((
        crate::table::name_of(view),
        Runnable::of_query(names, &keyset.row)?,
    ))
}
