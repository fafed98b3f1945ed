//! Files, members and tables.

use super::definition::*;
use super::shared::*;

const NEW_FILE: CommandParameter = created("FILE", "File");
const SRCFILE: CommandParameter = existing("SRCFILE", "Source file").default("QDDSSRC");
const FIRST_MBR: CommandParameter = name("MBR", "First member")
    .or("*FILE *FIRST *NONE")
    .default("*FILE");
const NEW_MBR: CommandParameter = name("MBR", "Member").or("*FILE").required();
const SOURCE_TEXT: CommandParameter = TEXT.default("*SRCMBRTXT");
const MAXMBRS: CommandParameter = integer("MAXMBRS", 1, 32767, "Most members")
    .or("*NOMAX")
    .default("1");
const REUSEDLT: CommandParameter =
    choice("REUSEDLT", "*NO *YES", "Whether writes reuse deleted slots");
const LVLCHK: CommandParameter =
    choice("LVLCHK", "*YES *NO", "Whether opens check the format level");
const ALWUPD: CommandParameter = choice("ALWUPD", "*YES *NO", "Whether records can be updated");
const ALWDLT: CommandParameter = choice("ALWDLT", "*YES *NO", "Whether records can be deleted");
const CCSID: CommandParameter = integer("CCSID", 1, 65535, "CCSID of text fields")
    .or("*HEX")
    .default("*JOB");
const SRCTYPE: CommandParameter = text("SRCTYPE", 10, "Source type")
    .or("*NONE")
    .default("*NONE");
const SIZE: CommandParameter = elements(
    "SIZE",
    &[
        integer("initial", 1, 2_147_483_646, "").default("10000"),
        integer("increment", 0, 32767, "").default("1000"),
        integer("increments", 0, 32767, "").default("3"),
    ],
    "Records that a member can hold",
)
.or("*NOMAX")
.default("10000 1000 3");
const SRTSEQ: CommandParameter = existing(
    "SRTSEQ",
    "Sort sequence of keys and select/omit; *SRC is ALTSEQ, or else *JOB",
)
.or("*SRC *JOB *HEX *LANGIDSHR *LANGIDUNQ")
.default("*SRC");
const LANGID: CommandParameter = text("LANGID", 3, "Language of the sort sequence")
    .or("*JOB")
    .default("*JOB");
const GENLVL: CommandParameter = integer(
    "GENLVL",
    0,
    30,
    "Severity that stops the creation; a warning has 10, and an error always stops it",
)
.default("20");
const EXPDATE: CommandParameter = text(
    "EXPDATE",
    10,
    "Last day on which the member opens under EXPCHK(*YES)",
)
.or("*NONE")
.default("*NONE");
const FILETYPE: CommandParameter = choice("FILETYPE", "*DATA *SRC", "Data or source");
const SHARE: CommandParameter = choice(
    "SHARE",
    "*NO *YES",
    "Whether the CL programs of a job share one open of the member",
);
const IGCDTA: CommandParameter = choice(
    "IGCDTA",
    "*NO *YES",
    "Whether a file without DDS holds mixed DBCS text",
);
const FMTSLR: CommandParameter = existing(
    "FMTSLR",
    "Program that names the format of a record that is written without one",
);
const DTAMBRS: CommandParameter = elements(
    "DTAMBRS",
    &[
        CommandParameter::new("file", Kind::Qualified("*CURRENT"), "").required(),
        name("members", "").list(32).default("*NONE"),
    ],
    "Physical members that the member shows",
)
.list(32)
.default("*ALL");

const OPNID: CommandParameter = name("OPNID", "Name of the open").required();

const KEY: &[CommandParameter] = &[
    integer("fields", 1, 120, "").or("*BLDKEY").required(),
    constant("values", "").list(50).required(),
];

/// One of some special values, with no default.
const fn switch(
    keyword: &'static str,
    values: &'static str,
    about: &'static str,
) -> CommandParameter {
    CommandParameter::new(keyword, Kind::Choice, about).or(values)
}

pub(super) const COMMANDS: &[Command] = &[
    Command::new("CRTPF", "Create a physical file", "CRTPF SALES/NOTES RCDLEN(80) SIZE(*NOMAX)")
        .takes(
            "FILE SRCFILE SRCMBR RCDLEN",
            &[
                NEW_FILE,
                SRCFILE,
                SRCMBR,
                integer("RCDLEN", 1, 32766, "Record length, for a file without DDS"),
                FILETYPE,
                FIRST_MBR,
                SOURCE_TEXT,
                MAXMBRS,
                SIZE,
                REUSEDLT,
                WAITFILE,
                WAITRCD,
                LVLCHK,
                CCSID, SRTSEQ, LANGID, EXPDATE, GENLVL, ALWUPD, ALWDLT, SHARE, IGCDTA, AUT,
            ],
        )
        .ignores(
            "FLAG OPTION ACCPTHSIZ PAGESIZE MAINT RECOVER FRCACCPTH ALLOCATE CONTIG UNIT \
             KEEPINMEM FRCRATIO DLTPCT",
        )
        .limits("SYSTEM=*LCL NODGRP=*NONE PTNKEY"),
    Command::new("CRTSRCPF", "Create a source file", "CRTSRCPF SALES/QDDSSRC")
        .takes(
            "FILE RCDLEN MBR",
            &[
                NEW_FILE,
                integer("RCDLEN", 13, 32766, "Record length, with 12 for number and date").default("92"),
                FIRST_MBR.default("*NONE"),
                TEXT,
                MAXMBRS.default("*NOMAX"),
                SIZE.default("10000 1000 499"),
                WAITFILE,
                WAITRCD,
                CCSID, EXPDATE, ALWUPD, ALWDLT, SHARE, IGCDTA, AUT,
            ],
        )
        .ignores(
            "ACCPTHSIZ PAGESIZE MAINT RECOVER FRCACCPTH ALLOCATE CONTIG UNIT FRCRATIO DLTPCT",
        )
        .limits("SYSTEM=*LCL ACCPTH=*ARRIVAL"),
    Command::new("CRTLF", "Create a logical file", "CRTLF SALES/BYNAME SALES/QDDSSRC")
        .takes(
            "FILE SRCFILE SRCMBR",
            &[NEW_FILE, SRCFILE, SRCMBR, FIRST_MBR, DTAMBRS, SOURCE_TEXT, MAXMBRS, WAITFILE, WAITRCD, LVLCHK, SRTSEQ, LANGID, GENLVL, FILETYPE, FMTSLR.default("*NONE"), SHARE, AUT],
        )
        .ignores(
            "FLAG OPTION ACCPTHSIZ PAGESIZE MAINT RECOVER FRCACCPTH UNIT KEEPINMEM FRCRATIO",
        )
        .limits("SYSTEM=*LCL"),
    Command::new("CHGPF", "Change a physical file, keeping its records", "CHGPF SALES/ORDERS SRCFILE(SALES/QDDSSRC)")
        .takes(
            "FILE",
            &[
                FILE,
                SRCFILE.named("SRCFILE", "Source file with the new DDS").default("*NONE"),
                SRCMBR,
                SOURCE_TEXT.or("*BLANK *SRCMBRTXT").or_same(),
                MAXMBRS.or_same(),
                SIZE.or_same(),
                REUSEDLT.or_same(),
                WAITFILE.or_same(),
                WAITRCD.or_same(),
                LVLCHK.or_same(),
                CCSID.named("CCSID", "New tag for single-byte text; no byte changes").or_same(),
                SRTSEQ.or_same(),
                LANGID.or_same(),
                EXPDATE.named("EXPDATE", "Expiry of all members").or_same(),
                SHARE.or_same(),
                GENLVL,
            ],
        )
        .ignores(
            "FLAG OPTION ACCPTHSIZ MAINT RECOVER FRCACCPTH ALLOCATE UNIT KEEPINMEM FRCRATIO DLTPCT",
        )
        .limits("SYSTEM=*LCL DLTDEPLF=*NO RMVCST=*RESTRICT|*REMOVE"),
    Command::new("CHGLF", "Change a logical file", "CHGLF SALES/BYNAME WAITRCD(5)")
        .takes(
            "FILE",
            &[FILE, TEXT.or_same(), MAXMBRS.or_same(), WAITFILE.or_same(), WAITRCD.or_same(), LVLCHK.or_same(), FMTSLR.or("*NONE").or_same(), SHARE.or_same()],
        )
        .ignores("FRCRBDAP ACCPTHSIZ MAINT RECOVER FRCACCPTH UNIT KEEPINMEM FRCRATIO")
        .limits("SYSTEM=*LCL"),
    Command::new("DLTF", "Delete files", "DLTF SALES/TMP*")
        .takes("FILE", &[search("FILE", "Files")])
        .ignores("RMVCST")
        .limits("SYSTEM=*LCL"),
    Command::new("ADDPFM", "Add a member to a physical file", "ADDPFM SALES/ORDERS Y2025")
        .takes("FILE MBR", &[FILE, NEW_MBR, TEXT, SRCTYPE, EXPDATE, SHARE]),
    Command::new("ADDLFM", "Add a member to a logical file", "ADDLFM SALES/BYDATE Y2025 DTAMBRS((ORDERS (Y2025)))")
        .takes("FILE MBR DTAMBRS", &[FILE, NEW_MBR, DTAMBRS, TEXT, SHARE]),
    Command::new("CHGPFM", "Change a member", "CHGPFM SALES/QDDSSRC ORDERS SRCTYPE(PF)")
        .takes("FILE MBR", &[FILE, MBR, TEXT.or_same(), SRCTYPE.or_same(), EXPDATE.or_same(), SHARE.or_same()]),
    Command::new("CHGLFM", "Change a logical member", "CHGLFM SALES/BYNAME SHARE(*YES)")
        .takes("FILE MBR", &[FILE, MBR, TEXT.or_same(), SHARE.or_same()]),
    Command::new("RNMM", "Rename a member", "RNMM SALES/ORDERS CURRENT Y2025").takes(
        "FILE MBR NEWMBR",
        &[FILE, name("MBR", "Member").required(), name("NEWMBR", "New name").required()],
    ),
    Command::new("RMVM", "Remove members", "RMVM SALES/ORDERS Y20*")
        .takes("FILE MBR", &[FILE, generic("MBR", "Members").or("*FIRST *LAST").required()]),
    Command::new("CLRPFM", "Remove the records of a member", "CLRPFM SALES/ORDERS")
        .takes("FILE MBR", &[FILE, MBR.or("*FIRST *LAST *ALL")]),
    Command::new("INZPFM", "Add default or deleted records to a member", "INZPFM SALES/SLOTS RECORDS(*DLT) TOTRCDS(500)")
        .takes("FILE MBR RECORDS TOTRCDS", &[FILE, MBR, choice("RECORDS", "*DFT *DLT", "Kind of record"),
            integer("TOTRCDS", 1, MAX_RECORDS, "Record slots that the member then has").required()]),
    Command::new("RGZPFM", "Drop deleted slots and renumber the records", "RGZPFM SALES/ORDERS KEYFILE(*FILE)")
        .takes(
            "FILE MBR",
            &[
                FILE,
                MBR,
                elements(
                    "KEYFILE",
                    &[existing("file", "").required(), name("member", "").default("*FIRST")],
                    "Whose key order the records take",
                )
                .or("*NONE *FILE")
                .default("*NONE"),
            ],
        )
        .ignores("RBDACCPTH ALWCANCEL LOCK")
        .limits("SRCOPT=*SAME RCDFMT=*ONLY FROMRCD=*START"),
    Command::new("CPYF", "Copy records, all or none", "CPYF SALES/ORDERS SALES/HISTORY MBROPT(*ADD) FMTOPT(*MAP *DROP)")
        .takes(
            "FROMFILE TOFILE FROMMBR TOMBR MBROPT CRTFILE",
            &[
                FILE.named("FROMFILE", "File to read"),
                FILE.named("TOFILE", "Physical file to write; *PRINT shows the records").or("*PRINT"),
                generic("FROMMBR", "Members to read").or("*FIRST *LAST").default("*FIRST"),
                name("TOMBR", "Member to write; added if it is missing").or("*FIRST *LAST *FROMMBR").default("*FIRST"),
                choice("MBROPT", "*NONE *ADD *REPLACE *UPDADD", "What happens to the records already there; *UPDADD updates those with the same unique key"),
                choice("CRTFILE", "*NO *YES", "Whether to create a missing file"),
                name("RCDFMT", "Format of a logical file").or("*ALL").default("*ONLY"),
                integer("FROMRCD", 1, MAX_RECORDS, "First record number; reads in arrival order").default("*START"),
                integer("TORCD", 1, MAX_RECORDS, "Last record number").default("*END"),
                integer("NBRRCDS", 1, MAX_RECORDS, "Most records to copy").default("*END"),
                elements("FROMKEY", KEY, "First key: *BLDKEY and a value for each field, or a number of fields and their leading bytes").default("*NONE"),
                elements("TOKEY", KEY, "Last key, in the same forms").default("*NONE"),
                elements(
                    "INCCHAR",
                    &[
                        name("field", "").or("*RCD *FLD").required(),
                        integer("position", 1, 32766, "").required(),
                        CommandParameter::new("operator", Kind::Choice, "").or("*EQ *NE *GT *GE *LT *LE *NG *NL *CT").required(),
                        constant("value", "").required(),
                    ],
                    "Characters that a record must have; *CT looks from the position on",
                )
                .default("*NONE"),
                elements(
                    "INCREL",
                    &[
                        choice("relation", "*IF *AND *OR", ""),
                        name("field", "").required(),
                        CommandParameter::new("operator", Kind::Choice, "").or("*EQ *NE *GT *GE *LT *LE *NG *NL").required(),
                        constant("value", "").or("*NULL").required(),
                    ],
                    "Tests that a record must pass",
                )
                .list(50)
                .default("*NONE"),
                choice("FMTOPT", "*NONE *NOCHK *MAP *DROP *CVTSRC *CVTFLOAT *NULLFLAGS", "How to copy between unlike formats").list(2),
                choice("SRCOPT", "*SAME *SEQNBR *DATE", "Whether source records get new sequence numbers, and dates of zero").list(2),
                elements("SRCSEQ", &[constant("start", ""), constant("increment", "")], "New sequence numbers; each is 1.00 if left out"),
                choice("COMPRESS", "*YES *NO", "*NO keeps deleted slots"),
                integer("ERRLVL", 0, i64::MAX, "How many records may be left out of each member, for a duplicate key, invalid data or a lock").or("*NOMAX").default("0"),
                choice("PRINT", "*NONE *COPIED *EXCLD *ERROR", "Records to show: those copied, left out by INCCHAR or INCREL, or under ERRLVL").list(3),
                choice("OUTFMT", "*CHAR *HEX", "Whether records are shown in hexadecimal too"),
            ],
        ),
    Command::new("OVRDBF", "Redirect this job's opens of a file", "OVRDBF ORDERS TOFILE(TEST/ORDERS) WAITRCD(*IMMED)")
        .takes(
            "FILE TOFILE MBR POSITION",
            &[
                name("FILE", "The name that programs open").required(),
                existing("TOFILE", "File to open instead").default("*FILE"),
                name("MBR", "Member to open instead; *ALL reads one after the other").or("*FIRST *LAST *ALL"),
                elements(
                    "POSITION",
                    &[
                        switch("order", "*NONE *START *END *RRN *KEYB *KEYBE *KEY *KEYAE *KEYA", "").required(),
                        integer("number", 0, MAX_RECORDS, ""),
                        name("format", ""),
                        constant("key", ""),
                    ],
                    "Where reading starts: a record number, or a number of key fields and their bytes",
                ),
                elements(
                    "RCDFMTLCK",
                    &[name("format", "").required(), switch("state", "*SHRRD *SHRNUP *SHRUPD *EXCLRD *EXCL", "").required()],
                    "Locks on the members under a format, while the file is open",
                )
                .list(32),
                integer("EOFDLY", 1, 99_999, "Seconds between tries for a new record at the end of an input file").or("*NONE"),
                switch("EXPCHK", "*YES *NO", "Whether an expired member is refused"),
                switch("INHWRT", "*YES *NO", "Whether changes succeed without being made"),
                switch("REUSEDLT", "*NO *YES", "Whether writes reuse deleted slots, in a file that can"),
                switch("SHARE", "*YES *NO", "Whether the job's opens of the member have one cursor"),
                FMTSLR,
                choice("SECURE", "*NO *YES", "Whether overrides of the callers and of the job are passed over"),
                choice("OVRSCOPE", "*ACTGRPDFN *CALLLVL *JOB", "*JOB outlasts the CL program that runs this"),
                integer("WAITFILE", 1, 32767, WAITFILE.about).or(WAITFILE.specials),
                integer("WAITRCD", 1, 32767, WAITRCD.about).or(WAITRCD.specials),
                CommandParameter::new("LVLCHK", Kind::Choice, "Turns the level check off").or("*NO"),
            ],
        )
        .ignores("FRCRATIO NBRRCDS OPNSCOPE SEQONLY DSTDTA"),
    Command::new("DLTOVR", "End overrides", "DLTOVR *ALL")
        .takes("FILE", &[name("FILE", "Overridden names").or("*ALL").list(50).required(), choice("LVL", "*ACTGRPDFN * *JOB", "Those of the running CL program, or of the job")]),
    Command::new("OPNDBF", "Open a member, for this job's programs to share", "OPNDBF SALES/ORDERS *INP")
        .takes(
            "FILE OPTION MBR OPNID",
            &[
                FILE,
                switch("OPTION", "*INP *OUT *ALL", "For reading, for writing, or for every operation").required(),
                MBR,
                name("OPNID", "Name of the open, for POSDBF and CLOF").default("*FILE"),
                choice("ACCPTH", "*FILE *ARRIVAL", "Order of reading"),
                choice("COMMIT", "*NO *YES", "Whether it is under commitment control"),
                choice("OPNSCOPE", "*ACTGRPDFN *ACTGRP *JOB", "RCLRSC closes only the first kind"),
                choice("TYPE", "*NORMAL *PERM", "RCLRSC closes only the first kind"),
            ],
        )
        .ignores("SEQONLY DUPKEYCHK"),
    Command::new("POSDBF", "Go to one end of what OPNDBF opened", "POSDBF ORDERS *START")
        .takes("OPNID POSITION", &[OPNID, switch("POSITION", "*START *END", "Before the first record, or after the last").required()]),
    Command::new("CLOF", "Close what OPNDBF opened", "CLOF ORDERS").takes("OPNID", &[OPNID]),
    Command::new("RCLRSC", "Close what OPNDBF has left open", "RCLRSC")
        .takes("LVL OPTION", &[choice("LVL", "* *CALLER", "From this program's call level on, or from its caller's")])
        .ignores("OPTION"),
    Command::new("DSPFFD", "Describe the fields of files", "DSPFFD QIWS/QCUSTCDT")
        .takes("FILE OUTPUT", &[search("FILE", "Files"), OUTPUT, OUTFILE, OUTMBR])
        .limits("SYSTEM=*LCL"),
    Command::new("DSPFD", "Describe files, their keys or their members", "DSPFD QIWS/QCUSTCDT *MBRLIST")
        .takes(
            "FILE TYPE OUTPUT FILEATR",
            &[
                search("FILE", "Files"),
                choice("TYPE", "*ALL *BASATR *ATR *ACCPTH *MBRLIST *MBR *RCDFMT", "What to show; an outfile takes *ACCPTH, *MBR or *MBRLIST"),
                choice("FILEATR", "*ALL *PF *LF", "Kinds of file").list(2),
                OUTPUT,
                OUTFILE,
                OUTMBR,
            ],
        )
        .limits("SYSTEM=*LCL"),
    Command::new("DSPDBR", "List the logical files over physical files", "DSPDBR SALES/ORDERS")
        .takes("FILE OUTPUT", &[search("FILE", "Files"), OUTPUT, OUTFILE, OUTMBR])
        .limits("MBR=*NONE RCDFMT=*NONE"),
    Command::new("RTVFILSRC", "Give a file's description as DDS or JSON", "RTVFILSRC QIWS/QCUSTCDT *DDS")
        .takes("FILE TYPE", &[FILE, choice("TYPE", "*DDS *JSON *MAPPING", "Form; *MAPPING is *JSON with field mappings that may change between versions"), OUTPUT, OUTFILE, OUTMBR])
        .ours(),
    Command::new("CRTTBL", "Create a table for ALTSEQ, TRNTBL or SRTSEQ", "CRTTBL SALES/NOCASE SALES/QTBLSRC")
        .takes(
            "TBL SRCFILE SRCMBR",
            &[
                created("TBL", "Table"),
                SRCFILE.named("SRCFILE", "Source file: 8 lines of 64 hexadecimal digits").default("QTBLSRC"),
                name("SRCMBR", "Source member").default("*TBL"),
                TEXT,
                AUT,
            ],
        )
        .ignores("CCSID")
        .limits("TBLTYPE=*CVT|*SRTSEQ BASETBL"),
    Command::new("DLTTBL", "Delete tables", "DLTTBL SALES/NOCASE").takes("TBL", &[search("TBL", "Tables")]),
];
