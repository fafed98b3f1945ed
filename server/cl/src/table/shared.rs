//! Parameters that many commands have.

use super::definition::*;

pub(super) const MAX_RECORDS: i64 = 4_294_967_288;

pub(super) const TEXT: CommandParameter = text("TEXT", 50, "Description")
    .or("*BLANK")
    .default("*BLANK");

pub(super) const AUT: CommandParameter = choice(
    "AUT",
    "*LIBCRTAUT *ALL *CHANGE *USE *EXCLUDE",
    "Public authority",
);

pub(super) const FILE: CommandParameter = existing("FILE", "File").required();

pub(super) const MBR: CommandParameter = name("MBR", "Member").or("*FIRST *LAST").default("*FIRST");

pub(super) const OBJTYPE: CommandParameter =
    CommandParameter::new("OBJTYPE", Kind::Choice, "Object type")
        .or("*FILE *LIB *DTAARA *JRN *JRNRCV *PGM *TBL *USRPRF *USRSPC")
        .required();

pub(super) const OBJTYPE_OR_ALL: CommandParameter =
    OBJTYPE.or("*ALL *FILE *LIB *DTAARA *JRN *JRNRCV *PGM *TBL *USRPRF *USRSPC");

pub(super) const OUTPUT: CommandParameter = choice(
    "OUTPUT",
    "* *PRINT *OUTFILE",
    "Messages, or with *OUTFILE the records of a file",
);

pub(super) const OUTFILE: CommandParameter =
    existing("OUTFILE", "File to write; made if it is missing");

pub(super) const OUTMBR: CommandParameter = elements(
    "OUTMBR",
    &[
        name("member", "").default("*FIRST"),
        choice("option", "*REPLACE *ADD", ""),
    ],
    "Member to write",
)
.default("*FIRST *REPLACE");

pub(super) const SRCMBR: CommandParameter = name("SRCMBR", "Source member").default("*FILE");

pub(super) const WAITFILE: CommandParameter =
    integer("WAITFILE", 1, 32767, "Seconds an open waits")
        .or("*IMMED *CLS")
        .default("*IMMED");

pub(super) const WAITRCD: CommandParameter =
    integer("WAITRCD", 1, 32767, "Seconds to wait for a record")
        .or("*IMMED *NOMAX")
        .default("60");
