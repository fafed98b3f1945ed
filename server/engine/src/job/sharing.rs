//! SHARE(*YES): the opens of one member in a job have one cursor, and one set of locks.

use std::sync::Arc;

use midrange_record::QualifiedName;

use super::open::check_levels;
use super::{Job, OpenInfo, OpenOptions};
use crate::{MemberName, ObjectKind, Result, Rights, refuse};

/// What a program says about sharing. An override outranks it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sharing {
    /// As JTOpen opens every file.
    No,
    /// As the member's SHARE says.
    AsMember,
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
                self.check_open_authority(&file, Rights::OPERATE, &options)?;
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
}
