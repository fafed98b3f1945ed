//! SET SCHEMA, SET PATH, and the other registers that a statement can set.

use midrange_sql_syntax::ast::{self, ExprKind, PathItem, Register, StatementKind};
use midrange_sql_types::{
    Ccsid, Result, SqlType, StringForm, StringKind, StringType, Value, sql_error, sql_refuse,
    unsupported,
};

use crate::Settings;
use crate::bind::tree::{Bound, Parameter};
use crate::bind::{self, Names};
use crate::context::Context;
use crate::registers::ROUNDING_NAMES;
use crate::routines::Variable;
use crate::runnable::Runnable;
use crate::settings::{LIBRARY_LIST, SYSTEM_PATH};

/// IBM's limits on a schema's name, and on the schemas of a path.
const NAME_CHARACTERS: usize = 128;
const PATH_SCHEMAS: usize = 268;

pub(super) struct SetPlan {
    target: Target,
    items: Vec<Item>,
    /// One value for each `Item::Computed`.
    values: Runnable,
}

enum Target {
    Schema,
    Path,
    Register(Register),
    /// SYSIBMADM.SELFCODES: the SQLCODEs that IBM i is to log.
    LoggedCodes,
}

enum Item {
    Name(String),
    Computed,
}

impl SetPlan {
    pub fn new<'a>(names: &Names<'_>, statement: &'a ast::Statement) -> Result<(Self, Bound)> {
        let (mut items, mut computed) = (Vec::new(), Vec::new());
        let mut add =
            |items: &mut Vec<Item>, value: &'a ast::Expr, takes_name: bool| match &value.kind {
                ExprKind::Default => {}
                ExprKind::Column(column)
                    if takes_name
                        && column.table.is_none()
                        && Variable::find(&names.settings.variables, column).is_none() =>
                {
                    items.push(Item::Name(column.name.text.clone()))
                }
                _ => {
                    items.push(Item::Computed);
                    computed.push((value, text_parameter()));
                }
            };
        let target = match &statement.kind {
            StatementKind::SetSchema(value) => {
                add(&mut items, value, true);
                Target::Schema
            }
            StatementKind::SetPath(path) => {
                for item in path {
                    match item {
                        PathItem::LibraryList => items.push(Item::Name(LIBRARY_LIST.to_owned())),
                        PathItem::SystemPath => {
                            items.extend(SYSTEM_PATH.map(|name| Item::Name(name.to_owned())))
                        }
                        PathItem::Value(value) => add(&mut items, value, true),
                    }
                }
                Target::Path
            }
            StatementKind::SetRegister { register, value } => {
                add(&mut items, value, true);
                Target::Register(*register)
            }
            StatementKind::SetVariables(all) => {
                all.iter()
                    .flat_map(|it| &it.values)
                    .for_each(|value| add(&mut items, value, false));
                Target::LoggedCodes
            }
            _ => return Err(midrange_sql_types::internal("the statement sets nothing.")),
        };
        let bound = bind::values(names, &computed, statement.markers)?;
        let values = Runnable::of_query(names, &bound)?;
        Ok((
            Self {
                target,
                items,
                values,
            },
            bound,
        ))
    }

    /// The settings as the statement leaves them.
    pub async fn run(&self, context: &mut Context<'_>, parameters: Vec<Value>) -> Result<Settings> {
        let mut values = self
            .values
            .first_row(context, parameters)
            .await?
            .unwrap_or_default()
            .into_iter();
        let mut texts = Vec::new();
        for item in &self.items {
            match (item, &self.target) {
                (Item::Name(name), _) => texts.push(name.clone()),
                (Item::Computed, target) => {
                    let value = values.next().filter(|value| !value.is_null());
                    let text = match (value, target) {
                        (Some(value), _) => value.to_text(&context.environment)?,
                        (None, Target::LoggedCodes) => String::new(),
                        (None, _) => sql_refuse!(SQL0713, "NULL", "a special register"),
                    };
                    match target {
                        Target::Schema | Target::Path => texts.extend(schemas_in(&text)?),
                        _ => texts.push(text.trim_end().to_owned()),
                    }
                }
            }
        }
        let mut settings = context.settings.clone();
        match (&self.target, &texts[..]) {
            (Target::Schema, []) => settings.schema = None,
            (Target::Schema, [name]) => settings.schema = Some(name.clone()),
            (Target::Schema, _) => sql_refuse!(SQL0713, texts.join(","), "CURRENT SCHEMA"),
            (Target::Path, _) => settings.path = Some(path(texts)?),
            (Target::Register(register), _) => {
                set_register(&mut settings, *register, texts.concat())?
            }
            (Target::LoggedCodes, _) if ["", "*NONE"].contains(&texts.concat().as_str()) => {}
            (Target::LoggedCodes, _) => {
                return Err(unsupported("logging SQLCODEs through SYSIBMADM.SELFCODES"));
            }
        }
        Ok(settings)
    }
}

fn text_parameter() -> Parameter {
    let text = StringType {
        kind: StringKind::Character,
        form: StringForm::Varying,
        length: 4000,
        ccsid: Ccsid::UTF8,
    };
    Parameter {
        name: String::new(),
        ty: SqlType::String(text),
        nullable: true,
    }
}

pub(super) fn sets_logged_codes(all: &[ast::VariableAssignment]) -> bool {
    let is_it = |target: &ast::Expr| matches!(&target.kind, ExprKind::Column(name) if ["SYSIBMADM.SELFCODES", "SELFCODES"].contains(&name.to_string().as_str()));
    all.iter().flat_map(|it| &it.targets).all(is_it)
}

/// The names in a string such as CURRENT PATH gives. They are not folded to upper case.
fn schemas_in(text: &str) -> Result<Vec<String>> {
    let mut is_quoted = false;
    let parts = text.split(|character| {
        is_quoted ^= character == '"';
        character == ',' && !is_quoted
    });
    let name = |part: &str| {
        let part = part.trim();
        let inner = part
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'));
        let name = inner.map_or_else(|| part.to_owned(), |inner| inner.replace("\"\"", "\""));
        match name.chars().count() {
            0 => Err(sql_error!(SQL0713, "An empty name", "a schema")),
            1..=NAME_CHARACTERS => Ok(name),
            _ => Err(sql_error!(SQL0107, name, NAME_CHARACTERS)),
        }
    };
    parts.map(name).collect()
}

fn path(schemas: Vec<String>) -> Result<Vec<String>> {
    if schemas.len() > PATH_SCHEMAS {
        sql_refuse!(SQL0586, PATH_SCHEMAS);
    }
    match (1..schemas.len()).find(|&at| schemas[..at].contains(&schemas[at])) {
        Some(again) => Err(sql_error!(SQL0585, schemas[again])),
        None => Ok(schemas),
    }
}

fn set_register(settings: &mut Settings, register: Register, text: String) -> Result<()> {
    let client = &mut settings.client;
    match register {
        Register::ClientAccounting => client.accounting = text,
        Register::ClientApplication => client.application = text,
        Register::ClientProgram => client.program = text,
        Register::ClientUser => client.user = text,
        Register::ClientWorkstation => client.workstation = text,
        Register::DecFloatRounding => {
            let named = ROUNDING_NAMES
                .iter()
                .find(|(name, _)| name.eq_ignore_ascii_case(&text));
            let named =
                named.ok_or_else(|| sql_error!(SQL0713, text, "CURRENT DECFLOAT ROUNDING MODE"))?;
            settings.formats.rounding = named.1;
        }
        // A degree only allows parallel work, so running without any obeys it.
        Register::Degree
            if text.parse::<u16>().is_ok()
                || ["", "NONE", "ANY", "MAX", "IO"].contains(&text.as_str()) => {}
        Register::Degree => sql_refuse!(SQL0713, text, "CURRENT DEGREE"),
        Register::DebugMode => return Err(unsupported("SET CURRENT DEBUG MODE")),
        Register::ImplicitXmlParse => {
            return Err(unsupported("SET CURRENT IMPLICIT XMLPARSE OPTION"));
        }
        Register::TemporalSystemTime => {
            return Err(unsupported("SET CURRENT TEMPORAL SYSTEM_TIME"));
        }
        _ => return Err(unsupported("setting this special register")),
    }
    Ok(())
}
