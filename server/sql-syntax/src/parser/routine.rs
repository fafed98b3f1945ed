//! Procedures, functions and triggers, up to their bodies.

use super::{Parser, Result};
use crate::ast::{
    CreateTrigger, DataType, Ident, Keyword, ObjectKind, ObjectName, Parameter, ParameterMode,
    Returns, Routine, RoutineBody, SetOption, TriggerEvent, TriggerTime, TypeName,
};
use crate::lexer::{Kind, is_one_of};

const OPTIONS: &[&str] = &[
    "DETERMINISTIC",
    "NOT DETERMINISTIC",
    "STATEMENT DETERMINISTIC",
    "NO SQL",
    "CONTAINS SQL",
    "READS SQL DATA",
    "MODIFIES SQL DATA",
    "CALLED ON NULL INPUT",
    "RETURNS NULL ON NULL INPUT",
    "INHERIT SPECIAL REGISTERS",
    "STATIC DISPATCH",
    "EXTERNAL ACTION",
    "NO EXTERNAL ACTION",
    "FENCED",
    "NOT FENCED",
    "ALLOW PARALLEL",
    "DISALLOW PARALLEL",
    "DBINFO",
    "NO DBINFO",
    "FINAL CALL",
    "NO FINAL CALL",
    "NO SCRATCHPAD",
    "PROGRAM TYPE MAIN",
    "PROGRAM TYPE SUB",
    "OLD SAVEPOINT LEVEL",
    "NEW SAVEPOINT LEVEL",
    "COMMIT ON RETURN YES",
    "COMMIT ON RETURN NO",
    "AUTONOMOUS",
    "WITH RESTRICT ON DROP",
    "ADD RESTRICT ON DROP",
    "DROP RESTRICT ON DROP",
    "PARAMETER CCSID UNICODE",
];

/// Those that triggers have too.
const PROGRAM_OPTIONS: &[&str] = &[
    "SECURED",
    "NOT SECURED",
    "ALLOW DEBUG MODE",
    "DISALLOW DEBUG MODE",
    "DISABLE DEBUG MODE",
    "CONCURRENT ACCESS RESOLUTION DEFAULT",
    "CONCURRENT ACCESS RESOLUTION USE CURRENTLY COMMITTED",
    "CONCURRENT ACCESS RESOLUTION WAIT FOR OUTCOME",
    "SYSTEM_TIME SENSITIVE YES",
    "SYSTEM_TIME SENSITIVE NO",
];

const SYNONYMS: &[(&str, &str)] = &[
    ("GLOBAL DETERMINISTIC", "DETERMINISTIC"),
    ("IS DETERMINISTIC", "DETERMINISTIC"),
    ("IS NOT DETERMINISTIC", "NOT DETERMINISTIC"),
    ("VARIANT", "NOT DETERMINISTIC"),
    ("NOT VARIANT", "DETERMINISTIC"),
    ("NULL CALL", "CALLED ON NULL INPUT"),
    ("NOT NULL CALL", "RETURNS NULL ON NULL INPUT"),
];

const LANGUAGES: &[&str] = &[
    "PLI", "REXX", "COBOLLE", "COBOL", "C + +", "C", "JAVA", "CLLE", "CL", "RPG", "RPGLE", "SQL",
];

const STYLES: &[(&str, &str)] = &[
    ("GENERAL WITH NULLS", "GENERAL WITH NULLS"),
    ("SIMPLE CALL WITH NULLS", "GENERAL WITH NULLS"),
    ("GENERAL", "GENERAL"),
    ("SIMPLE CALL", "GENERAL"),
    ("DB2GENERAL", "DB2GENERAL"),
    ("DB2GENRL", "DB2GENERAL"),
    ("JAVA", "JAVA"),
    ("DB2SQL", "SQL"),
    ("SQL", "SQL"),
];

const RESULT_SETS: [&str; 4] = [
    "DYNAMIC RESULT SETS",
    "DYNAMIC RESULT SET",
    "RESULT SETS",
    "RESULT SET",
];

fn blank(name: ObjectName, function: bool, or_replace: bool) -> Routine {
    Routine {
        name,
        or_replace,
        function,
        parameters: Vec::new(),
        returns: None,
        specific: None,
        result_sets: None,
        program: None,
        language: None,
        parameter_style: None,
        options: Vec::new(),
        set_options: Vec::new(),
        body: RoutineBody::External(None),
    }
}

impl Parser<'_> {
    /// What follows a routine's name.
    pub(super) fn routine(
        &mut self,
        name: ObjectName,
        function: bool,
        or_replace: bool,
    ) -> Result<Routine> {
        let mut routine = blank(name, function, or_replace);
        if function || self.at("(") {
            routine.parameters = self.parenthesized_items(Self::parameter)?;
        }
        if self.skip("WRAPPED") {
            while self.kind() != Kind::End && !self.at(";") {
                self.advance();
            }
            routine.body = RoutineBody::Wrapped;
            return Ok(routine);
        }
        let mut body = None;
        while self.routine_clause(&mut routine, &mut body)? {}
        if function && routine.returns.is_none() {
            return Err(self.expected("RETURNS"));
        }
        let is_external = routine
            .language
            .map_or(routine.parameter_style.is_some(), |language| {
                language.words != "SQL"
            });
        routine.body = match body {
            Some(body) => body,
            None if is_external => RoutineBody::External(None),
            None => RoutineBody::Sql(Box::new(self.inner_statement()?)),
        };
        Ok(routine)
    }

    /// The options of an ALTER that keeps the body.
    pub(super) fn routine_changes(&mut self, name: ObjectName, function: bool) -> Result<Routine> {
        let (mut routine, mut body) = (blank(name, function, false), None);
        let _ = self.skip("ALTER") || self.skip("RESTRICT");
        while self.routine_clause(&mut routine, &mut body)? {}
        routine.body = body.unwrap_or(RoutineBody::External(None));
        Ok(routine)
    }

    fn parameter(&mut self) -> Result<Parameter> {
        let modes = [
            ("INOUT", ParameterMode::InOut),
            ("IN OUT", ParameterMode::InOut),
            ("IN", ParameterMode::In),
            ("OUT", ParameterMode::Out),
        ];
        let mode = self.quiet_choice(&modes).unwrap_or(ParameterMode::In);
        let after_type = [",", ")", "(", ".", "/", "CCSID", "FOR", "AS", "DEFAULT"];
        let unnamed = is_one_of(
            self.word(self.built_in_type_words().unwrap_or(1)),
            &after_type,
        );
        let name = if unnamed { None } else { Some(self.ident()?) };
        let data_type = self.passed_type()?;
        Ok(Parameter {
            mode,
            name,
            data_type,
            default: self.after("DEFAULT", Self::value)?,
        })
    }

    fn passed_type(&mut self) -> Result<DataType> {
        let data_type = self.data_type()?;
        // An external program gets XML as a string of the type that follows.
        if !self.skip("AS LOCATOR") && data_type.name == TypeName::Xml && self.skip("AS") {
            self.data_type()?;
        }
        Ok(data_type)
    }

    fn routine_clause(
        &mut self,
        routine: &mut Routine,
        body: &mut Option<RoutineBody>,
    ) -> Result<bool> {
        let start = self.start();
        if self.word(1) == ":" {
            return Ok(false);
        }
        if let Some(option) = self.routine_option()? {
            routine.options.push(option);
        } else if let Some(returns) = self.after("RETURNS", Self::returns)? {
            self.once(&mut routine.returns, returns, start)?;
        } else if let Some(language) =
            self.after("LANGUAGE", |parser| parser.expect_keyword(LANGUAGES))?
        {
            let words = if language.words == "C + +" {
                "C++"
            } else {
                language.words
            };
            self.once(&mut routine.language, Keyword { words, ..language }, start)?;
        } else if let Some(name) = self.after("SPECIFIC", Self::object_name)? {
            self.once(&mut routine.specific, name, start)?;
        } else if self.skip("PROGRAM NAME") {
            let name = self.program_name()?;
            self.once(&mut routine.program, name, start)?;
        } else if self.at_any(&RESULT_SETS) && self.eat_any(&RESULT_SETS) {
            let count = self.unsigned()?;
            self.once(&mut routine.result_sets, count, start)?;
        } else if self.skip("PARAMETER STYLE") || self.at_any(&["GENERAL", "SIMPLE CALL", "DB2SQL"])
        {
            let style = self.synonym(STYLES).ok_or_else(|| self.unexpected())?;
            self.once(&mut routine.parameter_style, style, start)?;
        } else if self.skip("EXTERNAL") {
            let name = self.after("NAME", Self::external_name)?;
            self.once(body, RoutineBody::External(name), start)?;
        } else if self.skip("SOURCE") {
            let specific = self.skip("SPECIFIC");
            let source = Box::new(self.object_of(ObjectKind::Function, specific)?);
            self.once(body, RoutineBody::Sourced(source), start)?;
        } else {
            return self.program_settings(&mut routine.set_options);
        }
        Ok(true)
    }

    fn program_settings(&mut self, options: &mut Vec<SetOption>) -> Result<bool> {
        let found = self.at("SET OPTION") && self.is_name(2);
        if found {
            options.extend(self.set_options()?);
        }
        Ok(found)
    }

    fn routine_option(&mut self) -> Result<Option<Keyword>> {
        let start = self.start();
        let words = if let Some(words) = OPTIONS
            .iter()
            .chain(PROGRAM_OPTIONS)
            .find(|words| self.skip(words))
        {
            *words
        } else if let Some(words) = ["CARDINALITY", "SCRATCHPAD"]
            .into_iter()
            .find(|words| self.skip(words))
        {
            self.position += usize::from(self.kind() == Kind::Integer);
            words
        } else if let Some(words) = self.quiet_choice(SYNONYMS) {
            words
        } else {
            return Ok(None);
        };
        Ok(Some(self.keyword_since(words, start)))
    }

    fn program_name(&mut self) -> Result<ObjectName> {
        if self.kind() != Kind::String {
            return self.object_name();
        }
        let span = self.token(0).span;
        Ok(Ident {
            text: self.string()?,
            delimited: true,
            span,
        }
        .into())
    }

    fn external_name(&mut self) -> Result<String> {
        if self.kind() == Kind::String {
            return self.string();
        }
        let program = ObjectName {
            slash: true,
            ..self.object_name()?
        };
        match self.at("(") {
            true => Ok(format!("{program}({})", self.parenthesized(Self::ident)?)),
            false => Ok(program.to_string()),
        }
    }

    fn returns(&mut self) -> Result<Returns> {
        if self.skip("TABLE") {
            let column =
                |parser: &mut Self| Ok((parser.new_column_name()?.name, parser.passed_type()?));
            return self.parenthesized_list(column).map(Returns::Table);
        }
        Ok(Returns::Value {
            data_type: self.passed_type()?,
            cast_from: self.after("CAST FROM", Self::passed_type)?,
        })
    }

    pub(super) fn trigger(&mut self, or_replace: bool) -> Result<CreateTrigger> {
        let name = self.object_name()?;
        self.skip("NO CASCADE");
        let times = [
            ("INSTEAD OF", TriggerTime::InsteadOf),
            ("AFTER", TriggerTime::After),
            ("BEFORE", TriggerTime::Before),
        ];
        let time = self.expect_choice(&times)?;
        let mut events = vec![self.trigger_event()?];
        while self.eat("OR") {
            events.push(self.trigger_event()?);
        }
        self.expect("ON")?;
        let table = self.object_name()?;
        let mut names = [None, None, None, None];
        if self.eat("REFERENCING") {
            self.transition_names(&mut names)?;
        }
        let [old_row, new_row, old_table, new_table] = names;
        let (mut for_each_row, mut program, mut options, mut set_options) =
            (None, None, Vec::new(), Vec::new());
        while self.word(1) != ":" {
            let start = self.start();
            if let Some(row) = self.choice(&[("FOR EACH STATEMENT", false), ("FOR EACH ROW", true)])
            {
                self.once(&mut for_each_row, row, start)?;
            } else if self.skip("PROGRAM NAME") {
                program = Some(self.program_name()?);
            } else if let Some(option) = self.keyword(&["MODE DB2ROW", "MODE DB2SQL"]) {
                options.push(option);
            } else if self.at_any(PROGRAM_OPTIONS) {
                options.extend(self.keyword(PROGRAM_OPTIONS));
            } else if !self.program_settings(&mut set_options)? {
                break;
            }
        }
        let when = self.after("WHEN", |parser| parser.parenthesized(Self::expr))?;
        let body = self.inner_statement()?;
        Ok(CreateTrigger {
            name,
            or_replace,
            time,
            events,
            table,
            old_row,
            new_row,
            old_table,
            new_table,
            for_each_row,
            options,
            program,
            set_options,
            when,
            body,
        })
    }

    fn trigger_event(&mut self) -> Result<TriggerEvent> {
        Ok(
            match self.expect_keyword(&["DELETE", "UPDATE", "INSERT"])?.words {
                "INSERT" => TriggerEvent::Insert,
                "DELETE" => TriggerEvent::Delete,
                _ => TriggerEvent::Update(
                    self.after("OF", |parser| parser.list(Self::ident))?
                        .unwrap_or_default(),
                ),
            },
        )
    }

    /// The names of the old row, the new row, the old table and the new table.
    fn transition_names(&mut self, names: &mut [Option<Ident>; 4]) -> Result<()> {
        let kinds = [
            ("OLD TABLE", 2),
            ("OLD_TABLE", 2),
            ("NEW TABLE", 3),
            ("NEW_TABLE", 3),
            ("OLD ROW", 0),
            ("OLD", 0),
            ("NEW ROW", 1),
            ("NEW", 1),
        ];
        loop {
            let start = self.start();
            let index: usize = self.expect_choice(&kinds)?;
            self.skip("AS");
            let name = self.ident()?;
            self.once(&mut names[index], name, start)?;
            if self.word(1) == ":" || !self.at_any(&["OLD", "NEW", "OLD_TABLE", "NEW_TABLE"]) {
                return Ok(());
            }
        }
    }
}
