//! How the snapshots rest on one another.
//!
//! Each is a layer of differences from the next, and the last of every chain, the head, differs from
//! the present. A write therefore touches one layer however many snapshots there are. A restore walks
//! from the head to its snapshot and turns each link around, so those that it passes stay reachable.

use std::collections::BTreeMap;

use super::layer::{Layer, announce_restore};
use crate::{Result, Store};

type Id = u64;

#[derive(Debug, Default)]
pub struct History {
    states: BTreeMap<Id, State>,
    head: Option<Id>,
    last_number: u64,
}

#[derive(Debug)]
struct State {
    /// None for a deleted snapshot on which several others rest.
    name: Option<String>,
    layer: Layer,
    next: Option<Id>,
}

impl History {
    fn new_layer(&mut self) -> Layer {
        self.last_number += 1;
        Layer::new(self.last_number)
    }

    fn update(&mut self, id: Id, change: impl FnOnce(&mut State)) {
        self.states.get_mut(&id).map(change);
    }

    pub fn head_layer(&self) -> Option<Layer> {
        Some(self.states.get(&self.head?)?.layer)
    }

    pub fn names(&self) -> Vec<String> {
        self.states
            .values()
            .filter_map(|state| state.name.clone())
            .collect()
    }

    pub fn find(&self, name: &str) -> Option<Id> {
        let mut states = self.states.iter();
        states.find_map(|(id, state)| (state.name.as_deref() == Some(name)).then_some(*id))
    }

    /// From a snapshot to the head.
    pub fn chain(&self, id: Id) -> Vec<(Id, Layer)> {
        let ids = std::iter::successors(Some(id), |id| self.states.get(id)?.next);
        ids.filter_map(|id| Some((id, self.states.get(&id)?.layer)))
            .collect()
    }

    pub fn add(&mut self, name: &str) {
        let (name, layer) = (Some(name.to_owned()), self.new_layer());
        let id = self.last_number;
        self.states.insert(
            id,
            State {
                name,
                layer,
                next: None,
            },
        );
        if let Some(head) = self.head.replace(id) {
            self.update(head, |state| state.next = Some(id));
        }
    }

    pub fn restore(&mut self, store: &dyn Store, target: Id) -> Result<()> {
        let mut chain = self.chain(target);
        chain.reverse();
        let layers: Vec<_> = chain.iter().map(|(_, layer)| *layer).collect();
        announce_restore(store, &layers)?;
        let mut passed = None;
        for (id, layer) in chain {
            // A new layer, since recovery from a crash pours whatever the announced ones hold.
            let undo = passed.map(|passed| {
                let undo = self.new_layer();
                self.update(passed, |state| (state.layer, state.next) = (undo, Some(id)));
                undo
            });
            layer.pour(store, undo)?;
            passed = Some(id);
        }
        self.update(target, |state| state.next = None);
        self.head = Some(target);
        announce_restore(store, &[])?;
        self.prune(store)
    }

    pub fn delete(&mut self, store: &dyn Store, id: Id) -> Result<()> {
        self.update(id, |state| state.name = None);
        self.prune(store)
    }

    /// Removes the nameless states on which at most one other rests.
    fn prune(&mut self, store: &dyn Store) -> Result<()> {
        while let Some((id, heir)) = self.find_needless() {
            let Some(gone) = self.states.remove(&id) else {
                break;
            };
            if self.head == Some(id) {
                self.head = heir;
            }
            match heir.and_then(|heir| self.states.get_mut(&heir)) {
                Some(heir) => {
                    heir.next = gone.next;
                    gone.layer.merge_into(store, heir.layer)?;
                }
                None => gone.layer.discard(store)?,
            }
        }
        Ok(())
    }

    fn find_needless(&self) -> Option<(Id, Option<Id>)> {
        let mut nameless = self.states.iter().filter(|(_, state)| state.name.is_none());
        nameless.find_map(|(id, _)| {
            let mut resting = self
                .states
                .iter()
                .filter(|(_, state)| state.next == Some(*id));
            let heir = resting.next().map(|(heir, _)| *heir);
            resting.next().is_none().then_some((*id, heir))
        })
    }
}
