//! Libraries and the library list.

use super::definition::*;
use super::shared::*;

const LIB: CommandParameter = name("LIB", "Library").required();
const CURLIB: CommandParameter = name("CURLIB", "Current library; *CRTDFT is none").or("*CRTDFT");
const CRTAUT: CommandParameter = choice(
    "CRTAUT",
    "*SYSVAL *ALL *CHANGE *USE *EXCLUDE",
    "Public authority of objects made in it; *SYSVAL is *CHANGE",
);

pub(super) const COMMANDS: &[Command] = &[
    Command::new("CRTLIB", "Create a library", "CRTLIB SALES TEXT('Orders')")
        .takes("LIB TYPE", &[LIB, TEXT, AUT, CRTAUT])
        .ignores("TYPE ASP ASPDEV CRTOBJAUD"),
    Command::new("CHGLIB", "Change a library", "CHGLIB SALES CRTAUT(*USE)")
        .takes("LIB TYPE", &[LIB, TEXT.or_same(), CRTAUT.or_same()])
        .ignores("TYPE CRTOBJAUD"),
    Command::new("CLRLIB", "Delete the objects of a library", "CLRLIB SALES")
        .takes("LIB", &[LIB.or("*CURLIB")])
        .ignores("ASPDEV"),
    Command::new("DLTLIB", "Delete a library and its objects", "DLTLIB SALES")
        .takes("LIB", &[LIB])
        .ignores("ASPDEV"),
    Command::new(
        "ADDLIBLE",
        "Add to the library list",
        "ADDLIBLE SALES *LAST",
    )
    .takes(
        "LIB POSITION",
        &[
            LIB,
            elements(
                "POSITION",
                &[
                    choice("place", "*FIRST *LAST *AFTER *BEFORE *REPLACE", ""),
                    name("library", ""),
                ],
                "Where it goes",
            )
            .default("*FIRST"),
        ],
    ),
    Command::new("RMVLIBLE", "Remove from the library list", "RMVLIBLE SALES").takes("LIB", &[LIB]),
    Command::new(
        "CHGLIBL",
        "Replace the library list",
        "CHGLIBL (SALES QGPL QTEMP)",
    )
    .takes(
        "LIBL CURLIB",
        &[
            name("LIBL", "User libraries")
                .or("*NONE")
                .list(250)
                .or_same(),
            CURLIB.or_same(),
        ],
    ),
    Command::new("CHGCURLIB", "Change the current library", "CHGCURLIB SALES")
        .takes("CURLIB", &[CURLIB.required()]),
    Command::new("DSPLIBL", "Show the library list", "DSPLIBL").limits("OUTPUT=*|*PRINT"),
    Command::new(
        "RTVLIBDFN",
        "Give the definitions of libraries as JSON, for midrange dump",
        "RTVLIBDFN SALES OUTFILE(QTEMP/SAVED)",
    )
    .takes(
        "LIB",
        &[
            LIB.list(250),
            choice(
                "SNAPSHOT",
                "*NO *YES",
                "Whether to start a snapshot of the same moment",
            ),
            OUTPUT,
            OUTFILE,
            OUTMBR,
        ],
    )
    .ours(),
    Command::new(
        "RSTLIBDFN",
        "Make libraries from their definitions, for midrange restore",
        "RSTLIBDFN QTEMP/PLAN *CREATE",
    )
    .takes(
        "FROMFILE STEP",
        &[
            FILE.named(
                "FROMFILE",
                "File that holds the plan as JSON, or numbered records",
            ),
            CommandParameter::new(
                "STEP",
                Kind::Choice,
                "The steps in order, and the one after a failure",
            )
            .or("*CREATE *RECORDS *FINISH *DISCARD")
            .required(),
            existing("TOFILE", "File that takes the records"),
            name("TOMBR", "Its member").default("*FIRST"),
        ],
    )
    .ours(),
    Command::new(
        "CRTWRKF",
        "Create an empty file that is deleted when the job ends, for midrange import",
        "CRTWRKF SALES/NEWORDERS SALES/ORDERS",
    )
    .takes(
        "FILE FROMFILE",
        &[
            created("FILE", "Work file, with one member of the same name"),
            FILE.named(
                "FROMFILE",
                "Physical file whose format, key and attributes it gets",
            ),
        ],
    )
    .ours(),
];
