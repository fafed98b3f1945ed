//! The JSON functions, and JSON_TABLE.

use super::{Parser, Result};
use crate::ast::{
    Argument, Call, DocumentColumn, DocumentTable, DocumentValue, Expr, Keyword, NestedColumns,
};
use crate::lexer::Kind;

pub(super) const UNIQUE_KEYS: &[(&str, &str)] = &[
    ("WITH UNIQUE KEYS", "WITH UNIQUE KEYS"),
    ("WITH UNIQUE", "WITH UNIQUE KEYS"),
    ("WITHOUT UNIQUE KEYS", "WITHOUT UNIQUE KEYS"),
    ("WITHOUT UNIQUE", "WITHOUT UNIQUE KEYS"),
];

const ON_NULL: [&str; 2] = ["NULL ON NULL", "ABSENT ON NULL"];

const WRAPPERS: &[(&str, &str)] = &[
    ("WITHOUT ARRAY WRAPPER", "WITHOUT WRAPPER"),
    ("WITHOUT WRAPPER", "WITHOUT WRAPPER"),
    ("WITH CONDITIONAL ARRAY WRAPPER", "WITH CONDITIONAL WRAPPER"),
    ("WITH CONDITIONAL WRAPPER", "WITH CONDITIONAL WRAPPER"),
    (
        "WITH UNCONDITIONAL ARRAY WRAPPER",
        "WITH UNCONDITIONAL WRAPPER",
    ),
    ("WITH UNCONDITIONAL WRAPPER", "WITH UNCONDITIONAL WRAPPER"),
    ("WITH ARRAY WRAPPER", "WITH UNCONDITIONAL WRAPPER"),
    ("WITH WRAPPER", "WITH UNCONDITIONAL WRAPPER"),
    ("KEEP QUOTES ON SCALAR STRING", "KEEP QUOTES"),
    ("KEEP QUOTES", "KEEP QUOTES"),
    ("OMIT QUOTES ON SCALAR STRING", "OMIT QUOTES"),
    ("OMIT QUOTES", "OMIT QUOTES"),
];

const OUTCOMES: &[&str] = &[
    "NULL ON EMPTY",
    "ERROR ON EMPTY",
    "EMPTY ARRAY ON EMPTY",
    "EMPTY OBJECT ON EMPTY",
    "NULL ON ERROR",
    "ERROR ON ERROR",
    "EMPTY ARRAY ON ERROR",
    "EMPTY OBJECT ON ERROR",
];

/// The values of `DEFAULT x ON EMPTY` and `DEFAULT x ON ERROR`, each with those last two words.
type Defaults = Vec<(Expr, Keyword)>;

impl Parser<'_> {
    pub(super) fn json_format(&mut self) -> Option<Keyword> {
        if self.at("FORMAT") {
            self.keyword(&["FORMAT JSON", "FORMAT BSON"])
        } else {
            None
        }
    }

    fn json_input(&mut self) -> Result<Argument> {
        Ok(Argument {
            name: None,
            value: self.query_or_expr()?,
            tag: self.json_format(),
        })
    }

    /// False if the function is not one of these.
    pub(super) fn json_arguments(&mut self, function: &str, call: &mut Call) -> Result<bool> {
        let only_clauses =
            self.at_any(&ON_NULL) || self.at_any(&["RETURNING", "WITH UNIQUE", "WITHOUT UNIQUE"]);
        match function {
            "JSON_OBJECT" | "JSON_ARRAY" if only_clauses => self.constructor_clauses(call)?,
            "JSON_OBJECT" | "JSON_OBJECTAGG" => {
                self.list(|parser| parser.json_member(call))?;
                self.constructor_clauses(call)?;
            }
            "JSON_ARRAY" | "JSON_ARRAYAGG" => {
                call.distinct = self.skip("DISTINCT");
                call.arguments = self.list(Self::json_input)?;
                call.order_by = self.after("ORDER BY", Self::sort_keys)?.unwrap_or_default();
                self.constructor_clauses(call)?;
            }
            "JSON_VALUE" | "JSON_QUERY" | "JSON_EXISTS" => {
                call.arguments.push(self.json_input()?);
                self.expect(",")?;
                call.push(self.json_path()?, None);
                if function == "JSON_EXISTS" {
                    let outcomes = [
                        "TRUE ON ERROR",
                        "FALSE ON ERROR",
                        "UNKNOWN ON ERROR",
                        "ERROR ON ERROR",
                    ];
                    call.options.extend(self.keyword(&outcomes));
                    return Ok(true);
                }
                self.returning(call)?;
                for (value, tag) in self.outcomes(&mut call.options)? {
                    call.push(value, Some(tag));
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn json_member(&mut self, call: &mut Call) -> Result<()> {
        if !self.is_next(&[":", ".", "VALUE"]) {
            self.skip("KEY");
        }
        self.push_value(call)?;
        self.expect_keyword(&[":", "VALUE"])?;
        call.arguments.push(self.json_input()?);
        Ok(())
    }

    fn constructor_clauses(&mut self, call: &mut Call) -> Result<()> {
        let (mut on_null, mut unique) = (None, None);
        loop {
            let start = self.start();
            if let Some(option) = self.keyword(&ON_NULL) {
                self.once(&mut on_null, option, start)?;
            } else if let Some(option) = self.synonym(UNIQUE_KEYS) {
                self.once(&mut unique, option, start)?;
            } else if call.returning.is_some() || !self.returning(call)? {
                call.options.extend(on_null.into_iter().chain(unique));
                return Ok(());
            }
        }
    }

    fn returning(&mut self, call: &mut Call) -> Result<bool> {
        call.returning = self.after("RETURNING", Self::data_type)?;
        call.options.extend(self.json_format());
        if self.at("ENCODING") {
            call.options
                .push(self.expect_keyword(&["ENCODING UTF8", "ENCODING UTF16"])?);
        }
        Ok(call.returning.is_some())
    }

    /// A path may have a name, which nothing refers to.
    fn json_path(&mut self) -> Result<Expr> {
        let path = self.value()?;
        if self.skip("AS") {
            self.ident()?;
        }
        Ok(path)
    }

    fn outcomes(&mut self, options: &mut Vec<Keyword>) -> Result<Defaults> {
        let mut defaults = Vec::new();
        let (mut wrapper, mut quotes, mut on_empty, mut on_error) = (None, None, None, None);
        loop {
            let start = self.start();
            let clause =
                if let Some(option) = self.synonym(WRAPPERS).or_else(|| self.keyword(OUTCOMES)) {
                    options.push(option);
                    option
                } else if let Some(value) = self.after("DEFAULT", Self::value)? {
                    let event = self.expect_keyword(&["ON EMPTY", "ON ERROR"])?;
                    defaults.push((value, event));
                    event
                } else {
                    return Ok(defaults);
                };
            let slot = match clause.words.rsplit(' ').next() {
                Some("WRAPPER") => &mut wrapper,
                Some("QUOTES") => &mut quotes,
                Some("EMPTY") => &mut on_empty,
                _ => &mut on_error,
            };
            self.once(slot, (), start)?;
        }
    }

    /// What stands in the parentheses of JSON_TABLE.
    pub(super) fn json_table(&mut self) -> Result<DocumentTable> {
        let input = self.json_input()?;
        self.expect(",")?;
        let path = self.json_path()?;
        let outcomes = ["EMPTY ON ERROR", "ERROR ON ERROR"];
        let early = self.keyword(&outcomes);
        let columns = self.json_columns()?;
        let options = early
            .or_else(|| self.keyword(&outcomes))
            .into_iter()
            .collect();
        Ok(DocumentTable {
            xml: false,
            inputs: vec![input],
            namespaces: None,
            path,
            columns,
            options,
        })
    }

    fn json_columns(&mut self) -> Result<Vec<DocumentColumn>> {
        self.expect("COLUMNS")?;
        self.parenthesized_list(Self::json_column)
    }

    fn json_column(&mut self) -> Result<DocumentColumn> {
        if self.skip("NESTED PATH") || (self.token(1).kind == Kind::String && self.skip("NESTED")) {
            return Ok(DocumentColumn::Nested(NestedColumns {
                path: self.json_path()?,
                columns: self.json_columns()?,
            }));
        }
        let name = self.ident()?;
        if self.eat("FOR ORDINALITY") {
            return Ok(DocumentColumn::Ordinality(name));
        }
        let data_type = self.data_type()?;
        let mut options = Vec::from_iter(self.json_format());
        let path = self.after("PATH", Self::value)?;
        let (mut on_empty, mut on_error) = (None, None);
        for (value, event) in self.outcomes(&mut options)? {
            *(if event.words == "ON EMPTY" {
                &mut on_empty
            } else {
                &mut on_error
            }) = Some(value);
        }
        Ok(DocumentColumn::Value(Box::new(DocumentValue {
            name,
            data_type,
            path,
            options,
            on_empty,
            on_error,
        })))
    }
}
