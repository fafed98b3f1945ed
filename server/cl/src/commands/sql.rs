//! RUNSQL and RUNSQLSTM.

use midrange_record::message::{CPF9897, CPF9898};
use midrange_record::{DateFormat, Failure, Message, MessageId, MessageType, TimeFormat};
use midrange_schema::SortOrder;
use midrange_sql::{Isolation, Naming, Session};
use midrange_sql_syntax::ast::{Definition, StatementKind};
use midrange_sql_syntax::{Options, Piece, PieceKind, member_text, parse_with, split};
use midrange_sql_types::{SqlError, sql_error};

use super::Context;
use crate::compile::read_lines;
use crate::{Result, language};

const WARNING: u8 = 10;
const ABSENT_FOR_DROP: u8 = 20;
const ERROR: u8 = 30;
/// Of one script. The message that fails it is kept even after these.
const MAX_MESSAGES: usize = 100;

/// Statements that run with the settings of one command.
struct Processor {
    session: Session,
    syntax: Options,
    only_checks: bool,
    error_level: u8,
    /// Whether any statement has run under commitment control.
    is_isolated: bool,
}

pub(super) async fn run_one(cx: &mut Context<'_>) -> Result<()> {
    let text = cx.args.need("SQL", |value| value.text())?.to_owned();
    let mut processor = Processor::new(cx)?;
    let had_pending = has_pending(cx);
    let work = processor.statement(cx, &text);
    let (messages, _) = language::enter("RUNSQL", text.len(), work)?.await;
    let failed = messages
        .iter()
        .rposition(|message| processor.fails(message));
    processor.end(cx).await?;
    let Some(failed) = failed else {
        messages.into_iter().for_each(|message| cx.send(message));
        if !had_pending && has_pending(cx) {
            cx.show(
                "The change is not committed. COMMIT keeps it, and the end of the job undoes it.",
            );
        }
        return Ok(());
    };
    Err(match cx.args.get("OPTION").is("*NOLIST") {
        true => {
            let escape = Message {
                kind: MessageType::Escape,
                ..messages[failed].clone()
            };
            let others = messages
                .into_iter()
                .enumerate()
                .filter(|(at, _)| *at != failed);
            others.fold(escape.into(), |failure: Failure, (_, message)| {
                failure.then(message)
            })
        }
        false => language::preceded(messages, command_failed("RUNSQL").into()),
    })
}

pub(super) async fn run_member(cx: &mut Context<'_>) -> Result<()> {
    let mut processor = Processor::new(cx)?;
    let commits =
        processor.session.settings().isolation != Isolation::NoCommit && !processor.only_checks;
    if commits && has_pending(cx) {
        let cause = "RUNSQLSTM would commit the changes that this job has pending. End them first, or give COMMIT(*NONE).";
        let cause = diagnostic(&SqlError::new(-428, "25501", cause), ERROR);
        return Err(Failure::from(cause).then(command_failed("RUNSQLSTM")));
    }
    let had_commitment = cx.job.commitment().is_some();
    let (script, note) = read_script(cx).await?;
    let work = processor.script(cx, &script);
    let mut messages = language::enter("RUNSQLSTM", script.len(), work)?.await;
    messages.extend(note);
    let has_failed = messages.iter().any(|message| processor.fails(message));
    if processor.is_isolated {
        let Processor { session, .. } = &mut processor;
        let ended = if has_failed {
            session.rollback(cx.job, false)
        } else {
            session.commit(cx.job, false)
        };
        ended.await.map_err(escape)?;
        if !had_commitment && cx.job.commitment().is_some() {
            cx.job.end_commitment().await?;
        }
    }
    processor.end(cx).await?;
    if has_failed {
        return Err(language::preceded(
            messages,
            command_failed("RUNSQLSTM").into(),
        ));
    }
    messages.into_iter().for_each(|message| cx.send(message));
    Ok(())
}

fn has_pending(cx: &Context<'_>) -> bool {
    cx.job.commitment().is_some_and(|unit| unit.pending > 0)
}

/// The member's lines up to the margin. What lies past it is not read, as on IBM i, but is pointed out.
async fn read_script(cx: &mut Context<'_>) -> Result<(String, Option<Message>)> {
    let (file, member, ccsid) = (
        cx.args.qualified("SRCFILE")?,
        cx.args.name("SRCMBR")?,
        cx.ccsid(),
    );
    let source = read_lines(cx.job, file, member, ccsid).await?;
    let margin = cx
        .args
        .get("MARGINS")
        .integer()
        .map_or(source.width, |margin: usize| margin.min(source.width));
    let cut = |line: &str| line.char_indices().nth(margin).map(|(at, _)| at);
    let note = source.lines.iter().position(|line| cut(line).is_some()).map(|index| {
        let text = format!("Line {} has text after column {margin}, which is not read. MARGINS moves the margin.", index + 1);
        Message { severity: 0, kind: MessageType::Diagnostic, ..CPF9897.with(&[&text]) }
    });
    let lines: Vec<_> = source
        .lines
        .iter()
        .map(|line| &line[..cut(line).unwrap_or(line.len())])
        .collect();
    let script = member_text(&lines.join("\n"), margin);
    Ok((
        script.ok_or_else(|| escape(sql_error!(SQL0101, "its strings are too long")))?,
        note,
    ))
}

impl Processor {
    fn new(cx: &Context<'_>) -> Result<Self> {
        let mut session = Session::new(cx.system);
        configure(&mut session, cx)?;
        let decimal_comma = session.environment(cx.job).map_err(escape)?.decimal_point == ',';
        Ok(Self {
            session,
            syntax: Options { decimal_comma },
            only_checks: cx.args.get("PROCESS").is("*SYN"),
            error_level: cx.args.get("ERRLVL").integer().unwrap_or(WARNING),
            is_isolated: false,
        })
    }

    fn fails(&self, message: &Message) -> bool {
        message.severity > self.error_level
    }

    async fn end(self, cx: &mut Context<'_>) -> Result<()> {
        self.session.end(cx.job).await.map_err(escape)
    }

    /// After a failure, the rest is only checked for syntax.
    async fn script(&mut self, cx: &mut Context<'_>, script: &str) -> Vec<Message> {
        let mut all = Vec::new();
        for piece in split(script) {
            tokio::task::yield_now().await;
            let (messages, offset) = self.piece(cx, &piece).await;
            let line = piece
                .start
                .after(piece.text.get(..offset).unwrap_or_default())
                .line;
            for message in messages {
                let fails = self.fails(&message);
                if all.len() < MAX_MESSAGES
                    || (fails && !all.iter().any(|earlier| self.fails(earlier)))
                {
                    all.push(Message {
                        text: format!("Line {line}: {}", message.text),
                        ..message
                    });
                }
                self.only_checks |= fails;
            }
        }
        all
    }

    async fn piece(&mut self, cx: &mut Context<'_>, piece: &Piece<'_>) -> (Vec<Message>, usize) {
        if piece.kind != PieceKind::Cl {
            return self.statement(cx, piece.text).await;
        }
        let command = piece.text.replace('\n', " ");
        let outcome = match self.only_checks {
            true => cx.system.bind(cx.job, &command).map(drop),
            false => cx.system.run(cx.job, &command).await.map(drop),
        };
        let as_error = |message: &Message| Message {
            kind: MessageType::Diagnostic,
            severity: ERROR,
            ..message.clone()
        };
        (
            outcome
                .err()
                .iter()
                .flat_map(Failure::messages)
                .map(as_error)
                .collect(),
            0,
        )
    }

    /// Its warnings and any error, and where in the text that error is.
    async fn statement(&mut self, cx: &mut Context<'_>, text: &str) -> (Vec<Message>, usize) {
        let (outcome, is_drop) = match parse_with(text, self.syntax).map(|statement| statement.kind)
        {
            Err(error) => (
                Err(SqlError::new(error.code(), error.state(), error.text())
                    .at(error.span().range())),
                false,
            ),
            Ok(StatementKind::Select(select)) if select.into.is_empty() => (
                Err(sql_error!(SQL0084, "a query has nowhere to send its rows")),
                false,
            ),
            Ok(_) if self.only_checks => (Ok(()), false),
            Ok(kind) => {
                let is_drop = matches!(&kind, StatementKind::Definition(it) if matches!(**it, Definition::Drop { .. }));
                self.is_isolated |= self.session.settings().isolation != Isolation::NoCommit
                    || matches!(kind, StatementKind::SetTransaction { .. });
                (self.execute(cx, text).await, is_drop)
            }
        };
        let warnings = self.session.take_warnings();
        let mut messages: Vec<_> = warnings
            .iter()
            .filter(|it| it.code() != 100)
            .map(|it| diagnostic(it, WARNING))
            .collect();
        let Err(error) = outcome else {
            return (messages, 0);
        };
        messages.push(diagnostic(
            &error,
            if is_drop && error.code() == -204 {
                ABSENT_FOR_DROP
            } else {
                ERROR
            },
        ));
        (messages, error.span().map_or(0, |span| span.start))
    }

    async fn execute(
        &mut self,
        cx: &mut Context<'_>,
        text: &str,
    ) -> midrange_sql_types::Result<()> {
        let mut prepared = self.session.prepare(cx.job, text).await?;
        self.session
            .execute(cx.job, &mut prepared, &[])
            .await
            .map(drop)
    }
}

fn diagnostic(error: &SqlError, severity: u8) -> Message {
    Message {
        id: MessageId::parse(&error.id()).unwrap_or(CPF9898.id),
        severity,
        kind: MessageType::Diagnostic,
        text: error.text().to_owned(),
        data: error.tokens().to_vec(),
    }
}

fn command_failed(name: &str) -> Message {
    let text = format!("Command {name} failed. The messages before this one say why.");
    escape(SqlError::new(-9010, "58004", text)).first().clone()
}

fn escape(error: SqlError) -> Failure {
    Message {
        kind: MessageType::Escape,
        ..diagnostic(&error, ERROR)
    }
    .into()
}

fn configure(session: &mut Session, cx: &Context<'_>) -> Result<()> {
    let special = |keyword| cx.args.get(keyword).special().unwrap_or_default();
    let separator = |keyword, allowed: &str| match cx
        .args
        .get(keyword)
        .text()
        .map(|text| text.chars().next().unwrap_or(' '))
    {
        Some(mark) if !allowed.contains(mark) => {
            refuse!(CPD0084, mark, keyword, format_args!("one of {allowed}"))
        }
        given => Ok::<_, Failure>(given.or((special(keyword) == "*BLANK").then_some(' '))),
    };
    let settings = session.settings_mut();
    settings.naming = if special("NAMING") == "*SQL" {
        Naming::Sql
    } else {
        Naming::System
    };
    settings.schema = cx.args.get("DFTRDBCOL").name().map(|name| name.to_string());
    settings.isolation = match special("COMMIT") {
        "*CHG" | "*UR" => Isolation::UncommittedRead,
        "*CS" => Isolation::CursorStability,
        "*ALL" | "*RS" => Isolation::ReadStability,
        "*RR" => Isolation::RepeatableRead,
        _ => Isolation::NoCommit,
    };
    let formats = &mut settings.formats;
    formats.date_format =
        DateFormat::from_keyword(special("DATFMT")).filter(|_| special("DATFMT") != "*JOB");
    formats.time_format = TimeFormat::from_keyword(special("TIMFMT")).unwrap_or(TimeFormat::Hms);
    formats.date_separator = separator("DATSEP", "/ - . ,")?;
    formats.time_separator = separator("TIMSEP", ": . ,")?;
    formats.decimal_point = match special("DECMPT") {
        "*JOB" => None,
        "*COMMA" => Some(','),
        _ => Some('.'),
    };
    formats.sort_order = match special("SRTSEQ") {
        "*HEX" => Some(SortOrder::Hex),
        "*LANGIDSHR" => Some(SortOrder::Shared),
        "*LANGIDUNQ" => Some(SortOrder::Unique),
        _ => cx.args.get("SRTSEQ").qualified().map(SortOrder::Table),
    };
    formats.language = cx.args.get("LANGID").text().map(str::to_ascii_uppercase);
    let [precision, scale, division] =
        [0, 1, 2].map(|at| cx.args.get("DECRESULT").element(at).integer().unwrap_or(0));
    if !matches!(precision, 31 | 63) || scale > precision || division > scale {
        let given = format_args!("{precision} {scale} {division}");
        refuse!(
            CPD0084,
            given,
            "DECRESULT",
            "a precision of 31 or 63, then scales that do not grow"
        );
    }
    (
        formats.max_precision,
        formats.max_scale,
        formats.min_divide_scale,
    ) = (precision, scale, division);
    Ok(())
}
