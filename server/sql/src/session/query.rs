//! The plans of a query, and which kind of cursor serves it.

use std::sync::{Arc, OnceLock};

use midrange_sql_syntax::ast;
use midrange_sql_types::{Result, internal};

use super::compile::{Compiled, parse};
use super::cursor::{Cursor, Rows};
use super::keyed::{Keyed, KeysetPlan};
use super::stored::Stored;
use super::stream::Stream;
use super::{Argument, BaseColumn, Column, CursorInfo, CursorOptions, Sensitivity, values_of};
use crate::bind::Names;
use crate::bind::tree::{Bound, Intent, ResultColumn};
use crate::change::{ChangePlan, Run};
use crate::context::Context;
use crate::exec::Spool;
use crate::runnable::{Runnable, drain, query_of};
use crate::table::Table;

pub(super) struct QueryPlan {
    pub rows: Runnable,
    pub columns: Arc<[Column]>,
    /// The change in FINAL TABLE.
    pub change: Option<ChangePlan>,
    pub says_for_update: bool,
    is_read_only: bool,
    /// Set if each row of the result is one record of this table.
    table: Option<Arc<Table>>,
    /// FOR UPDATE OF, as positions in the table.
    updatable_columns: Option<Vec<usize>>,
    /// For a cursor that only reads, and for one that locks. Each is made when a cursor first needs it.
    keysets: [OnceLock<Arc<KeysetPlan>>; 2],
}

impl QueryPlan {
    pub fn new(names: &Names<'_>, bound: &Bound) -> Result<Self> {
        let query = query_of(bound)?;
        let change = query
            .change
            .as_ref()
            .map(|change| ChangePlan::new(names, bound, change));
        let is_read_only = matches!(query.intent, Intent::ReadOnly) || query.table.is_none();
        Ok(Self {
            rows: Runnable::of_query(names, bound)?,
            columns: query
                .columns
                .iter()
                .map(|column| describe(column, !is_read_only))
                .collect(),
            change: change.transpose()?,
            says_for_update: matches!(query.intent, Intent::Update(_)),
            is_read_only,
            table: query.table.clone(),
            updatable_columns: match &query.intent {
                Intent::Update(columns) if !columns.is_empty() => Some(columns.clone()),
                _ => None,
            },
            keysets: Default::default(),
        })
    }

    pub async fn open(
        &self,
        context: &mut Context<'_>,
        compiled: &Compiled,
        arguments: &[Argument],
        options: CursorOptions,
    ) -> Result<Cursor> {
        let is_insensitive =
            options.sensitivity == Sensitivity::Insensitive && !self.says_for_update;
        let updatable =
            !self.is_read_only && !is_insensitive && (self.says_for_update || options.for_update);
        let wants_changes = options.sensitivity == Sensitivity::Sensitive
            || (options.scrollable && !is_insensitive);
        let keyed = self.table.as_ref().filter(|_| updatable || wants_changes);
        let mut info = CursorInfo {
            columns: Arc::clone(&self.columns),
            scrollable: options.scrollable,
            sensitive: keyed.is_some(),
            held: options.held,
            updatable,
            isolation: context.locking.isolation,
            count: 0,
        };
        let parameters = values_of(arguments, |_| self.change.is_some())?;
        let rows = if let Some(table) = keyed {
            let plan = self.keyset(context, compiled, table, updatable)?;
            Rows::Keyed(Box::new(
                Keyed::open(context, plan, parameters, options.scrollable).await?,
            ))
        } else {
            let mut running = self.rows.start(context, parameters)?;
            if let Some(change) = &self.change {
                let mut written = Spool::new(change.written_width(), &context.budget);
                let run = Run {
                    arguments: &[arguments],
                    current: None,
                    written: Some(&mut written),
                    count: &mut info.count,
                };
                change.run(context, run).await?;
                running = running.with_changed(written);
            }
            if options.scrollable || is_insensitive || self.change.is_some() {
                let mut rows = Spool::new(self.columns.len(), &context.budget);
                let fault = drain(&mut running, context, &mut rows).await.err();
                context.close_opens(0);
                Rows::Stored(Stored::new(rows, fault)?)
            } else {
                Rows::Stream(Box::new(Stream::new(running)))
            }
        };
        Ok(Cursor::new(context, info, rows))
    }

    fn keyset(
        &self,
        context: &Context<'_>,
        compiled: &Compiled,
        table: &Arc<Table>,
        for_update: bool,
    ) -> Result<Arc<KeysetPlan>> {
        let slot = &self.keysets[usize::from(for_update)];
        if let Some(plan) = slot.get() {
            return Ok(Arc::clone(plan));
        }
        let settings = compiled.scope.over(context.settings);
        let names = Names {
            settings: &settings,
            ..context.names()
        };
        let statement = parse(&names, &compiled.text)?;
        let ast::StatementKind::Select(select) = &statement.kind else {
            return Err(internal("the text of a query is no query."));
        };
        let keyset = crate::bind::keyset(&names, select, statement.markers, for_update)?;
        let plan = KeysetPlan::new(
            &names,
            &keyset,
            (Arc::clone(table), self.updatable_columns.clone()),
            for_update,
        )?;
        Ok(Arc::clone(slot.get_or_init(|| Arc::new(plan))))
    }
}

fn describe(column: &ResultColumn, is_updatable: bool) -> Column {
    let base = column.base.as_ref().map(|(table, position)| {
        let base = &table.columns[*position];
        let parts = base
            .field
            .notes
            .headings
            .iter()
            .map(|part| format!("{part:20}"));
        BaseColumn {
            schema: table.schema.clone(),
            table: table.name.clone(),
            name: base.name.clone(),
            system_name: crate::table::sql_name(base.field.name),
            label: parts.collect::<String>().trim_end().to_owned(),
            is_updatable,
            is_generated: base.definition.generated.is_some(),
        }
    });
    Column {
        name: column.name.clone(),
        sql_type: column.ty,
        nullable: column.nullable,
        base,
    }
}
