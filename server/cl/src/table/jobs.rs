//! Jobs, their locks and their units of work.

use super::definition::*;
use super::shared::*;

const LOCKS: CommandParameter = elements(
    "OBJ",
    &[
        existing("object", "").required(),
        OBJTYPE.named("type", ""),
        CommandParameter::new("state", Kind::Choice, "")
            .or("*SHRRD *SHRNUP *SHRUPD *EXCLRD *EXCL")
            .required(),
        MBR.named("member", ""),
    ],
    "Locks",
)
.list(50)
.required();

const JOB: CommandParameter = text("JOB", 28, "number/user/name, or the number alone");

pub(super) const COMMANDS: &[Command] = &[
    Command::new("ALCOBJ", "Lock objects, all or none", "ALCOBJ ((SALES/ORDERS *FILE *EXCLRD)) WAIT(5)")
        .takes("OBJ WAIT", &[LOCKS, integer("WAIT", 0, 32767, "Seconds to wait; *CLS is the job's default").default("*CLS")])
        .ignores("CONFLICT")
        .limits("SCOPE=*JOB|*LCKSPC"),
    Command::new("DLCOBJ", "Release object locks", "DLCOBJ ((SALES/ORDERS *FILE *EXCLRD))")
        .takes("OBJ", &[LOCKS])
        .limits("SCOPE=*JOB|*LCKSPC"),
    Command::new("STRCMTCTL", "Start commitment control", "STRCMTCTL *CHG")
        .takes(
            "LCKLVL",
            &[CommandParameter::new("LCKLVL", Kind::Choice, "Lock level").or("*CHG *CS *ALL").required(), choice("UNJRN", "*REFUSE *ALLOW", "Whether unjournaled files can take part (midrange only)"), existing("DFTJRN", "Journal that gets the BC and EC entries in any case").default("*NONE")],
        )
        .ignores("CMTSCOPE TEXT OMTJRNE")
        .limits("NFYOBJ=*NONE"),
    Command::new("COMMIT", "Keep the changes of this unit of work", "COMMIT")
        .takes("CMTID", &[])
        .ignores("CMTID"),
    Command::new("ROLLBACK", "Undo the changes of this unit of work", "ROLLBACK"),
    Command::new("ENDCMTCTL", "End commitment control", "ENDCMTCTL"),
    Command::new("STRSNAP", "Read physical files as they are committed now, while other jobs go on", "STRSNAP SALES")
        .takes("LIB", &[name("LIB", "Libraries").list(250).required()]).ours(),
    Command::new("ENDSNAP", "End this job's snapshot", "ENDSNAP").ours(),
    Command::new("CHGJOB", "Change a job", "CHGJOB DFTWAIT(5)")
        .takes(
            "JOB",
            &[
                JOB.default("*"),
                integer("DFTWAIT", 1, 9_999_999, "Seconds that *CLS waits").or("*NOMAX").or_same(),
                integer("CCSID", 1, 65535, "CCSID of this job").or("*SYSVAL *USRPRF").or_same(),
                text("DATE", 10, "Job date, in the date format").or_same(),
                choice("DATFMT", "*SAME *SYSVAL *MDY *DMY *YMD *JUL", "Date format"),
                text("DATSEP", 1, "Date separator: one of / - . ,").or("*SYSVAL *BLANK").or_same(),
                text("TIMSEP", 1, "Time separator: one of : . ,").or("*SYSVAL *BLANK").or_same(),
                text("DECFMT", 1, "Decimal format: I or J").or("*SYSVAL *BLANK").or_same(),
                existing("SRTSEQ", "Sort sequence of the files that it creates").or("*SYSVAL *USRPRF *HEX *LANGIDSHR *LANGIDUNQ").or_same(),
                text("LANGID", 3, "Language of the sort sequence").or("*SYSVAL *USRPRF").or_same(),
                text("CNTRYID", 2, "Country or region").or("*SYSVAL *USRPRF").or_same(),
                text("SWS", 8, "Switches: 0, 1, or X to leave one as it is").or_same(),
            ],
        )
        .ignores(
            "INQMSGRPY LOG LOGCLPGM LOGOUTPUT RUNPTY TIMESLICE PURGE JOBPTY OUTPTY PRTDEV OUTQ PRTTXT \
             BRKMSG STSMSG DDMCNV DEVRCYACN JOBMSGQFL SPLFACN DUPJOBOPT JOBQ TSEPOOL PRTKEYFMT \
             CPUTIME MAXTMPSTG PRCRSCPTY WLCGRP",
        )
        .limits("SCDDATE=*SAME SCDTIME=*SAME CHRIDCTL=*SAME|*SYSVAL|*USRPRF|*DEVD"),
    Command::new("ENDJOB", "End a job at once, rolling back its work", "ENDJOB 000042/QUSER/QRWTSRVR")
        .takes("JOB OPTION DELAY", &[JOB.required()])
        .ignores("OPTION DELAY SPLFILE LOGLMT ADLINTJOBS DUPJOBOPT"),
    Command::new("DSPJOBLST", "List jobs", "DSPJOBLST").takes("", &[OUTPUT, OUTFILE, OUTMBR]).ours(),
    Command::new("DSPLCKLST", "List who holds and who waits for locks", "DSPLCKLST")
        .takes("", &[OUTPUT, OUTFILE, OUTMBR])
        .ours(),
    Command::new("CALL", "Call a program", "CALL QCMDEXC ('CHGCURLIB QGPL' 14)").takes(
        "PGM PARM",
        &[existing("PGM", "Program").required(), constant("PARM", "Input: text is padded to 32 bytes, numbers are packed 15,5").list(255)],
    ),
];
