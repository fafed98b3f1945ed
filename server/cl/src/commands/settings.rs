//! Settings of the whole system.

use midrange_engine::{ObjectKind, QSYS, SpecialAuthority};
use midrange_record::Name;
use midrange_record::message::*;
use midrange_system::DDM_SETTING;

use super::Context;
use super::users::own_profile;
use crate::syntax::{self, Argument};
use crate::table::{self, Command, Value};
use crate::{Result, System};

impl System {
    /// What CHGCMDDFT has set: the labels of a setting that is named after the command.
    pub(crate) fn changed_defaults(&self, command: &Command) -> Vec<Argument> {
        let setting = self
            .engine()
            .peek(QSYS, Name::fixed(command.name), ObjectKind::Setting);
        let labels = setting.iter().flat_map(|setting| &setting.labels);
        let parsed = labels.filter_map(|(keyword, text)| {
            syntax::parse_arguments(&format!("{keyword}({text})")).ok()
        });
        parsed.flatten().collect()
    }
}

pub(super) async fn change_defaults(cx: &mut Context<'_>) -> Result<()> {
    cx.job.require_special(SpecialAuthority::AllObjects)?;
    let name = cx.args.qualified("CMD")?.to_string();
    let command = table::find(&name).ok_or_else(|| failure!(CPD0030, name, ""))?;
    let given = table::check_defaults(command, cx.args.need("NEWDFT", Value::text)?, cx.ccsid())?;
    let values = given
        .into_iter()
        .filter_map(|argument| Some((argument.keyword?, argument.text)));
    cx.system
        .change_setting(Name::fixed(command.name), values.collect())
        .await?;
    cx.send(CPC6260.with(&[&command.name]));
    Ok(())
}

pub(super) async fn change_ddm(cx: &mut Context<'_>) -> Result<()> {
    if !own_profile(cx)?.has("*IOSYSCFG") {
        refuse!(CPF222E, "*IOSYSCFG", cx.job.user().name);
    }
    let changed = |keyword: &str| {
        Some((
            keyword.to_owned(),
            cx.args.changed(keyword)?.special()?.to_owned(),
        ))
    };
    let values = ["PWDRQD", "ENCALG"]
        .into_iter()
        .filter_map(changed)
        .collect();
    cx.system.change_setting(DDM_SETTING, values).await
}

pub(super) fn show_value(cx: &mut Context<'_>) -> Result<()> {
    let value = cx
        .system
        .system_value(&cx.args.name("SYSVAL")?.to_string())?;
    cx.show(value);
    Ok(())
}
