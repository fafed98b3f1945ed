//! CL: a few commands, as a script, against the engine. No command reaches the file system.
//!
//! Bit 0 of the mode runs them as a user without special authority. Bit 1 has another job hold a file.

use midrange_cl::{help, redact, script};

use crate::fuzzer::{Seeds, Target, input};
use crate::mutator::{Grammar, Random};
use crate::repository;
use crate::test_server::{OFFICER, TestServer};

pub const TARGET: Target = Target {
    run,
    seeds,
    grammar: Grammar {
        custom_mutation: Some(add_parameter),
        ..Grammar::LINES
    },
};

const AS_USER: u8 = 1;
const CONTENDED: u8 = 2;
/// More in one input would make it slow, and find little.
const MOST_COMMANDS: usize = 8;

fn run(test_server: &TestServer, mode: u8, body: &[u8]) -> bool {
    let text = String::from_utf8_lossy(body);
    let (start, _) = help::complete(&text);
    assert!(text.is_char_boundary(start));
    let commands = script::commands(&text).unwrap_or_else(|_| vec![(1, text.to_string())]);
    test_server.play(body, async {
        let mut rival = test_server.job(OFFICER);
        if mode & CONTENDED != 0 {
            let lock = "ALCOBJ ((KINDS/PART *FILE *EXCLRD))";
            assert!(test_server.command(&mut rival, lock).await);
        }
        let mut job = test_server.job(if mode & AS_USER == 0 { OFFICER } else { "ANN" });
        let mut accepted = true;
        for (_, command) in commands.iter().take(MOST_COMMANDS) {
            redact(command);
            accepted &= test_server.command(&mut job, command).await;
        }
        accepted
    })
}

/// Gives one of the commands a further keyword of its own, with a value that it may take.
fn add_parameter(body: &[u8], random: &mut Random) -> Option<Vec<u8>> {
    let mut lines: Vec<_> = str::from_utf8(body)
        .ok()?
        .lines()
        .map(String::from)
        .collect();
    let at = random.below(lines.len());
    let line = lines.get_mut(at)?;
    line.push(' ');
    let keywords = help::complete(line).1;
    *line += random.pick(&keywords)?;
    let mut values = help::complete(line).1;
    values.extend([random.number(), "EVERY", "'text'"].map(String::from));
    *line += random.pick(&values)?;
    line.push(')');
    Some((lines.join("\n") + "\n").into())
}

/// Scripts between blank lines, for the objects of the test server.
const SCRIPTS: &str = "\
CRTLIB NEW TEXT('It''s new') /* a comment */
CHGLIB NEW CRTAUT(*USE)
CRTDUPOBJ PART KINDS *FILE NEW COPY DATA(*YES)
CLRLIB NEW
DLTLIB NEW

CHGLIBL (KINDS QGPL) CURLIB(ORDERS)
ADDLIBLE QIWS (*BEFORE KINDS)
RMVLIBLE QGPL
CHGCURLIB QGPL
DSPLIBL

CRTPF QTEMP/FLAT RCDLEN(40) SIZE(5 1 1)
INZPFM QTEMP/FLAT TOTRCDS(3)
CPYF PART QTEMP/FLAT MBROPT(*ADD) FMTOPT(*NOCHK)

CRTPF QGPL/FRESH SRCFILE(QDDSSRC) MAXMBRS(2)
CPYF PART FRESH MBROPT(*REPLACE) FMTOPT(*MAP *DROP) ERRLVL(*NOMAX)

CRTLF KINDS/VIEW SRCFILE(KINDS/QDDSSRC) MAXMBRS(2) DTAMBRS((PART (PART OLD)))
ADDLFM VIEW SECOND DTAMBRS((KINDS/PART OLD))
CHGLF VIEW WAITRCD(*IMMED)
DLTF VIEW

DLTF KINDS/JOINED
DLTF KINDS/TWO
CHGPF PART SRCFILE(QDDSSRC) SRCMBR(FRESH)

CHGPF SOURCES CCSID(273) SIZE(*NOMAX)

CPYF EVERY QTEMP/COPY CRTFILE(*YES) +
  INCREL((*IF PRICE *GE -1.5) (*AND NAME *NE 'Bolt') (*OR RATIO *EQ 1.5))

CPYF EVERY QTEMP/COPY CRTFILE(*YES) INCREL((*IF DAY *LT '31.01.2021') (*OR RAW *EQ X'00FF'))

CPYF ITEM QTEMP/COPY CRTFILE(*YES) INCCHAR(DESCR 2 *CT 'ex') FROMKEY(1 'C') TOKEY(1 X'D9')

CPYF ORDLINE QTEMP/COPY CRTFILE(*YES) FROMKEY(*BLDKEY (5001 2)) NBRRCDS(3)

CPYF TWO QTEMP/COPY CRTFILE(*YES) RCDFMT(PARTR)

CPYF MAPPED QTEMP/COPY CRTFILE(*YES)
CPYF EVERY QTEMP/COPY MBROPT(*ADD) FMTOPT(*MAP *DROP) FROMRCD(2) TORCD(3)

CPYF PART QTEMP/COPY FROMMBR(*ALL) TOMBR(*FROMMBR) CRTFILE(*YES) COMPRESS(*NO)

ADDPFM PART THIRD
RNMM PART THIRD LAST
CHGPFM QDDSSRC VIEW SRCTYPE(LF) TEXT('A view')
INZPFM PART LAST *DLT 5
RMVM PART LA*

RGZPFM EVERY KEYFILE(*FILE)
CLRPFM PART *ALL

OVRDBF OTHER TOFILE(KINDS/PART) MBR(OLD)
CPYF OTHER QTEMP/COPY CRTFILE(*YES)
DLTOVR *ALL

ALCOBJ ((KINDS/PART *FILE *EXCL OLD) (JOINED *FILE *SHRUPD)) WAIT(5)
DSPLCKLST OUTFILE(QTEMP/LOCKS)
DLCOBJ ((JOINED *FILE *SHRUPD))

STRCMTCTL *CS UNJRN(*ALLOW)
COMMIT
ROLLBACK
ENDCMTCTL

CHGJOB DFTWAIT(5) CCSID(273)
DSPJOBLST
DSPSYSVAL QUSRLIBL

CRTDTAARA QTEMP/AREA *DEC (9 2) -1.25
CHGDTAARA QTEMP/AREA 7
CHGDTAARA (KINDS/NOTE (2 3)) X'F1F2'
DSPDTAARA NOTE OUTFMT(*HEX)
DLTDTAARA KINDS/*ALL

CHGJRN JRN *GEN
DSPJRN JRN FILE((PART *ALL)) RCVRNG(*CURCHAIN) ENTTYP(PT) FROMTIME('03/04/06' '13:14:15')
DLTJRNRCV RCV0001 DLTOPT(*IGNINQMSG)

DSPJRN JRN OUTPUT(*OUTFILE) OUTFILFMT(*TYPE5) OUTFILE(QTEMP/OUT) ENTDTALEN(*CALC) NBRENT(9)

ENDJRNPF *ALL JRN
DLTJRN JRN
CRTJRNRCV QGPL/RCV9999 THRESHOLD(100000)
CRTJRN QGPL/J QGPL/RCV9999 MNGRCV(*USER)
STRJRNPF PART QGPL/J

CRTUSRPRF BOB PASSWORD(PW1) SPCAUT(*JOBCTL) CCSID(500)
CHGUSRPRF BOB STATUS(*DISABLED)
CHGOBJOWN PART *FILE BOB
DSPUSRPRF BOB
DLTUSRPRF BOB OWNOBJOPT(*CHGOWN ANN)

GRTOBJAUT KINDS/*ALL *FILE ANN (*READ *OBJOPR)
RVKOBJAUT PART *FILE ANN *READ
DSPOBJAUT PART *FILE
CHKOBJ PART *FILE OLD AUT(*READ)

RNMOBJ KINDS/PART *FILE PIECE
MOVOBJ KINDS/CHOSEN *FILE QGPL
CHGOBJD KINDS/C* *DTAARA TEXT('Areas')

DSPFD KINDS/*ALL

DSPFD TWO TYPE(*ACCPTH) OUTPUT(*OUTFILE) OUTFILE(QTEMP/OUT)

DSPFD PART TYPE(*MBRLIST) OUTPUT(*OUTFILE) OUTFILE(QTEMP/OUT)

DSPFFD MAPPED OUTPUT(*OUTFILE) OUTFILE(QTEMP/OUT) OUTMBR(*FIRST *ADD)

DSPDBR EVERY OUTFILE(QTEMP/OUT)

DSPOBJD KINDS/*ALL *ALL OUTFILE(QTEMP/OUT)

RTVFILSRC JOINED
RTVFILSRC CHOSEN *JSON

STRSNAP KINDS
ENDSNAP
RTVLIBDFN QIWS

CALL QUSCRTUS ('NEW       QGPL' WORK X'00000001' X'00' '*ALL' 'A space')
CALL QCMDEXC ('DLTUSRSPC QGPL/NEW' 18)

CHGDDMTCPA PWDRQD(*ENCUSRPWD)
";

fn seeds(_: &TestServer) -> Seeds {
    let transcripts = repository::transcripts();
    let lines = transcripts.iter().flat_map(|text| text.lines());
    let commands = lines.filter_map(|line| line.strip_prefix("> "));
    let commands: Vec<_> = commands.filter(|it| !it.starts_with('.')).collect();
    let script = |text: &str| input(0, text.trim_end().to_owned() + "\n");
    Seeds {
        valid: SCRIPTS.split("\n\n").map(script).collect(),
        others: commands
            .chunks(4)
            .map(|it| script(&it.join("\n")))
            .collect(),
    }
}
