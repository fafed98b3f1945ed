//! Statements about objects that exist: DROP, RENAME, LABEL, COMMENT, GRANT and REVOKE.

use std::sync::Arc;

use super::name::column_in;
use super::{Parser, Result};
use crate::ast::{
    ColumnName, Definition, DropBehaviour, Object, ObjectKind, ObjectName, Privilege, Privileges,
    Remark, RemarkTarget,
};

const ROUTINES: &[(&str, ObjectKind)] = &[
    ("ROUTINE", ObjectKind::Routine),
    ("FUNCTION", ObjectKind::Function),
    ("PROCEDURE", ObjectKind::Procedure),
];

const KINDS: &[(&str, ObjectKind)] = &[
    ("XSROBJECT", ObjectKind::XsrObject),
    ("PERMISSION", ObjectKind::Permission),
    ("PACKAGE", ObjectKind::Package),
    ("MASK", ObjectKind::Mask),
    ("CONSTRAINT", ObjectKind::Constraint),
    ("COLLECTION", ObjectKind::Schema),
    ("DATABASE", ObjectKind::Schema),
    ("SYNONYM", ObjectKind::Alias),
    ("DISTINCT TYPE", ObjectKind::Type),
    ("DATA TYPE", ObjectKind::Type),
    ("TYPE", ObjectKind::Type),
    ("VARIABLE", ObjectKind::Variable),
    ("TRIGGER", ObjectKind::Trigger),
    ("SEQUENCE", ObjectKind::Sequence),
    ("ALIAS", ObjectKind::Alias),
    ("SCHEMA", ObjectKind::Schema),
    ("INDEX", ObjectKind::Index),
    ("VIEW", ObjectKind::View),
    ("TABLE", ObjectKind::Table),
];

const PRIVILEGES: &[&str] = &[
    "CREATEIN",
    "READ",
    "WRITE",
    "USAGE",
    "EXECUTE",
    "REFERENCES",
    "INDEX",
    "ALTER",
    "DELETE",
    "UPDATE",
    "INSERT",
    "SELECT",
    "ALL",
];

fn table(name: ObjectName) -> Object {
    Object {
        kind: ObjectKind::Table,
        name,
        specific: false,
        signature: None,
    }
}

impl Parser<'_> {
    /// The kind of an object, and whether SPECIFIC stands before it.
    fn object_kind(&mut self) -> Result<Option<(ObjectKind, bool)>> {
        if self.is_next(&[".", "/"]) {
            return Ok(None);
        }
        if self.skip("SPECIFIC") {
            return Ok(Some((self.expect_choice(ROUTINES)?, true)));
        }
        Ok(self
            .choice(ROUTINES)
            .or_else(|| self.choice(KINDS))
            .map(|kind| (kind, false)))
    }

    pub(super) fn object_of(&mut self, kind: ObjectKind, specific: bool) -> Result<Object> {
        let name = self.object_name()?;
        let has_signature =
            !specific && self.at("(") && ROUTINES.iter().any(|(_, routine)| *routine == kind);
        let signature = has_signature
            .then(|| self.parenthesized_items(Self::signature_type))
            .transpose()?;
        Ok(Object {
            kind,
            name,
            specific,
            signature,
        })
    }

    pub(super) fn drop_behaviour(&mut self) -> Option<DropBehaviour> {
        self.choice(&[
            ("CASCADE", DropBehaviour::Cascade),
            ("RESTRICT", DropBehaviour::Restrict),
        ])
    }

    pub(super) fn drop(&mut self) -> Result<Definition> {
        let (kind, specific) = self.object_kind()?.ok_or_else(|| self.unexpected())?;
        let early = self.skip("IF EXISTS");
        let object = self.object_of(kind, specific)?;
        let if_exists = early || self.eat("IF EXISTS");
        Ok(Definition::Drop {
            object,
            if_exists,
            behaviour: self.drop_behaviour(),
        })
    }

    pub(super) fn rename(&mut self) -> Result<Definition> {
        let kind = self.quiet_choice(&[("TABLE", ObjectKind::Table), ("INDEX", ObjectKind::Index)]);
        let object = self.object_of(kind.unwrap_or(ObjectKind::Table), false)?;
        self.expect("TO")?;
        if let Some(system_name) = self.after("SYSTEM NAME", Self::ident)? {
            return Ok(Definition::Rename {
                object,
                name: None,
                system_name: Some(system_name),
            });
        }
        Ok(Definition::Rename {
            object,
            name: Some(self.ident()?),
            system_name: self.system_name()?,
        })
    }

    /// What follows LABEL or COMMENT.
    pub(super) fn remarks(&mut self) -> Result<Vec<Remark>> {
        self.expect("ON")?;
        if self.eat("PARAMETER") {
            return self.parameter_remarks();
        }
        if !self.eat("COLUMN")
            && let Some((kind, specific)) = self.object_kind()?
        {
            let object = self.object_of(kind, specific)?;
            return Ok(vec![self.remark(RemarkTarget::Object(object))?]);
        }
        let name = self.object_name()?;
        if self.at("(") {
            return self.parenthesized_list(|parser| {
                let column = parser.ident()?;
                parser.column_remark(column_in(name.clone(), column))
            });
        }
        let column = self.column_of(name)?;
        if column.table.is_none() {
            return Err(self.refuse(
                column.span,
                "name the kind of object, or the column as TABLE.COLUMN",
            ));
        }
        Ok(vec![self.column_remark(column)?])
    }

    fn column_remark(&mut self, name: ColumnName) -> Result<Remark> {
        let text = self.eat("TEXT");
        self.remark(RemarkTarget::Column { name, text })
    }

    fn parameter_remarks(&mut self) -> Result<Vec<Remark>> {
        let (kind, specific) = self.object_kind()?.unwrap_or((ObjectKind::Routine, false));
        let name = self.object_name()?;
        if !self.at("(") {
            let ColumnName {
                table: Some(routine),
                name,
                ..
            } = self.column_of(name)?
            else {
                return Err(self.expected("."));
            };
            let routine = Object {
                kind,
                name: *routine,
                specific,
                signature: None,
            };
            return Ok(vec![self.remark(RemarkTarget::Parameter {
                routine: Arc::new(routine),
                name,
            })?]);
        }
        let signature = (self.word_after_group() == "(")
            .then(|| self.parenthesized_items(Self::signature_type))
            .transpose()?;
        let routine = Arc::new(Object {
            kind,
            name,
            specific,
            signature,
        });
        self.parenthesized_list(|parser| {
            let name = parser.ident()?;
            parser.remark(RemarkTarget::Parameter {
                routine: routine.clone(),
                name,
            })
        })
    }

    fn remark(&mut self, target: RemarkTarget) -> Result<Remark> {
        self.expect("IS")?;
        let start = self.start();
        Ok(Remark {
            target,
            text: self.string()?,
            span: self.since(start),
        })
    }

    /// What follows GRANT or REVOKE. `preposition` stands before the users.
    pub(super) fn privileges(&mut self, preposition: &'static str) -> Result<Privileges> {
        let privileges = self.list(|parser| {
            let name = parser.expect_keyword(PRIVILEGES)?;
            parser.skip("PRIVILEGES");
            Ok(Privilege {
                name,
                columns: parser.optional_list(Self::ident)?,
            })
        })?;
        self.expect("ON")?;
        let mut kind = None;
        let objects = self.list(|parser| {
            kind = parser.object_kind()?.or(kind);
            match kind {
                Some((kind, specific)) => parser.object_of(kind, specific),
                None => parser.object_name().map(table),
            }
        })?;
        self.expect(preposition)?;
        let users = self.list(|parser| {
            let _ = parser.is_name(1)
                && !parser.is_next(&["WITH"])
                && (parser.skip("USER") || parser.skip("GROUP"));
            parser.ident()
        })?;
        let grant_option = preposition == "TO" && self.eat("WITH GRANT OPTION");
        Ok(Privileges {
            privileges,
            objects,
            users,
            grant_option,
        })
    }
}
