//! From a predicate to jumps, so that WHERE and WHEN compute no truth values.

use midrange_sql_types::Result;

use super::Test;
use super::compile::{Builder, Jumps, is_hashed};
use crate::bind::tree::{Comparison, Expr, ExprKind, deeper};

impl Builder<'_, '_> {
    /// Jumps if "the predicate is `wanted`" is `when`, and otherwise goes on. Unknown is neither true nor false.
    pub fn jump(
        &mut self,
        predicate: &Expr,
        wanted: bool,
        when: bool,
        depth: usize,
        jumps: &mut Jumps,
    ) -> Result<()> {
        deeper(|| {
            let seeking = |op: Comparison| if wanted { op } else { op.negated() };
            let test = match &predicate.kind {
                ExprKind::Not(inner) => return self.jump(inner, !wanted, when, depth, jumps),
                ExprKind::And(terms) | ExprKind::Or(terms) if !terms.is_empty() => {
                    let needs_all = matches!(predicate.kind, ExprKind::And(_)) == wanted;
                    return self.chain(
                        terms,
                        needs_all,
                        when,
                        jumps,
                        |builder, term, when, jumps| builder.jump(term, wanted, when, depth, jumps),
                    );
                }
                ExprKind::InList(operand, items) if !items.is_empty() && !is_hashed(items) => {
                    let operand = self.value(operand, depth)?;
                    let (op, depth) = (seeking(Comparison::Equal), self.above(operand, depth));
                    return self.chain(
                        items,
                        !wanted,
                        when,
                        jumps,
                        |builder, item, when, jumps| {
                            let item = builder.value(item, depth)?;
                            builder.branch(Test::Compare(op, operand, item, when), jumps);
                            Ok(())
                        },
                    );
                }
                ExprKind::Let(values, body) => {
                    return self.with_locals(values, depth, |builder, depth| {
                        builder.jump(body, wanted, when, depth, jumps)
                    });
                }
                ExprKind::Compare(op, a, b) => {
                    let (a, b) = self.pair(a, b, depth)?;
                    Test::Compare(seeking(*op), a, b, when)
                }
                ExprKind::IsNull(operand) => {
                    Test::Null(self.value(operand, depth)?, wanted == when)
                }
                ExprKind::Subquery(subquery) => {
                    Test::Is(self.subquery(subquery, !wanted, depth)?, wanted, when)
                }
                _ => Test::Is(self.value(predicate, depth)?, wanted, when),
            };
            self.branch(test, jumps);
            Ok(())
        })
    }

    /// Jumps if "all of the terms pass", or "any of them does", is `when`. `term` jumps on one of them.
    fn chain(
        &mut self,
        terms: &[Expr],
        needs_all: bool,
        when: bool,
        jumps: &mut Jumps,
        term: impl Fn(&mut Self, &Expr, bool, &mut Jumps) -> Result<()>,
    ) -> Result<()> {
        let mut settled = Vec::new();
        for (number, expr) in (1..).zip(terms) {
            // One term can settle that not all pass, or that any does. The opposite is known only at the last.
            match needs_all != when || number == terms.len() {
                true => term(self, expr, when, jumps)?,
                false => term(self, expr, !when, &mut settled)?,
            }
        }
        self.land(settled);
        Ok(())
    }
}
