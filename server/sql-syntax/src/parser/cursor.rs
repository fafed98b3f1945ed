//! Cursors and dynamic SQL.

use super::{Parser, Result};
use crate::ast::{Control, Cursor, CursorSource, Expr, FetchPosition, ObjectKind};
use crate::lexer::Kind;

const BEFORE_CURSOR: &[(&str, &str)] = &[
    ("ASENSITIVE", "ASENSITIVE"),
    ("INSENSITIVE", "INSENSITIVE"),
    ("SENSITIVE DYNAMIC", "SENSITIVE"),
    ("SENSITIVE", "SENSITIVE"),
    ("NO SCROLL", "NO SCROLL"),
    ("DYNAMIC SCROLL", "SCROLL"),
    ("SCROLL", "SCROLL"),
];

const AFTER_CURSOR: &[(&str, &str)] = &[
    ("WITH HOLD", "WITH HOLD"),
    ("WITHOUT HOLD", "WITHOUT HOLD"),
    ("WITH RETURN TO CLIENT", "WITH RETURN TO CLIENT"),
    ("WITH RETURN TO CALLER", "WITH RETURN"),
    ("WITH RETURN", "WITH RETURN"),
    ("WITHOUT RETURN", "WITHOUT RETURN"),
];

const POSITIONS: &[(&str, FetchPosition)] = &[
    ("NEXT", FetchPosition::Next),
    ("PRIOR", FetchPosition::Prior),
    ("FIRST", FetchPosition::First),
    ("LAST", FetchPosition::Last),
    ("BEFORE", FetchPosition::Before),
    ("AFTER", FetchPosition::After),
    ("CURRENT", FetchPosition::Current),
];

impl Parser<'_> {
    pub(super) fn cursor_statement(&mut self) -> Result<Option<Control>> {
        Ok(Some(if self.skip("DECLARE") {
            if !self.at_cursor() {
                let reason = "variables, conditions and handlers are declared right after BEGIN";
                return Err(self.refuse(self.token(0).span, reason));
            }
            Control::DeclareCursor(self.cursor()?)
        } else if self.skip("OPEN") {
            Control::Open {
                cursor: self.ident()?,
                using: self.using()?,
            }
        } else if self.skip("FETCH") {
            let position = self.fetch_position()?;
            self.skip("FROM");
            Control::Fetch {
                position,
                cursor: self.ident()?,
                into: self.targets()?,
            }
        } else if self.skip("CLOSE") {
            Control::Close(self.ident()?)
        } else if self.skip("PREPARE") {
            let (name, attributes) = (self.ident()?, self.after("ATTRIBUTES", Self::value)?);
            self.expect("FROM")?;
            Control::Prepare {
                name,
                attributes,
                text: self.value()?,
            }
        } else if self.skip("EXECUTE IMMEDIATE") {
            Control::ExecuteImmediate(self.value()?)
        } else if self.skip("EXECUTE") {
            Control::Execute {
                name: self.ident()?,
                into: self.targets()?,
                using: self.using()?,
            }
        } else if self.skip("SET RESULT SETS") {
            self.result_sets()?
        } else if self.skip("ASSOCIATE") {
            self.skip("RESULT SET");
            self.expect_keyword(&["LOCATOR", "LOCATORS"])?;
            let locators = self.parenthesized_list(Self::target)?;
            self.expect("WITH")?;
            let specific = self.skip("SPECIFIC");
            self.expect_keyword(&["ROUTINE", "PROCEDURE"])?;
            Control::AssociateLocators {
                locators,
                procedure: self.object_of(ObjectKind::Procedure, specific)?,
            }
        } else if self.skip("ALLOCATE") {
            let cursor = self.ident()?;
            self.expect("CURSOR FOR RESULT SET")?;
            Control::AllocateCursor {
                cursor,
                locator: self.target()?,
            }
        } else {
            return Ok(None);
        }))
    }

    /// Whether the name here is that of a cursor being declared.
    pub(super) fn at_cursor(&self) -> bool {
        self.is_next(&["CURSOR"])
            || BEFORE_CURSOR
                .iter()
                .any(|(phrase, _)| self.matched(1, phrase).1.is_empty())
    }

    pub(super) fn cursor(&mut self) -> Result<Cursor> {
        let name = self.ident()?;
        let mut options: Vec<_> = std::iter::from_fn(|| self.synonym(BEFORE_CURSOR)).collect();
        self.expect("CURSOR")?;
        options.extend(std::iter::from_fn(|| self.synonym(AFTER_CURSOR)));
        self.expect("FOR")?;
        let source = match self.at_query() {
            true => CursorSource::Query(Box::new(self.select_statement()?)),
            false => CursorSource::Prepared(self.ident()?),
        };
        Ok(Cursor {
            name,
            options,
            source,
        })
    }

    fn fetch_position(&mut self) -> Result<FetchPosition> {
        if self.is_next(&["INTO", ";"]) || self.token(1).kind == Kind::End {
            return Ok(FetchPosition::Next);
        }
        if self.skip("RELATIVE") {
            return self.operand().map(FetchPosition::Relative);
        }
        Ok(POSITIONS
            .iter()
            .find(|(word, _)| self.skip(word))
            .map_or(FetchPosition::Next, |(_, position)| position.clone()))
    }

    fn targets(&mut self) -> Result<Vec<Expr>> {
        Ok(self
            .after("INTO", |parser| parser.list(Self::target))?
            .unwrap_or_default())
    }

    fn using(&mut self) -> Result<Vec<Expr>> {
        Ok(self
            .after("USING", |parser| parser.list(Self::value))?
            .unwrap_or_default())
    }

    fn result_sets(&mut self) -> Result<Control> {
        let to_client = self
            .choice(&[
                ("WITH RETURN TO CLIENT", true),
                ("WITH RETURN TO CALLER", false),
            ])
            .unwrap_or(false);
        let mut cursors = Vec::new();
        if !self.eat("NONE") {
            cursors = self.list(|parser| parser.expect("CURSOR").and_then(|()| parser.ident()))?;
        }
        Ok(Control::SetResultSets { to_client, cursors })
    }
}
