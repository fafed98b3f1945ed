//! Users' functions, the variables of a routine, and global variables.

use midrange_sql_syntax::ast::{self, ExprKind as Syntax};
use midrange_sql_types::{Ccsid, Result, SqlError, SqlType, Value, sql_error};

use super::Binder;
use super::operand::Operand;
use super::scope::Source;
use super::tree::{Expr, ExprKind, Parameter, Relation, TableFunction};
use crate::catalog::{USER_FUNCTION, USER_TABLE_FUNCTION};
use crate::routines::{self, Kind, Routine, Variable};

/// The first argument of a call, by which the routine is found when it runs.
fn reference(routine: &Routine) -> Result<Expr> {
    let name = Value::text(&routine.object.qualified().to_string(), Ccsid::UTF8)?;
    Ok(Expr::constant(name, SqlType::varchar(80, Ccsid::UTF8)))
}

/// Within a routine, a statement's parameters are the variables in scope.
pub(super) fn as_parameter(variable: &Variable) -> Option<Parameter> {
    Some(Parameter {
        name: String::new(),
        ty: variable.sql_type,
        nullable: true,
    })
}

impl Binder<'_> {
    /// The variable that a name means, if no column has it.
    pub(super) fn variable(&mut self, written: &ast::ColumnName) -> Result<Option<Expr>> {
        let variables = &self.names.settings.variables;
        // They are the statement's parameters. A default or a check that is bound on the way has none.
        let are_known = !self.is_in_view && self.parameters.len() == variables.len();
        if let Some(position) = Variable::find(variables, written).filter(|_| are_known) {
            return Ok(Some(Expr::new(
                ExprKind::Parameter(position),
                variables[position].sql_type,
                true,
            )));
        }
        if let Some(value) = self.global_variable(written) {
            return Ok(Some(value));
        }
        match Routine::variable_named(&self.names, written)? {
            Some(variable) => self.value_of(&variable, Vec::new()),
            None => Ok(None),
        }
    }

    /// `None` if no function has the name.
    pub(super) fn user_function(&mut self, call: &ast::Call) -> Result<Option<Expr>> {
        let Some((function, arguments)) = self.resolve_function(&call.name, &call.arguments)?
        else {
            return Ok(None);
        };
        let value = self.value_of(&function, arguments)?;
        value
            .map(Some)
            .ok_or_else(|| sql_error!(SQL0390, call.name, "a table function"))
    }

    pub(super) fn user_table_function(
        &mut self,
        name: &ast::ObjectName,
        written: &[ast::Argument],
    ) -> Result<Option<(Relation, Source)>> {
        let Some((function, mut arguments)) = self.resolve_function(name, written)? else {
            return Ok(None);
        };
        let columns = function
            .result_columns(self.env)?
            .ok_or_else(|| sql_error!(SQL0390, name, "a scalar function"))?;
        let columns: Vec<_> = columns
            .into_iter()
            .map(|(name, ty)| self.new_column(name, "", ty, true))
            .collect();
        arguments.insert(0, reference(&function)?);
        let relation = Relation::Function {
            function: TableFunction::Catalog(&USER_TABLE_FUNCTION),
            arguments,
            columns: columns
                .iter()
                .filter_map(|column| column.value.as_column())
                .collect(),
        };
        let designator = name.name.text.clone();
        Ok(Some((
            relation,
            Source {
                columns,
                designator,
                ..Source::default()
            },
        )))
    }

    fn value_of(&self, routine: &Routine, mut arguments: Vec<Expr>) -> Result<Option<Expr>> {
        arguments.insert(0, reference(routine)?);
        let call = |ty| Expr::new(ExprKind::Routine(&USER_FUNCTION, arguments), ty, true);
        Ok(routine.result_type(self.env)?.map(call))
    }

    /// The function that fits, and a value for each of its parameters.
    fn resolve_function(
        &mut self,
        name: &ast::ObjectName,
        written: &[ast::Argument],
    ) -> Result<Option<(Routine, Vec<Expr>)>> {
        let schema = name.schema.as_ref().map(|schema| schema.text.as_str());
        let candidates = Routine::named(&self.names, Kind::Function, schema, &name.name.text)?;
        if candidates.is_empty() {
            return Ok(None);
        }
        let mut operands = Vec::new();
        for argument in written {
            let is_default = matches!(argument.value.kind, Syntax::Default);
            operands.push(
                (!is_default)
                    .then(|| self.operand(&argument.value))
                    .transpose()?,
            );
        }
        let types: Vec<_> = operands
            .iter()
            .map(|it| it.as_ref().and_then(Operand::ty))
            .collect();
        let (function, places) = routines::choose(name, candidates, (written, &types), self.env)?;
        let mut arguments = Vec::new();
        for (parameter, place) in function.parameters(self.env)?.iter().zip(places) {
            let (ty, target) = (parameter.sql_type, parameter.name.into());
            arguments.push(
                match (place.and_then(|at| operands[at].take()), parameter.default) {
                    (Some(operand), _) => {
                        let value = self.settle(operand, ty);
                        self.assign(value, ty, &target)?
                    }
                    (None, Some(default)) => {
                        // A default may call the function again, so it counts towards the statement's size.
                        self.count_reference()?;
                        self.apart(|binder| binder.assigned(default, ty, &target))
                            .map_err(SqlError::without_span)?
                    }
                    (None, None) => Expr::null(ty),
                },
            );
        }
        Ok(Some((function, arguments)))
    }
}
