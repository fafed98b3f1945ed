//! Messages of CL commands and system APIs.

messages! {
    CPC2102, 0, Completion, "Library {0} created.";
}
