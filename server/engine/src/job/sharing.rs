//! SHARE(*YES): the opens of one member in a job have one cursor, and one set of locks.

use std::sync::Arc;

use midrange_record::{Name, QualifiedName};

use super::open::check_levels;
use super::{Job, OpenId, OpenInfo, OpenOptions};
use crate::{MemberName, ObjectKind, Result, Rights, limits, refuse};

/// What a program says about sharing. An override outranks it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sharing {
    /// As JTOpen opens every file.
    No,
    /// As the member's SHARE says.
    AsMember,
}

/// The OPNID of an OPNDBF.
pub(super) struct Identifier {
    name: Name,
    /// The call level whose RCLRSC closes it, as does that of an earlier level.
    level: Option<usize>,
}

impl Job {
    /// Opens a member for a program, or joins the job's shared open of it.
    ///
    /// The first open settles the position, the order and what can be done. Each open needs its own close.
    pub async fn open_or_share(
        &mut self,
        name: QualifiedName,
        options: OpenOptions,
        sharing: Sharing,
    ) -> Result<Arc<OpenInfo>> {
        self.begin();
        let (given, more) = self.overrides.resolve(name.name);
        if !more.shares.unwrap_or(sharing == Sharing::AsMember) {
            return self.open(name, options).await;
        }
        let first = more.all_members.then_some(MemberName::First);
        let wanted = given.member.or(first).unwrap_or(options.member);
        let file = self.find(given.to_file.unwrap_or(name), ObjectKind::File)?;
        let member = file.file()?.member(wanted);
        let Some(member) = member.filter(|it| more.shares.or(it.shares) == Some(true)) else {
            return self.open(name, options).await;
        };
        let shared = self.opens.values().find(|open| {
            open.sharers > 0 && open.info.file.id == file.id && open.info.member == member.name
        });
        let info = match shared {
            None => self.open(name, options).await?,
            Some(open) => {
                // The first open may have had adopted authority, and all that it can do comes with it.
                self.check_open_authority(&file, Rights::OPERATE, &open.options)?;
                for (_, physical, _) in self.data_members(member) {
                    self.check_open_authority(&physical, Rights::EXCLUDE, &open.options)?;
                }
                if file.file()?.attributes.level_check && !given.skip_level_check {
                    check_levels(&file, &open.info.formats, &options.levels)?;
                }
                if options.lock_level.is_some() != open.options.lock_level.is_some() {
                    let reason = "it is shared, and only one open is under commitment control";
                    refuse!(CPF4207, file, reason);
                }
                if open.info.formats.len() > 1 && options.format != open.options.format {
                    refuse!(
                        CPF4207,
                        file,
                        "it is shared, and is open for another format"
                    );
                }
                Arc::clone(&open.info)
            }
        };
        self.opened_mut(info.id)?.sharers += 1;
        Ok(info)
    }

    /// OPNDBF: opens a member that stays open under `identifier`, for later programs to share.
    /// [`Job::reclaim_opens`] passes over a permanent one.
    pub async fn open_identified(
        &mut self,
        (identifier, is_permanent): (Name, bool),
        name: QualifiedName,
        options: OpenOptions,
    ) -> Result<()> {
        if self.identified_open(identifier).is_some() {
            refuse!(CPF4174, name);
        }
        let count: usize = self.opens.values().map(|it| it.identifiers.len()).sum();
        if count >= limits::OPENS {
            refuse!(CPF5079, limits::OPENS, "open files");
        }
        let info = self.open_or_share(name, options, Sharing::AsMember).await?;
        let identifier = Identifier {
            name: identifier,
            level: (!is_permanent).then_some(self.overrides.depth),
        };
        self.opened_mut(info.id)?.identifiers.push(identifier);
        Ok(())
    }

    pub fn identified_open(&mut self, identifier: Name) -> Option<OpenId> {
        self.begin();
        let mut opens = self.opens.iter();
        let found = opens.find(|(_, open)| open.identifiers.iter().any(|it| it.name == identifier));
        found.map(|(id, _)| *id)
    }

    /// CLOF
    pub async fn close_identified(&mut self, identifier: Name) -> Result<()> {
        let Some(id) = self.identified_open(identifier) else {
            refuse!(CPF4520, identifier)
        };
        let identifiers = &mut self.opened_mut(id)?.identifiers;
        identifiers.retain(|it| it.name != identifier);
        self.close(id).await
    }

    /// RCLRSC: closes what OPNDBF opened at this call level or its caller's, and at later ones.
    pub async fn reclaim_opens(&mut self, from_caller: bool) -> Result<()> {
        self.begin();
        let first = self.overrides.depth.saturating_sub(from_caller.into());
        let all = self.opens.values().flat_map(|open| &open.identifiers);
        let ended = all.filter(|it| it.level.is_some_and(|level| level >= first));
        for identifier in Vec::from_iter(ended.map(|it| it.name)) {
            self.close_identified(identifier).await?;
        }
        Ok(())
    }
}
