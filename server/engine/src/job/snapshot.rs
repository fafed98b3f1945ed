//! Reading libraries as they were committed at one moment, as a dump needs.

use super::Job;
use crate::catalog::Found;
use crate::cursor::{Block, Direction, Landing, Place, Position, Read, Record};
use crate::data::ReadView;
use crate::limits::{BLOCK_BYTES, STEP};
use crate::locks::Lock;
use crate::state::State;
use crate::{Id, OpenId, Result, Rights, refuse};

pub struct Taken {
    id: Id,
    /// The files cannot be deleted or cleared meanwhile.
    _locks: Vec<Lock>,
}

impl Job {
    /// Until [`Job::end_snapshot`], the physical files of these libraries that this job opens for reading show the
    /// records as committed now, forwards in arrival order. Other jobs go on changing them.
    pub async fn start_snapshot(&mut self, libraries: &[Found]) -> Result<()> {
        self.end_snapshot();
        let mut locks = Vec::new();
        let mut members = Vec::new();
        for library in libraries {
            let targets =
                self.with_contents(&self.actor.state()?.catalog, library, Rights::READ)?;
            for (id, object) in targets {
                locks.push(self.hold(id, &object).await?);
                members.push((object.id, id));
            }
        }
        let mut state = self.actor.state()?;
        let storage = &self.actor.shared.storage;
        let id = state.new_id(true);
        let generations = members.iter().filter_map(|&(file, member)| {
            Some((
                member,
                state
                    .catalog
                    .get(file)?
                    .as_file()?
                    .member_by_id(member)?
                    .generation?,
            ))
        });
        let mut snapshot = ReadView::take(storage, id, generations)?;
        snapshot.exclude_uncommitted(storage, |file, member| state.table(file, member))?;
        state.read_views.push(snapshot);
        drop(state);
        self.snapshot = Some(Taken { id, _locks: locks });
        Ok(())
    }

    /// Says whether there was one.
    pub fn end_snapshot(&mut self) -> bool {
        self.begin();
        let Some(taken) = self.snapshot.take() else {
            return false;
        };
        if let Ok(mut state) = self.actor.state()
            && let Some(at) = state
                .read_views
                .iter()
                .position(|snapshot| snapshot.id == taken.id)
        {
            let prefix = state.read_views.remove(at).prefix();
            state.garbage.push_back(prefix);
            self.actor.shared.tidy(&mut state);
        }
        true
    }

    pub(super) fn snapshot_in<'a>(&self, state: &'a State) -> Option<&'a ReadView> {
        state.read_views.iter().find(|snapshot| {
            self.snapshot
                .as_ref()
                .is_some_and(|taken| taken.id == snapshot.id)
        })
    }

    pub(super) async fn find_in_snapshot(
        &self,
        open: OpenId,
        read: Read<'_>,
        block: &mut Block,
    ) -> Result<Landing> {
        let open = self.opened(open)?;
        let plan = &open.plan;
        let (mut number, wanted) = match (read, &open.cursor.position) {
            (Read::First, _) => (0, 1),
            (
                Read::Step {
                    direction: Direction::Forward,
                    count,
                },
                Position::BeforeFirst,
            ) => (0, count),
            (
                Read::Step {
                    direction: Direction::Forward,
                    count,
                },
                Position::On(place),
            ) => (place.number, count),
            (
                Read::Step {
                    direction: Direction::Forward,
                    ..
                },
                _,
            ) => refuse!(CPF5025, plan.member, plan.file),
            _ => refuse!(
                CPF5149,
                plan.file,
                "a snapshot is read forwards in arrival order"
            ),
        };
        let table = &plan.sources[0].table;
        block.clear();
        loop {
            {
                let state = self.actor.state()?;
                let snapshot = self
                    .snapshot_in(&state)
                    .and_then(|snapshot| Some((snapshot, snapshot.counts(table.member)?)));
                let Some((snapshot, counts)) = snapshot else {
                    refuse!(CPF5129, "the snapshot has ended")
                };
                for _ in 0..STEP {
                    if number >= counts.slots
                        || block.len() >= wanted.max(1)
                        || block.size() >= BLOCK_BYTES
                    {
                        let last = block
                            .iter()
                            .next_back()
                            .map(|record| Place::numbered(record.number));
                        return Ok(Landing {
                            last,
                            ..Landing::default()
                        });
                    }
                    number += 1;
                    if let Some(row) = snapshot.get(&self.actor.shared.storage, table, number)? {
                        block.push(Record {
                            format: 0,
                            number,
                            row: row.view(),
                        });
                    }
                }
            }
            tokio::task::yield_now().await;
        }
    }
}
