//! Queries: WITH, set operations, order, row limits and the clauses of a statement.

use super::{Parser, Result};
use crate::ast::{
    CommonTable, Cycle, Expr, ExprKind, Intent, Isolation, KeepLocks, Literal, LockConflict,
    Locking, Query, QueryBody, Search, SelectStatement, SetOperand, SetOperator, SortKey, Span,
};

pub(super) const ISOLATIONS: &[(&str, Isolation)] = &[
    ("NONE", Isolation::NoCommit),
    ("CHG", Isolation::UncommittedRead),
    ("ALL", Isolation::ReadStability),
    ("RR", Isolation::RepeatableRead),
    ("RS", Isolation::ReadStability),
    ("CS", Isolation::CursorStability),
    ("UR", Isolation::UncommittedRead),
    ("NC", Isolation::NoCommit),
];

const KEPT_LOCKS: &[(&str, KeepLocks)] = &[
    ("KEEP LOCKS", KeepLocks::Share),
    ("USE AND KEEP SHARE LOCKS", KeepLocks::Share),
    ("USE AND KEEP UPDATE LOCKS", KeepLocks::Update),
    ("USE AND KEEP EXCLUSIVE LOCKS", KeepLocks::Exclusive),
];

const CONFLICTS: &[(&str, LockConflict)] = &[
    ("SKIP LOCKED DATA", LockConflict::SkipLockedData),
    (
        "USE CURRENTLY COMMITTED",
        LockConflict::UseCurrentlyCommitted,
    ),
    ("WAIT FOR OUTCOME", LockConflict::WaitForOutcome),
];

/// From the loosest to the tightest.
const SET_OPERATORS: [&[(&str, SetOperator)]; 2] = [
    &[
        ("UNION", SetOperator::Union),
        ("EXCEPT", SetOperator::Except),
    ],
    &[("INTERSECT", SetOperator::Intersect)],
];

/// Where the variables of INTO go, if the query may have that clause.
pub(super) type Variables<'v> = Option<&'v mut Vec<Expr>>;
type Bound = Option<Box<Expr>>;

fn plain(body: QueryBody, span: Span) -> Query {
    Query {
        with: Vec::new(),
        body,
        order_by: Vec::new(),
        order_siblings: false,
        offset: None,
        limit: None,
        span,
    }
}

impl Parser<'_> {
    pub(super) fn select_statement(&mut self) -> Result<SelectStatement> {
        let (mut into, first) = (Vec::new(), self.start());
        let mut query = self.query_into(Some(&mut into))?;
        if into.is_empty() && matches!(query.body, QueryBody::Values(_)) && self.skip("INTO") {
            into = self.list(Self::target)?;
        }
        let (mut intent, mut optimize_for, mut locking) = (None, None, Locking::default());
        loop {
            let start = self.start();
            if self.eat("FOR READ ONLY") || self.skip("FOR FETCH ONLY") {
                self.once(&mut intent, Intent::ReadOnly, start)?;
            } else if self.eat("FOR UPDATE") {
                let columns = self.after("OF", |parser| {
                    parser.list(|parser| Ok(parser.column_name()?.name))
                })?;
                self.once(
                    &mut intent,
                    Intent::Update(columns.unwrap_or_default()),
                    start,
                )?;
            } else if self.skip("OPTIMIZE") {
                self.expect("FOR")?;
                let rows = if self.eat("ALL") {
                    u64::MAX
                } else {
                    self.unsigned()?
                };
                self.expect_keyword(&["ROW", "ROWS"])?;
                self.once(&mut optimize_for, rows, start)?;
            } else if query.limit.is_none() && query.offset.is_none() && self.at("FETCH") {
                // Early releases had FETCH FIRST among these clauses, and programs still put it there.
                (query.offset, query.limit) = self.row_limits()?;
            } else if !self.locking_clause(&mut locking)? {
                return Ok(SelectStatement {
                    query,
                    into,
                    intent,
                    optimize_for,
                    locking,
                    span: self.since(first),
                });
            }
        }
    }

    pub(super) fn locking_clause(&mut self, locking: &mut Locking) -> Result<bool> {
        let start = self.start();
        if self.eat("WITH") {
            let isolation = self.expect_choice(ISOLATIONS)?;
            self.once(&mut locking.isolation, isolation, start)?;
            locking.keep = self.choice(KEPT_LOCKS);
        } else if self.at_any(&["SKIP", "USE", "WAIT"]) {
            let conflict = self.expect_choice(CONFLICTS)?;
            self.once(&mut locking.conflict, conflict, start)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    pub(super) fn subquery(&mut self) -> Result<Box<Query>> {
        self.parenthesized(Self::query).map(Box::new)
    }

    pub(super) fn query(&mut self) -> Result<Query> {
        self.query_into(None)
    }

    fn query_into(&mut self, into: Variables) -> Result<Query> {
        let start = self.start();
        let mut with = Vec::new();
        if self.eat("WITH") {
            if !self.is_next(&["AS", "("]) {
                self.skip("RECURSIVE");
            }
            with = self.list(Self::common_table)?;
        }
        let mut query = self.set_operation(0, into)?;
        let order_siblings = self.skip("ORDER SIBLINGS BY");
        let order_by = if order_siblings || self.eat("ORDER BY") {
            self.sort_keys()?
        } else {
            Vec::new()
        };
        let (offset, limit) = self.row_limits()?;
        let span = self.since(start);
        if with.is_empty() && order_by.is_empty() && offset.is_none() && limit.is_none() {
            return Ok(query);
        }
        let body = match query.with.is_empty()
            && query.order_by.is_empty()
            && query.offset.is_none()
            && query.limit.is_none()
        {
            true => std::mem::replace(&mut query.body, QueryBody::Values(Vec::new())),
            false => QueryBody::Nested(Box::new(query)),
        };
        Ok(Query {
            with,
            body,
            order_by,
            order_siblings,
            offset,
            limit,
            span,
        })
    }

    fn common_table(&mut self) -> Result<CommonTable> {
        let name = self.ident()?;
        let columns = self.optional_list(Self::ident)?;
        self.expect("AS")?;
        let query = *self.subquery()?;
        let search = self
            .skip("SEARCH")
            .then(|| self.search())
            .transpose()?
            .map(Box::new);
        let cycle = self
            .skip("CYCLE")
            .then(|| self.cycle())
            .transpose()?
            .map(Box::new);
        Ok(CommonTable {
            name,
            columns,
            query,
            search,
            cycle,
        })
    }

    fn search(&mut self) -> Result<Search> {
        let depth_first =
            self.expect_choice(&[("DEPTH FIRST BY", true), ("BREADTH FIRST BY", false)])?;
        let by = self.list(Self::ident)?;
        self.expect("SET")?;
        Ok(Search {
            depth_first,
            by,
            set: self.ident()?,
        })
    }

    fn cycle(&mut self) -> Result<Cycle> {
        let columns = self.list(Self::ident)?;
        self.expect("SET")?;
        let set = self.ident()?;
        self.expect("TO")?;
        let mark = self.operand()?;
        self.expect("DEFAULT")?;
        Ok(Cycle {
            columns,
            set,
            mark,
            otherwise: self.operand()?,
            using: self.after("USING", Self::ident)?,
        })
    }

    fn set_operation(&mut self, level: usize, into: Variables) -> Result<Query> {
        let Some(operators) = SET_OPERATORS.get(level) else {
            return self.query_term(into);
        };
        let start = self.start();
        let first = self.set_operation(level + 1, into)?;
        let mut rest = Vec::new();
        while let Some(operator) = self.quiet_choice(operators) {
            if operator != SetOperator::Union && self.at("ALL") {
                return Err(self.refuse(self.token(0).span, "Db2 for i has ALL only after UNION"));
            }
            let all = self
                .quiet_choice(&[("ALL", true), ("DISTINCT", false)])
                .unwrap_or(false);
            rest.push(SetOperand {
                operator,
                all,
                query: self.set_operation(level + 1, None)?,
            });
        }
        Ok(if rest.is_empty() {
            first
        } else {
            plain(
                QueryBody::Set {
                    first: Box::new(first),
                    rest,
                },
                self.since(start),
            )
        })
    }

    fn query_term(&mut self, into: Variables) -> Result<Query> {
        let start = self.start();
        let body = if self.at("(") {
            let mut query = self.parenthesized(Self::query)?;
            query.span = self.since(start);
            return Ok(query);
        } else if self.eat("VALUES") {
            QueryBody::Values(self.list(|parser| parser.expr().map(Expr::into_row))?)
        } else {
            QueryBody::Select(Box::new(self.select(into)?))
        };
        Ok(plain(body, self.since(start)))
    }

    pub(super) fn sort_keys(&mut self) -> Result<Vec<SortKey>> {
        self.list(|parser| {
            let start = parser.start();
            if parser.skip("ORDER OF") {
                return parser.object_name().map(SortKey::OrderOf);
            }
            if parser.skip("INPUT SEQUENCE") {
                return Ok(SortKey::InputSequence(parser.since(start)));
            }
            let value = parser.expr()?;
            let descending = parser.direction();
            let nulls_first = parser.choice(&[("NULLS FIRST", true), ("NULLS LAST", false)]);
            Ok(SortKey::Value {
                value,
                descending,
                nulls_first,
            })
        })
    }

    /// True for DESC.
    pub(super) fn direction(&mut self) -> bool {
        self.choice(&[("ASC", false), ("DESC", true)])
            .unwrap_or(false)
    }

    /// The offset and the limit.
    pub(super) fn row_limits(&mut self) -> Result<(Bound, Bound)> {
        if let Some(first) = self.after("LIMIT", Self::boxed_value)? {
            if let Some(limit) = self.after(",", Self::boxed_value)? {
                return Ok((Some(first), Some(limit)));
            }
            let offset = self.after("OFFSET", Self::boxed_value)?;
            let _ = offset.is_some() && (self.skip("ROWS") || self.skip("ROW"));
            return Ok((offset, Some(first)));
        }
        let offset = self.after("OFFSET", Self::boxed_value)?;
        if offset.is_some() {
            self.expect_keyword(&["ROW", "ROWS"])?;
        }
        if !self.eat("FETCH") {
            return Ok((offset, None));
        }
        let first = self.expect_keyword(&["NEXT", "FIRST"])?;
        let limit = match self.at_any(&["ROW ONLY", "ROWS ONLY"]) {
            true => Expr::new(ExprKind::Literal(Literal::Integer("1".into())), first.span),
            false => self.value()?,
        };
        self.expect_keyword(&["ROW ONLY", "ROWS ONLY"])?;
        Ok((offset, Some(Box::new(limit))))
    }
}
