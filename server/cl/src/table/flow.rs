//! Commands that steer a CL source or use its variables, and mean nothing outside one.

use super::definition::*;
use super::shared::*;

/// The kind of a parameter that names a variable for the command to set.
pub(crate) const RETURNED: &str = "variable to set";

pub(super) const fn returned(keyword: &'static str, about: &'static str) -> CommandParameter {
    CommandParameter::new(keyword, Kind::Source(RETURNED), about)
}

const fn expression(keyword: &'static str, about: &'static str) -> CommandParameter {
    CommandParameter::new(keyword, Kind::Source("expression"), about)
}

const fn variable(keyword: &'static str, about: &'static str) -> CommandParameter {
    CommandParameter::new(keyword, Kind::Source("variable"), about)
}

const fn command(keyword: &'static str) -> CommandParameter {
    CommandParameter::new(keyword, Kind::Command, "Command to run then")
}

const COND: CommandParameter = expression("COND", "Condition").required();
const LOOP: CommandParameter = name("CMDLBL", "Label of the loop").default("*CURRENT");
const SUBR: CommandParameter = name("SUBR", "Subroutine").required();
const RTNVAL: CommandParameter = expression("RTNVAL", "Number for CALLSUBR's RTNVAL");
const OPNID: CommandParameter = name("OPNID", "Which file, of several").default("*NONE");
const MSGKEY: CommandParameter = expression("MSGKEY", "Key of a message");
const KEYVAR: CommandParameter = returned("KEYVAR", "The message's key");
const PGMQ: CommandParameter = elements(
    "PGMQ",
    &[
        choice("relation", "*SAME *PRV *EXT", ""),
        choice("program", "*", ""),
    ],
    "This program's queue, or its caller's",
)
.default("*SAME *");
const DATE_FORMATS: &str =
    "*JOB *SYSVAL *MDY *DMY *YMD *MDYY *DMYY *YYMD *CYMD *JUL *LONGJUL *ISO *USA *EUR *JIS";

/// CALL as a program has it, which passes variables by reference.
pub(super) const CALL: &Command = &Command::new("CALL", "", "").takes(
    "PGM PARM",
    &[
        existing("PGM", "Program").required(),
        expression("PARM", "Parameters"),
    ],
);

pub(super) const COMMANDS: &[Command] = &[
    Command::new("PGM", "Start a source", "PGM PARM(&A &N)")
        .takes("PARM", &[variable("PARM", "Parameters, in order")]),
    Command::new("ENDPGM", "End a source", "ENDPGM"),
    Command::new("RETURN", "Stop running a source", "RETURN"),
    Command::new("COPYRIGHT", "State a copyright", "COPYRIGHT 'Example'")
        .takes("TEXT", &[])
        .ignores("TEXT"),
    Command::new("DCLPRCOPT", "Give compiler options", "DCLPRCOPT LOG(*NO)")
        .takes(
            "",
            &[
                CommandParameter::new(
                    "USRPRF",
                    Kind::Choice,
                    "Outranks that of the command that creates the program",
                )
                .or("*USER *OWNER"),
                CommandParameter::new("AUT", Kind::Choice, "Outranks that of the command too")
                    .or("*LIBCRTAUT *ALL *CHANGE *USE *EXCLUDE"),
            ],
        )
        .ignores(
            "SUBRSTACK LOG RTVSRC ALWRTVSRC TEXT LANGID DFTACTGRP ACTGRP STGMDL BNDSRVPGM BNDDIR",
        )
        .limits("SRTSEQ=*HEX"),
    Command::new(
        "INCLUDE",
        "Put another source here, before any of this one runs",
        "INCLUDE COMMON",
    )
    .takes(
        "SRCMBR SRCFILE",
        &[
            name("SRCMBR", "Source member"),
            existing("SRCFILE", "Its source file").default("*INCFILE"),
            text("SRCSTMF", 5000, "Path, for a source in a loaded folder"),
        ],
    ),
    Command::new("DCL", "Declare a variable", "DCL &TOTAL *DEC (7 2)").takes(
        "VAR TYPE LEN VALUE",
        &[
            variable("VAR", "Variable").required(),
            CommandParameter::new("TYPE", Kind::Choice, "Type")
                .or("*CHAR *DEC *LGL *INT *UINT")
                .required(),
            elements(
                "LEN",
                &[
                    integer("length", 1, 32767, ""),
                    integer("decimals", 0, 9, ""),
                ],
                "Size",
            ),
            constant("VALUE", "First value"),
            choice(
                "STG",
                "*AUTO *DEFINED",
                "Whether it is part of another variable",
            ),
            variable("DEFVAR", "That variable, and the position in it"),
        ],
    ),
    Command::new(
        "DCLF",
        "Declare a database file, and a variable for each field",
        "DCLF SALES/ORDERS",
    )
    .takes(
        "FILE RCDFMT",
        &[
            FILE,
            OPNID,
            choice(
                "ALWNULL",
                "*NO *YES",
                "Whether RCVF reads records with nulls",
            ),
            choice(
                "DCLBINFLD",
                "*DEC *INT",
                "Type of the variables for binary fields",
            ),
        ],
    )
    .ignores("RCDFMT ALWVARLEN ALWGRAPHIC"),
    Command::new("RCVF", "Read the next record; CPF0864 at the end", "RCVF")
        .takes("DEV RCDFMT", &[OPNID])
        .ignores("RCDFMT WAIT")
        .limits("DEV=*FILE"),
    Command::new("CLOSE", "Close a file, so that RCVF starts again", "CLOSE")
        .takes("OPNID", &[OPNID]),
    Command::new("CHGVAR", "Change a variable", "CHGVAR &N (&N + 1)").takes(
        "VAR VALUE",
        &[
            variable("VAR", "Variable, or %SST or %BIN of one").required(),
            expression("VALUE", "New value").required(),
        ],
    ),
    Command::new(
        "IF",
        "Run a command on a condition",
        "IF (&N > 9) THEN(RETURN)",
    )
    .takes("COND THEN", &[COND, command("THEN")]),
    Command::new(
        "ELSE",
        "Run a command if the IF before did not",
        "ELSE CMD(RETURN)",
    )
    .takes("CMD", &[command("CMD")]),
    Command::new("DO", "Start a group", "DO"),
    Command::new(
        "DOWHILE",
        "Repeat a group while a condition holds",
        "DOWHILE (&N < 9)",
    )
    .takes("COND", &[COND]),
    Command::new(
        "DOUNTIL",
        "Repeat a group until a condition holds",
        "DOUNTIL (&N = 9)",
    )
    .takes("COND", &[COND]),
    Command::new(
        "DOFOR",
        "Repeat a group, counting",
        "DOFOR &N FROM(1) TO(9)",
    )
    .takes(
        "VAR FROM TO BY",
        &[
            variable("VAR", "Counter").required(),
            expression("FROM", "First value").required(),
            expression("TO", "Last value").required(),
            CommandParameter::new("BY", Kind::Source("whole number"), "Increment, if not 1"),
        ],
    ),
    Command::new("ENDDO", "End a group", "ENDDO"),
    Command::new("LEAVE", "Leave a loop", "LEAVE").takes("CMDLBL", &[LOOP]),
    Command::new("ITERATE", "Go to a loop's next pass", "ITERATE").takes("CMDLBL", &[LOOP]),
    Command::new("SELECT", "Start a choice", "SELECT"),
    Command::new(
        "WHEN",
        "Run a command if no WHEN before did",
        "WHEN (&N = 1) THEN(RETURN)",
    )
    .takes("COND THEN", &[COND, command("THEN")]),
    Command::new(
        "OTHERWISE",
        "Run a command if no WHEN did",
        "OTHERWISE CMD(RETURN)",
    )
    .takes("CMD", &[command("CMD")]),
    Command::new("ENDSELECT", "End a choice", "ENDSELECT"),
    Command::new("GOTO", "Go to a label", "GOTO DONE")
        .takes("CMDLBL", &[name("CMDLBL", "Label").required()]),
    Command::new("SUBR", "Start a subroutine", "SUBR TIDY").takes("SUBR", &[SUBR]),
    Command::new("RTNSUBR", "Return from a subroutine", "RTNSUBR RTNVAL(-1)")
        .takes("RTNVAL", &[RTNVAL]),
    Command::new("ENDSUBR", "End a subroutine", "ENDSUBR").takes("RTNVAL", &[RTNVAL]),
    Command::new("CALLSUBR", "Run a subroutine", "CALLSUBR TIDY").takes(
        "SUBR RTNVAL",
        &[SUBR, returned("RTNVAL", "What it returns")],
    ),
    Command::new("DLYJOB", "Wait", "DLYJOB 5")
        .takes("DLY", &[integer("DLY", 1, 999_999, "Seconds").required()])
        .limits("RSMTIME"),
    Command::new(
        "MONMSG",
        "Go on after the command before fails; before any command, after each",
        "MONMSG CPF2105",
    )
    .takes(
        "MSGID CMPDTA EXEC",
        &[
            text("MSGID", 7, "Message ids; trailing 00 or 0000 matches any")
                .list(50)
                .required(),
            expression("CMPDTA", "What the message's data starts with"),
            command("EXEC"),
        ],
    ),
    Command::new(
        "SNDPGMMSG",
        "Send a message; an escape message ends the program",
        "SNDPGMMSG MSGID(CPF9898) MSGF(QCPFMSG) MSGDTA('No orders') MSGTYPE(*ESCAPE)",
    )
    .takes(
        "MSG",
        &[
            expression("MSG", "Text, for a message without an id"),
            text("MSGID", 7, "Message id"),
            existing(
                "MSGF",
                "Message file, which need not exist; RCVMSG gives its name back",
            ),
            expression("MSGDTA", "The message's data"),
            PGMQ.named("TOPGMQ", "The caller's queue, or this program's")
                .default("*PRV *"),
            choice("MSGTYPE", "*INFO *COMP *DIAG *ESCAPE *STATUS", "Type"),
            KEYVAR,
        ],
    )
    .limits("TOMSGQ=*TOPGMQ TOUSR RPYMSGQ=*PGMQ CCSID=*JOB|*HEX"),
    Command::new(
        "RCVMSG",
        "Receive a message; the variables are blank if there is none",
        "RCVMSG MSGTYPE(*EXCP) MSGID(&ID)",
    )
    .takes(
        "PGMQ MSGQ MSGTYPE MSGKEY WAIT RMV",
        &[
            PGMQ,
            choice(
                "MSGTYPE",
                "*ANY *EXCP *DIAG *COMP *INFO *FIRST *LAST *NEXT *PRV",
                "Which",
            ),
            MSGKEY,
            choice("RMV", "*YES *NO *KEEPEXCP", "Whether it leaves the queue"),
            KEYVAR,
            returned("MSG", "Text"),
            returned("MSGLEN", "Its length"),
            returned("SECLVL", "Help text, which is blank"),
            returned("SECLVLLEN", "Its length"),
            returned("MSGDTA", "Data"),
            returned("MSGDTALEN", "Its length"),
            returned("MSGID", "Id"),
            returned("SEV", "Severity"),
            returned(
                "RTNTYPE",
                "01 completion, 02 diagnostic, 04 information, 15 escape",
            ),
            returned("MSGF", "QCPFMSG"),
            returned("MSGFLIB", "*LIBL"),
            returned("SNDMSGFLIB", "QSYS"),
        ],
    )
    .limits("MSGQ=*PGMQ WAIT=0 CCSID=*JOB|*HEX SENDER"),
    Command::new("RMVMSG", "Remove messages", "RMVMSG CLEAR(*ALL)")
        .takes(
            "PGMQ MSGQ MSGKEY CLEAR",
            &[
                PGMQ,
                MSGKEY,
                choice("CLEAR", "*BYKEY *ALL *KEEPUNANS *OLD *NEW", "Which"),
            ],
        )
        .ignores("RMVEXCP")
        .limits("MSGQ=*PGMQ"),
    Command::new(
        "CVTDAT",
        "Convert a date",
        "CVTDAT '123199' &DATE *MDY *ISO",
    )
    .takes(
        "DATE TOVAR FROMFMT TOFMT TOSEP",
        &[
            CommandParameter::new("DATE", Kind::Source("date"), "Date").required(),
            returned("TOVAR", "The converted date").required(),
            choice("FROMFMT", DATE_FORMATS, "Its format"),
            choice("TOFMT", DATE_FORMATS, "The new format"),
            choice(
                "TOSEP",
                "*JOB *SYSVAL *NONE *BLANK / - . ,",
                "Separator, unless the format has its own",
            ),
        ],
    ),
];
