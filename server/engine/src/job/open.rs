//! Opening and closing members.

use std::sync::Arc;
use std::time::Duration;

use midrange_record::{Name, QualifiedName, RecordFormat};
use midrange_schema::FileKind;

use super::scan::OpenScan;
use super::sequence::Continuation;
use super::sharing::Identifier;
use super::{Job, LockLevel, Override, OverrideOptions, Retention};
use crate::actor::was_reset;
use crate::catalog::{Catalog, Found, Member, MemberName, ObjectKind, Wait};
use crate::cursor::{Cursor, OpenPlan};
use crate::data::Unit;
use crate::locks::{Holder, Lock, Resource};
use crate::{Id, LockState, Result, Rights, failure, limits, refuse};

/// The label of a logical file that holds its FMTSLR, as `LIBRARY/PROGRAM`.
pub const FORMAT_SELECTOR: &str = "format selector";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct OpenId(pub(super) u64);

#[derive(Clone, Debug, Default)]
pub struct OpenOptions {
    pub member: MemberName,
    pub read: bool,
    pub write: bool,
    pub update: bool,
    pub delete: bool,
    /// Arrival order even if the file has a key.
    pub arrival: bool,
    /// The format that reads and writes use when they name none. Without it, reads give all formats.
    pub format: Option<Name>,
    /// Under commitment control at this level; [`Job::commitment`] has the job's default.
    pub lock_level: Option<LockLevel>,
    /// The level check: formats, each with the level id that the program expects.
    pub levels: Vec<(Name, String)>,
    /// The open's changes are a unit of work of their own, journaled or not.
    /// [`Job::close_keeping`] commits them; any other end rolls them back.
    pub atomic: bool,
    /// For commands, which mean the file that they name.
    pub ignore_overrides: bool,
}

impl OpenOptions {
    pub fn reading() -> Self {
        Self {
            read: true,
            ..Self::default()
        }
    }

    pub fn writing() -> Self {
        Self {
            write: true,
            ..Self::default()
        }
    }

    pub fn updating() -> Self {
        Self {
            read: true,
            write: true,
            update: true,
            delete: true,
            ..Self::default()
        }
    }

    pub(super) fn changes(&self) -> bool {
        self.write || self.update || self.delete
    }
}

#[derive(Clone, Debug)]
pub struct OpenInfo {
    pub id: OpenId,
    pub file: Found,
    pub member: Name,
    /// All formats of the file.
    pub formats: Vec<FormatInfo>,
    /// The position of the format that the open named.
    pub format: Option<usize>,
    /// Whether records come in key order.
    pub keyed: bool,
    pub records: u64,
    pub wait_record: Wait,
}

#[derive(Clone, Debug)]
pub struct FormatInfo {
    pub format: RecordFormat,
    pub length: usize,
}

pub(super) struct Open {
    pub info: Arc<OpenInfo>,
    pub options: OpenOptions,
    pub plan: OpenPlan,
    pub cursor: Cursor,
    /// Where the cursor was at the last commit, or at the open.
    pub boundary: Cursor,
    /// The locks on the record last read.
    pub record_locks: Vec<Lock>,
    /// Whether that record may be updated or deleted.
    pub holds_for_update: bool,
    pub retention: Option<Retention>,
    /// The locks of earlier blocks, under [`Retention::Close`].
    pub retained_locks: Vec<Lock>,
    pub own_unit: Option<Unit>,
    pub in_snapshot: bool,
    pub scan: Option<Box<OpenScan>>,
    pub continuation: Option<Box<Continuation>>,
    /// INHWRT(*YES): changes succeed, and are not made.
    pub inhibits_writes: bool,
    pub skips_deleted_slots: bool,
    /// FMTSLR of an override.
    format_selector: Option<QualifiedName>,
    /// How many of the job's programs have it open under SHARE(*YES).
    pub sharers: usize,
    /// Those of them that are OPNDBF's.
    pub identifiers: Vec<Identifier>,
    _object_locks: Vec<Lock>,
}

impl Open {
    /// The position of the named format or, if none is named, of the open's own.
    pub fn format(&self, name: Option<Name>) -> Result<Option<usize>> {
        name.map_or(Ok(self.info.format), |name| {
            position(&self.info.file, &self.info.formats, name)
        })
    }
}

/// Programs often guess the name of a file's only format, and the data cannot be mistaken, so any name will do.
fn position(file: &Found, formats: &[FormatInfo], name: Name) -> Result<Option<usize>> {
    match formats.iter().position(|info| info.format.name == name) {
        None if formats.len() == 1 => Ok(Some(0)),
        None => refuse!(CPF5103, file, name),
        found => Ok(found),
    }
}

/// The file and member that an open means, and the object locks that it takes.
struct Target {
    file: Found,
    member: Member,
    locks: Vec<(Id, LockState)>,
}

impl Job {
    pub async fn open(
        &mut self,
        name: QualifiedName,
        options: OpenOptions,
    ) -> Result<Arc<OpenInfo>> {
        let overridden = match options.ignore_overrides {
            true => Default::default(),
            false => self.overrides.resolve(name.name),
        };
        self.open_overridden(name, options, overridden).await
    }

    /// For a command that has itself followed the override of `declared` to this file and member.
    /// What is left of the override applies: its waits, locks, EXPCHK and REUSEDLT.
    pub async fn open_as(
        &mut self,
        name: QualifiedName,
        options: OpenOptions,
        declared: Option<Name>,
    ) -> Result<Arc<OpenInfo>> {
        let resolved = declared.map(|declared| self.overrides.resolve(declared));
        let (mut given, mut more) = resolved.unwrap_or_default();
        (given.to_file, given.member, more.all_members) = (None, None, false);
        (more.position, more.end_of_file_delay) = (None, None);
        self.open_overridden(name, options, (given, more)).await
    }

    async fn open_overridden(
        &mut self,
        name: QualifiedName,
        options: OpenOptions,
        overridden: (Override, OverrideOptions),
    ) -> Result<Arc<OpenInfo>> {
        self.begin();
        if self.opens.len() >= limits::OPENS {
            refuse!(CPF5079, limits::OPENS, "open files");
        }
        let (given, more) = &overridden;
        let first = more.all_members.then_some(MemberName::First);
        let member = given.member.or(first).unwrap_or(options.member);
        let id = OpenId(self.actor.shared.next_serial());
        let named = (given.to_file.unwrap_or(name), member);
        let mut open = self.open_member(id, named, options, &overridden).await?;
        if let Some(start) = more.position.as_ref().filter(|_| open.options.read) {
            Box::pin(self.position_open(&mut open, start)).await?;
        }
        open.continuation = Continuation::of(&open, overridden);
        self.has_continuing_opens |= open.continuation.is_some();
        self.begin_in_journals(&open)?;
        let info = Arc::clone(&open.info);
        self.opens.insert(id, open);
        self.publish_status();
        Ok(info)
    }

    pub(super) async fn open_member(
        &mut self,
        id: OpenId,
        (name, member): (QualifiedName, MemberName),
        options: OpenOptions,
        (overridden, more): &(Override, OverrideOptions),
    ) -> Result<Open> {
        let open = loop {
            let wanted = self.target(&self.actor.catalog(), name, member, &options, more)?;
            let wait = self.actor.duration(
                overridden
                    .wait_file
                    .unwrap_or(wanted.file.file()?.attributes.wait_file),
            );
            let locks = self.lock_target(id, &wanted, wait).await?;
            let mut state = self.actor.state()?;
            // The name may have come to mean another file while the locks were being taken.
            let target = self.target(&state.catalog, name, member, &options, more)?;
            if target.locks == wanted.locks {
                let mut plan = OpenPlan::bind(
                    &mut state,
                    &target.file,
                    &target.member,
                    !options.arrival,
                    || self.clock().local_now(),
                )?;
                drop(state);
                let mut in_snapshot = false;
                if let [source] = &mut plan.sources[..]
                    && source.table.member == target.member.id
                    && !options.changes()
                    && let Some(view) = self.read_view_of(&source.table)
                {
                    (source.index, source.view, in_snapshot) = (None, Some(view), true);
                }
                break self.assemble(
                    id,
                    target,
                    plan,
                    options,
                    overridden,
                    (locks, in_snapshot),
                )?;
            }
        };
        let mut tables = open.plan.sources.iter().map(|source| &source.table);
        if more.reuses_deleted_slots
            && open.options.write
            && !tables.all(|table| table.attributes.reuse_deleted)
        {
            let reason = "the override has REUSEDLT(*YES), and the physical file has *NO; CHGPF changes that";
            refuse!(CPF4207, open.plan.file, reason);
        }
        Ok(Open {
            inhibits_writes: more.inhibits_writes == Some(true),
            skips_deleted_slots: more.skips_deleted_slots,
            format_selector: more.format_selector,
            ..open
        })
    }

    fn target(
        &self,
        catalog: &Catalog,
        name: QualifiedName,
        member: MemberName,
        options: &OpenOptions,
        overridden: &OverrideOptions,
    ) -> Result<Target> {
        let file = self.find_in(catalog, name, ObjectKind::File)?;
        self.check_open_authority(&file, Rights::OPERATE, options)?;
        let member = file
            .file()?
            .member(member)
            .ok_or_else(|| failure!(CPF4102, member, file))?
            .clone();
        if options.changes() && file.file()?.description.kind == FileKind::Join {
            refuse!(CPF4207, file, "a join logical file is read only");
        }
        if options.lock_level.is_some() && self.commitment.is_none() && !self.opens_for_rule {
            refuse!(CPF4326, file);
        }
        let state = if options.changes() {
            LockState::SharedUpdate
        } else {
            LockState::SharedRead
        };
        let mut locks = vec![(file.id, LockState::SharedRead), (member.id, state)];
        for part in &member.parts {
            if part.member != member.id {
                self.check_open_authority(
                    &catalog.referenced(part.file)?,
                    Rights::EXCLUDE,
                    options,
                )?;
                locks.push((part.member, state));
            }
        }
        let formats = &file.file()?.description.formats;
        for &(name, state) in overridden.format_locks.iter().flatten() {
            let format = formats.iter().position(|format| format.name == name);
            let format = format.ok_or_else(|| failure!(CPF5103, file, name))?;
            let parts = member.parts.iter().filter(|part| part.format == format);
            locks.extend(parts.map(|part| (part.member, state)));
        }
        if overridden.checks_expiry == Some(true)
            && let Some(date) = member.expires
            && date < self.clock().local_now().date().into()
        {
            let reason = format!("member {} expired on {date}", member.name);
            refuse!(CPF4207, file, reason);
        }
        Ok(Target {
            file,
            member,
            locks,
        })
    }

    pub(super) fn check_open_authority(
        &self,
        file: &Found,
        base: Rights,
        options: &OpenOptions,
    ) -> Result<()> {
        let needs = [
            (options.read, Rights::READ, "reading"),
            (options.write, Rights::ADD, "writing"),
            (options.update, Rights::UPDATE, "updating"),
            (options.delete, Rights::DELETE, "deleting"),
            (true, base, "any use"),
        ];
        match needs
            .iter()
            .find(|(wanted, right, _)| *wanted && !self.rights(file).contains(*right | base))
        {
            Some((_, _, purpose)) => refuse!(CPF4236, file, purpose),
            None => Ok(()),
        }
    }

    async fn lock_target(
        &self,
        open: OpenId,
        target: &Target,
        wait: Duration,
    ) -> Result<Vec<Lock>> {
        let deadline = self.clock().elapsed().saturating_add(wait);
        let mut locks = Vec::new();
        for &(id, state) in &target.locks {
            let (claim, left) = (
                self.actor.claim(Holder::Open(open.0), state),
                deadline.saturating_sub(self.clock().elapsed()),
            );
            let refusal = |job| failure!(CPF4128, target.member.name, target.file, job);
            locks.push(
                self.actor
                    .lock(Resource::Object(id), claim, left, refusal)
                    .await?,
            );
        }
        Ok(locks)
    }

    fn assemble(
        &self,
        id: OpenId,
        Target { file, member, .. }: Target,
        plan: OpenPlan,
        options: OpenOptions,
        overridden: &Override,
        (locks, in_snapshot): (Vec<Lock>, bool),
    ) -> Result<Open> {
        let stored = file.file()?;
        let describe = |format: RecordFormat| FormatInfo {
            length: format.length(),
            format,
        };
        let formats: Vec<_> = stored
            .description
            .formats
            .iter()
            .map(|format| describe(format.record_format()))
            .collect();
        if stored.attributes.level_check && !overridden.skip_level_check {
            check_levels(&file, &formats, &options.levels)?;
        }
        if options.lock_level.is_some() && options.changes() {
            plan.sources
                .iter()
                .try_for_each(|source| self.check_committable(&source.table))?;
        }
        if options.atomic && options.lock_level.is_some() {
            refuse!(CPF4207, file, "its changes cannot be made all or nothing");
        }
        let info = OpenInfo {
            id,
            member: member.name,
            format: options
                .format
                .map(|name| position(&file, &formats, name))
                .transpose()?
                .flatten(),
            formats,
            keyed: !options.arrival && !in_snapshot && stored.description.is_keyed(),
            records: self.member_statistics(&file, &member)?.records,
            wait_record: overridden
                .wait_record
                .unwrap_or(stored.attributes.wait_record),
            file: file.clone(),
        };
        Ok(Open {
            info: Arc::new(info),
            own_unit: options.atomic.then(|| Unit::new(&self.actor)),
            options,
            plan,
            cursor: Cursor::default(),
            boundary: Cursor::default(),
            record_locks: Vec::new(),
            holds_for_update: false,
            retention: None,
            retained_locks: Vec::new(),
            in_snapshot,
            scan: None,
            continuation: None,
            inhibits_writes: false,
            skips_deleted_slots: false,
            format_selector: None,
            sharers: 0,
            identifiers: Vec::new(),
            _object_locks: locks,
        })
    }

    fn not_open(&self, id: OpenId) -> midrange_record::Failure {
        if id.0 < self.first_open {
            was_reset()
        } else {
            failure!(CPF5129, "it was closed")
        }
    }

    pub(super) fn opened(&self, id: OpenId) -> Result<&Open> {
        self.opens.get(&id).ok_or_else(|| self.not_open(id))
    }

    pub(super) fn opened_mut(&mut self, id: OpenId) -> Result<&mut Open> {
        self.opened(id)?;
        self.opens.get_mut(&id).ok_or_else(was_reset)
    }

    /// The program that names the format of each record that is written without one, if the open needs it and has it.
    pub fn format_selector(&self, id: OpenId) -> Option<QualifiedName> {
        let open = self.opens.get(&id)?;
        if open.info.formats.len() == 1 || open.info.format.is_some() {
            return None;
        }
        let own = || open.info.file.labels.get(FORMAT_SELECTOR)?.parse().ok();
        open.format_selector.or_else(own)
    }

    /// Closing does not roll back the job's unit of work. A file that is not open is passed over.
    pub async fn close(&mut self, id: OpenId) -> Result<()> {
        self.begin();
        if let Some(open) = self.opens.get_mut(&id).filter(|open| open.sharers > 1) {
            open.sharers -= 1;
            open.release_record();
            return Ok(());
        }
        self.abandoned
            .extend(self.opens.remove(&id).and_then(|open| open.own_unit));
        self.publish_status();
        self.finish_rollbacks().await
    }

    /// Closes for a caller that cannot wait, such as a `Drop`.
    pub fn abandon_open(&mut self, id: OpenId) {
        self.begin();
        if let Some(unit) = self.opens.remove(&id).and_then(|open| open.own_unit) {
            self.abandoned.push(unit);
            drop(self.start_rollbacks());
        }
        self.publish_status();
    }

    /// Comes before every open that is made from now on. It names no open itself.
    pub fn open_mark(&self) -> OpenId {
        OpenId(self.actor.shared.next_serial())
    }

    /// Closes what was opened after a mark, for a caller that cannot wait, such as a `Drop`.
    /// The changes of atomic opens are rolled back, in the background if they are many.
    pub fn abandon_opens_since(&mut self, mark: OpenId) {
        self.begin();
        let closed = self.opens.extract_if(|id, _| id.0 > mark.0);
        self.abandoned
            .extend(closed.filter_map(|(_, open)| open.own_unit));
        self.publish_status();
        drop(self.start_rollbacks());
    }

    /// Commits the changes of an atomic open, and closes it.
    pub async fn close_keeping(&mut self, id: OpenId) -> Result<()> {
        self.ready().await?;
        if let Some(unit) = &self.opened(id)?.own_unit {
            self.check_outside_rule()?;
            self.await_room(unit).await;
        }
        let outcome = match self.opened_mut(id)?.own_unit.take() {
            Some(unit) => self.commit_unit(unit).await,
            None => Ok(()),
        };
        self.close(id).await.and(outcome)
    }
}

pub(super) fn check_levels(
    file: &Found,
    formats: &[FormatInfo],
    levels: &[(Name, String)],
) -> Result<()> {
    for (name, expected) in levels {
        let actual = formats
            .iter()
            .find(|info| info.format.name == *name)
            .map(|info| info.format.level_id());
        if actual.as_ref() != Some(expected) {
            refuse!(
                CPF4131,
                file,
                name,
                actual.as_deref().unwrap_or("*NONE"),
                expected
            );
        }
    }
    Ok(())
}
