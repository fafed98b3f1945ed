//! Preparing a statement, and keeping its plan current.

use std::borrow::Cow;
use std::sync::Arc;

use futures_util::future::BoxFuture;
use midrange_engine::Job;
use midrange_sql_types::{Result, Warnings, assign, sql_refuse};

use super::cache::Cache;
use super::compile::Compiled;
use super::conditions::Conditions;
use super::{Argument, Parameter, Prepared, Scope, Session};
use crate::bind::Names;

impl Session {
    pub fn prepare<'a>(
        &'a mut self,
        job: &'a mut Job,
        text: &'a str,
    ) -> BoxFuture<'a, Result<Prepared>> {
        Box::pin(async move { self.prepare_scoped(job, text, None) })
    }

    /// Prepares a statement of a routine, whose names do not follow the session's settings.
    pub(crate) fn prepare_in(&mut self, job: &Job, text: &str, scope: &Scope) -> Result<Prepared> {
        self.prepare_scoped(job, text, Some(scope))
    }

    fn prepare_scoped(&mut self, job: &Job, text: &str, scope: Option<&Scope>) -> Result<Prepared> {
        self.warnings.clear();
        let compiled = self.compile(job, text, scope)?;
        let description = Arc::clone(&compiled.description);
        Ok(Prepared {
            compiled,
            description,
        })
    }

    pub(super) fn conditions(&mut self, job: &Job) -> Result<&Conditions> {
        let (system, formats) = (&self.system, &self.settings.formats);
        if self
            .conditions
            .take_if(|it| !it.hold(system, job, formats))
            .is_some()
        {
            self.cache = Cache::default();
        }
        Ok(match &mut self.conditions {
            Some(conditions) => conditions,
            none => none.insert(Conditions::new(system, job, formats)?),
        })
    }

    /// `scope` is that of an earlier plan of the text, if it had one.
    fn compile(&mut self, job: &Job, text: &str, scope: Option<&Scope>) -> Result<Arc<Compiled>> {
        let epoch = self.conditions(job)?.epoch;
        let has_scope = |it: &Compiled| {
            scope.map_or_else(
                || it.scope.is_that_of(&self.settings),
                |scope| it.scope == *scope,
            )
        };
        if let Some(cached) = self
            .cache
            .get(text)
            .filter(|it| has_scope(it) && it.is_current(job, epoch))
        {
            return Ok(Arc::clone(cached));
        }
        let environment = self.conditions(job)?.now(job);
        let rescoped = scope.map(|scope| scope.over(&self.settings));
        let settings = rescoped.as_ref().unwrap_or(&self.settings);
        let names = Names {
            job,
            system: Some(&self.system),
            settings,
            environment: &environment,
        };
        let compiled = Arc::new(Compiled::new(&names, text.into(), epoch)?);
        self.cache.insert(&compiled);
        Ok(compiled)
    }

    /// Plans a statement again if it is out of date.
    pub(super) fn refresh(&mut self, job: &Job, statement: &mut Prepared) -> Result<()> {
        self.warnings.clear();
        let (old, epoch) = (&statement.compiled, self.conditions(job)?.epoch);
        if old.is_current(job, epoch) {
            return Ok(());
        }
        let new = self.compile(job, &old.text, Some(&old.scope))?;
        let (told, columns) = (&statement.description.columns, &new.description.columns);
        if !told
            .iter()
            .map(|it| it.sql_type)
            .eq(columns.iter().map(|it| it.sql_type))
        {
            sql_refuse!(
                SQL0518,
                "*N",
                "the columns of its result have changed, so it must be prepared again"
            );
        }
        statement.compiled = new;
        Ok(())
    }

    pub(super) fn ready<'a>(
        &mut self,
        job: &Job,
        statement: &mut Prepared,
        arguments: &'a [Argument],
    ) -> Result<Cow<'a, [Argument]>> {
        self.refresh(job, statement)?;
        self.fit(job, statement, arguments)
    }

    /// Arguments have the types that the client was told, and a later plan may want others.
    pub(super) fn fit<'a>(
        &mut self,
        job: &Job,
        statement: &Prepared,
        arguments: &'a [Argument],
    ) -> Result<Cow<'a, [Argument]>> {
        let (told, wanted) = (&statement.description, &statement.compiled.description);
        if arguments.len() != told.parameters.len() {
            sql_refuse!(SQL0313, told.parameters.len(), arguments.len());
        }
        if Arc::ptr_eq(told, wanted) || told.parameters == wanted.parameters {
            return Ok(Cow::Borrowed(arguments));
        }
        let environment = self.environment(job)?;
        let types = told.parameters.iter().zip(&wanted.parameters);
        let fit = |(argument, (from, to)): (&Argument, (&Parameter, &Parameter))| match argument {
            Argument::Value(value) => assign(
                value,
                from.sql_type,
                to.sql_type,
                "a parameter",
                environment,
                &mut Warnings::default(),
            )
            .map(Argument::Value),
            other => Ok(other.clone()),
        };
        arguments.iter().zip(types).map(fit).collect()
    }
}
