//! Objects of any type, data areas and user spaces.

use super::definition::*;
use super::shared::*;

const OBJ: CommandParameter = existing("OBJ", "Object").required();
const DTAARA: CommandParameter = existing("DTAARA", "Data area").required();

pub(super) const AREA_PART: CommandParameter = elements(
    "DTAARA",
    &[
        existing("area", "").or("*LDA").required(),
        elements(
            "part",
            &[
                integer("start", 1, 2000, "").required(),
                integer("length", 1, 2000, "").required(),
            ],
            "",
        )
        .default("*ALL"),
    ],
    "Data area",
)
.required();

pub(super) const COMMANDS: &[Command] = &[
    Command::new("CHKOBJ", "Fail unless an object exists", "CHKOBJ QIWS/QCUSTCDT *FILE")
        .takes(
            "OBJ OBJTYPE MBR AUT",
            &[
                OBJ,
                OBJTYPE,
                MBR.default("*NONE"),
                choice("AUT", "*NONE *ALL *CHANGE *USE *OBJOPR *OBJMGT *OBJEXIST *OBJALTER *OBJREF *READ *ADD *UPD *DLT *EXECUTE", "Authority that the user must have").list(10),
            ],
        ),
    Command::new("DSPOBJD", "List objects", "DSPOBJD QIWS/*ALL *ALL")
        .takes("OBJ OBJTYPE DETAIL", &[search("OBJ", "Objects"), OBJTYPE_OR_ALL.list(10), OUTPUT, OUTFILE, OUTMBR])
        .ignores("DETAIL ASPDEV"),
    Command::new("CHGOBJD", "Change the description of objects", "CHGOBJD SALES/ORDERS *FILE TEXT('Open orders')")
        .takes("OBJ OBJTYPE TEXT", &[search("OBJ", "Objects"), OBJTYPE_OR_ALL, TEXT.or_same()])
        .ignores("USECOUNT"),
    Command::new("CRTDUPOBJ", "Copy objects", "CRTDUPOBJ *ALL SALES *FILE TOLIB(TEST) DATA(*YES)")
        .takes(
            "OBJ FROMLIB OBJTYPE TOLIB NEWOBJ",
            &[
                generic("OBJ", "Objects").required(),
                name("FROMLIB", "Their library").or("*LIBL *CURLIB").required(),
                OBJTYPE.or("*ALL *FILE *DTAARA *PGM *TBL *USRSPC").list(5),
                name("TOLIB", "Library of the copies").or("*SAME *CURLIB").default("*FROMLIB"),
                name("NEWOBJ", "Name of the copy").or("*SAME").default("*OBJ"),
                choice("DATA", "*NO *YES", "Whether records are copied"),
            ],
        )
        .ignores("ASPDEV TOASPDEV CST TRG FILEID ACCCTL"),
    Command::new("RNMOBJ", "Rename an object", "RNMOBJ SALES/ORDERS *FILE OLDORDERS")
        .takes("OBJ OBJTYPE NEWOBJ", &[OBJ, OBJTYPE.or("*FILE *LIB *DTAARA *PGM *TBL *USRSPC"), name("NEWOBJ", "New name").required()])
        .ignores("ASPDEV")
        .limits("SYSTEM=*LCL"),
    Command::new("MOVOBJ", "Move an object to another library", "MOVOBJ SALES/ORDERS *FILE ARCHIVE")
        .takes("OBJ OBJTYPE TOLIB", &[OBJ, OBJTYPE.or("*FILE *DTAARA *PGM *TBL *USRSPC"), name("TOLIB", "Library").or("*CURLIB").required()])
        .ignores("ASPDEV TOASPDEV"),
    Command::new("DLTOBJ", "Delete objects of one type", "DLTOBJ SALES/OLD* *FILE")
        .takes("OBJ OBJTYPE", &[search("OBJ", "Objects"), OBJTYPE.or("*FILE *LIB *DTAARA *JRN *JRNRCV *PGM *TBL *USRSPC")])
        .ignores("ASPDEV RMVMSG"),
    Command::new("CRTDTAARA", "Create a data area", "CRTDTAARA SALES/NEXTORDER *DEC (7 0) 1")
        .takes(
            "DTAARA TYPE LEN VALUE",
            &[
                created("DTAARA", "Data area"),
                CommandParameter::new("TYPE", Kind::Choice, "Text, a number, or '0' and '1'").or("*CHAR *DEC *LGL").required(),
                elements(
                    "LEN",
                    &[integer("length", 1, 2000, "").required(), integer("decimals", 0, 9, "")],
                    "By default 32 for *CHAR and 15 5 for *DEC",
                ),
                constant("VALUE", "First value"),
                TEXT,
                AUT,
            ],
        ),
    Command::new("CHGDTAARA", "Change a data area", "CHGDTAARA (SALES/STATUS (1 4)) 'OPEN'").takes(
        "DTAARA VALUE",
        &[
            AREA_PART,
            constant("VALUE", "New value").required(),
        ],
    ),
    Command::new("DSPDTAARA", "Show a data area", "DSPDTAARA SALES/NEXTORDER")
        .takes("DTAARA OUTPUT OUTFMT", &[DTAARA.or("*LDA"), choice("OUTFMT", "*CHAR *HEX", "Form")])
        .limits("OUTPUT=*|*PRINT SYSTEM=*LCL"),
    Command::new("DLTDTAARA", "Delete data areas", "DLTDTAARA SALES/NEXTORDER")
        .takes("DTAARA", &[search("DTAARA", "Data areas")]),
    Command::new("DLTUSRSPC", "Delete user spaces", "DLTUSRSPC QTEMP/LIST")
        .takes("USRSPC", &[search("USRSPC", "User spaces")]),
];
