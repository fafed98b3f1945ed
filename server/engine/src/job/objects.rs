//! Creating, changing, renaming and moving objects.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::Timestamp;
use midrange_record::{Name, QualifiedName};

use super::Job;
use super::members::file_mut;
use crate::catalog::{Amendment, Body, Catalog, Found, Object, ObjectKind};
use crate::state::{Edit, State};
use crate::{Access, Id, QGPL, QSYS, QTEMP, Result, Rights, limits, refuse};

#[derive(Clone, Debug)]
pub struct NewObject {
    pub text: String,
    pub public: Rights,
    pub labels: BTreeMap<String, String>,
    /// The bytes of a plain object.
    pub content: Vec<u8>,
}

impl Default for NewObject {
    fn default() -> Self {
        Self {
            text: String::new(),
            public: Rights::CHANGE,
            labels: BTreeMap::new(),
            content: Vec::new(),
        }
    }
}

impl NewObject {
    pub(crate) fn into_object(
        self,
        id: Id,
        (library, name): (Id, Name),
        owner: Name,
        now: Timestamp,
        body: Body,
    ) -> Object {
        let access = Access {
            owner,
            public: self.public,
            private: BTreeMap::new(),
        };
        let Self {
            text,
            labels,
            content,
            ..
        } = self;
        Object {
            id,
            library,
            name,
            long_name: None,
            text,
            access,
            created: now,
            changed: now,
            labels,
            body,
            content: content.into(),
        }
    }
}

/// What can be changed on any object.
#[derive(Clone, Debug)]
pub struct Changes {
    pub text: String,
    pub access: Access,
    pub labels: BTreeMap<String, String>,
    pub content: Vec<u8>,
}

impl Job {
    pub async fn create_library(&mut self, name: Name, new: NewObject) -> Result<Found> {
        self.create(QualifiedName::new(QSYS, name), new, Body::Library)
            .await
    }

    /// Makes a data area, table, user space, profile, program or setting.
    pub async fn create_plain(
        &mut self,
        name: QualifiedName,
        kind: ObjectKind,
        new: NewObject,
    ) -> Result<Found> {
        if matches!(
            kind,
            ObjectKind::Library | ObjectKind::File | ObjectKind::Journal | ObjectKind::Receiver
        ) {
            refuse!(
                CPF9898,
                format_args!("An object of type {kind} is not a plain object")
            );
        }
        self.create(name, new, Body::Plain(kind)).await
    }

    pub(super) async fn create(
        &mut self,
        name: QualifiedName,
        new: NewObject,
        body: Body,
    ) -> Result<Found> {
        self.edit(|job, state| {
            let object = job.draft(state, name, new, body)?;
            Ok((object.id, Edit::putting(object)))
        })
        .await
    }

    /// Commits the edit that `work` returns, and gives back the object that it names.
    pub(super) async fn edit(
        &mut self,
        work: impl FnOnce(&Self, &mut State) -> Result<(Id, Edit)>,
    ) -> Result<Found> {
        self.ready().await?;
        let found = {
            let mut state = self.actor.state()?;
            let (id, edit) = work(self, &mut state)?;
            self.actor.commit(&mut state, edit)?;
            state.catalog.referenced(id)?
        };
        self.settle_edit(found.id).await.map(|()| found)
    }

    /// Changes an object that the user has `rights` to. `work` is given it without its members.
    pub(super) async fn alter(
        &mut self,
        object: &Found,
        rights: Rights,
        work: impl FnOnce(&Catalog, &mut Object) -> Result<()>,
    ) -> Result<Found> {
        self.edit(|job, state| {
            let mut object = job.amending(&state.catalog, object, rights)?;
            work(&state.catalog, &mut object)?;
            Ok((object.id, Edit::amending(object, Vec::new())))
        })
        .await
    }

    /// The object's header as it is now, to be changed and put back by an [`Amendment`].
    pub(super) fn amending(
        &self,
        catalog: &Catalog,
        object: &Found,
        rights: Rights,
    ) -> Result<Object> {
        if object.id == self.qtemp.id {
            refuse!(CPF2129, QTEMP);
        }
        Ok(Object {
            changed: self.clock().now(),
            ..self.refresh(catalog, object, rights)?.header()
        })
    }

    /// A copy of the whole object as it is now, to be changed and put back.
    pub(super) fn changing(
        &self,
        catalog: &Catalog,
        object: &Found,
        rights: Rights,
    ) -> Result<Object> {
        Ok(Object {
            body: catalog
                .get(object.id)
                .map_or(Body::Library, |now| now.body.clone()),
            ..self.amending(catalog, object, rights)?
        })
    }

    /// A new object under a free name, not yet in the catalog.
    pub(super) fn draft(
        &self,
        state: &mut State,
        name: QualifiedName,
        new: NewObject,
        body: Body,
    ) -> Result<Object> {
        let mut object = new.into_object(
            Id::ROOT,
            (Id::ROOT, name.name),
            self.user.name,
            self.clock().now(),
            body,
        );
        if object.kind() != ObjectKind::Library {
            let library = self.library_in(&state.catalog, self.target_library(name.library))?;
            self.require(&library, Rights::ADD | Rights::EXECUTE)?;
            object.library = library.id;
        }
        object.id = state.new_id(object.library.is_temporary());
        self.check_vacant(&state.catalog, &object).map(|()| object)
    }

    /// The object's library still exists, and nothing in it has the object's name.
    pub(super) fn check_vacant(&self, catalog: &Catalog, object: &Object) -> Result<()> {
        let (name, kind, library) = (
            object.name,
            object.kind(),
            catalog.library_name(object.library),
        );
        if ![Id::ROOT, self.qtemp.id].contains(&object.library)
            && catalog.get(object.library).is_none()
        {
            refuse!(CPF9898, format_args!("The library for {name} was deleted"));
        }
        check_long_name(catalog, object)?;
        let taken = catalog.named(object.library, name, kind).is_some();
        match kind {
            ObjectKind::Library if taken || name == QTEMP => refuse!(CPF2111, name),
            ObjectKind::File if taken => refuse!(CPF5813, name, library),
            ObjectKind::Journal | ObjectKind::Receiver if taken => {
                refuse!(CPF7010, name, library, kind)
            }
            ObjectKind::Journal | ObjectKind::Receiver if library == QTEMP => {
                refuse!(CPF7003, name, "journals and receivers cannot be in QTEMP")
            }
            _ if taken => refuse!(CPF2112, name, library, kind),
            _ => Ok(()),
        }
    }

    /// Changes an object that the user has `rights` to, in one step with reading it. `work` must not use the engine.
    pub async fn change(
        &mut self,
        object: &Found,
        rights: Rights,
        work: impl FnOnce(&mut Changes) -> Result<()>,
    ) -> Result<Found> {
        self.alter(object, rights, |_, object| {
            let mut changes = Changes {
                text: std::mem::take(&mut object.text),
                access: object.access.clone(),
                labels: std::mem::take(&mut object.labels),
                content: object.content.to_vec(),
            };
            work(&mut changes)?;
            (object.text, object.access, object.labels) =
                (changes.text, changes.access, changes.labels);
            if *object.content != *changes.content {
                object.content = changes.content.into();
            }
            Ok(())
        })
        .await
    }

    /// Sets or removes the long name, which no other object of its type in its library may have.
    pub async fn set_long_name(&mut self, object: &Found, name: Option<&str>) -> Result<Found> {
        if name.is_some_and(|name| !(1..=limits::LONG_NAME).contains(&name.chars().count())) {
            refuse!(
                CPF9898,
                format_args!("A long name has 1 to {} characters", limits::LONG_NAME)
            );
        }
        self.alter(object, Rights::MANAGE, |catalog, object| {
            object.long_name = name.map(str::to_owned);
            check_long_name(catalog, object)
        })
        .await
    }

    /// Gives an object another name, another library, or both. Logical files follow their physical files.
    pub async fn rename(&mut self, object: &Found, library: Name, name: Name) -> Result<Found> {
        let is_library = object.kind() == ObjectKind::Library;
        if is_library && [QSYS, QGPL, QTEMP].contains(&object.name) {
            refuse!(CPF2129, object.name);
        }
        self.ready().await?;
        let _locks = self
            .lock_exclusively(|catalog| self.with_contents(catalog, object, Rights::MANAGE))
            .await?;
        self.edit(|job, state| {
            let mut renamed = Object {
                name,
                ..job.amending(&state.catalog, object, Rights::MANAGE)?
            };
            if !is_library {
                let target = job.library_in(&state.catalog, library)?;
                job.require(&target, Rights::ADD | Rights::EXECUTE)?;
                if target.id.is_temporary() != renamed.id.is_temporary() {
                    refuse!(
                        CPF9898,
                        format_args!(
                            "{object} cannot be moved into or out of QTEMP; copy it with CRTDUPOBJ"
                        )
                    );
                }
                renamed.library = target.id;
            }
            job.check_vacant(&state.catalog, &renamed)?;
            Ok((
                renamed.id,
                Edit {
                    amend: with_followers(&state.catalog, renamed)?,
                    ..Edit::default()
                },
            ))
        })
        .await
    }
}

fn check_long_name(catalog: &Catalog, object: &Object) -> Result<()> {
    let (library, kind) = (object.library, object.kind());
    let holder = |name| Some((name, catalog.long_named(library, name, kind)?));
    match object.long_name().and_then(holder) {
        Some((name, other)) if other.id != object.id => {
            refuse!(CPF2112, name, catalog.library_name(library), kind)
        }
        _ => Ok(()),
    }
}

/// A renamed object, and the logical files whose descriptions name it or its library.
fn with_followers(catalog: &Catalog, renamed: Object) -> Result<Vec<Amendment>> {
    let name_of = |id: Id| -> Result<QualifiedName> {
        let present = catalog.referenced(id)?;
        let physical = if id == renamed.id {
            &renamed
        } else {
            &*present
        };
        let library = match physical.library {
            library if library == renamed.id => renamed.name,
            library => catalog.library_name(library),
        };
        Ok(QualifiedName::new(library, physical.name))
    };
    let affected = catalog
        .in_library(renamed.id)
        .map(|object| object.id)
        .chain([renamed.id]);
    let followers: BTreeMap<Id, _> = affected
        .flat_map(|id| catalog.dependents(id))
        .map(|object| (object.id, object))
        .collect();
    let mut headers = Vec::new();
    for object in followers.into_values() {
        let mut header = object.header();
        let file = file_mut(&mut header)?;
        let formats = &mut Arc::make_mut(&mut file.description).formats;
        for (format, ids) in formats.iter_mut().zip(&file.based_on) {
            format.based_on = ids.iter().copied().map(name_of).collect::<Result<_>>()?;
        }
        headers.push(header);
    }
    headers.push(renamed);
    let amendment = |header| Amendment {
        header,
        members: Vec::new(),
    };
    Ok(headers.into_iter().map(amendment).collect())
}
