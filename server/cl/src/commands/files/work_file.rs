//! CRTWRKF, the server's part of `midrange import --replace`.

use std::sync::Arc;

use midrange_engine::{NewMember, NewObject, ObjectKind, Rights};
use midrange_record::QualifiedName;
use midrange_record::message::CPC7301;

use super::Context;
use crate::Result;

pub(crate) async fn create(cx: &mut Context<'_>) -> Result<()> {
    let model = cx.find("FROMFILE", ObjectKind::File)?;
    cx.job.require(&model, Rights::OPERATE)?;
    let file = model.file()?;
    if !file.is_physical() {
        refuse!(CPF9898, format_args!("{model} is not a physical file"));
    }
    let name = cx.args.qualified("FILE")?;
    let (library, name) = (cx.job.target_library(name.library), name.name);
    let label = (cx.system).work_label(cx.job, library, name, ObjectKind::File);
    let new = NewObject {
        text: format!("Work file of job {}", cx.job.qualified_name()),
        public: Rights::EXCLUDE,
        labels: [label].into(),
        ..NewObject::default()
    };
    let created = cx.job.create_file(
        QualifiedName::new(library, name),
        Arc::clone(&file.description),
        file.attributes.clone(),
        new,
        Some(NewMember::named(name)),
    );
    created.await?;
    cx.send(CPC7301.with(&[&name, &library]));
    Ok(())
}
