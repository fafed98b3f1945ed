//! LABEL ON, which sets the text and headings that DDS has too, and COMMENT ON.

use midrange_engine::Rights;
use midrange_sql_syntax::ast::{ColumnName, ObjectKind, Remark, RemarkTarget};
use midrange_sql_types::{Result, sql_error, unsupported};

use super::column::{self, NewColumn};
use super::name;
use crate::context::Context;
use crate::table::{COMMENT, Definition, name_of};

const TEXT_LENGTH: usize = 50;
const HEADING_LENGTH: usize = 20;
const COMMENT_LENGTH: usize = 2_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Label,
    Comment,
}

pub(super) async fn run(context: &mut Context<'_>, remarks: &[Remark], kind: Kind) -> Result<()> {
    for remark in remarks {
        let text = remark.text.trim_end_matches(' ');
        let most = match (kind, &remark.target) {
            (Kind::Comment, _) => COMMENT_LENGTH,
            (Kind::Label, RemarkTarget::Column { text: false, .. }) => 3 * HEADING_LENGTH,
            (Kind::Label, _) => TEXT_LENGTH,
        };
        if text.chars().count() > most {
            return Err(sql_error!(SQL0107, "The text", most).at(remark.span.range()));
        }
        match &remark.target {
            RemarkTarget::Column {
                name,
                text: is_text,
            } => on_column(context, name, text, kind, *is_text).await?,
            RemarkTarget::Object(object) if object.kind != ObjectKind::Constraint => {
                let object = super::drop::find(context, object)?;
                let changed = context.job.change(&object, Rights::MANAGE, |object| {
                    match kind {
                        Kind::Label => text.clone_into(&mut object.text),
                        Kind::Comment if text.is_empty() => drop(object.labels.remove(COMMENT)),
                        Kind::Comment => {
                            drop(object.labels.insert(COMMENT.to_owned(), text.to_owned()))
                        }
                    }
                    Ok(())
                });
                changed.await?;
            }
            _ => {
                return Err(
                    unsupported("a label or comment on a constraint or a parameter")
                        .at(remark.span.range()),
                );
            }
        }
    }
    Ok(())
}

async fn on_column(
    context: &mut Context<'_>,
    name: &ColumnName,
    text: &str,
    kind: Kind,
    is_text: bool,
) -> Result<()> {
    let Some(table) = &name.table else {
        return Err(sql_error!(SQL0206, name).at(name.span.range()));
    };
    let file = name::find_aliased(context, table)?;
    let mut columns = NewColumn::all_of(&file)?;
    let at = column::position(&columns, &name.name, &name_of(&file))?;
    let field = &mut columns[at].field;
    let given = Some(text.to_owned()).filter(|text| !text.is_empty());
    if kind == Kind::Comment {
        let key = Definition::comment_label(field.name);
        let changed = context.job.change(&file, Rights::MANAGE, |object| {
            match given {
                Some(text) => object.labels.insert(key, text),
                None => object.labels.remove(&key),
            };
            Ok(())
        });
        return Ok(changed.await.map(drop)?);
    }
    if is_text {
        field.notes.text = given;
    } else {
        let characters: Vec<char> = text.chars().collect();
        let parts = characters.chunks(HEADING_LENGTH);
        field.notes.headings = parts
            .map(|part| String::from_iter(part).trim_end().to_owned())
            .collect();
    }
    context
        .job
        .set_field_notes(&file, field.name, field.notes.clone())
        .await?;
    Ok(())
}
