//! Parameters that many commands have.

use super::definition::*;

pub(super) const MAX_RECORDS: i64 = 4_294_967_288;

pub(super) const TEXT: Parameter = text("TEXT", 50, "Description")
    .or("*BLANK")
    .default("*BLANK");

pub(super) const AUT: Parameter = choice(
    "AUT",
    "*LIBCRTAUT *ALL *CHANGE *USE *EXCLUDE",
    "Public authority",
);

pub(super) const FILE: Parameter = existing("FILE", "File").required();

pub(super) const MBR: Parameter = name("MBR", "Member").or("*FIRST *LAST").default("*FIRST");

pub(super) const OBJTYPE: Parameter = Parameter::new("OBJTYPE", Kind::Choice, "Object type")
    .or("*FILE *LIB *DTAARA *JRN *JRNRCV *PGM *TBL *USRPRF *USRSPC")
    .required();

pub(super) const OBJTYPE_OR_ALL: Parameter =
    OBJTYPE.or("*ALL *FILE *LIB *DTAARA *JRN *JRNRCV *PGM *TBL *USRPRF *USRSPC");

pub(super) const OUTPUT: Parameter = choice(
    "OUTPUT",
    "* *PRINT *OUTFILE",
    "Messages, or with *OUTFILE the records of a file",
);

pub(super) const OUTFILE: Parameter = existing("OUTFILE", "File to write; made if it is missing");

pub(super) const OUTMBR: Parameter = elements(
    "OUTMBR",
    &[
        name("member", "").default("*FIRST"),
        choice("option", "*REPLACE *ADD", ""),
    ],
    "Member to write",
)
.default("*FIRST *REPLACE");

pub(super) const SRCMBR: Parameter = name("SRCMBR", "Source member").default("*FILE");

pub(super) const WAITFILE: Parameter = integer("WAITFILE", 1, 32767, "Seconds an open waits")
    .or("*IMMED *CLS")
    .default("*IMMED");

pub(super) const WAITRCD: Parameter = integer("WAITRCD", 1, 32767, "Seconds to wait for a record")
    .or("*IMMED *NOMAX")
    .default("60");
