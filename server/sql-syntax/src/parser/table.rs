//! CREATE TABLE, and constraints.

use super::{Parser, Result};
use crate::ast::{
    AsQuery, Constraint, ConstraintKind, CopyOptions, CreateTable, Definition, ForeignKey, Ident,
    Keyword, ReferentialAction, TableElement,
};
use crate::lexer::{Kind, is_one_of};

const OPTIONS: &[(&str, &str)] = &[
    ("NOT LOGGED INITIALLY", "NOT LOGGED"),
    ("NOT LOGGED", "NOT LOGGED"),
    ("VOLATILE CARDINALITY", "VOLATILE"),
    ("VOLATILE", "VOLATILE"),
    ("NOT VOLATILE CARDINALITY", "NOT VOLATILE"),
    ("NOT VOLATILE", "NOT VOLATILE"),
];
pub(super) const MEDIA: [&str; 4] = [
    "UNIT ANY",
    "UNIT SSD",
    "KEEP IN MEMORY YES",
    "KEEP IN MEMORY NO",
];
const LASTING_OPTIONS: &[&str] = &[
    "WITH RESTRICT ON DROP",
    "ON REPLACE PRESERVE ALL ROWS",
    "ON REPLACE PRESERVE ROWS",
    "ON REPLACE DELETE ROWS",
];
const TEMPORARY_OPTIONS: &[&str] = &[
    "ON COMMIT DELETE ROWS",
    "ON COMMIT PRESERVE ROWS",
    "ON ROLLBACK DELETE ROWS",
    "ON ROLLBACK PRESERVE ROWS",
];
const REFRESH_OPTIONS: &[&str] = &[
    "REFRESH DEFERRED",
    "MAINTAINED BY USER",
    "ENABLE QUERY OPTIMIZATION",
    "DISABLE QUERY OPTIMIZATION",
];

const UPDATE_RULES: &[(&str, ReferentialAction)] = &[
    ("NO ACTION", ReferentialAction::NoAction),
    ("RESTRICT", ReferentialAction::Restrict),
];
const DELETE_RULES: &[(&str, ReferentialAction)] = &[
    ("NO ACTION", ReferentialAction::NoAction),
    ("RESTRICT", ReferentialAction::Restrict),
    ("CASCADE", ReferentialAction::Cascade),
    ("SET NULL", ReferentialAction::SetNull),
    ("SET DEFAULT", ReferentialAction::SetDefault),
];

impl Parser<'_> {
    pub(super) fn create_table(&mut self, or_replace: bool, temporary: bool) -> Result<Definition> {
        if self.at("IF NOT EXISTS") {
            return Err(self.refuse(
                self.token(1).span,
                "Db2 for i has CREATE OR REPLACE TABLE, and no IF NOT EXISTS",
            ));
        }
        let mut table = CreateTable {
            name: self.object_name()?,
            system_name: self.system_name()?,
            or_replace,
            temporary,
            elements: Vec::new(),
            as_query: None,
            format: None,
            ccsid: None,
            options: Vec::new(),
        };
        if self.at("LIKE") {
            table.elements.push(self.table_element()?);
        } else if self.at("AS") || (self.at("(") && is_one_of(self.word_after_group(), &["AS"])) {
            table.as_query = Some(Box::new(self.result_table()?));
        } else {
            table.elements = self.parenthesized_list(Self::table_element)?;
        }
        loop {
            let start = self.start();
            if let Some(format) = self.after("RCDFMT", Self::ident)? {
                self.once(&mut table.format, format, start)?;
            } else if self.skip("CCSID") {
                let ccsid = self.ccsid(false)?;
                self.once(&mut table.ccsid, ccsid, start)?;
            } else if temporary && self.eat("WITH REPLACE") {
                table.or_replace = true;
            } else if let Some(option) = self.table_option()? {
                table.options.push(option);
            } else if let Some(option) = self.keyword(if temporary {
                TEMPORARY_OPTIONS
            } else {
                LASTING_OPTIONS
            }) {
                table.options.push(option);
            } else {
                return Ok(Definition::CreateTable(Box::new(table)));
            }
        }
    }

    pub(super) fn table_option(&mut self) -> Result<Option<Keyword>> {
        let start = self.start();
        let words = if self.skip("PARTITION BY") {
            self.partitioning()?;
            "PARTITION BY"
        } else if self.skip("DISTRIBUTE BY HASH") || self.skip("PARTITIONING KEY") {
            self.idents()?;
            self.skip("USING HASHING");
            "DISTRIBUTE BY HASH"
        } else if self.skip("IN") {
            self.object_name()?;
            "IN"
        } else {
            return Ok(self.synonym(OPTIONS).or_else(|| self.keyword(&MEDIA)));
        };
        Ok(Some(self.keyword_since(words, start)))
    }

    fn partitioning(&mut self) -> Result<()> {
        if self.eat("HASH") {
            self.idents()?;
            self.expect("INTO")?;
            self.unsigned()?;
            return self.expect("PARTITIONS");
        }
        self.skip("RANGE");
        self.parenthesized_list(|parser| {
            parser
                .ident()
                .map(|_| parser.eat_any(&["NULLS FIRST", "NULLS LAST"]))
        })?;
        self.parenthesized_list(|parser| {
            let _ = parser.skip("PARTITION") || parser.skip("PART");
            parser.partition()
        })?;
        Ok(())
    }

    /// A partition's name and bounds.
    pub(super) fn partition(&mut self) -> Result<()> {
        if self.is_name(0) && !self.at_any(&["STARTING", "ENDING"]) {
            self.ident()?;
        } else if self.kind() == Kind::Integer {
            self.advance();
        }
        while self.eat_any(&["STARTING FROM", "STARTING", "ENDING AT", "ENDING"]) {
            self.operand()?;
            self.eat_any(&["INCLUSIVE", "EXCLUSIVE"]);
        }
        self.after("EVERY", Self::value)?;
        while self.eat_any(&MEDIA) {}
        Ok(())
    }

    fn result_table(&mut self) -> Result<AsQuery> {
        let columns = self.optional_list(Self::new_column_name)?;
        self.expect("AS")?;
        let query = *self.subquery()?;
        let mut copy = CopyOptions::default();
        self.copy_options(&mut copy);
        let (with_data, materialized) = self.result_data()?;
        self.copy_options(&mut copy);
        Ok(AsQuery {
            columns,
            query,
            with_data,
            copy,
            materialized,
        })
    }

    /// Whether the table is filled, and whether it is a materialized query table.
    pub(super) fn result_data(&mut self) -> Result<(bool, bool)> {
        let (with_data, materialized) = self.expect_choice(&[
            ("DATA INITIALLY DEFERRED", (false, true)),
            ("DATA INITIALLY IMMEDIATE", (true, true)),
            ("DEFINITION ONLY", (false, false)),
            ("WITH NO DATA", (false, false)),
            ("WITH DATA", (true, false)),
        ])?;
        while materialized && self.eat_any(REFRESH_OPTIONS) {}
        Ok((with_data, materialized))
    }

    fn copy_options(&mut self, copy: &mut CopyOptions) {
        loop {
            if self.skip("USING TYPE DEFAULTS") {
                copy.type_defaults = true;
                continue;
            }
            let position = self.position;
            let Some(including) = self.quiet_choice(&[("INCLUDING", true), ("EXCLUDING", false)])
            else {
                return;
            };
            let flag = if self.eat("IDENTITY") {
                &mut copy.identity
            } else if self.eat_any(&["COLUMN DEFAULTS", "DEFAULTS"]) {
                &mut copy.defaults
            } else if self.eat("IMPLICITLY HIDDEN") {
                &mut copy.hidden
            } else if self.eat("ROW CHANGE TIMESTAMP") {
                &mut copy.row_change_timestamp
            } else {
                self.position = position;
                return;
            };
            *flag = including;
            self.skip("COLUMN ATTRIBUTES");
        }
    }

    fn table_element(&mut self) -> Result<TableElement> {
        if self.skip("LIKE") {
            let (table, mut copy) = (Box::new(self.object_name()?), CopyOptions::default());
            self.copy_options(&mut copy);
            return Ok(TableElement::Like { table, copy });
        }
        if let Some((begin, end)) = self.system_period()? {
            return Ok(TableElement::Period { begin, end });
        }
        match self.at_constraint() {
            true => Ok(TableElement::Constraint(Box::new(self.constraint(None)?))),
            false => Ok(TableElement::Column(Box::new(self.column_definition()?))),
        }
    }

    pub(super) fn system_period(&mut self) -> Result<Option<(Ident, Ident)>> {
        if !self.skip("PERIOD FOR SYSTEM_TIME") && !self.skip("PERIOD SYSTEM_TIME") {
            return Ok(None);
        }
        self.parenthesized(|parser| {
            let begin = parser.ident()?;
            parser.expect(",")?;
            Ok(Some((begin, parser.ident()?)))
        })
    }

    pub(super) fn at_constraint(&self) -> bool {
        self.at_any(&[
            "CONSTRAINT",
            "PRIMARY KEY",
            "FOREIGN KEY",
            "UNIQUE (",
            "CHECK (",
        ])
    }

    /// A constraint of the table, or of the column with which it is written.
    pub(super) fn constraint(&mut self, column: Option<&Ident>) -> Result<Constraint> {
        let start = self.start();
        let mut name = self.after("CONSTRAINT", Self::object_name)?;
        let columns = |parser: &mut Self| {
            column.map_or_else(|| parser.idents(), |column| Ok(vec![column.clone()]))
        };
        let kind = if self.eat("CHECK") {
            self.check()?
        } else if self.eat("UNIQUE") {
            ConstraintKind::Unique(columns(self)?)
        } else if self.eat("PRIMARY KEY") {
            ConstraintKind::PrimaryKey(columns(self)?)
        } else {
            if column.is_none() {
                self.expect("FOREIGN KEY")?;
                if name.is_none() && self.is_name(0) {
                    name = Some(self.object_name()?);
                }
            }
            let columns = columns(self)?;
            ConstraintKind::ForeignKey(Box::new(self.references(columns)?))
        };
        Ok(Constraint {
            name,
            kind,
            span: self.since(start),
        })
    }

    fn check(&mut self) -> Result<ConstraintKind> {
        let condition = self.parenthesized(Self::expr)?;
        let start = self.start();
        while self.eat_any(&["ON INSERT VIOLATION SET", "ON UPDATE VIOLATION PRESERVE"]) {
            self.ident()?;
            self.skip("= DEFAULT");
        }
        Ok(ConstraintKind::Check {
            condition,
            on_violation: (self.start() > start).then(|| self.since(start)),
        })
    }

    fn references(&mut self, columns: Vec<Ident>) -> Result<ForeignKey> {
        self.expect("REFERENCES")?;
        let (parent, parent_columns) = (self.object_name()?, self.optional_list(Self::ident)?);
        let (mut on_delete, mut on_update) = (None, None);
        loop {
            let start = self.start();
            let (slot, rules) = match self.choice(&[("ON DELETE", true), ("ON UPDATE", false)]) {
                Some(true) => (&mut on_delete, DELETE_RULES),
                Some(false) => (&mut on_update, UPDATE_RULES),
                None => break,
            };
            let rule = self.expect_choice(rules)?;
            self.once(slot, rule, start)?;
        }
        let [on_delete, on_update] =
            [on_delete, on_update].map(|rule| rule.unwrap_or(ReferentialAction::NoAction));
        Ok(ForeignKey {
            columns,
            parent,
            parent_columns,
            on_delete,
            on_update,
        })
    }
}
