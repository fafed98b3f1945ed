//! Journals and their receivers.

use super::definition::*;
use super::shared::*;

const JRN: CommandParameter = existing("JRN", "Journal").required();
const MNGRCV: CommandParameter = choice(
    "MNGRCV",
    "*SYSTEM *USER",
    "Who replaces a receiver that reaches its threshold",
);
const DLTRCV: CommandParameter = choice(
    "DLTRCV",
    "*NO *YES",
    "Whether replaced receivers are deleted",
);
const LIBRARIES: CommandParameter = generic("LIB", "Libraries").list(300).required();
const MOMENT: &[CommandParameter] = &[text("date", 10, "").required(), text("time", 8, "")];

pub(super) const COMMANDS: &[Command] = &[
    Command::new(
        "CRTJRNRCV",
        "Create a journal receiver",
        "CRTJRNRCV SALES/RCV0001",
    )
    .takes(
        "JRNRCV",
        &[
            created("JRNRCV", "Receiver"),
            integer(
                "THRESHOLD",
                1,
                1_000_000_000,
                "Size in KB at which it is full",
            )
            .or("*NONE")
            .default("1500000"),
            TEXT,
            AUT,
        ],
    )
    .ignores("ASP UNIT"),
    Command::new(
        "CRTJRN",
        "Create a journal",
        "CRTJRN SALES/JRN SALES/RCV0001 DLTRCV(*YES)",
    )
    .takes(
        "JRN JRNRCV",
        &[
            created("JRN", "Journal"),
            existing("JRNRCV", "Receiver to attach").required(),
            MNGRCV,
            DLTRCV,
            TEXT,
            AUT,
        ],
    )
    .ignores("ASP MSGQ RCVSIZOPT MINENTDTA JRNCACHE MNGRCVDLY DLTRCVDLY FIXLENDTA JRNOBJLMT"),
    Command::new(
        "CHGJRN",
        "Change a journal or its receiver",
        "CHGJRN SALES/JRN *GEN",
    )
    .takes(
        "JRN JRNRCV",
        &[
            JRN,
            existing("JRNRCV", "Receiver to attach; *GEN makes one")
                .or("*GEN")
                .or_same(),
            MNGRCV.or_same(),
            DLTRCV.or_same(),
            TEXT.or_same(),
        ],
    )
    .ignores("MSGQ RCVSIZOPT MINENTDTA JRNCACHE MNGRCVDLY DLTRCVDLY FIXLENDTA JRNOBJLMT")
    .limits("SEQOPT=*CONT JRNSTATE=*SAME|*ACTIVE"),
    Command::new("DLTJRN", "Delete journals", "DLTJRN SALES/JRN")
        .takes("JRN", &[search("JRN", "Journals")]),
    Command::new(
        "DLTJRNRCV",
        "Delete journal receivers",
        "DLTJRNRCV SALES/RCV*",
    )
    .takes("JRNRCV", &[search("JRNRCV", "Receivers")])
    .ignores("DLTOPT"),
    Command::new(
        "STRJRNPF",
        "Start journaling physical files",
        "STRJRNPF SALES/ORDERS SALES/JRN IMAGES(*BOTH)",
    )
    .takes(
        "FILE JRN IMAGES",
        &[
            search("FILE", "Files").list(300),
            JRN,
            choice("IMAGES", "*AFTER *BOTH", "Images of an update to keep"),
        ],
    )
    .ignores("OMTJRNE LOGLVL"),
    Command::new(
        "ENDJRNPF",
        "End journaling physical files",
        "ENDJRNPF *ALL SALES/JRN",
    )
    .takes(
        "FILE JRN",
        &[
            search("FILE", "Files; *ALL is all of the journal's")
                .or("*ALL")
                .list(300),
            existing("JRN", "Journal").default("*FILE"),
        ],
    )
    .ignores("LOGLVL"),
    Command::new(
        "STRJRNLIB",
        "Journal the physical files that are made in a library, or moved there, from now on",
        "STRJRNLIB SALES SALES/JRN INHRULES((*FILE *ALLOPR *INCLUDE *BOTH))",
    )
    .takes(
        "LIB JRN",
        &[
            LIBRARIES,
            JRN,
            elements(
                "INHRULES",
                &[
                    choice("type", "*ALL *FILE *DTAARA *DTAQ", ""),
                    choice("operation", "*ALLOPR *CREATE *MOVE", ""),
                    choice("action", "*INCLUDE *OMIT", ""),
                    choice("images", "*OBJDFT *AFTER *BOTH", ""),
                    choice("omitted", "*OBJDFT *NONE *OPNCLO", ""),
                    choice("remote", "*OBJDFT *NO *YES", ""),
                    generic("names", ""),
                ],
                "Which files; the last rule that matches decides. By default all, with both images",
            )
            .list(20),
        ],
    )
    .ignores("LOGLVL"),
    Command::new(
        "ENDJRNLIB",
        "Stop journaling the new files of a library",
        "ENDJRNLIB SALES",
    )
    .takes("LIB", &[LIBRARIES])
    .ignores("LOGLVL")
    .limits("JRN=*OBJ"),
    Command::new(
        "DSPJRN",
        "List journal entries",
        "DSPJRN SALES/JRN FILE((SALES/ORDERS)) ENTTYP(UB UP)",
    )
    .takes(
        "JRN FILE",
        &[
            JRN,
            elements(
                "FILE",
                &[
                    existing("file", "").required(),
                    name("member", "").or("*FIRST *ALL").default("*FIRST"),
                ],
                "Members whose entries are listed",
            )
            .list(300)
            .default("*ALLFILE"),
            choice(
                "RCVRNG",
                "*CURRENT *CURCHAIN *CURAVLCHN",
                "The attached receiver, or all",
            ),
            integer("FROMENT", 1, i64::MAX, "First sequence number").default("*FIRST"),
            integer("TOENT", 1, i64::MAX, "Last sequence number").default("*LAST"),
            integer("FROMENTLRG", 1, i64::MAX, "The same as FROMENT").default("*FIRST"),
            integer("TOENTLRG", 1, i64::MAX, "The same as TOENT").default("*LAST"),
            elements(
                "FROMTIME",
                MOMENT,
                "Earliest entry, as '12/31/26' '13:14:15' or with an ISO date",
            ),
            elements(
                "TOTIME",
                MOMENT,
                "Latest entry; a date alone is its whole day",
            ),
            integer("NBRENT", 1, i64::MAX, "Most entries").default("*ALL"),
            elements(
                "JRNCDE",
                &[
                    text("code", 1, "").required(),
                    choice("selection", "*ALLSLT", ""),
                ],
                "Journal codes",
            )
            .list(16)
            .default("*ALL"),
            text("ENTTYP", 2, "Entry types")
                .or("*RCD")
                .list(300)
                .default("*ALL"),
            text("JOB", 28, "number/user/name, or the number alone")
                .or("*")
                .default("*ALL"),
            name("USRPRF", "User").default("*ALL"),
            OUTPUT,
            choice(
                "OUTFILFMT",
                "*TYPE1 *TYPE2 *TYPE3 *TYPE4 *TYPE5",
                "Layout of the outfile",
            ),
            OUTFILE,
            OUTMBR,
            integer(
                "ENTDTALEN",
                1,
                32000,
                "Length of JOESD; *OUTFILFMT is 100, *CALC fits the longest",
            )
            .or("*CALC")
            .default("*OUTFILFMT"),
        ],
    )
    .ignores("OUTFMT INCHIDENT DEPENT")
    .limits("PGM=*ALL CMTCYCID=*ALL CCIDLRG=*ALL OBJ NULLINDLEN=*OUTFILFMT"),
];
