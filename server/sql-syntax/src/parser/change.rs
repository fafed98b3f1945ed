//! INSERT, UPDATE, DELETE, MERGE and TRUNCATE.

use super::{Parser, Result};
use crate::ast::{
    Assignment, Change, ChangeKind, ColumnName, Expr, Insert, Locking, Merge, MergeAction,
    MergeClause, Overriding, TargetRows, Truncate,
};
use crate::lexer::Kind;

const OVERRIDING: &[(&str, Overriding)] = &[
    ("OVERRIDING SYSTEM VALUE", Overriding::System),
    ("OVERRIDING USER VALUE", Overriding::User),
];

impl Parser<'_> {
    pub(super) fn change(&mut self) -> Result<Change> {
        let start = self.start();
        let verb = self
            .expect_keyword(&[
                "MERGE INTO",
                "DELETE FROM",
                "DELETE",
                "UPDATE",
                "INSERT INTO",
            ])?
            .words;
        let table = self.table_name()?;
        let alias = if verb == "INSERT INTO" {
            None
        } else {
            self.alias()?
        };
        let mut kind = match verb {
            "INSERT INTO" => ChangeKind::Insert(self.insert()?),
            "UPDATE" => {
                let (overriding, assignments) = self.set_clause()?;
                ChangeKind::Update {
                    overriding,
                    assignments,
                    rows: self.target_rows()?,
                }
            }
            "MERGE INTO" => ChangeKind::Merge(self.merge()?),
            _ => ChangeKind::Delete(self.target_rows()?),
        };
        let mut locking = Locking::default();
        while self.locking_clause(&mut locking)? {}
        if let ChangeKind::Merge(merge) = &mut kind {
            self.atomicity(merge);
            while self.locking_clause(&mut locking)? {}
        }
        Ok(Change {
            table,
            alias,
            kind,
            locking,
            span: self.since(start),
        })
    }

    fn inserted_columns(&mut self) -> Result<Vec<ColumnName>> {
        if self.at_subquery() {
            Ok(Vec::new())
        } else {
            self.optional_list(Self::column_name)
        }
    }

    fn insert(&mut self) -> Result<Insert> {
        let columns = self.inserted_columns()?;
        let mut include = Vec::new();
        if self.skip("INCLUDE") {
            include = self.parenthesized_list(|parser| {
                Ok((parser.new_column_name()?.name, parser.data_type()?))
            })?;
        }
        let overriding = self.quiet_choice(OVERRIDING);
        let mut row_count = None;
        if self.kind() == Kind::Integer || self.at("?") {
            row_count = Some(self.operand()?);
            self.expect("ROWS")?;
        }
        Ok(Insert {
            columns,
            include,
            overriding,
            source: self.query()?,
            row_count,
        })
    }

    fn set_clause(&mut self) -> Result<(Option<Overriding>, Vec<Assignment>)> {
        let overriding = self.quiet_choice(OVERRIDING);
        self.expect("SET")?;
        Ok((overriding, self.list(Self::assignment)?))
    }

    fn assignment(&mut self) -> Result<Assignment> {
        let start = self.start();
        let columns = if self.at("ROW =") {
            self.advance();
            Vec::new()
        } else if self.at("(") {
            self.parenthesized_list(Self::column_name)?
        } else {
            vec![self.column_name()?]
        };
        self.expect("=")?;
        Ok(Assignment {
            columns,
            values: self.expr()?.into_row(),
            span: self.since(start),
        })
    }

    fn target_rows(&mut self) -> Result<TargetRows> {
        if self.skip("WHERE CURRENT OF") {
            return self.ident().map(TargetRows::CurrentOf);
        }
        let filter = self.after("WHERE", Self::expr)?;
        let order_by = self.after("ORDER BY", Self::sort_keys)?.unwrap_or_default();
        let (offset, limit) = self.row_limits()?;
        Ok(TargetRows::Searched {
            filter,
            order_by,
            offset,
            limit,
        })
    }

    fn merge(&mut self) -> Result<Merge> {
        self.expect("USING")?;
        let source = self.table_ref()?;
        self.expect("ON")?;
        let mut merge = Merge {
            source,
            on: self.expr()?,
            clauses: Vec::new(),
            atomic: true,
            continue_on_error: false,
        };
        while merge.clauses.is_empty() || self.at("WHEN") {
            merge.clauses.push(self.merge_clause()?);
        }
        self.skip("ELSE IGNORE");
        Ok(merge)
    }

    fn atomicity(&mut self, merge: &mut Merge) {
        merge.atomic = self
            .quiet_choice(&[("ATOMIC", true), ("NOT ATOMIC", false)])
            .unwrap_or(true);
        if !merge.atomic {
            let outcomes = [
                ("STOP ON SQLEXCEPTION", false),
                ("CONTINUE ON SQLEXCEPTION", true),
            ];
            merge.continue_on_error = self.choice(&outcomes).unwrap_or(false);
        }
    }

    fn merge_clause(&mut self) -> Result<MergeClause> {
        let start = self.start();
        let matched = self.expect_choice(&[("WHEN NOT MATCHED", false), ("WHEN MATCHED", true)])?;
        let condition = self.after("AND", Self::expr)?;
        self.expect("THEN")?;
        let action = if self.at("SIGNAL") {
            MergeAction::Signal(Box::new(self.signal()?))
        } else if !matched {
            self.expect("INSERT")?;
            let columns = self.inserted_columns()?;
            let overriding = self.quiet_choice(OVERRIDING);
            self.expect("VALUES")?;
            MergeAction::Insert {
                columns,
                overriding,
                values: self.expr().map(Expr::into_row)?,
            }
        } else if self.eat("DELETE") {
            MergeAction::Delete
        } else {
            self.expect("UPDATE")?;
            let (overriding, assignments) = self.set_clause()?;
            MergeAction::Update {
                overriding,
                assignments,
            }
        };
        Ok(MergeClause {
            matched,
            condition,
            action,
            span: self.since(start),
        })
    }

    pub(super) fn truncate(&mut self) -> Result<Truncate> {
        self.skip("TABLE");
        let table = self.table_name()?;
        let (mut storage, mut triggers, mut identity, mut immediate) = (None, None, None, None);
        loop {
            let start = self.start();
            if self.eat_any(&["DROP STORAGE", "REUSE STORAGE"]) {
                self.once(&mut storage, (), start)?;
            } else if let Some(restrict) = self.choice(&[
                ("IGNORE DELETE TRIGGERS", false),
                ("RESTRICT WHEN DELETE TRIGGERS", true),
            ]) {
                self.once(&mut triggers, restrict, start)?;
            } else if let Some(restart) =
                self.choice(&[("CONTINUE IDENTITY", false), ("RESTART IDENTITY", true)])
            {
                self.once(&mut identity, restart, start)?;
            } else if self.eat("IMMEDIATE") {
                self.once(&mut immediate, (), start)?;
            } else {
                let (restrict_triggers, restart_identity) =
                    (triggers == Some(true), identity == Some(true));
                return Ok(Truncate {
                    table,
                    restrict_triggers,
                    restart_identity,
                    immediate: immediate.is_some(),
                });
            }
        }
    }
}
