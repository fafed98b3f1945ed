//! Names. No word is reserved where only a name can stand.

use super::fault::A_NAME;
use super::{Parser, Result};
use crate::ast::{ColumnName, Ident, NewColumnName, ObjectName};
use crate::lexer::Kind;
use crate::{Fault, MAX_NAME_LENGTH, MAX_TABLES};

impl Parser<'_> {
    pub(super) fn is_name(&self, ahead: usize) -> bool {
        matches!(self.token(ahead).kind, Kind::Word | Kind::Delimited)
    }

    pub(super) fn ident(&mut self) -> Result<Ident> {
        let spelling = self.spelling();
        let (text, delimited) = match self.kind() {
            Kind::Word => (upper_case(spelling), false),
            Kind::Delimited => (
                spelling[1..spelling.len() - 1]
                    .trim_end_matches(' ')
                    .replace("\"\"", "\""),
                true,
            ),
            _ => return Err(self.expected(A_NAME)),
        };
        let span = self.advance();
        if text.is_empty() {
            return Err(self.fault(
                Fault::Name,
                span,
                "A name in quotes cannot be empty.".into(),
            ));
        }
        if text.len() > MAX_NAME_LENGTH && text.chars().count() > MAX_NAME_LENGTH {
            let cause = format!(
                "The name {} is longer than {MAX_NAME_LENGTH} characters.",
                self.shown(span)
            );
            return Err(self.fault(Fault::NameTooLong, span, cause));
        }
        Ok(Ident {
            text,
            delimited,
            span,
        })
    }

    /// `(a, b)`.
    pub(super) fn idents(&mut self) -> Result<Vec<Ident>> {
        self.parenthesized_list(Self::ident)
    }

    pub(super) fn object_name(&mut self) -> Result<ObjectName> {
        let name = ObjectName::from(self.ident()?);
        self.qualify(name, &[".", "/"])
    }

    /// Adds the parts that follow one of the separators.
    fn qualify(&mut self, mut name: ObjectName, separators: &[&'static str]) -> Result<ObjectName> {
        while name.server.is_none() && self.at_any(separators) {
            name.slash |= self.at("/");
            self.advance();
            name = qualified(name, self.ident()?);
        }
        Ok(name)
    }

    /// The name of a table that the statement reads or changes.
    pub(super) fn table_name(&mut self) -> Result<ObjectName> {
        if self.at_any(&["WHERE", "SELECT", "FROM", "ORDER BY", "GROUP BY"])
            && !self.is_next(&[".", "/"])
        {
            return Err(self.expected(A_NAME));
        }
        let name = self.object_name()?;
        self.tables += 1;
        if self.tables > MAX_TABLES {
            let cause = format!("The statement names more than {MAX_TABLES} tables.");
            return Err(self.fault(Fault::TooManyTables, name.span, cause));
        }
        Ok(name)
    }

    /// A name in an expression, where `/` divides.
    pub(super) fn dotted_name(&mut self) -> Result<ObjectName> {
        let name = ObjectName::from(self.ident()?);
        self.qualify(name, &["."])
    }

    /// A column outside an expression, so that its table may be `LIB/FILE`.
    pub(super) fn column_name(&mut self) -> Result<ColumnName> {
        let name = self.object_name()?;
        self.column_of(name)
    }

    /// Takes a name as that of a column, with a fourth part if one follows.
    pub(super) fn column_of(&mut self, name: ObjectName) -> Result<ColumnName> {
        if self.skip(".") {
            let column = self.ident()?;
            return Ok(column_in(name, column));
        }
        let ObjectName {
            server: schema,
            schema: table,
            name,
            slash,
            span,
        } = name;
        let table = table.map(|table| {
            let span = schema
                .as_ref()
                .map_or(table.span, |schema| schema.span.to(table.span));
            Box::new(ObjectName {
                server: None,
                slash: slash && schema.is_some(),
                schema,
                name: table,
                span,
            })
        });
        Ok(ColumnName { table, name, span })
    }

    pub(super) fn new_column_name(&mut self) -> Result<NewColumnName> {
        let name = self.ident()?;
        let named = self.skip("FOR COLUMN") || (!self.at("FOR EACH ROW") && self.skip("FOR"));
        Ok(NewColumnName {
            name,
            system_name: named.then(|| self.ident()).transpose()?,
        })
    }

    pub(super) fn system_name(&mut self) -> Result<Option<Ident>> {
        self.after("FOR SYSTEM NAME", Self::ident)
    }
}

pub(super) fn column_in(table: ObjectName, name: Ident) -> ColumnName {
    ColumnName {
        span: table.span.to(name.span),
        table: Some(Box::new(table)),
        name,
    }
}

fn qualified(qualifier: ObjectName, name: Ident) -> ObjectName {
    let span = qualifier.span.to(name.span);
    ObjectName {
        server: qualifier.schema,
        schema: Some(qualifier.name),
        name,
        slash: qualifier.slash,
        span,
    }
}

/// A letter whose capital is several letters, as that of `ß` is, stays as it is.
fn upper_case(word: &str) -> String {
    if word.is_ascii() {
        return word.to_ascii_uppercase();
    }
    let capital = |c: char| {
        c.to_uppercase()
            .next()
            .filter(|_| c.to_uppercase().len() == 1)
            .unwrap_or(c)
    };
    word.chars().map(capital).collect()
}
