//! Giving a physical file a new description while keeping its records.

use std::collections::HashMap;
use std::sync::Arc;

use midrange_record::{Row, RowRef};
use midrange_schema::{Duplicates, FileDescription, Filter, KeyCodec};

use super::Job;
use super::files::check_file;
use super::members::file_mut;
use super::rewrite::{fill_in_steps, unpublished, with_unique_peers};
use crate::catalog::{Catalog, Found, Object};
use crate::data::{Counts, Index, IndexSpec, Staging, Table};
use crate::state::{Edit, State};
use crate::{Id, Result, Rights, failure, refuse};

/// The new descriptions of a physical file and of every logical file over it.
#[derive(Clone, Debug)]
pub struct Redefinition {
    pub description: Arc<FileDescription>,
    pub dependents: Vec<(Found, Arc<FileDescription>)>,
}

impl Job {
    /// Converts every record with `convert`, which is given its number, and keeps the numbers.
    /// All of the files change together, or none does.
    pub async fn redefine(
        &mut self,
        file: &Found,
        redefinition: Redefinition,
        mut convert: impl FnMut(u32, RowRef<'_>) -> Result<Row> + Send,
    ) -> Result<Found> {
        self.ready().await?;
        let _locks = self
            .lock_exclusively(|catalog| self.redefinition_targets(catalog, file))
            .await?;
        let mut staging = Staging::new(&self.actor);
        let (before, put, future) = {
            let mut state = self.actor.state()?;
            let before: Vec<Arc<Object>> = state
                .catalog
                .family(file.id)
                .map(|(object, _)| Arc::clone(object))
                .collect();
            let (future, put) = self.plan_redefinition(&mut state, file, redefinition)?;
            for object in &put {
                start_other_paths(&mut state, &future, file.id, object, &mut staging)?;
            }
            (before, put, future)
        };
        staging.build_paths().await?;
        let storage = &self.actor.shared.storage;
        for member in future.referenced(file.id)?.members() {
            let new = Table::bind(&future, file.id, member.id)?;
            let (old, new) = &{
                let mut state = self.actor.state()?;
                (
                    state.table(file.id, member.id)?,
                    unpublished(&state, new, &mut staging)?,
                )
            };
            let mut pages = old.pages();
            while let Some(page) = pages.next(storage)? {
                let mut rows = Vec::new();
                for (key, value) in page.iter() {
                    let number = Table::number(key)?;
                    rows.push((
                        number,
                        convert(number, old.row(value.unwrap_or_default(), &mut Vec::new())?)?,
                    ));
                }
                let rows: Vec<_> = rows
                    .iter()
                    .map(|(number, row)| (*number, row.view()))
                    .collect();
                fill_in_steps(&self.actor, new, &rows, 0).await?;
            }
            let slots = Counts::load(storage, old.generation)?.slots;
            fill_in_steps(&self.actor, new, &[], slots).await?;
        }
        let found = {
            let mut state = self.actor.state()?;
            if !state
                .catalog
                .family(file.id)
                .map(|(object, _)| Arc::as_ptr(object))
                .eq(before.iter().map(Arc::as_ptr))
            {
                refuse!(CPF3202, file, "another job changed it meanwhile; try again");
            }
            staging.publish(
                &mut state,
                Edit {
                    put,
                    ..Edit::default()
                },
            )?;
            state.catalog.referenced(file.id)?
        };
        self.settle_edit(file.id).await.map(|()| found)
    }

    fn redefinition_targets(&self, catalog: &Catalog, file: &Found) -> Result<Vec<(Id, Found)>> {
        let mut targets = self.with_contents(catalog, file, Rights::MANAGE)?;
        for member in &catalog.referenced(file.id)?.file()?.members {
            targets.extend(with_unique_peers(catalog, file, member.id)?);
        }
        for dependent in catalog.dependents(file.id) {
            targets.extend(self.with_contents(
                catalog,
                &catalog.found(dependent),
                Rights::EXCLUDE,
            )?);
        }
        Ok(targets)
    }

    /// The catalog as it will be, and the objects that differ in it.
    fn plan_redefinition(
        &self,
        state: &mut State,
        file: &Found,
        redefinition: Redefinition,
    ) -> Result<(Catalog, Vec<Object>)> {
        let mut object = self.changing(&state.catalog, file, Rights::MANAGE)?;
        let physical = file_mut(&mut object)?;
        if !physical.is_physical() || redefinition.description.kind != physical.description.kind {
            refuse!(CPF3136, file);
        }
        physical.description = redefinition.description;
        for member in &mut physical.members {
            member.generation = Some(state.new_id(file.id.is_temporary()));
        }
        check_file(&state.catalog, &object)?;
        let mut future = state.catalog.clone();
        future.apply(&mut Edit::putting(object.clone()), None);
        let mut objects = vec![object];
        let mut descriptions: HashMap<Id, _> = redefinition
            .dependents
            .into_iter()
            .map(|(found, new)| (found.id, new))
            .collect();
        for dependent in state.catalog.dependents(file.id) {
            let name = state.catalog.found(dependent).qualified();
            let mut description = descriptions
                .remove(&dependent.id)
                .ok_or_else(|| failure!(CPF3219, file, name))?;
            let mut object = self.changing(
                &state.catalog,
                &state.catalog.found(dependent),
                Rights::EXCLUDE,
            )?;
            let logical = file_mut(&mut object)?;
            let old_formats = logical.description.formats.iter();
            for (new, old) in Arc::make_mut(&mut description)
                .formats
                .iter_mut()
                .zip(old_formats)
            {
                new.based_on.clone_from(&old.based_on);
            }
            if (description.kind, description.formats.len())
                != (logical.description.kind, logical.description.formats.len())
            {
                refuse!(CPF3265, name, "its record formats would change");
            }
            logical.description = description;
            objects.push(object);
        }
        let mut paths = HashMap::new();
        for object in &mut objects {
            assign_paths(state, &future, file.id, object, &mut paths)?;
        }
        for object in &objects {
            future.apply(&mut Edit::putting(object.clone()), None);
        }
        Ok((future, objects))
    }
}

/// Starts the new paths that a logical file needs over its other physical files, which stay in use meanwhile.
fn start_other_paths(
    state: &mut State,
    future: &Catalog,
    redefined: Id,
    object: &Object,
    staging: &mut Staging,
) -> Result<()> {
    let (name, file) = (future.referenced(object.id)?.qualified(), object.file()?);
    for parts in file.members.iter().map(|member| &member.parts) {
        for (at, part) in parts
            .iter()
            .enumerate()
            .filter(|(_, part)| part.file != redefined)
        {
            let table = state.table(part.file, part.member)?;
            if part.index.is_some_and(|id| table.index(id).is_none()) {
                let spec = IndexSpec::bind(future, name, &file.description, parts, at)?;
                if let Some(index) = Index::new(future, name, spec, parts, at)? {
                    staging.add_path(state, *part, index)?;
                }
            }
        }
    }
    Ok(())
}

/// What decides a path's entries, whichever paths it is tied to.
fn contents(spec: &IndexSpec) -> (&KeyCodec, Duplicates, Option<&Filter>) {
    (&spec.codec, spec.duplicates, spec.filter.as_ref())
}

/// Gives new paths to the parts over the redefined file, and to other parts whose entries change.
/// `paths` has those made so far over each member of the redefined file, which may be shared.
fn assign_paths(
    state: &mut State,
    future: &Catalog,
    redefined: Id,
    object: &mut Object,
    paths: &mut HashMap<Id, Vec<(IndexSpec, Id)>>,
) -> Result<()> {
    let (name, temporary) = (
        future.found(&Arc::new(object.header())).qualified(),
        object.id.is_temporary(),
    );
    let file = file_mut(object)?;
    for member in &mut file.members {
        for at in 0..member.parts.len() {
            let part = member.parts[at];
            let spec = IndexSpec::bind(future, name, &file.description, &member.parts, at)?;
            if part.file != redefined {
                let table = state.table(part.file, part.member)?;
                let built = part.index.and_then(|id| table.index(id));
                if built.map(|index| contents(&index.spec)) != spec.as_ref().map(contents) {
                    member.parts[at].index = spec.map(|_| state.new_id(temporary));
                }
                continue;
            }
            member.parts[at].index = spec.map(|spec| {
                let paths = paths.entry(part.member).or_default();
                let shared = paths.iter().find(|(other, id)| {
                    *other == spec
                        && spec.unique_with.is_none()
                        && (temporary || !id.is_temporary())
                });
                let id = shared.map_or_else(|| state.new_id(temporary), |&(_, id)| id);
                paths.push((spec, id));
                id
            });
        }
    }
    Ok(())
}
