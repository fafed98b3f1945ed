//! The XML functions, and XMLTABLE.

use super::{Parser, Result};
use crate::ast::{Argument, Call, DocumentColumn, DocumentTable, DocumentValue};

const CONTENT_OPTIONS: &[(&str, &str)] = &[
    ("EMPTY ON NULL", "EMPTY ON NULL"),
    ("NULL ON NULL", "NULL ON NULL"),
    ("XMLBINARY USING BASE64", "XMLBINARY BASE64"),
    ("XMLBINARY BASE64", "XMLBINARY BASE64"),
    ("XMLBINARY USING HEX", "XMLBINARY HEX"),
    ("XMLBINARY HEX", "XMLBINARY HEX"),
    ("AS ATTRIBUTES", "AS ATTRIBUTES"),
];

impl Parser<'_> {
    /// False if the function is not one of these.
    pub(super) fn xml_arguments(&mut self, function: &str, call: &mut Call) -> Result<bool> {
        match function {
            "XMLELEMENT" | "XMLPI" => {
                let tag = self.expect_keyword(&["NAME"])?;
                call.push(self.name_as_string()?, Some(tag));
                self.after(",", |parser| parser.list(|parser| parser.push_value(call)))?;
                self.xml_options(call)?;
            }
            "XMLATTRIBUTES" | "XMLFOREST" | "XMLROW" | "XMLGROUP" => {
                call.arguments = self.list(Self::named_value)?;
                call.order_by = self.after("ORDER BY", Self::sort_keys)?.unwrap_or_default();
                self.xml_options(call)?;
            }
            "XMLNAMESPACES" => drop(self.list(|parser| parser.namespace(call))?),
            "XMLPARSE" => {
                self.expect("DOCUMENT")?;
                self.push_value(call)?;
                call.options
                    .extend(self.keyword(&["STRIP WHITESPACE", "PRESERVE WHITESPACE"]));
            }
            "XMLSERIALIZE" => self.serialize(call)?,
            "XMLVALIDATE" => self.validate(call)?,
            "XSLTRANSFORM" => {
                self.push_value(call)?;
                self.expect("USING")?;
                self.push_value(call)?;
                self.after("WITH", |parser| parser.push_value(call))?;
                call.returning = self.after("AS", Self::data_type)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn named_value(&mut self) -> Result<Argument> {
        Ok(Argument {
            value: self.value()?,
            name: self.after("AS", Self::ident)?,
            tag: None,
        })
    }

    fn xml_options(&mut self, call: &mut Call) -> Result<()> {
        if !self.eat("OPTION") {
            return Ok(());
        }
        loop {
            match self.keyword(&["ROW", "ROOT"]) {
                Some(tag) => call.push(self.name_as_string()?, Some(tag)),
                None => call.options.push(
                    self.synonym(CONTENT_OPTIONS)
                        .ok_or_else(|| self.unexpected())?,
                ),
            }
            if self.at(")") {
                return Ok(());
            }
        }
    }

    fn namespace(&mut self, call: &mut Call) -> Result<()> {
        if let Some(option) = self.keyword(&["NO DEFAULT"]) {
            call.options.push(option);
        } else if let Some(tag) = self.keyword(&["DEFAULT"]) {
            call.push(self.value()?, Some(tag));
        } else {
            call.arguments.push(self.named_value()?);
        }
        Ok(())
    }

    fn serialize(&mut self, call: &mut Call) -> Result<()> {
        if !self.is_next(&["AS", "."]) {
            self.skip("CONTENT");
        }
        self.push_value(call)?;
        self.expect("AS")?;
        call.returning = Some(self.data_type()?);
        loop {
            if let Some(tag) = self.keyword(&["VERSION"]) {
                call.push(self.value()?, Some(tag));
            } else if let Some(option) =
                self.keyword(&["INCLUDING XMLDECLARATION", "EXCLUDING XMLDECLARATION"])
            {
                call.options.push(option);
            } else {
                return Ok(());
            }
        }
    }

    fn validate(&mut self, call: &mut Call) -> Result<()> {
        self.skip("DOCUMENT");
        self.push_value(call)?;
        if !self.eat("ACCORDING TO XMLSCHEMA") {
            return Ok(());
        }
        loop {
            if let Some(tag) = self.keyword(&["ID", "URI", "LOCATION", "NAMESPACE", "ELEMENT"]) {
                call.push(self.value()?, Some(tag));
            } else if let Some(option) = self.keyword(&["NO NAMESPACE"]) {
                call.options.push(option);
            } else {
                return Ok(());
            }
        }
    }

    /// What stands in the parentheses of XMLTABLE.
    pub(super) fn xml_table(&mut self) -> Result<DocumentTable> {
        let mut namespaces = None;
        if self.at("XMLNAMESPACES") {
            namespaces = Some(self.value()?);
            self.expect(",")?;
        }
        let path = self.value()?;
        let mut inputs = Vec::new();
        if self.eat("PASSING") {
            self.skip("BY REF");
            inputs = self.list(|parser| {
                let input = parser.named_value();
                parser.skip("BY REF");
                input
            })?;
        }
        let columns = self
            .after("COLUMNS", |parser| parser.list(Self::xml_column))?
            .unwrap_or_default();
        Ok(DocumentTable {
            xml: true,
            inputs,
            namespaces,
            path,
            columns,
            options: Vec::new(),
        })
    }

    fn xml_column(&mut self) -> Result<DocumentColumn> {
        let name = self.ident()?;
        if self.eat("FOR ORDINALITY") {
            return Ok(DocumentColumn::Ordinality(name));
        }
        let data_type = self.data_type()?;
        self.skip("BY REF");
        let default = |parser: &mut Self| {
            parser.skip("WITH");
            parser.after("DEFAULT", Self::value)
        };
        let early = default(self)?;
        let path = self.after("PATH", Self::value)?;
        let on_empty = if early.is_some() {
            early
        } else {
            default(self)?
        };
        let value = DocumentValue {
            name,
            data_type,
            path,
            options: Vec::new(),
            on_empty,
            on_error: None,
        };
        Ok(DocumentColumn::Value(Box::new(value)))
    }
}
