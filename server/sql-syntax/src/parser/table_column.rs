//! The definition of a column, and the options of an identity or a sequence.

use super::{Parser, Result};
use crate::ast::{
    ColumnDefault, ColumnDefinition, ExprKind, Generated, GeneratedValue, NewColumnName,
    ObjectName, SequenceOptions,
};
use crate::lexer::Kind;

/// What may follow a DEFAULT that has no value.
const AFTER_DEFAULT: &[&str] = &[
    "NOT",
    "CONSTRAINT",
    "PRIMARY",
    "UNIQUE",
    "REFERENCES",
    "CHECK",
    "IMPLICITLY",
    "GENERATED",
    "FIELDPROC",
    "CCSID",
    "ALLOCATE",
    "FOR",
    "ADD",
    "ALTER",
    "DROP",
    "SET",
    "BEFORE",
];

const LINK_OPTIONS: &[&str] = &[
    "LINKTYPE URL",
    "NO LINK CONTROL",
    "MODE DB2OPTIONS",
    "INTEGRITY ALL",
    "READ PERMISSION FS",
    "READ PERMISSION DB",
    "WRITE PERMISSION FS",
    "WRITE PERMISSION BLOCKED",
    "RECOVERY NO",
    "ON UNLINK RESTORE",
    "ON UNLINK DELETE",
];

impl Parser<'_> {
    pub(super) fn column_definition(&mut self) -> Result<ColumnDefinition> {
        let start = self.start();
        let NewColumnName { name, system_name } = self.new_column_name()?;
        let untyped = self.at_any(&["GENERATED", "NOT NULL", "FOR EACH ROW", "IMPLICITLY HIDDEN"]);
        let after_name = self.token(0).span;
        let mut column = ColumnDefinition {
            name,
            system_name,
            data_type: if untyped {
                None
            } else {
                Some(self.data_type()?)
            },
            not_null: false,
            default: None,
            generated: None,
            hidden: false,
            constraints: Vec::new(),
            field_procedure: None,
            link_control: false,
            span: self.since(start),
        };
        while self.column_clause(&mut column)? {}
        if untyped && column.generated.is_none() {
            return Err(self.refuse(after_name, "the column needs a data type"));
        }
        column.span = self.since(start);
        Ok(column)
    }

    fn column_clause(&mut self, column: &mut ColumnDefinition) -> Result<bool> {
        let start = self.start();
        if self.at_any(&["CONSTRAINT", "PRIMARY", "UNIQUE", "REFERENCES", "CHECK"]) {
            let constraint = self.constraint(Some(&column.name))?;
            column.constraints.push(constraint);
        } else if let Some(generated) = self.generated()? {
            self.once(&mut column.generated, generated, start)?;
        } else if let Some(default) = self.column_default()? {
            self.once(&mut column.default, default, start)?;
        } else if self.eat("NOT NULL") {
            column.not_null = true;
        } else if let Some(hidden) = self.hidden() {
            column.hidden = hidden;
        } else if self.skip("FIELDPROC") {
            column.field_procedure = Some(self.field_procedure()?);
        } else if self.skip("FILE LINK CONTROL") {
            column.link_control = true;
        } else if self.at_any(LINK_OPTIONS) {
            self.eat_any(LINK_OPTIONS);
        } else if let Some(data_type) = &mut column.data_type
            && let Some(encoding) = self.encoding(&data_type.name)?
        {
            self.once(&mut data_type.encoding, encoding, start)?;
        } else if let Some(data_type) = &mut column.data_type
            && self.skip("ALLOCATE")
        {
            let bytes = self.parenthesized(Self::unsigned)?;
            self.once(&mut data_type.allocate, bytes, start)?;
        } else {
            return Ok(!column.not_null && self.skip("NULL"));
        }
        Ok(true)
    }

    pub(super) fn hidden(&mut self) -> Option<bool> {
        self.quiet_choice(&[("IMPLICITLY HIDDEN", true), ("NOT HIDDEN", false)])
    }

    pub(super) fn field_procedure(&mut self) -> Result<ObjectName> {
        let program = self.object_name()?;
        self.optional_list(Self::operand)?;
        Ok(program)
    }

    pub(super) fn column_default(&mut self) -> Result<Option<ColumnDefault>> {
        if !self.skip("WITH DEFAULT") && !self.eat("DEFAULT") {
            return Ok(None);
        }
        if self.kind() == Kind::End || self.at_any(&[",", ")", ";"]) || self.at_any(AFTER_DEFAULT) {
            return Ok(Some(ColumnDefault::OfType));
        }
        Ok(Some(ColumnDefault::Value(self.operand()?)))
    }

    pub(super) fn generated(&mut self) -> Result<Option<Generated>> {
        let always = if self.skip("GENERATED") {
            Some(self.expect_choice(&[("BY DEFAULT", false), ("ALWAYS", true)])?)
        } else {
            None
        };
        let value = if self.at("FOR EACH") {
            self.expect("FOR EACH ROW ON UPDATE AS ROW CHANGE TIMESTAMP")?;
            GeneratedValue::RowChangeTimestamp
        } else if self.skip("AS") {
            self.generated_value()?
        } else if always.is_some() {
            GeneratedValue::Unspecified
        } else {
            return Ok(None);
        };
        Ok(Some(Generated {
            always: always.unwrap_or(true),
            value,
        }))
    }

    fn generated_value(&mut self) -> Result<GeneratedValue> {
        if self.eat_any(&["ROW BEGIN", "ROW START"]) {
            Ok(GeneratedValue::RowBegin)
        } else if self.eat("ROW END") {
            Ok(GeneratedValue::RowEnd)
        } else if self.eat("TRANSACTION START ID") {
            Ok(GeneratedValue::TransactionStartId)
        } else if self.skip("( DATA CHANGE OPERATION )") {
            Ok(GeneratedValue::DataChangeOperation)
        } else if self.at("(") {
            let value = self.parenthesized(Self::value)?;
            match value.kind {
                ExprKind::Register(_) | ExprKind::Column(_) => Ok(GeneratedValue::Session(value)),
                _ => Err(self.refuse(
                    value.span,
                    "only a special register or a global variable can generate a column",
                )),
            }
        } else {
            self.expect("IDENTITY")?;
            let options = if self.at("(") {
                self.parenthesized(Self::sequence_options)?
            } else {
                SequenceOptions::default()
            };
            Ok(GeneratedValue::Identity(options))
        }
    }

    pub(super) fn sequence_options(&mut self) -> Result<SequenceOptions> {
        let mut options = SequenceOptions::default();
        while self.sequence_option(&mut options)? {
            self.skip(",");
        }
        Ok(options)
    }

    pub(super) fn sequence_option(&mut self, options: &mut SequenceOptions) -> Result<bool> {
        let start = self.start();
        if let Some(data_type) = self.after("AS", Self::data_type)? {
            self.once(&mut options.data_type, data_type, start)?;
        } else if self.eat("RESTART") {
            let value = self.after("WITH", Self::signed)?;
            self.once(&mut options.restart, value, start)?;
        } else if let Some(cycle) = self.switch(["CYCLE", "NO CYCLE", "NOCYCLE"]) {
            self.once(&mut options.cycle, cycle, start)?;
        } else if let Some(order) = self.switch(["ORDER", "NO ORDER", "NOORDER"]) {
            self.once(&mut options.order, order, start)?;
        } else if let Some(value) = self.bound(["CACHE", "NO CACHE", "NOCACHE"])? {
            self.once(&mut options.cache, value, start)?;
        } else if let Some(value) = self.bound(["MINVALUE", "NO MINVALUE", "NOMINVALUE"])? {
            self.once(&mut options.minimum, value, start)?;
        } else if let Some(value) = self.bound(["MAXVALUE", "NO MAXVALUE", "NOMAXVALUE"])? {
            self.once(&mut options.maximum, value, start)?;
        } else if let Some(value) = self.after("INCREMENT BY", Self::signed)? {
            self.once(&mut options.increment, value, start)?;
        } else if let Some(value) = self.after("START WITH", Self::signed)? {
            self.once(&mut options.start, value, start)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn switch(&mut self, [on, off, joined]: [&'static str; 3]) -> Option<bool> {
        self.choice(&[(on, true)])
            .or_else(|| self.quiet_choice(&[(off, false), (joined, false)]))
    }

    fn bound(&mut self, phrases: [&'static str; 3]) -> Result<Option<Option<String>>> {
        self.switch(phrases)
            .map(|on| on.then(|| self.signed()).transpose())
            .transpose()
    }
}
