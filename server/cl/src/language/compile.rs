//! From a source's commands to steps: groups, loops, monitors and labels become jumps.

use std::collections::HashMap;
use std::iter::Peekable;

use midrange_record::message::CPD0725;
use midrange_record::{Ccsid, MessageId};

use super::arguments::{Template, cause, command_of};
use super::builtin::Target;
use super::declare::Declarations;
use super::expression::{Class, Expression};
use super::files::Layouts;
use super::program::{Action, Monitor, Program, Step};
use super::{Checked, Fault, words};
use crate::syntax::{self, Line};
use crate::table::{self, Value};
use midrange_system::authority::rights_named;

/// Of groups, and of commands within commands. It keeps the recursion off the end of the stack.
const MAX_DEPTH: usize = 64;
/// IBM's limits on a command's characters and on the monitors of one command.
const MAX_COMMAND: usize = 32_702;
const MAX_MONITORS: usize = 100;
const MAX_FAULTS: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Program,
    /// A label may be repeated, and MONMSG also matches a failed command's diagnostics.
    Script,
}

struct Loop {
    labels: Vec<String>,
    leaves: Vec<usize>,
    iterates: Vec<usize>,
}

/// The steps that a MONMSG on the next line covers besides the command itself: the conditions
/// that lead to it. `None` within EXEC, where such a MONMSG belongs to the monitored command.
type Covered = Option<Vec<usize>>;

struct Compiler<'a> {
    lines: Peekable<std::vec::IntoIter<Line>>,
    /// The line being compiled.
    line: Line,
    ccsid: Ccsid,
    layouts: &'a Layouts<'a>,
    declared: Declarations,
    program: Program,
    /// PGM's PARM, which comes before the declarations that it names.
    parameters: Option<(Line, String)>,
    has_begun: bool,
    depth: usize,
    loops: Vec<Loop>,
    /// The name of the subroutine being compiled; empty outside one.
    subroutine: String,
    subroutines: HashMap<String, usize>,
    /// By subroutine and label.
    labels: HashMap<(String, String), Vec<usize>>,
    gotos: Vec<(usize, (String, String))>,
    calls: Vec<(usize, String)>,
    faults: Vec<Fault>,
}

/// The program, or its faults in the order of their lines.
pub(crate) fn compile(
    source: &str,
    dialect: Dialect,
    ccsid: Ccsid,
    layouts: &Layouts<'_>,
) -> Result<Program, Vec<Fault>> {
    let lines = syntax::split(source).map_err(|line| {
        let cause = "this comment is never closed".to_owned();
        vec![Fault {
            line,
            column: 1,
            cause,
        }]
    })?;
    let mut compiler = Compiler {
        lines: lines.into_iter().peekable(),
        line: Line::default(),
        ccsid,
        layouts,
        declared: Declarations::default(),
        program: Program {
            dialect,
            steps: Vec::new(),
            monitors: Vec::new(),
            body: 0,
            parameters: Vec::new(),
            storage: Vec::new(),
            files: Vec::new(),
            size: source.len(),
            adopts: None,
            public: None,
        },
        parameters: None,
        has_begun: false,
        depth: 0,
        loops: Vec::new(),
        subroutine: String::new(),
        subroutines: HashMap::new(),
        labels: HashMap::new(),
        gotos: Vec::new(),
        calls: Vec::new(),
        faults: Vec::new(),
    };
    while compiler.advance() {
        compiler.whole_line();
    }
    compiler.finish()
}

impl Compiler<'_> {
    fn finish(mut self) -> Result<Program, Vec<Fault>> {
        for (step, key) in std::mem::take(&mut self.gotos) {
            let places = self.labels.get(&key).map_or(&[][..], Vec::as_slice);
            let later = places.get(places.partition_point(|place| *place <= step));
            let target = later.or(places.last()).copied();
            self.resolve(
                step,
                target.ok_or_else(|| CPD0725.with(&[&key.1]).to_string()),
            );
        }
        for (step, name) in std::mem::take(&mut self.calls) {
            let target = self.subroutines.get(&name).copied();
            self.resolve(
                step,
                target.ok_or_else(|| format!("there is no subroutine {name}")),
            );
        }
        if let Some((line, text)) = self.parameters.take() {
            self.line = line;
            let find = |name| self.declared.scope.find(name);
            match words::all(&text).and_then(|names| names.into_iter().map(find).collect()) {
                Ok(parameters) => self.program.parameters = parameters,
                Err(cause) => self.report(Err(cause)),
            }
        }
        if !self.faults.is_empty() {
            self.faults.sort_by_key(|fault| fault.line);
            return Err(self.faults);
        }
        self.program.storage = self.declared.storage;
        self.program.files = self.declared.files;
        Ok(self.program)
    }

    fn resolve(&mut self, step: usize, target: Checked<usize>) {
        if let Some(step) = self.program.steps.get(step) {
            (self.line.number, self.line.column) = (step.line, step.column);
        }
        let aimed = target.map(|target| self.aim(step, target));
        self.report(aimed);
    }

    fn report(&mut self, outcome: Checked<()>) {
        if let Err(cause) = outcome
            && self.faults.len() < MAX_FAULTS
        {
            self.faults.push(Fault {
                line: self.line.number,
                column: self.line.column,
                cause,
            });
        }
    }

    /// Moves to the next line, and notes its labels.
    fn advance(&mut self) -> bool {
        let Some(line) = self.lines.next() else {
            return false;
        };
        self.line = line;
        for label in self.line.labels.clone() {
            let here = self.here();
            let places = self
                .labels
                .entry((self.subroutine.clone(), label.clone()))
                .or_default();
            places.push(here);
            if places.len() > 1 && self.program.dialect == Dialect::Program {
                self.report(Err(format!("label {label} is used twice")));
            }
        }
        true
    }

    fn next_is(&mut self, name: &str) -> bool {
        let next = self
            .lines
            .peek()
            .and_then(|line| command_of(&line.text).ok());
        next.is_some_and(|(command, _)| command.name == name)
    }

    /// Moves to the next line if it has this command, and reads it.
    fn take(&mut self, name: &str) -> Checked<Option<Template>> {
        if !(self.next_is(name) && self.advance()) {
            return Ok(None);
        }
        self.template(&self.line.text).map(Some)
    }

    fn template(&self, text: &str) -> Checked<Template> {
        if text.chars().count() > MAX_COMMAND {
            return Err(format!(
                "a command can have at most {MAX_COMMAND} characters"
            ));
        }
        let (command, rest) = command_of(text)?;
        let command = table::within_programs(command);
        Template::parse(command, rest, &self.declared.scope, self.ccsid)
    }

    fn here(&self) -> usize {
        self.program.steps.len()
    }

    fn emit(&mut self, action: Action) -> usize {
        self.program.steps.push(Step {
            line: self.line.number,
            column: self.line.column,
            action,
            target: 0,
            monitors: Vec::new(),
        });
        self.here() - 1
    }

    fn aim(&mut self, step: usize, target: usize) {
        if let Some(step) = self.program.steps.get_mut(step) {
            step.target = target;
        }
    }

    fn whole_line(&mut self) {
        let text = self.line.text.clone();
        let compiled = self.command(&text, Some(Vec::new()));
        self.report(compiled);
    }

    /// The lines up to `end`, which it gives.
    fn group(&mut self, end: &str, covered: Covered) -> Checked<Template> {
        let start = self.line.clone();
        self.monitors(covered)?;
        loop {
            if let Some(end) = self.take(end)? {
                return Ok(end);
            }
            if !self.advance() {
                self.line = start;
                return Err(format!("this group has no {end}"));
            }
            self.whole_line();
        }
    }

    fn command(&mut self, text: &str, covered: Covered) -> Checked<()> {
        if self.depth == MAX_DEPTH {
            return Err(format!("commands are nested more than {MAX_DEPTH} deep"));
        }
        if text.is_empty() {
            return self.monitors(covered);
        }
        let plain = table::read(text).and_then(|(command, given)| {
            table::bind(command, &given, &[], self.ccsid).map(|_| command)
        });
        let is_computed =
            words::mentions(text, "&") || words::mentions(text, "%") || words::concatenates(text);
        let is_language = command_of(text).is_ok_and(|(command, _)| {
            table::is_for_programs(command) || (command.name == "CALL" && plain.is_err())
        });
        match plain {
            Ok(_) if !is_language && !words::mentions(text, "/&") => {
                return self.simple(Action::Plain(text.to_owned()), covered);
            }
            Err(failure) if !is_language && !is_computed => return Err(cause(&failure)),
            _ => {}
        }
        let template = self.template(text)?;
        self.depth += 1;
        let compiled = self.statement(template, covered);
        self.depth -= 1;
        compiled
    }

    fn statement(&mut self, it: Template, covered: Covered) -> Checked<()> {
        let name = it.command.name;
        let is_declaration = ["PGM", "DCL", "DCLF", "DCLPRCOPT", "COPYRIGHT"].contains(&name);
        let names_place = [
            "GOTO", "LEAVE", "ITERATE", "SUBR", "CALLSUBR", "RCVF", "CLOSE",
        ];
        if (is_declaration || names_place.contains(&name)) && !it.is_constant() {
            return Err(format!("{name} takes constants, not variables"));
        }
        self.has_begun |= !is_declaration && name != "MONMSG";
        let label = |keyword| it.constants.get(keyword).name().map(String::from);
        match name {
            "PGM" => {
                self.parameters = it
                    .source("PARM")
                    .map(|text| (self.line.clone(), text.to_owned()));
                Ok(())
            }
            "DCL" => self.declared.variable(&it, self.ccsid),
            "DCLF" => self.declared.file(&it, self.layouts),
            "DCLPRCOPT" => {
                let given = it.constants.get("USRPRF").special();
                self.program.adopts = given.map(|it| it == "*OWNER").or(self.program.adopts);
                let public = it.constants.get("AUT").special().map(rights_named);
                self.program.public = public.or(self.program.public);
                Ok(())
            }
            "COPYRIGHT" => Ok(()),
            "INCLUDE" => Err("INCLUDE cannot be part of another command".into()),
            "MONMSG" if self.has_begun => self.monitor(&it, &[]),
            "MONMSG" => self.program_monitor(&it),
            "CHGVAR" => {
                let [target, value] =
                    ["VAR", "VALUE"].map(|key| it.source(key).unwrap_or_default());
                self.simple(self.assignment(target, value)?, covered)
            }
            "IF" => self.condition(&it, covered),
            "DO" => self.group("ENDDO", covered).map(drop),
            "DOWHILE" | "DOUNTIL" | "DOFOR" => self.repetition(&it, covered),
            "LEAVE" | "ITERATE" => self.leave(name, label("CMDLBL"), covered),
            "SELECT" => self.selection(),
            "GOTO" => {
                let key = (self.subroutine.clone(), label("CMDLBL").unwrap_or_default());
                let action = if key.0.is_empty() {
                    Action::Goto
                } else {
                    Action::Jump
                };
                self.gotos.push((self.here(), key));
                self.simple(action, covered)
            }
            "SUBR" => self.subroutine(label("SUBR").unwrap_or_default()),
            "CALLSUBR" => {
                let result = it
                    .source("RTNVAL")
                    .filter(|text| !text.eq_ignore_ascii_case("*NONE"));
                let result = result
                    .map(|text| self.declared.scope.find(text))
                    .transpose()?;
                self.calls
                    .push((self.here(), label("SUBR").unwrap_or_default()));
                self.simple(Action::CallSubroutine(result), covered)
            }
            "RTNSUBR" if !self.subroutine.is_empty() => self.simple(self.returning(&it)?, covered),
            "RETURN" | "ENDPGM" => self.simple(Action::End, covered),
            "ELSE" => Err("ELSE follows no IF".into()),
            "ENDDO" => Err("ENDDO closes no DO".into()),
            "WHEN" | "OTHERWISE" | "ENDSELECT" => Err(format!("{name} is outside a SELECT group")),
            "RTNSUBR" | "ENDSUBR" => Err(format!("{name} is outside a subroutine")),
            _ => self.simple(
                Action::Command(Box::new(self.declared.statement(it)?)),
                covered,
            ),
        }
    }

    fn simple(&mut self, action: Action, covered: Covered) -> Checked<()> {
        self.has_begun = true;
        let step = self.emit(action);
        self.monitors(including(covered, step))
    }

    fn assignment(&self, target: &str, value: &str) -> Checked<Action> {
        let target = Target::parse(target, &self.declared.scope)?;
        let value = Expression::parse(value, &self.declared.scope)?;
        if target.is_logical() && !value.class.suits(Class::Text) {
            return Err("a logical variable takes '0', '1' or a condition".into());
        }
        Ok(Action::Assign(Box::new(target), value))
    }

    /// A faulty condition is reported here, so that the group that it opens is still read as one.
    fn test(&mut self, condition: Option<&str>) -> usize {
        let text = condition.unwrap_or_default();
        match Expression::parse_as(text, &self.declared.scope, Class::Logical, "COND") {
            Ok(condition) => self.emit(Action::JumpUnless(condition)),
            Err(cause) => {
                self.report(Err(cause));
                self.emit(Action::Jump)
            }
        }
    }

    /// The test of an IF or a WHEN, and its THEN.
    fn branch(&mut self, it: &Template, covered: Covered) -> usize {
        let test = self.test(it.source("COND"));
        let then = self.command(
            it.source("THEN").unwrap_or_default(),
            including(covered, test),
        );
        self.report(then);
        test
    }

    fn condition(&mut self, it: &Template, covered: Covered) -> Checked<()> {
        let mut open = self.branch(it, covered.clone());
        if let Some(other) = self.take("ELSE")? {
            let skip = self.emit(Action::Jump);
            self.aim(open, self.here());
            open = skip;
            self.command(
                other.source("CMD").unwrap_or_default(),
                covered.map(|_| Vec::new()),
            )?;
        }
        self.aim(open, self.here());
        Ok(())
    }

    fn selection(&mut self) -> Checked<()> {
        let mut exits = Vec::new();
        while let Some(when) = self.take("WHEN")? {
            let test = self.branch(&when, Some(Vec::new()));
            exits.push(self.emit(Action::Jump));
            self.aim(test, self.here());
        }
        if let Some(other) = self.take("OTHERWISE")? {
            self.command(other.source("CMD").unwrap_or_default(), Some(Vec::new()))?;
        }
        if self.take("ENDSELECT")?.is_none() || exits.is_empty() {
            return Err("SELECT takes WHEN commands, perhaps OTHERWISE, and then ENDSELECT".into());
        }
        exits
            .into_iter()
            .for_each(|exit| self.aim(exit, self.here()));
        Ok(())
    }

    fn repetition(&mut self, it: &Template, mut covered: Covered) -> Checked<()> {
        let start = self.line.clone();
        let mut condition = it.source("COND").map(str::to_owned);
        let mut increment = None;
        if let Some(counter) = it.source("VAR") {
            Class::of(self.declared.scope.find(counter)?.kind).require(Class::Number, "DOFOR")?;
            let by = it.source("BY").unwrap_or("1").parse::<i32>();
            let by = by.map_err(|_| "BY takes a whole number")?;
            let relation = if by < 0 { "*GE" } else { "*LE" };
            let limit = it.source("TO").unwrap_or_default();
            condition = Some(format!("{counter} {relation} ({limit})"));
            increment = Some(self.assignment(counter, &format!("{counter} + {by}"))?);
            let first = self.emit(self.assignment(counter, it.source("FROM").unwrap_or_default())?);
            covered = including(covered, first);
        }
        let top = self.here();
        let tests_first = it.command.name != "DOUNTIL";
        let leaves = Vec::from_iter(tests_first.then(|| self.test(condition.as_deref())));
        covered = leaves.iter().copied().fold(covered, including);
        self.loops.push(Loop {
            labels: start.labels.clone(),
            leaves,
            iterates: Vec::new(),
        });
        let body = self.group("ENDDO", covered);
        let Some(jumps) = self.loops.pop() else {
            return Ok(());
        };
        self.line = start;
        jumps
            .iterates
            .into_iter()
            .for_each(|jump| self.aim(jump, self.here()));
        if let Some(increment) = increment {
            self.emit(increment);
        }
        let back = match tests_first {
            true => self.emit(Action::Jump),
            false => self.test(condition.as_deref()),
        };
        self.aim(back, top);
        jumps
            .leaves
            .into_iter()
            .for_each(|jump| self.aim(jump, self.here()));
        body.map(drop)
    }

    fn leave(&mut self, name: &str, label: Option<String>, covered: Covered) -> Checked<()> {
        let here = self.here();
        let is_it = |it: &&mut Loop| label.as_ref().is_none_or(|label| it.labels.contains(label));
        match self.loops.iter_mut().rfind(is_it) {
            Some(it) if name == "LEAVE" => it.leaves.push(here),
            Some(it) => it.iterates.push(here),
            None => return Err(format!("{name} is outside the loop that it means")),
        }
        self.simple(Action::Jump, covered)
    }

    fn subroutine(&mut self, name: String) -> Checked<()> {
        if self.depth > 1 {
            return Err("a subroutine cannot be inside a group or another subroutine".into());
        }
        self.emit(Action::End);
        if self.subroutines.insert(name.clone(), self.here()).is_some() {
            self.report(Err(format!("there are two subroutines {name}")));
        }
        self.subroutine = name;
        let end = self.group("ENDSUBR", None);
        self.subroutine.clear();
        self.emit(self.returning(&end?)?);
        Ok(())
    }

    fn returning(&self, it: &Template) -> Checked<Action> {
        let value = it.source("RTNVAL").unwrap_or("0");
        Expression::parse_as(value, &self.declared.scope, Class::Number, "RTNVAL")
            .map(Action::EndSubroutine)
    }

    /// Reads the MONMSG commands that follow.
    fn monitors(&mut self, covered: Covered) -> Checked<()> {
        let Some(steps) = covered else { return Ok(()) };
        let mut count = 0;
        while let Some(monitor) = self.take("MONMSG")? {
            count += 1;
            if count > MAX_MONITORS && self.program.dialect == Dialect::Program {
                return Err(format!("a command has at most {MAX_MONITORS} monitors"));
            }
            self.monitor(&monitor, &steps)?;
        }
        Ok(())
    }

    fn monitor(&mut self, it: &Template, steps: &[usize]) -> Checked<()> {
        let test = steps.last().copied().filter(|last| {
            let step = self.program.steps.get(*last);
            step.is_some_and(|step| matches!(step.action, Action::JumpUnless(_)))
        });
        let monitor = self.handler(it, test.map(Action::AsIfFalse))?;
        for step in steps {
            if let Some(step) = self.program.steps.get_mut(*step) {
                step.monitors.push(monitor.clone());
            }
        }
        Ok(())
    }

    fn program_monitor(&mut self, it: &Template) -> Checked<()> {
        let monitor = self.handler(it, Some(Action::Resume));
        self.has_begun = false;
        self.program.body = self.here();
        self.program.monitors.push(monitor?);
        Ok(())
    }

    /// EXEC's steps lie in line, behind a jump that passes them by.
    fn handler(&mut self, it: &Template, last: Option<Action>) -> Checked<Monitor> {
        let ids = it
            .constants
            .get("MSGID")
            .entries()
            .iter()
            .filter_map(Value::text);
        let ids: Vec<String> = ids.map(str::to_owned).collect();
        let is_strict = self.program.dialect == Dialect::Program;
        if !it.is_constant() || (is_strict && ids.iter().any(|id| MessageId::parse(id).is_none())) {
            return Err("MSGID takes message ids of seven characters".into());
        }
        let data = it
            .source("CMPDTA")
            .filter(|text| !text.eq_ignore_ascii_case("*NONE"));
        let data = data
            .map(|text| Expression::parse(text, &self.declared.scope))
            .transpose()?;
        let mut handler = None;
        if let Some(command) = it.source("EXEC") {
            let skip = self.emit(Action::Jump);
            handler = Some(self.here());
            self.command(command, None)?;
            if let Some(last) = last {
                self.emit(last);
            }
            self.aim(skip, self.here());
        }
        Ok(Monitor { ids, data, handler })
    }
}

fn including(mut covered: Covered, step: usize) -> Covered {
    covered.iter_mut().for_each(|steps| steps.push(step));
    covered
}
