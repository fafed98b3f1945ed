//! MERGE: the source joined to the target, with the clause that applies to each row.

use midrange_sql_syntax::ast::{self, MergeAction, SignalCondition};
use midrange_sql_types::{Result, SqlType, sql_error, sql_refuse, unsupported};

use super::Binder;
use super::case::choice;
use super::literal::integer;
use super::target::{NewValue, Target, marker_of};
use super::tree::*;

/// The sources of the scope without the target.
const SOURCE: std::ops::Range<usize> = 1..usize::MAX;

impl Binder<'_> {
    pub(super) fn merge(
        &mut self,
        target: &Target,
        stored: Relation,
        merge: &ast::Merge,
    ) -> Result<Change> {
        if merge.continue_on_error {
            return Err(unsupported("MERGE with CONTINUE ON SQLEXCEPTION"));
        }
        let (source, _) = self.seeing(SOURCE, |binder| binder.table_reference(&merge.source))?;
        let on = self.condition(&merge.on)?;
        let kind = if merge.clauses.iter().all(|clause| clause.matched) {
            JoinKind::Inner
        } else {
            JoinKind::Left
        };
        if kind == JoinKind::Left {
            self.make_optional(0..1);
        }
        let joined = source.join(kind, stored, Some(on));
        let number = self.columns.expr(target.record_number);
        let clause = self.columns.add("WHEN", SqlType::Integer, true);

        let (mut branches, mut actions) = (Vec::new(), Vec::new());
        let mut values = vec![
            (clause, self.columns.expr(clause)),
            (target.record_number, number.clone()),
        ];
        for (position, written) in merge.clauses.iter().enumerate() {
            let position = integer(position as i64, SqlType::Integer);
            let applies = Expr::compare(
                Comparison::Equal,
                self.columns.expr(clause),
                position.clone(),
            );
            let visible = if written.matched {
                0..usize::MAX
            } else {
                SOURCE
            };
            let (condition, action) = self.seeing(visible, |binder| {
                let condition = written
                    .condition
                    .as_ref()
                    .map(|condition| binder.condition(condition))
                    .transpose()?;
                // A value is worked out only for the rows of its own clause.
                let action = binder.merge_action(target, written, &mut |columns, value| {
                    let id = columns.add("", value.ty, true);
                    let null = Expr::null(value.ty);
                    values.push((id, choice(vec![(applies.clone(), value)], null)));
                    id
                });
                Ok((
                    condition,
                    action.map_err(|error| error.at(written.span.range()))?,
                ))
            })?;
            let is_unmatched = number.clone().null_test();
            let state = if written.matched {
                is_unmatched.negated()
            } else {
                is_unmatched
            };
            // The condition may fail on a row that the clause is not for.
            let condition = match condition {
                Some(condition) => choice(vec![(state, condition)], Expr::boolean(false)),
                None => state,
            };
            branches.push((condition, position));
            actions.push(action);
        }

        let passed = joined
            .output()
            .into_iter()
            .map(|id| (id, self.columns.expr(id)));
        let columns = passed
            .chain([(clause, choice(branches, Expr::null(SqlType::Integer)))])
            .collect();
        let source = joined
            .project(columns)
            .filter(self.columns.expr(clause).null_test().negated())
            .project(values);
        Ok(Change {
            clause: Some(clause),
            atomic: merge.atomic,
            ..Change::new(ChangeKind::Merge, target, source, actions)
        })
    }

    fn merge_action(
        &mut self,
        target: &Target,
        clause: &ast::MergeClause,
        place: &mut dyn FnMut(&mut Columns, Expr) -> ColumnId,
    ) -> Result<Action> {
        let values = match (&clause.action, clause.matched) {
            (MergeAction::Signal(signal), _) => return self.signal(signal, place),
            (MergeAction::Delete, true) => return Ok(Action::Delete),
            (
                MergeAction::Update {
                    overriding,
                    assignments,
                },
                true,
            ) => self.set_clause(target, assignments, *overriding)?,
            (
                MergeAction::Insert {
                    columns,
                    overriding,
                    values,
                },
                false,
            ) => {
                let slots = self.insert_slots(
                    target,
                    columns,
                    Some(std::slice::from_ref(values)),
                    *overriding,
                )?;
                let row = self.assigned_row(values, &slots, &target.table)?;
                let stored = slots
                    .iter()
                    .zip(row)
                    .enumerate()
                    .filter(|(_, (slot, _))| !slot.is_left_out);
                let stored = stored.filter_map(|(position, (slot, value))| {
                    Some(NewValue {
                        column: slot.column?,
                        value,
                        marker: values.get(position).and_then(marker_of),
                    })
                });
                stored.collect()
            }
            (_, true) => sql_refuse!(SQL0199, "INSERT", "UPDATE, DELETE or SIGNAL"),
            (_, false) => sql_refuse!(SQL0199, "UPDATE or DELETE", "INSERT or SIGNAL"),
        };
        let placed = |NewValue {
                          column,
                          value,
                          marker,
                      }| Assignment {
            column,
            value: place(&mut self.columns, value),
            marker,
        };
        let assignments = values.into_iter().map(placed).collect();
        Ok(if clause.matched {
            Action::Update(assignments)
        } else {
            Action::Insert(assignments)
        })
    }

    fn signal(
        &mut self,
        signal: &ast::Signal,
        place: &mut dyn FnMut(&mut Columns, Expr) -> ColumnId,
    ) -> Result<Action> {
        let Some(SignalCondition::State(ast::Expr {
            kind: ast::ExprKind::Literal(ast::Literal::String(sqlstate)),
            span,
        })) = &signal.condition
        else {
            return Err(unsupported("SIGNAL in a MERGE without a constant SQLSTATE"));
        };
        let is_valid = |c: char| c.is_ascii_digit() || c.is_ascii_uppercase();
        if sqlstate.len() != 5 || !sqlstate.chars().all(is_valid) || sqlstate.starts_with("00") {
            return Err(sql_error!(SQL0435, sqlstate).at(span.range()));
        }
        let mut message = None;
        for (item, value) in &signal.items {
            if item.words != "MESSAGE_TEXT" {
                return Err(unsupported(format_args!(
                    "{} in the SIGNAL of a MERGE",
                    item.words
                )));
            }
            let text = self.assigned(
                value,
                SqlType::varchar(1000, midrange_sql_types::Ccsid::UTF8),
                &item.words.into(),
            )?;
            message = Some(place(&mut self.columns, text));
        }
        Ok(Action::Signal {
            sqlstate: sqlstate.clone(),
            message,
        })
    }
}
