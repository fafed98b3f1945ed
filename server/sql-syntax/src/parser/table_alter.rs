//! ALTER TABLE.

use super::{Parser, Result};
use crate::ast::{AlterAction, AlterTable, ColumnChange, Keyword, SequenceOptions};
use crate::lexer::Kind;

/// Actions that are only these words.
const PLAIN_ACTIONS: &[&str] = &[
    "ACTIVATE ROW ACCESS CONTROL",
    "DEACTIVATE ROW ACCESS CONTROL",
    "ACTIVATE COLUMN ACCESS CONTROL",
    "DEACTIVATE COLUMN ACCESS CONTROL",
    "ACTIVATE NOT LOGGED INITIALLY WITH EMPTY TABLE",
    "ACTIVATE NOT LOGGED INITIALLY",
    "ADD RESTRICT ON DROP",
    "DROP RESTRICT ON DROP",
    "DROP PARTITIONING",
    "DROP MATERIALIZED QUERY",
    "DROP SYSTEM VERSIONING",
    "DROP VERSIONING",
    "DROP PERIOD FOR SYSTEM_TIME",
    "DROP PERIOD SYSTEM_TIME",
];

impl Parser<'_> {
    pub(super) fn alter_table(&mut self) -> Result<AlterTable> {
        let table = self.object_name()?;
        let mut actions = vec![self.alter_action()?];
        while self.kind() != Kind::End && !self.at(";") {
            self.skip(",");
            actions.push(self.alter_action()?);
        }
        Ok(AlterTable { table, actions })
    }

    fn alter_action(&mut self) -> Result<AlterAction> {
        if let Some(action) = self.other_action()? {
            return Ok(AlterAction::Other(action));
        }
        match self.expect_keyword(&["DROP", "ALTER", "ADD"])?.words {
            "ADD" if self.at_constraint() => {
                Ok(AlterAction::AddConstraint(Box::new(self.constraint(None)?)))
            }
            "ADD" => {
                self.skip("COLUMN");
                let column = Box::new(self.column_definition()?);
                Ok(AlterAction::AddColumn {
                    column,
                    before: self.after("BEFORE", Self::ident)?,
                })
            }
            "ALTER" => {
                self.skip("COLUMN");
                Ok(AlterAction::AlterColumn {
                    name: self.ident()?,
                    changes: self.column_changes()?,
                })
            }
            _ if self.eat("PRIMARY KEY") => Ok(AlterAction::DropPrimaryKey(self.drop_behaviour())),
            _ => match self.keyword(&["CONSTRAINT", "UNIQUE", "FOREIGN KEY", "CHECK"]) {
                Some(kind) => {
                    let name = Box::new(self.object_name()?);
                    Ok(AlterAction::DropConstraint {
                        kind,
                        name,
                        behaviour: self.drop_behaviour(),
                    })
                }
                None => {
                    self.skip("COLUMN");
                    Ok(AlterAction::DropColumn {
                        name: self.ident()?,
                        behaviour: self.drop_behaviour(),
                    })
                }
            },
        }
    }

    fn other_action(&mut self) -> Result<Option<Keyword>> {
        let start = self.start();
        let words = if self.at_any(PLAIN_ACTIONS) {
            return Ok(self.keyword(PLAIN_ACTIONS));
        } else if self.skip("ADD VERSIONING") || self.skip("ADD SYSTEM VERSIONING") {
            self.expect("USE HISTORY TABLE")?;
            self.object_name()?;
            self.eat("ON DELETE ADD EXTRA ROW");
            "ADD VERSIONING"
        } else if self.at_any(&["ADD PERIOD SYSTEM_TIME", "ADD PERIOD FOR SYSTEM_TIME"]) {
            self.advance();
            self.system_period()?;
            "ADD PERIOD"
        } else if self.at("ADD PARTITION BY") {
            self.advance();
            return self.table_option();
        } else if let Some(words) = self.partition_action()? {
            words
        } else if self.skip("ADD MATERIALIZED QUERY") || self.skip("ALTER MATERIALIZED QUERY") {
            self.subquery()?;
            self.result_data()?;
            "ADD MATERIALIZED QUERY"
        } else if self.at_any(&["VOLATILE", "NOT", "UNIT", "KEEP"]) {
            return self.table_option();
        } else {
            return Ok(None);
        };
        Ok(Some(self.keyword_since(words, start)))
    }

    fn partition_action(&mut self) -> Result<Option<&'static str>> {
        let actions = [
            "ADD PARTITION",
            "ALTER PARTITION",
            "DROP PARTITION",
            "ATTACH PARTITION",
            "DETACH PARTITION",
        ];
        let Some(action) = actions.into_iter().find(|action| self.skip(action)) else {
            return Ok(None);
        };
        self.partition()?;
        if self.eat_any(&["FROM TABLE", "FROM", "INTO TABLE", "INTO"]) {
            self.object_name()?;
        }
        self.eat_any(&["DELETE ROWS", "PRESERVE ROWS", "HASH PARTITIONS"]);
        self.drop_behaviour();
        Ok(Some(action))
    }

    fn column_changes(&mut self) -> Result<Vec<ColumnChange>> {
        let mut changes = Vec::new();
        let mut identity = SequenceOptions::default();
        // One SET may serve several changes.
        let mut setting = false;
        loop {
            let set = self.eat("SET");
            setting |= set;
            if let Some(change) = self.column_change(setting)? {
                changes.push(change);
            } else if !((setting || self.at("RESTART")) && self.sequence_option(&mut identity)?) {
                if identity != SequenceOptions::default() {
                    changes.push(ColumnChange::Identity(identity));
                }
                return if set || changes.is_empty() {
                    Err(self.unexpected())
                } else {
                    Ok(changes)
                };
            }
        }
    }

    fn column_change(&mut self, setting: bool) -> Result<Option<ColumnChange>> {
        Ok(Some(if self.eat("DROP DEFAULT") {
            ColumnChange::DropDefault
        } else if self.eat("DROP NOT NULL") {
            ColumnChange::NotNull(false)
        } else if self.eat_any(&[
            "DROP IDENTITY",
            "DROP GENERATED",
            "DROP ROW CHANGE TIMESTAMP",
        ]) {
            ColumnChange::DropGenerated
        } else if self.skip("DROP FIELDPROC") {
            ColumnChange::FieldProcedure(None)
        } else if !setting {
            return Ok(None);
        } else if let Some(data_type) = self.after("DATA TYPE", Self::data_type)? {
            ColumnChange::DataType(data_type)
        } else if self.eat("NOT NULL") {
            ColumnChange::NotNull(true)
        } else if let Some(default) = self.column_default()? {
            ColumnChange::Default(default)
        } else if let Some(generated) = self.generated()? {
            ColumnChange::Generated(generated)
        } else if let Some(hidden) = self.hidden() {
            ColumnChange::Hidden(hidden)
        } else if self.skip("FIELDPROC") {
            ColumnChange::FieldProcedure(Some(self.field_procedure()?))
        } else {
            return Ok(None);
        }))
    }
}
