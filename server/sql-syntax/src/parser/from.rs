//! What a query reads: tables, joins and table functions.

use super::{Parser, Result};
use crate::ast::{
    Alias, ChangedRows, Join, JoinCondition, JoinKind, Period, TableRef, TableSource,
};

const JOINS: &[(&str, JoinKind)] = &[
    ("INNER JOIN", JoinKind::Inner),
    ("CROSS JOIN", JoinKind::Cross),
    ("EXCEPTION JOIN", JoinKind::LeftException),
    ("FULL OUTER JOIN", JoinKind::Full),
    ("FULL JOIN", JoinKind::Full),
    ("RIGHT EXCEPTION JOIN", JoinKind::RightException),
    ("RIGHT OUTER JOIN", JoinKind::Right),
    ("RIGHT JOIN", JoinKind::Right),
    ("LEFT EXCEPTION JOIN", JoinKind::LeftException),
    ("LEFT OUTER JOIN", JoinKind::Left),
    ("LEFT JOIN", JoinKind::Left),
    ("JOIN", JoinKind::Inner),
];
const JOIN_STARTS: &[&str] = &[
    "JOIN",
    "INNER",
    "LEFT",
    "RIGHT",
    "FULL",
    "CROSS",
    "EXCEPTION",
];

/// What may follow a table, and so is a correlation name only after AS.
const AFTER_A_TABLE: &[&str] = &[
    "WHERE",
    "ON",
    "USING",
    "GROUP",
    "HAVING",
    "ORDER",
    "UNION",
    "EXCEPT",
    "INTERSECT",
    "FETCH",
    "LIMIT",
    "OFFSET",
    "FOR",
    "WITH",
    "SET",
    "SELECT",
    "FROM",
    "VALUES",
    "WHEN",
    "DO",
    "END",
    "RCDFMT",
    "OVERRIDING",
    "OPTIMIZE FOR",
    "SKIP LOCKED",
    "USE CURRENTLY",
    "WAIT FOR",
    "START WITH",
    "CONNECT BY",
    "CREATE",
    "GRANT",
    "LABEL ON",
    "COMMENT ON",
    "FORMAT JSON",
    "NULL ON",
    "ABSENT ON",
    "RETURNING",
];

impl Parser<'_> {
    pub(super) fn table_ref(&mut self) -> Result<TableRef> {
        let start = self.start();
        let first = self.table()?;
        self.joins(first, start)
    }

    fn joins(&mut self, first: TableRef, start: usize) -> Result<TableRef> {
        let mut joins = Vec::new();
        while self.at_any(JOIN_STARTS) {
            let kind = self.expect_choice(JOINS)?;
            let right = self.start();
            let mut table = self.table()?;
            let mut condition = JoinCondition::None;
            if kind != JoinKind::Cross {
                // In `A JOIN B JOIN C ON .. ON ..`, the second join comes first.
                if self.at_any(JOIN_STARTS) {
                    table = self.nested(|parser| parser.joins(table, right))?;
                }
                condition = match self.expect_choice(&[("USING", false), ("ON", true)])? {
                    true => JoinCondition::On(self.expr()?),
                    false => JoinCondition::Using(self.idents()?),
                };
            }
            joins.push(Join {
                kind,
                table,
                condition,
            });
        }
        if joins.is_empty() {
            self.note(0, "JOIN");
            return Ok(first);
        }
        Ok(TableRef {
            source: TableSource::Joined {
                first: Box::new(first),
                joins,
            },
            alias: None,
            span: self.since(start),
        })
    }

    fn table(&mut self) -> Result<TableRef> {
        let start = self.start();
        if self.at("(") && !self.at_subquery() {
            let mut inner = self.parenthesized(Self::table_ref)?;
            if inner.alias.is_none() && !matches!(inner.source, TableSource::Joined { .. }) {
                inner.alias = self.alias()?;
            }
            return Ok(inner);
        }
        Ok(TableRef {
            source: self.table_source()?,
            alias: self.alias()?,
            span: self.since(start),
        })
    }

    fn table_source(&mut self) -> Result<TableSource> {
        let changes = [
            ("FINAL TABLE", ChangedRows::Final),
            ("NEW TABLE", ChangedRows::New),
            ("OLD TABLE", ChangedRows::Old),
        ];
        if self.at_subquery() {
            return Ok(TableSource::Query {
                query: self.subquery()?,
                lateral: false,
            });
        }
        if let Some(rows) = self.quiet_choice(&changes) {
            return Ok(TableSource::Change {
                rows,
                change: Box::new(self.parenthesized(Self::change)?),
            });
        }
        if self.word(1) != "(" {
            return Ok(TableSource::Table {
                name: self.table_name()?,
                period: self.period()?,
            });
        }
        if self.skip("JSON_TABLE") {
            return Ok(TableSource::Document(Box::new(
                self.parenthesized(Self::json_table)?,
            )));
        }
        if self.skip("XMLTABLE") {
            return Ok(TableSource::Document(Box::new(
                self.parenthesized(Self::xml_table)?,
            )));
        }
        if self.skip("UNNEST") {
            let arrays = self.parenthesized_list(Self::value)?;
            return Ok(TableSource::Unnest {
                arrays,
                ordinality: self.eat("WITH ORDINALITY"),
            });
        }
        let Some(may_be_function) = self.quiet_choice(&[("TABLE", true), ("LATERAL", false)])
        else {
            return Err(self.refuse(
                self.token(1).span,
                "a table function is written TABLE (name(..))",
            ));
        };
        if self.at_subquery() || !may_be_function {
            return Ok(TableSource::Query {
                query: self.subquery()?,
                lateral: true,
            });
        }
        self.parenthesized(|parser| {
            if parser.at_any(&["JSON_TABLE (", "XMLTABLE (", "UNNEST ("]) {
                return parser.table_source();
            }
            Ok(TableSource::Function {
                name: parser.table_name()?,
                arguments: parser.parenthesized_items(Self::argument)?,
            })
        })
    }

    fn period(&mut self) -> Result<Option<Box<Period>>> {
        if !self.skip("FOR SYSTEM_TIME") && !self.skip("FOR SYSTEM TIME") {
            return Ok(None);
        }
        let form = self.expect_keyword(&["BETWEEN", "FROM", "AS OF"])?.words;
        let first = self.value()?;
        if form == "AS OF" {
            return Ok(Some(Box::new(Period::AsOf(first))));
        }
        let (word, make): (_, fn(_, _) -> _) = if form == "FROM" {
            ("TO", Period::FromTo)
        } else {
            ("AND", Period::Between)
        };
        self.expect(word)?;
        Ok(Some(Box::new(make(first, self.value()?))))
    }

    pub(super) fn alias(&mut self) -> Result<Option<Alias>> {
        if !self.skip("AS")
            && (!self.is_name(0) || self.at_any(AFTER_A_TABLE) || self.at_any(JOIN_STARTS))
        {
            return Ok(None);
        }
        Ok(Some(Alias {
            name: self.ident()?,
            columns: self.optional_list(Self::ident)?,
        }))
    }
}
