//! One SELECT, but for its FROM clause.

use super::query::Variables;
use super::{Parser, Result};
use crate::ast::{Expr, Grouping, Hierarchy, Ident, ObjectName, Select, SelectItem, Span};
use crate::lexer::is_one_of;

impl Parser<'_> {
    pub(super) fn select(&mut self, into: Variables) -> Result<Select> {
        let start = self.start();
        self.expect("SELECT")?;
        let distinct = self
            .quiet_choice(&[("DISTINCT", true), ("ALL", false)])
            .unwrap_or(false);
        let items = self.list(Self::select_item)?;
        if let Some(into) = into
            && self.skip("INTO")
        {
            *into = self.list(Self::target)?;
        }
        self.expect("FROM")?;
        let from = self.list(Self::table_ref)?;
        let filter = self.after("WHERE", Self::expr)?;
        let hierarchy = self
            .at_any(&["START WITH", "CONNECT BY"])
            .then(|| self.hierarchy())
            .transpose()?;
        let group_by = self.after("GROUP BY", Self::group_by)?.unwrap_or_default();
        let having = self.after("HAVING", Self::expr)?;
        Ok(Select {
            distinct,
            items,
            from,
            filter,
            hierarchy,
            group_by,
            having,
            span: self.since(start),
        })
    }

    fn select_item(&mut self) -> Result<SelectItem> {
        let start = self.start();
        if self.skip("* SQLGENCOLUMNS") {
            return Ok(SelectItem::Generated(self.since(start)));
        }
        if self.skip("*") {
            return Ok(SelectItem::All(self.since(start)));
        }
        if let Some(table) = self.all_of()? {
            return Ok(SelectItem::AllOf(table));
        }
        let value = self.expr()?;
        let is_alias = self.is_name(0)
            && !self.at_any(&["FROM", "INTO", "WHERE", "UNION", "ORDER BY", "GROUP BY"]);
        let alias = if self.skip("AS") || is_alias {
            Some(self.ident()?)
        } else {
            None
        };
        Ok(SelectItem::Value { value, alias })
    }

    /// `T.*`, `LIB.T.*` or `LIB/T.*`.
    fn all_of(&mut self) -> Result<Option<ObjectName>> {
        let is_part = |part: &usize| {
            self.is_name(2 * part) && is_one_of(self.word(2 * part + 1), &[".", "/"])
        };
        let parts = (0..3).take_while(is_part).count();
        if parts == 0 || !self.matched(2 * parts - 1, ". *").1.is_empty() {
            return Ok(None);
        }
        let start = self.start();
        let slash = parts > 1 && self.word(2 * parts - 3) == "/";
        let mut names: Vec<Ident> = Vec::new();
        for _ in 0..parts {
            names.push(self.ident()?);
            self.advance();
        }
        self.advance();
        Ok(names.pop().map(|name| {
            let span = Span::new(start, name.span.end);
            ObjectName {
                schema: names.pop(),
                server: names.pop(),
                name,
                slash,
                span,
            }
        }))
    }

    fn hierarchy(&mut self) -> Result<Box<Hierarchy>> {
        let early = self.after("START WITH", Self::expr)?;
        self.expect("CONNECT BY")?;
        let no_cycle = self.skip("NOCYCLE");
        let connect_by = self.expr()?;
        let start_with = if early.is_some() {
            early
        } else {
            self.after("START WITH", Self::expr)?
        };
        Ok(Box::new(Hierarchy {
            start_with,
            no_cycle,
            connect_by,
        }))
    }

    fn group_by(&mut self) -> Result<Vec<Grouping>> {
        let items = self.list(|parser| match parser.skip("GROUPING SETS") {
            true => parser
                .parenthesized_list(Self::grouping_set)
                .map(Grouping::Sets),
            false => parser.grouping(),
        })?;
        let start = self.start();
        let Some(cube) = self.quiet_choice(&[("WITH ROLLUP", false), ("WITH CUBE", true)]) else {
            return Ok(items);
        };
        let sets = items.into_iter().map(|item| match item {
            Grouping::Set(values) => Ok(values),
            _ => Err(self.refuse(
                self.since(start),
                "it cannot follow ROLLUP, CUBE or GROUPING SETS",
            )),
        });
        let sets = sets.collect::<Result<_>>()?;
        Ok(vec![if cube {
            Grouping::Cube(sets)
        } else {
            Grouping::Rollup(sets)
        }])
    }

    fn grouping_set(&mut self) -> Result<Vec<Grouping>> {
        let is_list = self.at("(")
            && !self.at("( )")
            && !self.at_subquery()
            && is_one_of(self.word_after_group(), &[",", ")"]);
        if is_list {
            self.parenthesized_list(Self::grouping)
        } else {
            Ok(vec![self.grouping()?])
        }
    }

    fn grouping(&mut self) -> Result<Grouping> {
        let set = |parser: &mut Self| {
            if parser.skip("( )") {
                Ok(Vec::new())
            } else {
                parser.expr().map(Expr::into_row)
            }
        };
        if self.word(1) == "("
            && let Some(cube) = self.quiet_choice(&[("ROLLUP", false), ("CUBE", true)])
        {
            let sets = self.parenthesized_list(set)?;
            return Ok(if cube {
                Grouping::Cube(sets)
            } else {
                Grouping::Rollup(sets)
            });
        }
        set(self).map(Grouping::Set)
    }
}
