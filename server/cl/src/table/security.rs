//! Users, authority and settings of the whole system.

use super::definition::*;
use super::shared::*;

const USRPRF: CommandParameter = name("USRPRF", "User").required();
const PASSWORD: CommandParameter = CommandParameter::new(
    "PASSWORD",
    Kind::Password,
    "With *NONE the user cannot sign on",
)
.or("*NONE *USRPRF")
.default("*NONE");
const PWDEXP: CommandParameter = choice("PWDEXP", "*NO *YES", "Whether the password has expired");
const STATUS: CommandParameter = choice(
    "STATUS",
    "*ENABLED *DISABLED",
    "Whether the user can sign on",
);
const USRCLS: CommandParameter = choice(
    "USRCLS",
    "*USER *SYSOPR *PGMR *SECADM *SECOFR",
    "Class, which gives SPCAUT its default",
);
const SPCAUT: CommandParameter = choice(
    "SPCAUT",
    "*USRCLS *NONE *ALLOBJ *SECADM *JOBCTL *IOSYSCFG *SAVSYS *SERVICE *SPLCTL *AUDIT",
    "Special authorities; the last four grant nothing here",
)
.list(8);
const CURLIB: CommandParameter = name("CURLIB", "Current library of the user's jobs")
    .or("*CRTDFT")
    .default("*CRTDFT");
const CCSID: CommandParameter = integer("CCSID", 1, 65535, "CCSID of the user's jobs")
    .or("*SYSVAL *HEX")
    .default("*SYSVAL");
const PROFILE_IGNORED: &str = "ASTLVL INLPGM INLMNU LMTCPB SPCENV DSPSGNINF LMTDEVSSN KBDBUF PTYLMT ACGCDE \
    DOCPWD MSGQ DLVRY SEV PRTDEV OUTQ ATNPGM LANGID CNTRYID CHRIDCTL SETJOBATR LOCALE USROPT UID GID HOMEDIR";
const PROFILE_LIMITED: &str = "GRPPRF=*NONE|*SAME SUPGRPPRF=*NONE|*SAME OWNER=*USRPRF|*SAME \
    PWDEXPITV=*SYSVAL|*NOMAX|*SAME MAXSTG=*NOMAX|*SAME JOBD=QDFTJOBD|QGPL/QDFTJOBD|*SAME \
    SRTSEQ=*SYSVAL|*HEX|*SAME LCLPWDMGT=*YES|*SAME USREXPDATE=*NONE|*SAME";
const RIGHTS: CommandParameter = choice(
    "AUT",
    "*CHANGE *ALL *USE *EXCLUDE *OBJOPR *OBJMGT *OBJEXIST *OBJALTER *OBJREF *READ *ADD *UPD *DLT *EXECUTE",
    "Authorities",
)
.list(10);
const USERS: CommandParameter = name("USER", "Users").or("*PUBLIC").list(50).required();

pub(super) const COMMANDS: &[Command] = &[
    Command::new(
        "CRTUSRPRF",
        "Create a user",
        "CRTUSRPRF CLERK PASSWORD(Ledger9)",
    )
    .takes(
        "USRPRF PASSWORD",
        &[
            USRPRF, PASSWORD, PWDEXP, STATUS, USRCLS, SPCAUT, CURLIB, CCSID, TEXT,
        ],
    )
    .ignores(PROFILE_IGNORED)
    .limits(PROFILE_LIMITED),
    Command::new(
        "CHGUSRPRF",
        "Change a user",
        "CHGUSRPRF CLERK STATUS(*DISABLED)",
    )
    .takes(
        "USRPRF PASSWORD",
        &[
            USRPRF,
            PASSWORD.or_same(),
            PWDEXP.or_same(),
            STATUS.or_same(),
            USRCLS.or_same(),
            SPCAUT.or_same(),
            CURLIB.or_same(),
            CCSID.or_same(),
            TEXT.or_same(),
        ],
    )
    .ignores(PROFILE_IGNORED)
    .limits(PROFILE_LIMITED),
    Command::new(
        "DLTUSRPRF",
        "Delete a user",
        "DLTUSRPRF CLERK OWNOBJOPT(*CHGOWN QSECOFR)",
    )
    .takes(
        "USRPRF",
        &[
            USRPRF,
            elements(
                "OWNOBJOPT",
                &[choice("option", "*NODLT *CHGOWN", ""), name("owner", "")],
                "What happens to the user's objects",
            )
            .default("*NODLT"),
        ],
    )
    .ignores("PGPOPT EIMASSOC"),
    Command::new("DSPUSRPRF", "Show a user", "DSPUSRPRF QSECOFR")
        .takes("USRPRF TYPE", &[generic("USRPRF", "Users").required()])
        .limits("TYPE=*BASIC OUTPUT=*|*PRINT"),
    Command::new(
        "GRTOBJAUT",
        "Grant authority to objects",
        "GRTOBJAUT SALES/*ALL *FILE USER(CLERK) AUT(*USE)",
    )
    .takes(
        "OBJ OBJTYPE USER AUT",
        &[
            search("OBJ", "Objects"),
            OBJTYPE_OR_ALL,
            USERS,
            RIGHTS,
            choice(
                "REPLACE",
                "*NO *YES",
                "Whether the users lose what they had",
            ),
        ],
    )
    .ignores("ASPDEV")
    .limits("AUTL REFOBJ REFOBJTYPE"),
    Command::new(
        "RVKOBJAUT",
        "Revoke authority to objects",
        "RVKOBJAUT SALES/ORDERS *FILE USER(*PUBLIC) AUT(*ALL)",
    )
    .takes(
        "OBJ OBJTYPE USER AUT",
        &[
            search("OBJ", "Objects"),
            OBJTYPE_OR_ALL,
            USERS.or("*PUBLIC *ALL"),
            RIGHTS,
        ],
    )
    .ignores("ASPDEV")
    .limits("AUTL"),
    Command::new(
        "DSPOBJAUT",
        "Show who may use an object",
        "DSPOBJAUT QIWS/QCUSTCDT *FILE",
    )
    .takes(
        "OBJ OBJTYPE",
        &[existing("OBJ", "Object").required(), OBJTYPE],
    )
    .ignores("ASPDEV")
    .limits("OUTPUT=*|*PRINT AUTTYPE=*OBJECT"),
    Command::new(
        "CHGOBJOWN",
        "Give an object to another owner",
        "CHGOBJOWN SALES/ORDERS *FILE CLERK",
    )
    .takes(
        "OBJ OBJTYPE NEWOWN",
        &[
            existing("OBJ", "Object").required(),
            OBJTYPE,
            name("NEWOWN", "New owner").required(),
        ],
    )
    .ignores("ASPDEV")
    .limits("CUROWNAUT=*REVOKE"),
    Command::new(
        "CHGCMDDFT",
        "Change a command's defaults for every job",
        "CHGCMDDFT CRTPF 'SIZE(*NOMAX)'",
    )
    .takes(
        "CMD NEWDFT",
        &[
            existing("CMD", "Command").required(),
            text("NEWDFT", 5000, "Parameters with their new defaults").required(),
        ],
    ),
    Command::new(
        "CHGDDMTCPA",
        "Say which sign-ons DDM accepts",
        "CHGDDMTCPA PWDRQD(*USRENCPWD)",
    )
    .takes(
        "AUTOSTART PWDRQD",
        &[
            choice(
                "PWDRQD",
                "*SAME *YES *USRIDPWD *ENCRYPTED *USRENCPWD *ENCUSRPWD *KERBEROS",
                "Weakest method; *KERBEROS refuses every password until the next start",
            ),
            choice(
                "ENCALG",
                "*SAME *DES *AES",
                "Weakest encryption for *ENCUSRPWD",
            ),
        ],
    )
    .ignores("AUTOSTART"),
    Command::new("DSPSYSVAL", "Show a system value", "DSPSYSVAL QPWDLVL")
        .takes("SYSVAL", &[name("SYSVAL", "System value").required()])
        .limits("OUTPUT=*|*PRINT"),
    Command::new(
        "SETIGC",
        "Ask for double-byte support, which is always on",
        "SETIGC VALUE(*YES)",
    )
    .ignores("CHANGE")
    .limits("VALUE=*YES"),
];
