//! A compiled source.

use super::arguments::Template;
use super::builtin::Target;
use super::compile::Dialect;
use super::expression::Expression;
use super::files::DeclaredFile;
use super::variable::{Type, Variable};

pub(crate) struct Program {
    pub(super) dialect: Dialect,
    pub(super) steps: Vec<Step>,
    /// The MONMSG commands that come before any other, and cover every step from `body` on.
    pub(super) monitors: Vec<Monitor>,
    pub(super) body: usize,
    pub(super) parameters: Vec<Variable>,
    /// What the variables hold at the start.
    pub(super) storage: Vec<u8>,
    pub(super) files: Vec<DeclaredFile>,
    /// The length of the source, as a measure of the memory that the steps take.
    pub(super) size: usize,
    /// Whether DCLPRCOPT has USRPRF(*OWNER), if it has that parameter.
    pub(super) adopts: Option<bool>,
    /// AUT of DCLPRCOPT, where the inner `None` is `*LIBCRTAUT`.
    pub(super) public: Option<Option<midrange_engine::Rights>>,
}

pub(super) struct Step {
    pub line: usize,
    pub column: usize,
    pub action: Action,
    /// Where it jumps to, if its action does.
    pub target: usize,
    pub monitors: Vec<Monitor>,
}

#[derive(Clone)]
pub(super) struct Monitor {
    pub ids: Vec<String>,
    /// What the message's data must start with.
    pub data: Option<Expression>,
    /// The first step of EXEC.
    pub handler: Option<usize>,
}

pub(super) enum Action {
    /// A command without variables. It is bound when it runs, since CHGCMDDFT may come before it.
    Plain(String),
    Command(Box<Statement>),
    Assign(Box<Target>, Expression),
    Jump,
    /// A GOTO outside any subroutine. From a program-level MONMSG it leaves those that are running.
    Goto,
    JumpUnless(Expression),
    /// With the variable for RTNVAL.
    CallSubroutine(Option<Variable>),
    EndSubroutine(Expression),
    /// Ends the EXEC of a program-level MONMSG, and goes on after the step that failed.
    Resume,
    /// Ends the EXEC of a MONMSG on the condition at this step, and passes its group by.
    AsIfFalse(usize),
    End,
}

pub(super) struct Statement {
    pub template: Template,
    /// The variables that the command sets, by keyword.
    pub returns: Vec<(&'static str, Variable)>,
    /// Values that are used as bytes, such as MSGDTA, by keyword.
    pub values: Vec<(&'static str, Expression)>,
    /// CALL's PARM.
    pub parameters: Vec<Passed>,
    /// The index of the file that RCVF or CLOSE names.
    pub file: usize,
}

/// One parameter of a CALL.
pub(super) enum Passed {
    Reference(Variable),
    /// With the type that the caller gave it, if any.
    Value(Expression, Option<Type>),
}
