//! QUSROBJD, QUSRMBRD and QUSLMBR.

use jiff::Timestamp;
use midrange_engine::{Found, Member, MemberName, ObjectKind, Rights};
use midrange_schema::FileKind;

use super::Call;
use super::buffer::Structure;
use crate::objects::{self, object_kind};
use crate::text::{display_ccsid, stamp};
use crate::{Pattern, Result};

/// Where OBJD0400 has an object's size.
const SIZE_OFFSET: usize = 472;
/// Entries that a list API makes before it lets other jobs run.
const LIST_STEP: usize = 256;

/// Sizes are given as a number and a multiplier, each of four bytes.
fn scaled(size: u64) -> (u64, u64) {
    if size < 1_000_000_000 {
        (size, 1)
    } else {
        (size.div_ceil(1024), 1024)
    }
}

impl Call<'_> {
    fn stamp(&self, moment: Timestamp) -> String {
        stamp(self.job.clock().local(moment))
    }

    pub(super) fn describe_object(&mut self) -> Result<()> {
        let formats = [
            ("OBJD0100", 90),
            ("OBJD0200", 180),
            ("OBJD0300", 460),
            ("OBJD0400", 666),
        ];
        let length = self.parameters.get(3).format(&formats)?;
        let (name, kind) = (
            self.parameters.get(4).qualified()?,
            self.parameters.get(5).text(0, 10)?,
        );
        let kind = object_kind(&kind).ok_or_else(|| failure!(CPF2101, kind))?;
        let object = self.job.find(name, kind)?;
        if self.job.rights(&object) == Rights::EXCLUDE {
            refuse!(CPF9802, object.name, object.library, kind);
        }
        // The size takes a look at every member, and only the longest format has it.
        let size = (length > SIZE_OFFSET).then(|| objects::object_size(self.job, &object));
        let (size, multiplier) = scaled(size.transpose()?.unwrap_or(0));
        let description = self
            .structure(length)
            .name(8, object.name)
            .name(18, object.library)
            .text(28, 10, kind.keyword())
            .name(38, object.library)
            .integer(48, 1)
            .name(52, object.access.owner)
            .text(
                62,
                2,
                if kind == ObjectKind::UserSpace {
                    "*U"
                } else {
                    "*S"
                },
            )
            .text(64, 13, &self.stamp(object.created))
            .text(77, 13, &self.stamp(object.changed))
            .text(90, 10, objects::attribute(&object))
            .text(100, 50, &object.text)
            .name(219, object.access.owner)
            .text(229, 8, &self.system.settings.system_name)
            .text(252, 10, "*KEEP")
            .text(423, 1, "0")
            .text(467, 1, "N")
            .integer(SIZE_OFFSET, size)
            .integer(476, multiplier)
            .text(480, 3, "X00")
            .text(493, 1, "0")
            .text(507, 20, "*NONE     *NONE")
            .text(563, 1, "0")
            .integer(572, 1)
            .text(576, 22, "*SYSBAS   *SYSBAS   00")
            .zeros(&[244, 248, 468, 564, 568, 600]);
        let description = self.put_journaling(description, &object);
        self.parameters.answer(description)
    }

    fn put_journaling(&self, description: Structure, object: &Found) -> Structure {
        let both = object
            .as_file()
            .and_then(|file| file.journaling)
            .is_some_and(|how| how.before_images);
        match objects::journal_of(self.job, object) {
            Some(journal) => description
                .flag(527, true)
                .name(528, journal.name)
                .name(538, journal.library)
                .flag(548, both)
                .flag(549, true),
            None => description.flag(527, false),
        }
    }

    /// The file of a parameter, and the member of an override if another parameter asks for that.
    fn file(&self, number: usize, overrides: usize) -> Result<(Found, Option<MemberName>)> {
        let name = self.parameters.get(number).qualified()?;
        let applies = self.parameters.get(overrides).text(0, 1)? == "1";
        let overridden = self
            .job
            .overrides()
            .get(&name.name)
            .filter(|_| applies)
            .cloned()
            .unwrap_or_default();
        let file = self
            .job
            .find(overridden.to_file.unwrap_or(name), ObjectKind::File)?;
        self.job
            .require(&file, Rights::OPERATE)
            .map(|()| (file, overridden.member))
    }

    pub(super) async fn describe_member(&mut self) -> Result<()> {
        let length = self.parameters.get(3).format(&[
            ("MBRD0100", 135),
            ("MBRD0200", 266),
            ("MBRD0300", 384),
        ])?;
        let (file, overriding) = self.file(4, 6)?;
        let named = match self.parameters.get(5).text(0, 10)?.as_str() {
            "*FIRST" => MemberName::First,
            "*LAST" => MemberName::Last,
            _ => self.parameters.get(5).name(0)?.into(),
        };
        let (stored, name) = (file.file()?, overriding.unwrap_or(named));
        let member = stored
            .member(name)
            .ok_or_else(|| failure!(CPF9815, name, file))?;
        let statistics = self.job.reported_statistics(&file, member).await?;
        let (size, multiplier) = scaled(objects::data_size(&file, statistics));
        let (attributes, is_join) = (
            &stored.attributes,
            stored.description.kind == FileKind::Join,
        );
        let allowed = [
            true,
            !is_join,
            !is_join && attributes.allow_update,
            !is_join && attributes.allow_delete,
        ];
        let description = self
            .structure(length)
            .name(8, file.name)
            .name(18, file.library)
            .name(28, member.name)
            .text(38, 10, objects::attribute(&file))
            .text(48, 10, &member.source_type)
            .text(58, 13, &self.stamp(member.created))
            .text(71, 13, &self.stamp(member.created))
            .text(84, 50, &member.text)
            .flag(134, attributes.source)
            .flag(135, false)
            .flag(136, !stored.is_physical())
            .flag(137, member.shares == Some(true))
            .integer(140, statistics.records)
            .integer(144, statistics.deleted)
            .integer(148, size)
            .integer(
                156,
                if stored.is_physical() {
                    0
                } else {
                    self.job.data_members(member).len()
                },
            )
            .text(160, 13, &self.stamp(file.changed))
            .integer(232, multiplier)
            .integer(236, 1)
            .integer(240, display_ccsid(self.ccsid()).0)
            .integer(252, statistics.records)
            .integer(256, statistics.deleted)
            .flag(266, is_join)
            .text(
                267,
                1,
                if stored.description.is_keyed() {
                    "0"
                } else {
                    ""
                },
            )
            .text(
                279,
                4,
                &String::from_iter(allowed.map(|yes| if yes { 'Y' } else { 'N' })),
            )
            .integer(292, attributes.max_records.unwrap_or(0))
            .integer(308, attributes.max_records.unwrap_or(0))
            .zeros(&[152, 212, 244, 248, 284, 288, 296, 300, 304, 332, 336]);
        self.parameters.answer(description)
    }

    pub(super) async fn list_members(&mut self) -> Result<()> {
        let entry_length = self
            .parameters
            .get(2)
            .format(&[("MBRL0100", 10), ("MBRL0200", 100)])?;
        let (file, _) = self.file(3, 5)?;
        let wanted = self.parameters.get(4).text(0, 10)?;
        let unfit = |fault| self.parameters.get(4).invalid(fault);
        let pattern = match wanted.strip_suffix('*') {
            _ if wanted == "*ALL" => Pattern::All,
            Some(prefix) => Pattern::Prefix(prefix.parse().map_err(unfit)?),
            None => Pattern::Exact(wanted.parse().map_err(unfit)?),
        };
        let (stored, ccsid) = (file.file()?, display_ccsid(self.ccsid()).0);
        let mut members = pattern.members(stored);
        members.sort_by_key(|member| member.name);
        let entry = |member: &&Member| {
            let created = self.stamp(member.created);
            let entry =
                self.structure(entry_length)
                    .name(0, member.name)
                    .text(10, 10, &member.source_type);
            entry
                .text(20, 13, &created)
                .text(33, 13, &created)
                .text(46, 50, &member.text)
                .integer(96, ccsid)
                .bytes
        };
        let mut entries = Vec::new();
        for step in members.chunks(LIST_STEP) {
            entries.extend(step.iter().map(entry));
            tokio::task::yield_now().await;
        }
        let heading = self
            .structure(92)
            .name(0, file.name)
            .name(10, file.library)
            .text(20, 10, objects::attribute(&file))
            .text(30, 50, &file.text)
            .integer(80, stored.members.len())
            .flag(84, stored.attributes.source)
            .integer(88, ccsid);
        self.write_list(
            "QUSLMBR",
            &[20, 8, 20, 10, 1],
            &heading.bytes,
            entry_length,
            &entries,
        )
        .await
    }
}
