//! Statements of Db2 for i of which the tree keeps only the kind. Their syntax is checked all the same.

use super::{Parser, Result};
use crate::ast::Keyword;

impl Parser<'_> {
    pub(super) fn other_statement(&mut self) -> Result<Option<Keyword>> {
        let start = self.start();
        let mut words = self.connection_statement()?;
        for rule in [
            Self::access_control,
            Self::descriptor_statement,
            Self::utility_statement,
        ] {
            if words.is_none() {
                words = rule(self)?;
            }
        }
        Ok(words.map(|words| self.keyword_since(words, start)))
    }

    fn one_of(&mut self, phrases: &[&'static str]) -> Option<&'static str> {
        phrases.iter().copied().find(|phrase| self.skip(phrase))
    }

    fn connection_statement(&mut self) -> Result<Option<&'static str>> {
        if self.skip("CONNECT") {
            if !self.eat("RESET") {
                for word in ["TO", "USER", "USING"] {
                    self.after(word, Self::operand)?;
                }
            }
            return Ok(Some("CONNECT"));
        }
        if self.at_any(&["RELEASE SAVEPOINT", "RELEASE TO", "SET CONNECTION ="]) {
            return Ok(None);
        }
        if let Some(words) = self.one_of(&["DISCONNECT", "RELEASE", "SET CONNECTION"]) {
            self.operand()?;
            self.skip("SQL");
            return Ok(Some(words));
        }
        let Some(words) = self.one_of(&[
            "SET SESSION AUTHORIZATION",
            "SET SESSION_USER",
            "SET ENCRYPTION PASSWORD",
        ]) else {
            return Ok(None);
        };
        self.skip("=");
        self.value()?;
        if self.eat("WITH HINT") {
            self.skip("=");
            self.value()?;
        }
        Ok(Some(words))
    }

    fn access_control(&mut self) -> Result<Option<&'static str>> {
        if let Some(words) = self.one_of(&["ALTER MASK", "ALTER PERMISSION"]) {
            self.object_name()?;
            self.expect_keyword(&["REGENERATE", "DISABLE", "ENABLE"])?;
            return Ok(Some(words));
        }
        let kinds = [
            ("CREATE MASK", true),
            ("CREATE OR REPLACE MASK", true),
            ("CREATE PERMISSION", false),
            ("CREATE OR REPLACE PERMISSION", false),
        ];
        let Some(mask) = self.quiet_choice(&kinds) else {
            return Ok(None);
        };
        self.object_name()?;
        self.expect("ON")?;
        self.object_name()?;
        self.alias()?;
        if mask {
            self.expect("FOR COLUMN")?;
            self.ident()?;
            self.expect("RETURN")?;
            self.expr()?;
        } else {
            self.expect("FOR ROWS WHERE")?;
            self.expr()?;
            self.expect("ENFORCED FOR ALL ACCESS")?;
        }
        self.eat_any(&["DISABLE", "ENABLE"]);
        Ok(Some(if mask {
            "CREATE MASK"
        } else {
            "CREATE PERMISSION"
        }))
    }

    fn descriptor(&mut self) -> Result<()> {
        self.skip("SQL");
        self.expect("DESCRIPTOR")?;
        let _ = self.skip("GLOBAL") || self.skip("LOCAL");
        self.operand().map(drop)
    }

    fn descriptor_statement(&mut self) -> Result<Option<&'static str>> {
        if self.skip("DESCRIBE") {
            self.one_of(&["INPUT", "OUTPUT", "CURSOR", "PROCEDURE", "TABLE"]);
            self.operand()?;
            self.expect_keyword(&["INTO", "USING"])?;
            self.descriptor()?;
            return Ok(Some("DESCRIBE"));
        }
        if self.at_any(&["OPEN", "FETCH", "EXECUTE", "PREPARE"]) {
            return self.statement_with_descriptor();
        }
        let names_descriptor =
            |ahead| self.matched(ahead, "DESCRIPTOR").1.is_empty() && self.word(ahead + 1) != "=";
        if !names_descriptor(1 + usize::from(self.is_next(&["SQL"]))) {
            return Ok(None);
        }
        let verbs = [
            ("ALLOCATE", "ALLOCATE DESCRIPTOR"),
            ("DEALLOCATE", "DEALLOCATE DESCRIPTOR"),
            ("GET", "GET DESCRIPTOR"),
            ("SET", "SET DESCRIPTOR"),
        ];
        let Some(words) = self.quiet_choice(&verbs) else {
            return Ok(None);
        };
        self.descriptor()?;
        if self.eat_any(&["WITH MAX", "VALUE"]) {
            self.operand()?;
        }
        if self.is_name(0) {
            self.list(|parser| {
                parser.column_name()?;
                parser.expect("=")?;
                parser.operand()
            })?;
        }
        Ok(Some(words))
    }

    /// OPEN, FETCH, EXECUTE or PREPARE, if it names a descriptor in place of variables.
    fn statement_with_descriptor(&mut self) -> Result<Option<&'static str>> {
        let is_clause = |ahead| {
            [
                "USING SQL DESCRIPTOR",
                "INTO SQL DESCRIPTOR",
                "USING DESCRIPTOR",
            ]
            .iter()
            .any(|it| self.matched(ahead, it).1.is_empty())
        };
        // At most `FETCH RELATIVE - 1 FROM cursor` comes first.
        let Some(ahead) = (2..=6)
            .take_while(|&ahead| self.word(ahead - 1) != ";")
            .find(|&ahead| is_clause(ahead))
        else {
            return Ok(None);
        };
        self.position += ahead;
        while self.eat_any(&["USING", "INTO"]) {
            self.descriptor()?;
        }
        self.after("FROM", Self::value)?;
        Ok(Some("SQL DESCRIPTOR"))
    }

    fn utility_statement(&mut self) -> Result<Option<&'static str>> {
        let words = self.one_of(&[
            "REFRESH TABLE",
            "TRANSFER OWNERSHIP",
            "FREE LOCATOR",
            "HOLD LOCATOR",
            "INCLUDE",
            "TAG",
        ]);
        match words {
            None => {}
            Some("TRANSFER OWNERSHIP") => {
                self.expect_keyword(&["OF INDEX", "OF VIEW", "OF TABLE"])?;
                self.object_name()?;
                self.expect("TO")?;
                if !self.is_next(&["REVOKE", "PRESERVE"]) {
                    self.skip("USER");
                }
                self.ident()?;
                self.expect_keyword(&["REVOKE PRIVILEGES", "PRESERVE PRIVILEGES"])?;
            }
            Some("FREE LOCATOR" | "HOLD LOCATOR") => drop(self.list(Self::target)?),
            Some("INCLUDE") => {
                self.skip("SQL");
                self.value()?;
            }
            Some(_) => drop(self.object_name()?),
        }
        Ok(words)
    }
}
