//! Running the statements of scripts, and reporting what went wrong.

use std::io::{self, Write};
use std::ops::Range;

use midrange_client::sql::{Rows, Session};
use midrange_sql_syntax::ast::StatementKind;
use midrange_sql_syntax::{Piece, PieceKind, parse, split};

use super::output::{Output, counted};
use super::script::Script;
use crate::exit;
use crate::terminal::printable;

pub struct Runner {
    pub db: Session,
    output: Output,
    keeps_going: bool,
    /// Whether `--commit` or SET TRANSACTION has given ROLLBACK something to undo.
    is_isolated: bool,
    pub has_failed: bool,
}

impl Runner {
    pub fn new(db: Session, output: Output, keeps_going: bool, is_isolated: bool) -> Self {
        Self {
            db,
            output,
            keeps_going,
            is_isolated,
            has_failed: false,
        }
    }

    /// False if a failure ended the run early.
    pub async fn run(&mut self, scripts: &[Script]) -> bool {
        for script in scripts {
            for piece in split(&script.text).take_while(|piece| piece.kind != PieceKind::Stop) {
                let outcome = self.statement(&piece).await;
                for warning in self.db.take_warnings() {
                    tell(&format!(
                        "{}warning: {}\n",
                        script.place(&piece, 0),
                        printable(&warning.to_string())
                    ));
                }
                // The statements matter more than their rows, so a closed pipe does not stop them.
                if let Some(error) = outcome.err().filter(|error| !exit::is_closed_pipe(error)) {
                    report(script, &piece, &error);
                    self.has_failed = true;
                    if !self.keeps_going || self.db.is_closed() {
                        return false;
                    }
                }
            }
        }
        true
    }

    async fn statement(&mut self, piece: &Piece<'_>) -> anyhow::Result<()> {
        if piece.kind == PieceKind::Cl {
            self.db
                .execute("CALL QSYS2.QCMDEXC(?)", piece.text.replace('\n', " "))
                .await?;
            return Ok(self.output.status("Done")?);
        }
        let mut statement = self.db.prepare(piece.text).await?;
        if statement.value_count() > 0 {
            anyhow::bail!("The statement has a marker, ?, which nothing here can give a value.");
        }
        if !statement.columns().is_empty() {
            return self.list(statement.query(()).await?).await;
        }
        let outcome = statement.execute(()).await?;
        match (
            outcome.outputs,
            parse(piece.text).as_ref().map(|statement| &statement.kind),
        ) {
            (Some(outputs), _) => {
                let mut listing = self.output.start(outputs.columns())?;
                listing.write(outputs.values())?;
                listing.finish()?;
            }
            (_, Ok(StatementKind::Change(_))) => self
                .output
                .status(&format!("{} changed", counted((outcome.count, "row"))))?,
            (_, Ok(StatementKind::Rollback { .. } | StatementKind::RollbackToSavepoint(_)))
                if !self.is_isolated =>
            {
                tell(
                    "warning: ROLLBACK undoes nothing at isolation level none; choose another with --commit.\n",
                );
            }
            (_, kind) => {
                self.is_isolated |= matches!(kind, Ok(StatementKind::SetTransaction { .. }));
                self.output.status("Done")?;
            }
        }
        while let Some(rows) = statement.next_result().await? {
            self.list(rows).await?;
        }
        Ok(())
    }

    /// The rows before an error are shown.
    async fn list(&self, mut rows: Rows) -> anyhow::Result<()> {
        let mut next = Ok(rows.try_next().await?);
        let mut listing = self.output.start(rows.columns())?;
        while let Ok(Some(row)) = next {
            listing.write(row.values())?;
            next = rows.try_next().await;
        }
        let finished = listing.finish();
        next?;
        finished
    }
}

fn report(script: &Script, piece: &Piece, error: &anyhow::Error) {
    let refusal = error.downcast_ref::<midrange_client::Error>();
    let position = refusal
        .and_then(|it| it.position())
        .filter(|_| piece.kind == PieceKind::Sql);
    let span = position.map_or(0..piece.text.len(), |position| {
        span_at(piece.text, position)
    });
    let state = refusal
        .and_then(|it| it.sqlstate())
        .map(|state| format!(" (SQLSTATE {state})"));
    tell(&script.fault(
        piece,
        span,
        &format!("{error}{}", state.unwrap_or_default()),
    ));
    if let Some(advice) = refusal.and_then(exit::advice) {
        tell(&format!("{advice}\n"));
    }
}

/// The server says only where a fault starts. One of syntax is found again here; any other is taken to be a name.
fn span_at(text: &str, position: usize) -> Range<usize> {
    let start = text
        .char_indices()
        .nth(position - 1)
        .map_or(text.len(), |(start, _)| start);
    if let Err(error) = parse(text)
        && error.span().start == start
    {
        return error.span().range();
    }
    let rest = &text[start..];
    start
        ..start
            + rest
                .find(|c: char| c.is_whitespace() || "(),=<>+*|".contains(c))
                .unwrap_or(rest.len())
}

/// With standard error gone there is nobody left to tell.
fn tell(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}
