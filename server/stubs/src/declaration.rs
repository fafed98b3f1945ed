//! A stub as JSON declares it, and the checks that make it a stub.

use std::hash::{DefaultHasher, Hash, Hasher};

use midrange_record::{
    Ccsid, Failure, Library, Message, MessageId, MessageType, Name, QualifiedName, message,
};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::layout::{Side, Values};
use super::pcml::{self, Interface};
use super::values::{value_size, values};

/// The severity of an escape message that is not in our table.
const SEVERITY: u8 = 40;
const MAX_TEXT: usize = 3000;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(
    default,
    deny_unknown_fields,
    expecting = "a stub, which is a JSON object"
)]
pub struct Declaration {
    pub name: Option<String>,
    pub program: Option<String>,
    /// The document itself.
    pub pcml: Option<String>,
    /// In a stub file, the document's path from there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pcml_file: Option<String>,
    /// Which of the document's programs is meant.
    pub pcml_program: Option<String>,
    pub when: Map<String, Value>,
    pub outputs: Map<String, Value>,
    pub messages: Vec<MessageDeclaration>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a message, which is an object with an id"
)]
pub struct MessageDeclaration {
    pub id: String,
    pub text: Option<String>,
    pub severity: Option<u8>,
}

#[derive(Debug)]
pub struct Stub {
    pub name: Option<String>,
    pub program: QualifiedName,
    pub(super) interface: Option<Interface>,
    /// Equal for stubs whose interfaces were read from the same PCML.
    pub(super) pcml_hash: u64,
    /// Values as the parameters would show them, so that equal values are equal text.
    pub when: Values,
    pub outputs: Values,
    pub failure: Option<Failure>,
    /// About the bytes that it takes.
    pub(super) size: usize,
}

impl MessageDeclaration {
    /// An escape message. What is not given comes from our table, if that has the id.
    pub fn message(&self) -> Result<Message, String> {
        let id = MessageId::parse(&self.id).ok_or_else(|| {
            format!(
                "'{}' is not a message id, which has seven letters and digits, as CPF5027 has",
                self.id
            )
        })?;
        let known = message::table().find(|template| template.id == id);
        let severity = self.severity.or(known.map(|it| it.severity));
        let text = self.text.clone().or(known.map(|it| it.with(&[]).text));
        let text = text.unwrap_or_else(|| "This message was sent for a test.".to_owned());
        if severity.is_some_and(|severity| severity > 99) || text.len() > MAX_TEXT {
            return Err(format!(
                "a message has a severity of at most 99 and at most {MAX_TEXT} bytes of text"
            ));
        }
        Ok(Message {
            id,
            severity: severity.unwrap_or(SEVERITY),
            kind: MessageType::Escape,
            text,
            data: Vec::new(),
        })
    }
}

impl Declaration {
    /// One declaration, or an array of them.
    pub fn parse_all(json: &str) -> Result<Vec<Self>, serde_json::Error> {
        match json.trim_start().starts_with('[') {
            true => serde_json::from_str(json),
            false => serde_json::from_str(json).map(|one| vec![one]),
        }
    }

    /// `home` is the library of a program that names none. Values are checked in `ccsid`.
    pub fn check(&self, home: Option<Name>, ccsid: Ccsid) -> Result<Stub, String> {
        if self.pcml_file.is_some() {
            return Err("pcml_file is for stub files; put the document's text in pcml".into());
        }
        if !self.messages.is_empty() && !self.outputs.is_empty() {
            return Err("a stub has outputs or messages: a failed call returns no outputs".into());
        }
        let named = self.program.as_deref().map(program_name).transpose()?;
        let (chosen, object) = (self.pcml_program.as_deref(), named.map(|it| it.name));
        let interface = self.pcml.as_deref();
        let interface = interface.map(|text| pcml::read(text, chosen, object));
        let interface = interface.transpose()?;
        let program = match (named, &interface) {
            (Some(program), _) => program,
            (None, Some(it)) => program_name(it.path.as_ref().unwrap_or(&it.name))?,
            (None, None) => return Err("a stub needs program, as LIBRARY/PROGRAM".into()),
        };
        let library = match program.library {
            Library::Named(library) => library,
            _ => home.ok_or_else(|| {
                format!("give program with its library, as LIBRARY/{}", program.name)
            })?,
        };
        let ccsid = Some(ccsid).filter(|it| it.kind().is_some());
        let values = |given, side| values(interface.as_ref(), given, side, ccsid);
        let when = values(&self.when, Side::Input).map_err(|it| format!("when: {it}"))?;
        let outputs = values(&self.outputs, Side::Output).map_err(|it| format!("outputs: {it}"))?;
        let messages = self
            .messages
            .iter()
            .map(|it| it.text.as_ref().map_or(0, String::len));
        let mut hasher = DefaultHasher::new();
        (&self.pcml, chosen, object).hash(&mut hasher);
        Ok(Stub {
            size: interface.as_ref().map_or(0, |it| it.size)
                + self.name.as_ref().map_or(0, String::len)
                + when
                    .iter()
                    .chain(&outputs)
                    .map(|(path, text)| value_size(path, text))
                    .sum::<usize>()
                + messages
                    .map(|text| size_of::<Message>() + text)
                    .sum::<usize>(),
            name: self.name.clone(),
            pcml_hash: hasher.finish(),
            program: QualifiedName::new(library, program.name),
            when,
            outputs,
            failure: self.failure()?,
            interface,
        })
    }

    /// The last message is the escape message, and those before it are diagnostics.
    fn failure(&self) -> Result<Option<Failure>, String> {
        let mut failure: Option<Failure> = None;
        for (at, declared) in self.messages.iter().enumerate() {
            let mut message = declared.message()?;
            if at + 1 < self.messages.len() {
                message.kind = MessageType::Diagnostic;
            }
            failure = Some(match failure {
                Some(earlier) => earlier.then(message),
                None => message.into(),
            });
        }
        Ok(failure)
    }
}

impl Stub {
    pub(super) fn label(&self, id: u64) -> String {
        match &self.name {
            Some(name) => format!("stub {id} ({name})"),
            None => format!("stub {id}"),
        }
    }
}

/// `LIBRARY/PROGRAM`, or a path such as `/QSYS.LIB/LIBRARY.LIB/PROGRAM.PGM`.
fn program_name(text: &str) -> Result<QualifiedName, String> {
    let upper = text.trim().to_ascii_uppercase();
    let plain = match upper.strip_prefix("/QSYS.LIB/") {
        Some(rest) => {
            let rest = rest.strip_suffix(".PGM").ok_or_else(|| {
                format!("{text} is not a program; service programs cannot be stubbed")
            })?;
            match rest.split_once(".LIB/") {
                Some(("%LIBL%" | "%CURLIB%", name)) => name.to_owned(),
                Some((library, name)) => format!("{library}/{name}"),
                None => format!("QSYS/{rest}"),
            }
        }
        None => text.trim().to_owned(),
    };
    plain.parse().map_err(|error| format!("program: {error}"))
}
