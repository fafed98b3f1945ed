//! CALL of the system's procedures.

use midrange_sql_syntax::ast::{self, ExprKind};
use midrange_sql_types::{Result, Value, sql_error};

use super::{Column, ResultSet};
use crate::bind::tree::{self, Bound};
use crate::bind::{self, Names};
use crate::catalog::{self, Procedure};
use crate::context::Context;
use crate::runnable::Runnable;

pub(super) struct CallPlan {
    procedure: &'static Procedure,
    /// For each parameter, its default, or `None` if it takes the next of `values`.
    defaults: Vec<Option<Value>>,
    values: Runnable,
}

impl CallPlan {
    pub fn new(
        names: &Names<'_>,
        call: &ast::CallStatement,
        markers: usize,
    ) -> Result<(Self, Bound)> {
        let name = &call.procedure;
        let schema = name.schema.as_ref().map(|schema| schema.text.as_str());
        let procedure = catalog::procedure(schema, &name.name.text);
        let procedure =
            procedure.ok_or_else(|| sql_error!(SQL0204, name, "*N").at(name.span.range()))?;
        let parameters = procedure.parameters();
        let mismatch = |cause: String| {
            sql_error!(SQL0440, name, format_args!(" {cause}.")).at(name.span.range())
        };

        let mut given = vec![None; parameters.len()];
        for (position, argument) in call.arguments.iter().enumerate() {
            let position = match &argument.name {
                None => position,
                Some(named) => {
                    let position = parameters.iter().position(|it| it.name == named.text);
                    position.ok_or_else(|| mismatch(format!("It has no parameter {named}")))?
                }
            };
            let slot = given.get_mut(position);
            let slot =
                slot.ok_or_else(|| mismatch(format!("It has {} parameters", parameters.len())))?;
            if slot.replace(&argument.value).is_some() {
                return Err(mismatch(format!(
                    "Parameter {} is given twice",
                    parameters[position].name
                )));
            }
        }

        let (mut defaults, mut values) = (Vec::new(), Vec::new());
        for (parameter, value) in parameters.iter().zip(given) {
            let Some(value) = value.filter(|value| !matches!(value.kind, ExprKind::Default)) else {
                let default = parameter.default.clone();
                defaults.push(Some(default.ok_or_else(|| {
                    mismatch(format!("Parameter {} needs a value", parameter.name))
                })?));
                continue;
            };
            let target = tree::Parameter {
                name: parameter.name.to_string(),
                ty: parameter.sql_type,
                nullable: true,
            };
            defaults.push(None);
            values.push((value, target));
        }
        let bound = bind::values(names, &values, markers)?;
        let values = Runnable::of_query(names, &bound)?;
        Ok((
            Self {
                procedure,
                defaults,
                values,
            },
            bound,
        ))
    }

    pub async fn run(
        &self,
        context: &mut Context<'_>,
        parameters: Vec<Value>,
    ) -> Result<Vec<ResultSet>> {
        let mut values = self
            .values
            .first_row(context, parameters)
            .await?
            .unwrap_or_default()
            .into_iter();
        // A command may need the files that a subquery has opened.
        context.close_opens(0);
        let argument = |default: &Option<Value>| {
            default
                .clone()
                .or_else(|| values.next())
                .unwrap_or_default()
        };
        let arguments: Vec<_> = self.defaults.iter().map(argument).collect();
        let sets = self.procedure.call(context, &arguments).await?;
        let describe = |column: &catalog::Column| Column {
            name: column.name.to_string(),
            sql_type: column.sql_type,
            nullable: column.nullable,
            base: None,
        };
        let describe = |set: catalog::ResultSet| ResultSet {
            columns: set.columns.iter().map(describe).collect(),
            rows: set.rows,
        };
        Ok(sets.into_iter().map(describe).collect())
    }
}
