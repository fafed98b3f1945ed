//! Messages of the network services.

messages! {
    CPF4101, 40, Escape, "The file cannot be opened: {0}.";
    CPF4174, 40, Escape, "File {0} cannot be opened under a declared name that an open file already has.";
    MCH3401, 40, Escape, "Cannot resolve to object {0}.";
}
