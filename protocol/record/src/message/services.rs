//! Messages of the network services.

messages! {
    MCH3401, 40, Escape, "Cannot resolve to object {0}.";
}
