//! CREATE and ALTER, for objects other than tables and routines.

use super::table::MEDIA;
use super::{Parser, Result};
use crate::ast::{
    CheckOption, CreateAlias, CreateIndex, CreateSchema, CreateType, CreateVariable, CreateView,
    Definition, FormatColumns, IndexKey, IndexKind, Object, ObjectKind,
};
use crate::lexer::Kind;

const INDEXES: &[(&str, IndexKind)] = &[
    ("ENCODED VECTOR INDEX", IndexKind::EncodedVector),
    ("UNIQUE WHERE NOT NULL INDEX", IndexKind::UniqueWhereNotNull),
    ("UNIQUE INDEX", IndexKind::Unique),
    ("INDEX", IndexKind::Plain),
];

const CHECK_OPTIONS: &[(&str, CheckOption)] = &[
    ("WITH LOCAL CHECK OPTION", CheckOption::Local),
    ("WITH CASCADED CHECK OPTION", CheckOption::Cascaded),
    ("WITH CHECK OPTION", CheckOption::Cascaded),
];

impl Parser<'_> {
    /// What follows CREATE.
    pub(super) fn create(&mut self) -> Result<Definition> {
        let or_replace = self.eat("OR REPLACE");
        if !or_replace {
            if self.skip("DISTINCT TYPE") || self.eat("TYPE") {
                return self.create_type().map(Definition::CreateType);
            }
            if self.skip("COLLECTION") || self.skip("DATABASE") || self.eat("SCHEMA") {
                return self.create_schema().map(Definition::CreateSchema);
            }
            if let Some(kind) = self.choice(INDEXES) {
                return self.create_index(kind).map(Definition::CreateIndex);
            }
        }
        let kinds = [
            "VARIABLE",
            "ALIAS",
            "SEQUENCE",
            "TRIGGER",
            "FUNCTION",
            "PROCEDURE",
            "RECURSIVE VIEW",
            "VIEW",
            "TABLE",
        ];
        let kind = if self.skip("SYNONYM") {
            "ALIAS"
        } else {
            self.expect_keyword(&kinds)?.words
        };
        match kind {
            "TABLE" => return self.create_table(or_replace, false),
            "TRIGGER" => {
                return Ok(Definition::CreateTrigger(Box::new(
                    self.trigger(or_replace)?,
                )));
            }
            "FUNCTION" | "PROCEDURE" => {
                let name = self.object_name()?;
                return Ok(Definition::CreateRoutine(Box::new(self.routine(
                    name,
                    kind == "FUNCTION",
                    or_replace,
                )?)));
            }
            _ => {}
        }
        let (name, system_name) = (self.object_name()?, self.system_name()?);
        Ok(match kind {
            "SEQUENCE" => Definition::CreateSequence {
                name,
                system_name,
                or_replace,
                options: self.sequence_options()?,
            },
            "VARIABLE" => {
                let (data_type, default) = (self.data_type()?, self.after("DEFAULT", Self::value)?);
                Definition::CreateVariable(CreateVariable {
                    name,
                    system_name,
                    or_replace,
                    data_type,
                    default,
                })
            }
            "ALIAS" => {
                self.expect("FOR")?;
                let table = self.object_name()?;
                let member = self
                    .at("(")
                    .then(|| self.parenthesized(Self::ident))
                    .transpose()?;
                Definition::CreateAlias(CreateAlias {
                    name,
                    system_name,
                    or_replace,
                    table,
                    member,
                })
            }
            _ => {
                let columns = self.optional_list(Self::new_column_name)?;
                self.expect("AS")?;
                Definition::CreateView(CreateView {
                    name,
                    system_name,
                    or_replace,
                    recursive: kind == "RECURSIVE VIEW",
                    columns,
                    query: self.query()?,
                    check: self.choice(CHECK_OPTIONS),
                    format: self.after("RCDFMT", Self::ident)?,
                })
            }
        })
    }

    fn create_schema(&mut self) -> Result<CreateSchema> {
        let owner = self.after("AUTHORIZATION", Self::ident)?;
        let name = owner.clone().map_or_else(|| self.ident(), Ok)?;
        let system_name = self.after("FOR SCHEMA", Self::ident)?;
        let authorization = self.after("AUTHORIZATION", Self::ident)?.or(owner);
        if self.skip("IN ASP") {
            if self.kind() == Kind::Integer {
                self.signed()?
            } else {
                self.ident()?.text
            };
        }
        self.skip("WITH DATA DICTIONARY");
        let mut statements = Vec::new();
        while self.at_any(&["CREATE", "COMMENT", "LABEL", "GRANT"]) && !self.at("CREATE SCHEMA") {
            statements.push(self.inner_statement()?);
        }
        Ok(CreateSchema {
            name,
            system_name,
            authorization,
            statements,
        })
    }

    fn create_type(&mut self) -> Result<CreateType> {
        let name = self.object_name()?;
        self.expect("AS")?;
        let source = self.data_type()?;
        let array = self.after("ARRAY [", |parser| {
            let bound = (!parser.at("]")).then(|| parser.unsigned()).transpose()?;
            parser.expect("]").map(|()| bound)
        })?;
        self.skip("WITH COMPARISONS");
        Ok(CreateType {
            name,
            source,
            array,
        })
    }

    fn create_index(&mut self, kind: IndexKind) -> Result<CreateIndex> {
        let (name, system_name) = (self.object_name()?, self.system_name()?);
        self.expect("ON")?;
        let (table, keys) = (
            self.object_name()?,
            self.parenthesized_list(Self::index_key)?,
        );
        let (mut filter, mut include, mut format, mut format_columns) = (None, None, None, None);
        loop {
            let start = self.start();
            if let Some(condition) = self.after("WHERE", Self::expr)? {
                self.once(&mut filter, condition, start)?;
            } else if let Some(values) =
                self.after("INCLUDE", |parser| parser.parenthesized_list(Self::value))?
            {
                self.once(&mut include, values, start)?;
            } else if let Some(name) = self.after("RCDFMT", Self::ident)? {
                self.once(&mut format, name, start)?;
            } else if let Some(columns) = self.after("ADD", Self::format_columns)? {
                self.once(&mut format_columns, columns, start)?;
            } else if !self.index_storage()? {
                let include = include.unwrap_or_default();
                return Ok(CreateIndex {
                    name,
                    system_name,
                    kind,
                    table,
                    keys,
                    filter,
                    include,
                    format,
                    format_columns,
                });
            }
        }
    }

    fn index_key(&mut self) -> Result<IndexKey> {
        let value = self.value()?;
        let named = self.skip("AS") || (self.is_name(0) && !self.at_any(&["ASC", "DESC"]));
        Ok(IndexKey {
            value,
            name: named.then(|| self.new_column_name()).transpose()?,
            descending: self.direction(),
        })
    }

    fn format_columns(&mut self) -> Result<FormatColumns> {
        if self.eat("ALL COLUMNS") {
            Ok(FormatColumns::All)
        } else if self.eat("KEYS ONLY") {
            Ok(FormatColumns::KeysOnly)
        } else {
            self.list(Self::ident).map(FormatColumns::Named)
        }
    }

    /// Advice on how to store an index, which changes no result.
    fn index_storage(&mut self) -> Result<bool> {
        if self.skip("WITH") {
            self.unsigned()?;
            self.skip("DISTINCT");
            self.expect("VALUES")?;
        } else if self.skip("PAGESIZE") {
            self.unsigned()?;
        } else {
            return Ok(self.eat_any(&MEDIA)
                || self.skip("NOT PARTITIONED")
                || self.skip("PARTITIONED"));
        }
        Ok(true)
    }

    /// What follows ALTER.
    pub(super) fn alter(&mut self) -> Result<Definition> {
        if self.eat("TRIGGER") {
            let name = self.object_name()?;
            let choices = ["ENABLE", "DISABLE", "SECURED", "NOT SECURED"];
            let mut options = vec![self.expect_keyword(&choices)?];
            options.extend(self.keyword(&choices));
            return Ok(Definition::AlterTrigger { name, options });
        }
        if self.eat("SEQUENCE") {
            return Ok(Definition::AlterSequence {
                name: self.object_name()?,
                options: self.sequence_options()?,
            });
        }
        if self.eat("TABLE") {
            return self.alter_table().map(Definition::AlterTable);
        }
        let specific = self.eat("SPECIFIC");
        let kind = self.expect_choice(&[
            ("FUNCTION", ObjectKind::Function),
            ("PROCEDURE", ObjectKind::Procedure),
        ])?;
        let target: Object = self.object_of(kind, specific)?;
        let replace = self.eat("REPLACE");
        let (name, function) = (target.name.clone(), kind == ObjectKind::Function);
        let routine = if replace {
            self.routine(name, function, true)?
        } else {
            self.routine_changes(name, function)?
        };
        Ok(Definition::AlterRoutine {
            target,
            replace,
            routine: Box::new(routine),
        })
    }
}
