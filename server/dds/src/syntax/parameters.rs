//! Reading a parameter as the kind of value that its keyword wants.

use midrange_record::{Name, NameError, QualifiedName};

use super::{KeywordParameter, Token, names};
use crate::Context;

impl Context<'_> {
    fn name<T>(
        &mut self,
        parameter: &KeywordParameter,
        read: impl FnOnce(&str) -> Result<T, NameError>,
    ) -> Option<T> {
        let message = match parameter.word().map(read) {
            Some(Ok(name)) => return Some(name),
            Some(Err(error)) => error.to_string(),
            None => format!("a name is needed here, not {}", parameter.token),
        };
        self.report.refuse(parameter.span, message)
    }

    pub(crate) fn field_name(&mut self, parameter: &KeywordParameter) -> Option<Name> {
        let ccsid = self.options.ccsid;
        self.name(parameter, |word| names::field(word, ccsid))
    }

    pub(crate) fn object_name(&mut self, parameter: &KeywordParameter) -> Option<QualifiedName> {
        let ccsid = self.options.ccsid;
        self.name(parameter, |word| names::object(word, ccsid))
    }

    /// `[format/]field`
    pub(crate) fn field_path(
        &mut self,
        parameter: &KeywordParameter,
    ) -> Option<(Option<Name>, Name)> {
        let ccsid = self.options.ccsid;
        self.name(parameter, |word| match word.split_once('/') {
            Some((format, field)) => Ok((
                Some(names::field(format, ccsid)?),
                names::field(field, ccsid)?,
            )),
            None => Ok((None, names::field(word, ccsid)?)),
        })
    }

    pub(crate) fn text<'p>(&mut self, parameter: &'p KeywordParameter) -> Option<&'p str> {
        match &parameter.token {
            Token::Text(text) => Some(text),
            other => {
                let message = format!("a text in apostrophes is needed here, not {other}");
                self.report.refuse(parameter.span, message)
            }
        }
    }

    /// A whole number from `least` to `most`.
    pub(crate) fn number(
        &mut self,
        parameter: &KeywordParameter,
        meaning: &str,
        (least, most): (u16, u16),
    ) -> Option<u16> {
        let number = parameter.word().and_then(|word| word.parse().ok());
        number
            .filter(|number| (least..=most).contains(number))
            .or_else(|| {
                let message = format!(
                    "{meaning} must be from {least} to {most}, not {}",
                    parameter.token
                );
                self.report.refuse(parameter.span, message)
            })
    }

    /// One of `choices`.
    pub(crate) fn choice<'c>(
        &mut self,
        parameter: &KeywordParameter,
        meaning: &str,
        choices: &[&'c str],
    ) -> Option<&'c str> {
        let found = choices
            .iter()
            .find(|&&choice| Some(choice) == parameter.word());
        if found.is_none() {
            let token = &parameter.token;
            let message = format!("{token} is not {meaning}: use {}", choices.join(", "));
            self.report.unknown(parameter.span, message, token, choices);
        }
        found.copied()
    }
}
