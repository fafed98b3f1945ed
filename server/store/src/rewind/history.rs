//! The snapshots, and which depends on which.
//!
//! Each snapshot is a layer that holds its differences from the next one. The last of every chain, the
//! head, holds its differences from the present. So a write touches one layer, however many snapshots
//! there are. A restore writes back the layers from the head to its snapshot. It reverses each link on
//! the way, so that the snapshots which it passes can still be restored.

use std::collections::BTreeMap;

use super::layer::{Layer, record_restore};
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
    /// None for a deleted snapshot whose layer is still needed, or not yet removed.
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
        record_restore(store, &layers)?;
        let mut passed = None;
        for (id, layer) in chain {
            // A new layer, since recovery from a crash writes back whatever the recorded ones hold.
            let undo = passed.map(|passed| {
                let undo = self.new_layer();
                self.update(passed, |state| (state.layer, state.next) = (undo, Some(id)));
                undo
            });
            layer.write_back(store, undo)?;
            passed = Some(id);
        }
        self.update(target, |state| state.next = None);
        self.head = Some(target);
        record_restore(store, &[])
    }

    /// The snapshot's layer stays until `prune_step` has merged or removed it.
    pub fn forget_name(&mut self, id: Id) {
        self.update(id, |state| state.name = None);
    }

    /// Does some of the work of removing deleted snapshots, and says whether there was any.
    /// Between steps every named snapshot is whole, so writes can go on.
    pub fn prune_step(&mut self, store: &dyn Store) -> Result<bool> {
        let Some((id, dependent)) = self.find_removable() else {
            return Ok(false);
        };
        let State { layer, next, .. } = self.states[&id];
        if dependent.is_none() {
            self.head.take_if(|head| *head == id);
        }
        let older = dependent.map(|dependent| self.states[&dependent].layer);
        if !layer.drain_step(store, older)? {
            self.states.remove(&id);
            if self.head == Some(id) {
                self.head = dependent;
            }
            if let Some(dependent) = dependent {
                self.update(dependent, |state| state.next = next);
            }
        }
        Ok(true)
    }

    /// A deleted snapshot on which at most one other depends, and that other.
    fn find_removable(&self) -> Option<(Id, Option<Id>)> {
        let mut deleted = self.states.iter().filter(|(_, state)| state.name.is_none());
        deleted.find_map(|(id, _)| {
            let mut dependents = self
                .states
                .iter()
                .filter(|(_, state)| state.next == Some(*id));
            let first = dependents.next().map(|(dependent, _)| *dependent);
            dependents.next().is_none().then_some((*id, first))
        })
    }
}
