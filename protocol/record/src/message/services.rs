//! Messages of the network services.

messages! {
    CPF2274, 40, Escape, "The profile token is not valid: {0}.";
    CPF229F, 40, Escape, "Only a profile token of type 3 can make further tokens.";
    CPF4101, 40, Escape, "The file cannot be opened: {0}.";
    CPF4174, 40, Escape, "File {0} cannot be opened under a declared name that an open file already has.";
    CPF4AAA, 40, Escape, "No profile token was made: {0}.";
    CPF4AAB, 40, Escape, "A profile token cannot last {0} seconds: it lasts from 1 to 3600.";
    CPF4AAD, 40, Escape, "The type of a profile token is 1, 2 or 3.";
    MCH3401, 40, Escape, "Cannot resolve to object {0}.";
}
