//! Running SQL.

use super::definition::*;

const COMMIT: CommandParameter = choice(
    "COMMIT",
    "*CHG *UR *CS *ALL *RS *NONE *NC *RR",
    "Isolation level",
);
const NAMING: CommandParameter = choice(
    "NAMING",
    "*SYS *SQL",
    "`LIB/FILE` and the library list, or `LIB.FILE`",
);
const ERRLVL: CommandParameter =
    integer("ERRLVL", 0, 40, "Highest severity that is no failure: a warning has 10, a DROP of what is absent 20, an error 30").default("10");
const DATFMT: CommandParameter = choice(
    "DATFMT",
    "*JOB *USA *ISO *EUR *JIS *MDY *DMY *YMD *JUL",
    "Date format",
);
const DATSEP: CommandParameter = text("DATSEP", 1, "Date separator: one of / - . ,")
    .or("*BLANK")
    .default("*JOB");
const TIMFMT: CommandParameter = choice("TIMFMT", "*HMS *USA *ISO *EUR *JIS", "Time format");
const TIMSEP: CommandParameter = text("TIMSEP", 1, "Time separator: one of : . ,")
    .or("*BLANK")
    .default("*JOB");
const DFTRDBCOL: CommandParameter =
    name("DFTRDBCOL", "Schema of names that have none").default("*NONE");
const DECMPT: CommandParameter = choice("DECMPT", "*JOB *SYSVAL *PERIOD *COMMA", "Decimal point");
const SRTSEQ: CommandParameter = existing("SRTSEQ", "Sort sequence")
    .or("*HEX *LANGIDSHR *LANGIDUNQ")
    .default("*JOB");
const LANGID: CommandParameter = text("LANGID", 3, "Language of the sort sequence").default("*JOB");
const PROCESS: CommandParameter = choice(
    "PROCESS",
    "*RUN *SYN",
    "Whether to run, or only to check the syntax",
);
const DECRESULT: CommandParameter = elements(
    "DECRESULT",
    &[
        integer("precision", 31, 63, "").default("31"),
        integer("scale", 0, 63, "").default("31"),
        integer("division", 0, 9, "").default("0"),
    ],
    "Greatest precision (31 or 63) and scale of a result, and least scale of a division",
)
.default("31 31 0");

const IGNORED: &str = "PRTFILE SECLVLTXT ALWCPYDTA ALWBLK SAAFLAG FLAGSTD OUTPUT TGTRLS DBGVIEW CLOSQLCSR DLYPRP SYSTIME";
const LIMITED: &str = "SQLCURRULE=*DB2 CONACC=*DFT|*WAIT USRPRF=*NAMING|*USER DYNUSRPRF=*USER";

pub(super) const COMMANDS: &[Command] = &[
    Command::new("RUNSQL", "Run one SQL statement that is not a query, without committing it", "RUNSQL 'DELETE FROM SALES/WORK' COMMIT(*NONE)")
        .takes("SQL COMMIT NAMING", &[
            text("SQL", 5000, "The statement").required(),
            COMMIT, NAMING, ERRLVL, DATFMT, DATSEP, TIMFMT, TIMSEP, DFTRDBCOL, DECMPT, SRTSEQ, LANGID, PROCESS, DECRESULT,
            choice("OPTION", "*NOLIST *LIST *NOSRC *ERRLIST", "With *NOLIST a failure ends in its own message, and otherwise in SQL9010"),
        ])
        .ignores(IGNORED)
        .limits(LIMITED),
    Command::new("RUNSQLSTM", "Run the SQL statements and `CL:` commands of a source member", "RUNSQLSTM SALES/QSQLSRC TABLES COMMIT(*NONE)")
        .takes("SRCFILE SRCMBR COMMIT NAMING", &[
            existing("SRCFILE", "Source file").required(),
            name("SRCMBR", "Source member").required(),
            COMMIT, NAMING, ERRLVL, DATFMT, DATSEP, TIMFMT, TIMSEP, DFTRDBCOL, DECMPT, SRTSEQ, LANGID, PROCESS, DECRESULT,
            integer("MARGINS", 1, 32754, "Last column that is read").or("*SRCFILE").default("80"),
        ])
        .ignores("OPTION PRTFILE SECLVLTXT ALWCPYDTA ALWBLK SAAFLAG FLAGSTD OUTPUT TGTRLS DBGVIEW CLOSQLCSR DLYPRP SYSTIME")
        .limits("SRCSTMF INCFILE=*SRCFILE SQLCURRULE=*DB2 CONACC=*DFT|*WAIT USRPRF=*NAMING|*USER DYNUSRPRF=*USER"),
];
