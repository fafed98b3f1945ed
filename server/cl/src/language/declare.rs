//! DCL and DCLF, and the variables that other commands name.

use midrange_record::Ccsid;
use midrange_system::text::BLANK;

use super::arguments::Template;
use super::call_stack::MAX_MEMORY;
use super::expression::Expression;
use super::files::{DeclaredFile, Layouts};
use super::program::{Passed, Statement};
use super::variable::*;
use super::{Checked, words};
use crate::table::{Kind, RETURNED, Value};

/// As on IBM i.
const MAX_FILES: usize = 5;
const MAX_PARAMETERS: usize = 255;

#[derive(Default)]
pub(super) struct Declarations {
    pub scope: Scope,
    pub storage: Vec<u8>,
    pub files: Vec<DeclaredFile>,
}

/// The type that TYPE and LEN give.
fn type_of(name: &str, length: Option<usize>, decimals: Option<usize>) -> Checked<Type> {
    Ok(match (name, length, decimals.unwrap_or(0)) {
        ("*CHAR", None, _) => Type::Character(32),
        ("*CHAR", Some(length @ 1..=MAX_TEXT), 0) => Type::Character(length),
        ("*DEC", None, _) => Type::Decimal(15, 5),
        ("*DEC", Some(digits @ 1..=15), decimals @ ..=9) if decimals <= digits => {
            Type::Decimal(digits as u16, decimals as u8)
        }
        ("*LGL", None | Some(1), 0) => Type::Logical,
        ("*INT", None | Some(2 | 4 | 8), 0) => Type::Integer(length.unwrap_or(4)),
        ("*UINT", None | Some(2 | 4 | 8), 0) => Type::Unsigned(length.unwrap_or(4)),
        _ => return Err(format!("that length is not valid for type {name:.10}")),
    })
}

impl Declarations {
    pub fn variable(&mut self, dcl: &Template, ccsid: Ccsid) -> Checked<()> {
        let args = &dcl.constants;
        let name = dcl.source("VAR").unwrap_or_default().to_ascii_uppercase();
        if !is_variable(&name) {
            return Err(format!("{name:.40} is not a variable's name"));
        }
        let type_name = args.get("TYPE").special().unwrap_or_default();
        let value = match args.get("VALUE") {
            Value::Hex(bytes) => Some(Datum::Text(bytes.clone())),
            value => {
                let bytes = value.text().map(|text| ccsid.encode(text)).transpose();
                bytes.map_err(|fault| fault.to_string())?.map(Datum::Text)
            }
        };
        let size = |at| args.get("LEN").element(at).integer::<usize>();
        let kind = match (type_name, size(0), &value) {
            ("*CHAR", None, Some(Datum::Text(text))) => Type::Character(text.len().max(1)),
            ("*DEC", None, Some(_)) => {
                let text = args.get("VALUE").text().unwrap_or_default();
                let digits = text.bytes().filter(u8::is_ascii_digit).count();
                let decimals = text.split_once(['.', ',']).map(|(_, rest)| rest.len());
                type_of(type_name, Some(digits), decimals)?
            }
            _ => type_of(type_name, size(0), size(1))?,
        };
        match (args.get("STG").is("*DEFINED"), dcl.source("DEFVAR"), value) {
            (true, Some(base), None) => self.overlay(name, kind, base),
            (false, None, value) => {
                let unfit = format!("VALUE does not fit {name}");
                let bytes = value.map(|value| initial(kind, value).ok_or(unfit));
                self.add(name, kind, bytes.transpose()?).map(drop)
            }
            _ => Err("STG(*DEFINED) and DEFVAR go together, and without VALUE".into()),
        }
    }

    /// A variable may be declared again if it stays the same, as the fields of two files are.
    fn add(&mut self, name: String, kind: Type, value: Option<Vec<u8>>) -> Checked<Variable> {
        match self.scope.variables.get(&name) {
            Some(earlier) if earlier.kind == kind && value.is_none() => return Ok(earlier.clone()),
            Some(_) => return Err(format!("variable {name} is already declared")),
            None => {}
        }
        let offset = self.storage.len();
        if offset + kind.size() > MAX_MEMORY {
            return Err(format!(
                "the variables take more than {} MB",
                MAX_MEMORY >> 20
            ));
        }
        let empty = match kind {
            Type::Character(_) => Datum::Text(Vec::new()),
            _ => Datum::logical(false),
        };
        let bytes = value.or_else(|| kind.encode(empty).ok());
        self.storage.extend(bytes.unwrap_or_default());
        Ok(self.insert(name, kind, offset, offset))
    }

    fn insert(&mut self, name: String, kind: Type, offset: usize, owner: usize) -> Variable {
        let variable = Variable {
            name: name.as_str().into(),
            kind,
            offset,
            owner,
        };
        self.scope.variables.insert(name, variable.clone());
        variable
    }

    fn overlay(&mut self, name: String, kind: Type, place: &str) -> Checked<()> {
        let (base, position) = words::first(place)?;
        let base = self.scope.find(base)?;
        let position = match position.trim() {
            "" => Some(1),
            position => position
                .parse::<u16>()
                .ok()
                .filter(|position| *position > 0),
        };
        let offset =
            base.offset + usize::from(position.ok_or("DEFVAR's position is not valid")?) - 1;
        if offset + kind.size() > base.range().end && base.kind != Type::Unknown {
            return Err(format!("{name} does not fit in {}", base.name));
        }
        if self.scope.variables.contains_key(&name) {
            return Err(format!("variable {name} is already declared"));
        }
        self.insert(name, kind, offset, base.owner);
        Ok(())
    }

    pub fn file(&mut self, dclf: &Template, layouts: &Layouts<'_>) -> Checked<()> {
        let args = &dclf.constants;
        let name = args.qualified("FILE").map_err(|fault| fault.to_string())?;
        let id = args.get("OPNID").name();
        if self.files.len() == MAX_FILES || self.files.iter().any(|file| file.id == id) {
            return Err(format!(
                "at most {MAX_FILES} files can be declared, each with its own OPNID"
            ));
        }
        let layout = layouts(name)?;
        self.scope.is_incomplete |= layout.is_none();
        let layout = layout.unwrap_or_default();
        let prefix = id.map(|id| format!("{id}_")).unwrap_or_default();
        let mut variables = Vec::new();
        for field in &layout {
            let kind = field.variable_type(args.get("DCLBINFLD").is("*INT"));
            variables.push(self.add(format!("&{prefix}{}", field.name), kind, None)?);
        }
        self.files.push(DeclaredFile {
            name,
            id,
            layout,
            variables,
            allows_nulls: args.get("ALWNULL").is("*YES"),
        });
        Ok(())
    }

    /// Resolves the variables and the file that a command names.
    pub fn statement(&self, template: Template) -> Checked<Statement> {
        let (mut returns, mut values, mut parameters) = (Vec::new(), Vec::new(), Vec::new());
        for parameter in template.command.parameters {
            let keyword = parameter.keyword;
            match (parameter.kind, template.source(keyword)) {
                (Kind::Source(RETURNED), Some(text)) => {
                    returns.push((keyword, self.scope.find(text)?));
                }
                (Kind::Source(_), Some(text)) if keyword == "PARM" => {
                    let passed = words::all(text)?.into_iter().map(|one| self.passed(one));
                    parameters = passed.collect::<Checked<_>>()?;
                }
                (Kind::Source(_), Some(text)) => {
                    values.push((keyword, Expression::parse(text, &self.scope)?));
                }
                _ => {}
            }
        }
        if parameters.len() > MAX_PARAMETERS {
            return Err(format!("a call has at most {MAX_PARAMETERS} parameters"));
        }
        let id = template.constants.get("OPNID").name();
        let file = self.files.iter().position(|file| file.id == id);
        if file.is_none() && ["RCVF", "CLOSE"].contains(&template.command.name) {
            return Err("no DCLF declares a file with that OPNID".into());
        }
        Ok(Statement {
            template,
            returns,
            values,
            parameters,
            file: file.unwrap_or(0),
        })
    }

    /// A value, or `(value (type length decimals))`.
    fn passed(&self, text: &str) -> Checked<Passed> {
        let elements = words::all(words::inside(text).unwrap_or_default())?;
        if let [value, described] = elements.as_slice()
            && let Some(described) = words::inside(described)
            && let [name, sizes @ ..] = words::all(described)?.as_slice()
            && name.starts_with('*')
        {
            let size = |at: usize| sizes.get(at).map(|size| size.parse().unwrap_or(usize::MAX));
            let kind = type_of(&name.to_ascii_uppercase(), size(0), size(1))?;
            return Ok(Passed::Value(
                Expression::parse(value, &self.scope)?,
                Some(kind),
            ));
        }
        let is_word = !text.contains(['&', '%', '\'', '(']) && parse_number(text).is_none();
        let quoted = is_word.then(|| format!("'{}'", text.to_ascii_uppercase()));
        let value = Expression::parse(quoted.as_deref().unwrap_or(text), &self.scope)?;
        Ok(match value.variable() {
            Some(variable) => Passed::Reference(variable.clone()),
            None => Passed::Value(value, None),
        })
    }
}

/// `None` if any of the value would be lost.
fn initial(kind: Type, value: Datum) -> Option<Vec<u8>> {
    let bytes = kind.encode(value.clone()).ok()?;
    let is_whole = match kind {
        Type::Character(size) => value.bytes().iter().skip(size).all(|byte| *byte == BLANK),
        Type::Logical => matches!(value.bytes().as_slice(), [0xF0 | 0xF1]),
        _ => kind.decode(&bytes)?.number().ok()? == value.number().ok()?,
    };
    is_whole.then_some(bytes)
}
