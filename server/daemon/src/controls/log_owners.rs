//! The logs of requests and calls name their users. This keeps a new profile from reading what an
//! earlier one of the same name left there.

use std::collections::HashMap;

use midrange_cl::User;
use midrange_engine::Id;
use midrange_record::Name;

use super::Controls;
use crate::limits;

/// The profile that last signed on under each name.
#[derive(Default)]
pub struct LogOwners(HashMap<Name, (Id, LogStart)>);

/// Entries up to these sequence numbers are those of an earlier profile.
#[derive(Clone, Copy, Default)]
pub struct LogStart {
    pub requests: u64,
    pub calls: u64,
}

impl Controls {
    /// Every sign-on must call this, before anything is logged for it.
    pub fn log_start(&self, user: &User) -> LogStart {
        let owners = &mut self.log_owners.lock().0;
        let start = match owners.get(&user.name) {
            Some(&(profile, start)) if profile == user.id => return start,
            Some(_) => LogStart {
                requests: self.requests.last_sequence(),
                calls: self.stubs.calls().0.last().map_or(0, |call| call.sequence),
            },
            None => LogStart::default(),
        };
        if owners.len() >= limits::LOGGED_USERS {
            owners.clear();
            self.requests.clear();
            self.stubs.forget_calls();
        }
        owners.insert(user.name, (user.id, start));
        start
    }
}
