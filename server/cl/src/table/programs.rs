//! Making programs.

use super::definition::*;
use super::shared::*;

const USRPRF: CommandParameter = choice(
    "USRPRF",
    "*USER *OWNER",
    "Whether it also has its owner's authority while it runs",
);

const CREATE: &[CommandParameter] = &[
    created("PGM", "Program"),
    existing("SRCFILE", "Source file").default("QCLSRC"),
    name("SRCMBR", "Source member").default("*PGM"),
    TEXT.default("*SRCMBRTXT"),
    choice(
        "REPLACE",
        "*YES *NO",
        "Whether it replaces a CL program of that name",
    ),
    USRPRF,
    existing("INCFILE", "Source file of the members that INCLUDE names").default("*SRCFILE"),
    AUT,
];

pub(super) const COMMANDS: &[Command] = &[
    Command::new("CRTBNDCL", "Create an ILE CL program", "CRTBNDCL SALES/NIGHTLY SALES/QCLSRC")
        .takes("PGM SRCFILE SRCMBR", CREATE)
        .ignores("DFTACTGRP ACTGRP STGMDL OUTPUT OPTION LOG ALWRTVSRC TGTRLS LANGID OPTIMIZE DBGVIEW DBGENCKEY ENBPFRCOL")
        .limits("SRTSEQ=*HEX"),
    Command::new("CRTCLPGM", "Create an OPM CL program", "CRTCLPGM SALES/NIGHTLY SALES/QCLSRC")
        .takes("PGM SRCFILE SRCMBR", CREATE)
        .ignores("OPTION GENOPT LOG ALWRTVSRC TGTRLS LANGID")
        .limits("SRTSEQ=*HEX"),
    Command::new("CHGPGM", "Change a CL program", "CHGPGM SALES/NIGHTLY USRPRF(*OWNER)")
        .takes("PGM", &[existing("PGM", "Program").required(), USRPRF.or_same(), TEXT.or_same()])
        .ignores("OPTIMIZE RMVOBS ENBPFRCOL PRFDTA FRCCRT LICOPT TERASPACE")
        .limits("USEADPAUT=*SAME|*YES"),
    Command::new("DLTPGM", "Delete programs", "DLTPGM SALES/NIGHTLY").takes("PGM", &[search("PGM", "Programs")]),
    Command::new("RUNCLSRC", "Run a script, as `midrange cl` does", "RUNCLSRC 'RETURN'")
        .takes("SRC", &[text("SRC", crate::syntax::MAX_SCRIPT, "The script, with its line ends").required()])
        .ours(),
];
