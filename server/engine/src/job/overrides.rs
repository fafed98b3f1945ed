//! Overrides: what OVRDBF sets, and how those of several call levels combine.

use std::collections::BTreeMap;
use std::time::Duration;

use midrange_record::{Name, QualifiedName};

use super::Job;
use crate::{KeySearch, LockState, MemberName, Result, User, Wait, limits, refuse};

/// What OVRDBF sets. [`OverrideOptions`] has the rest.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Override {
    pub to_file: Option<QualifiedName>,
    pub member: Option<MemberName>,
    pub wait_record: Option<Wait>,
    pub wait_file: Option<Wait>,
    /// LVLCHK(*NO)
    pub skip_level_check: bool,
}

/// `None` is a parameter that was not given.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct OverrideOptions {
    /// MBR(*ALL): reading goes on into the next member at the end of each.
    pub all_members: bool,
    pub position: Option<StartPosition>,
    /// RCDFMTLCK
    pub format_locks: Option<Vec<(Name, LockState)>>,
    /// EOFDLY. Zero is `*NONE`.
    pub end_of_file_delay: Option<Duration>,
    /// EXPCHK
    pub checks_expiry: Option<bool>,
    /// INHWRT
    pub inhibits_writes: Option<bool>,
    /// REUSEDLT(*NO)
    pub skips_deleted_slots: bool,
    /// REUSEDLT(*YES), which undoes the *NO of a later call level.
    pub reuses_deleted_slots: bool,
    /// SHARE
    pub shares: Option<bool>,
    /// FMTSLR
    pub format_selector: Option<QualifiedName>,
    /// SECURE(*YES): overrides of earlier call levels do not apply.
    pub secure: bool,
}

/// POSITION: the record that the first sequential read gives.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StartPosition {
    Start,
    End,
    Number(u32),
    Key {
        search: KeySearch,
        /// `None` is all of them.
        fields: Option<usize>,
        format: Option<Name>,
        key: Vec<u8>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OverrideScope {
    /// Until the running program returns. Outside a program it is the job.
    CallLevel,
    Job,
}

/// From [`Job::enter_call_level`].
#[derive(Clone, Copy, Debug)]
pub struct CallLevel(usize);

/// From [`Job::take_adopted`].
#[derive(Debug, Default)]
#[must_use]
pub struct Adopted(Vec<(usize, User)>);

type Level = BTreeMap<Name, (Override, OverrideOptions)>;

#[derive(Default)]
pub(super) struct Overrides {
    /// The job's come first. A level is added when it gets its first override.
    levels: Vec<Level>,
    /// How many programs are running.
    pub depth: usize,
    /// The result of all levels, for each name that has an override.
    combined: BTreeMap<Name, Override>,
}

impl Overrides {
    /// From the latest level outwards, each level replaces what it gives a value for, and may redirect the name
    /// that the next one is asked for.
    pub fn resolve(&self, mut name: Name) -> (Override, OverrideOptions) {
        let (mut all, mut options) = <(Override, OverrideOptions)>::default();
        for level in self.levels.iter().rev() {
            let Some((outer, more)) = level.get(&name).cloned() else {
                continue;
            };
            name = outer.to_file.map_or(name, |file| file.name);
            let names_members = outer.member.is_some() || more.all_members;
            options = OverrideOptions {
                all_members: more.all_members || (options.all_members && !names_members),
                position: more.position.or(options.position),
                format_locks: more.format_locks.or(options.format_locks),
                end_of_file_delay: more.end_of_file_delay.or(options.end_of_file_delay),
                checks_expiry: more.checks_expiry.or(options.checks_expiry),
                inhibits_writes: more.inhibits_writes.or(options.inhibits_writes),
                skips_deleted_slots: more.skips_deleted_slots
                    || (options.skips_deleted_slots && !more.reuses_deleted_slots),
                reuses_deleted_slots: more.reuses_deleted_slots
                    || (options.reuses_deleted_slots && !more.skips_deleted_slots),
                shares: more.shares.or(options.shares),
                format_selector: more.format_selector.or(options.format_selector),
                secure: more.secure,
            };
            all = Override {
                to_file: outer.to_file.or(all.to_file),
                member: outer.member.or(all.member.filter(|_| !names_members)),
                wait_record: outer.wait_record.or(all.wait_record),
                wait_file: outer.wait_file.or(all.wait_file),
                skip_level_check: outer.skip_level_check || all.skip_level_check,
            };
            if options.secure {
                break;
            }
        }
        (all, options)
    }

    fn position(&self, scope: OverrideScope) -> usize {
        match scope {
            OverrideScope::CallLevel => self.depth,
            OverrideScope::Job => 0,
        }
    }

    /// Follows a change to the overrides of these names. Only later levels can redirect another name to them.
    fn recombine(&mut self, changed: impl IntoIterator<Item = Name>, at: usize) {
        let later = self.levels.iter().skip(at + 1).flat_map(Level::keys);
        for name in changed.into_iter().chain(later.copied()) {
            if self.levels.iter().any(|level| level.contains_key(&name)) {
                let (resolved, _) = self.resolve(name);
                self.combined.insert(name, resolved);
            } else {
                self.combined.remove(&name);
            }
        }
    }
}

impl Job {
    pub fn set_override(&mut self, file: Name, new: Override) -> Result<()> {
        self.set_override_with(file, new, OverrideOptions::default(), OverrideScope::Job)
    }

    /// Replaces the override that the name has in this scope.
    pub fn set_override_with(
        &mut self,
        file: Name,
        new: Override,
        options: OverrideOptions,
        scope: OverrideScope,
    ) -> Result<()> {
        let overrides = &mut self.overrides;
        let (at, levels) = (overrides.position(scope), &mut overrides.levels);
        levels.resize_with(levels.len().max(at + 1), Level::new);
        let count: usize = levels.iter().map(Level::len).sum();
        if count >= limits::OVERRIDES && !levels[at].contains_key(&file) {
            refuse!(CPF5079, limits::OVERRIDES, "overrides");
        }
        levels[at].insert(file, (new, options));
        overrides.recombine([file], at);
        Ok(())
    }

    pub fn remove_override(&mut self, file: Name) -> Option<Override> {
        self.remove_override_in(file, OverrideScope::Job)
    }

    pub fn remove_override_in(&mut self, file: Name, scope: OverrideScope) -> Option<Override> {
        let at = self.overrides.position(scope);
        let (removed, _) = self.overrides.levels.get_mut(at)?.remove(&file)?;
        self.overrides.recombine([file], at);
        Some(removed)
    }

    /// The names that have an override in this scope, in order.
    pub fn overridden_names(&self, scope: OverrideScope) -> Vec<Name> {
        let level = self.overrides.levels.get(self.overrides.position(scope));
        level.into_iter().flat_map(Level::keys).copied().collect()
    }

    /// What applies to each name now, with all call levels combined.
    pub fn overrides(&self) -> &BTreeMap<Name, Override> {
        &self.overrides.combined
    }

    pub fn override_options(&self, file: Name) -> OverrideOptions {
        self.overrides.resolve(file).1
    }

    /// A program starts. Its overrides last until [`Job::leave_call_level`].
    pub fn enter_call_level(&mut self) -> CallLevel {
        self.overrides.depth += 1;
        CallLevel(self.overrides.depth)
    }

    /// USRPRF(*OWNER): the job also has this user's authority until the call level ends.
    pub fn adopt_authority(&mut self, CallLevel(level): CallLevel, owner: User) {
        self.adopted.push((level, owner));
    }

    /// The owners whose authority the running programs have adopted.
    pub fn adopted_owners(&self) -> impl Iterator<Item = &User> {
        self.adopted.iter().map(|(_, owner)| owner)
    }

    /// Does without all adopted authority until [`Job::restore_adopted`].
    pub fn take_adopted(&mut self) -> Adopted {
        Adopted(std::mem::take(&mut self.adopted))
    }

    pub fn restore_adopted(&mut self, Adopted(owners): Adopted) {
        self.adopted.splice(..0, owners);
    }

    /// Ends this call level and any later one.
    pub fn leave_call_level(&mut self, CallLevel(level): CallLevel) {
        self.adopted.retain(|(since, _)| *since < level);
        let overrides = &mut self.overrides;
        overrides.depth = overrides.depth.min(level - 1);
        let kept = level.min(overrides.levels.len());
        let ended = overrides.levels.split_off(kept);
        overrides.recombine(ended.into_iter().flat_map(Level::into_keys), level);
    }
}
