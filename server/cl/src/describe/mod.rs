//! Files in words: for DSPFD, DSPFFD and RTVFILSRC.

mod json;

use midrange_engine::{FileAttributes, Found, Job, Member, Wait, limits};
use midrange_record::{Field, Literal};
use midrange_system::authority::authorities;
use midrange_system::objects::journal_of;
use midrange_system::text::quoted;
use serde_json::{Value, json};

use crate::{Result, hex};

/// A constant as DDS writes it.
pub(crate) fn spell(literal: &Literal) -> String {
    match literal {
        Literal::Text(text) => quoted(text),
        Literal::Number(digits) => digits.clone(),
        Literal::Hex(bytes) => format!("X'{}'", hex::encode(bytes)),
        Literal::Null => "*NULL".to_owned(),
    }
}

/// DATFMT or TIMFMT, and the separator if the format leaves a choice.
pub(crate) fn style(field: &Field) -> Option<(&'static str, Option<char>)> {
    let date = field
        .date_style
        .map(|style| (style.format.keyword(), style.separator));
    date.or(field
        .time_style
        .map(|style| (style.format.keyword(), style.separator)))
}

/// The parameters that give CRTPF or CRTLF this file's attributes.
pub(crate) fn create_parameters(file: &Found) -> Result<Vec<String>> {
    let yes = |yes| if yes { "*YES" } else { "*NO" };
    let attributes: &FileAttributes = &file.file()?.attributes;
    let mut all = vec![match attributes.max_members {
        limits::MEMBERS => "MAXMBRS(*NOMAX)".to_owned(),
        most => format!("MAXMBRS({most})"),
    }];
    if file.file()?.is_physical() {
        all.extend([
            format!(
                "FILETYPE({})",
                if attributes.source { "*SRC" } else { "*DATA" }
            ),
            attributes
                .max_records
                .map_or("SIZE(*NOMAX)".to_owned(), |most| {
                    format!("SIZE({most} 0 0)")
                }),
            format!("REUSEDLT({})", yes(attributes.reuse_deleted)),
            format!("ALWUPD({})", yes(attributes.allow_update)),
            format!("ALWDLT({})", yes(attributes.allow_delete)),
        ]);
    }
    if let Some(sequence) = file.file()?.description.sort_sequence() {
        all.push(format!("SRTSEQ({})", sequence.order()));
        all.extend(sequence.language().map(|id| format!("LANGID({id})")));
    }
    all.extend([
        format!("WAITFILE({})", wait(attributes.wait_file)),
        format!("WAITRCD({})", wait(attributes.wait_record)),
        format!("LVLCHK({})", yes(attributes.level_check)),
        format!("TEXT({})", quoted(&file.text)),
    ]);
    Ok(all)
}

fn wait(wait: Wait) -> String {
    match wait {
        Wait::Seconds(0) => "*IMMED".to_owned(),
        Wait::Seconds(seconds) => seconds.to_string(),
        Wait::Class => "*CLS".to_owned(),
        Wait::Forever => "*NOMAX".to_owned(),
    }
}

/// All that is known of a file, in its public JSON form.
pub fn as_json(job: &Job, file: &Found) -> Result<Value> {
    let stored = file.file()?;
    let members = stored
        .members
        .iter()
        .map(|member| member_json(job, file, member));
    let mut all = json::description(&stored.description);
    let catalog = json!({
        "library": file.library,
        "name": file.name,
        "text": file.text,
        "source": stored.attributes.source,
        "owner": file.access.owner,
        "public_authority": authorities(file.access.public),
        "created": file.created.to_string(),
        "journal": journal_of(job, file).map(|journal| journal.to_string()),
        "before_images": stored.journaling.is_some_and(|journaling| journaling.before_images),
        "create_parameters": create_parameters(file)?.join(" "),
        "members": members.collect::<Result<Value>>()?,
    });
    if let (Value::Object(all), Value::Object(catalog)) = (&mut all, catalog) {
        all.extend(catalog);
    }
    Ok(all)
}

fn member_json(job: &Job, file: &Found, member: &Member) -> Result<Value> {
    let statistics = job.member_statistics(file, member)?;
    let under = job
        .data_members(member)
        .into_iter()
        .filter(|(_, physical, _)| physical.id != file.id);
    let under = under.map(|(format, file, member)| json!({"format": format, "file": file.to_string(), "member": member}));
    let mut all = json!({
        "name": member.name,
        "text": member.text,
        "source_type": member.source_type,
        "created": member.created.to_string(),
        "records": statistics.records,
        "deleted": statistics.deleted,
        "data_members": under.collect::<Value>(),
    });
    if let Some(date) = member.expires {
        all["expires"] = date.to_string().into();
    }
    Ok(all)
}
