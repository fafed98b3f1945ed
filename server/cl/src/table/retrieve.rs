//! Commands that put facts into a program's variables.

use super::definition::*;
use super::flow::returned;
use super::shared::*;

const RTNLIB: CommandParameter = returned("RTNLIB", "Library");
const DESCRIPTION: CommandParameter = returned("TEXT", "Description");
const CRTDATE: CommandParameter = returned("CRTDATE", "When it was created, as CYYMMDDHHMMSS");
const CURLIB: CommandParameter = returned("CURLIB", "Current library");
const CCSID: CommandParameter = returned("CCSID", "CCSID");

pub(super) const COMMANDS: &[Command] = &[
    Command::new(
        "RTVDTAARA",
        "Retrieve a data area",
        "RTVDTAARA (SALES/STATUS (1 4)) &STATE",
    )
    .takes(
        "DTAARA RTNVAR",
        &[
            super::objects::AREA_PART,
            returned("RTNVAR", "Its value").required(),
        ],
    ),
    Command::new(
        "RTVSYSVAL",
        "Retrieve a system value",
        "RTVSYSVAL QDATE &TODAY",
    )
    .takes(
        "SYSVAL RTNVAR",
        &[
            name("SYSVAL", "System value").required(),
            returned("RTNVAR", "Its value").required(),
        ],
    ),
    Command::new(
        "RTVJOBA",
        "Retrieve this job's attributes",
        "RTVJOBA CURUSER(&USER)",
    )
    .takes(
        "JOB USER NBR",
        &[
            returned("JOB", "Name"),
            returned("USER", "User in the job's name"),
            returned("NBR", "Number"),
            returned("CURUSER", "User who signed on"),
            returned("TYPE", "0, for batch"),
            CURLIB,
            returned("USRLIBL", "User libraries, 11 characters each"),
            returned("SYSLIBL", "System libraries"),
            CCSID,
            returned("DFTWAIT", "Default wait"),
            returned("DATE", "Date"),
            returned("CYMDDATE", "Date as CYYMMDD"),
            returned("DATETIME", "Date and time in 20 digits"),
            returned("DAYOFWEEK", "*SUN to *SAT"),
            returned("DATFMT", "Date format"),
            returned("DATSEP", "Date separator"),
            returned("TIMSEP", "Time separator"),
            returned("DECFMT", "Decimal format"),
            returned("LANGID", "Language"),
            returned("CNTRYID", "Country or region"),
            returned("SWS", "Switches"),
        ],
    ),
    Command::new(
        "RTVMBRD",
        "Retrieve a member's description",
        "RTVMBRD SALES/ORDERS NBRCURRCD(&COUNT)",
    )
    .takes(
        "FILE MBR",
        &[
            FILE,
            elements(
                "MBR",
                &[
                    name("member", "")
                        .or("*FIRST *LAST *FIRSTMBR *LASTMBR")
                        .default("*FIRST"),
                    choice("relation", "*SAME *NEXT *PRV", ""),
                ],
                "Member, or its neighbour in the order of names",
            )
            .default("*FIRST *SAME"),
            RTNLIB,
            returned("RTNMBR", "Member"),
            returned("FILEATR", "*PF or *LF"),
            returned("FILETYPE", "*DATA or *SRC"),
            returned("SRCTYPE", "Source type"),
            CRTDATE,
            DESCRIPTION,
            returned(
                "NBRCURRCD",
                "Records; of a keyed logical member, those in its access path",
            ),
            returned("NBRDLTRCD", "Deleted records"),
            returned("SHARE", "*YES or *NO"),
            returned("NBRDTAMBRS", "Physical members under a logical one"),
            returned("DTASPCSIZ", "Bytes of data"),
        ],
    ),
    Command::new(
        "RTVOBJD",
        "Retrieve an object's description",
        "RTVOBJD ORDERS *FILE RTNLIB(&LIB)",
    )
    .takes(
        "OBJ OBJTYPE",
        &[
            existing("OBJ", "Object").required(),
            OBJTYPE,
            RTNLIB,
            returned("OBJATR", "Attribute"),
            DESCRIPTION,
            returned("OWNER", "Owner"),
            CRTDATE,
            returned("CHGDATE", "When it was changed"),
            returned("SIZE", "Bytes"),
            returned("JRNSTS", "1 if it is journaled, else 0"),
            returned("JRN", "Its journal"),
            returned("JRNLIB", "The journal's library"),
        ],
    ),
    Command::new(
        "RTVLIBD",
        "Retrieve a library's description",
        "RTVLIBD SALES TEXT(&TEXT)",
    )
    .takes(
        "LIB",
        &[
            name("LIB", "Library").required(),
            returned("TYPE", "PROD"),
            returned("CRTAUT", "Public authority of new objects"),
            DESCRIPTION,
        ],
    ),
    Command::new(
        "RTVUSRPRF",
        "Retrieve a user profile",
        "RTVUSRPRF USRCLS(&CLASS)",
    )
    .takes(
        "USRPRF",
        &[
            name("USRPRF", "User; another needs *SECADM").default("*CURRENT"),
            returned("RTNUSRPRF", "Name"),
            returned("SPCAUT", "Special authorities, 10 characters each"),
            returned("USRCLS", "Class"),
            returned("STATUS", "*ENABLED or *DISABLED"),
            returned("PWDEXP", "Whether the password has expired"),
            returned("NOPWD", "Whether it has no password"),
            CURLIB,
            CCSID,
            DESCRIPTION,
        ],
    ),
    Command::new(
        "RTVNETA",
        "Retrieve the system's names",
        "RTVNETA SYSNAME(&SYSTEM)",
    )
    .takes(
        "",
        &[
            returned("SYSNAME", "System name"),
            returned("LCLLOCNAME", "The same"),
            returned("LCLCPNAME", "The same"),
            returned("LCLNETID", "APPN"),
        ],
    ),
];
