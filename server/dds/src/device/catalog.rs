//! The keywords of display, printer and ICF files, and the levels that each may stand at.

use crate::SourceKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Level {
    File,
    Record,
    Help,
    Field,
}

use Level::{Field, File, Help, Record};

type Group = (&'static [Level], &'static str);

const DISPLAY: &[Group] = &[
    (
        &[File],
        "ALTHELP ALTPAGEDWN ALTPAGEUP DSPRL DSPSIZ ERRSFL HLPFULL HLPSCHIDX INDARA MSGLOC OPENPRT PASSRCD REF USRDSPMGT",
    ),
    (
        &[File, Record],
        "ALWGPH CANN CFNN CLEAR CSRINPONLY HELP HLPRTN HLPTITLE HOME INVITE MNUBARSW MNUCNL MOUBTN MSGALARM \
        PAGEDOWN PAGEUP PRINT ROLLDOWN ROLLUP VLDCMDKEY WDWBORDER",
    ),
    (&[File, Help], "HLPDOC HLPPNLGRP HLPRCD"),
    (
        &[File, Record, Field],
        "CHECK CHGINPDFT ENTFLDATR INDTXT LOWER VALNUM WRDWRAP",
    ),
    (
        &[Record],
        "ALARM ALTNAME ALWROL ASSUME BLINK CLRL CSRLOC DSPMOD ERASE ERASEINP FRCDTA GETRETAIN HLPCLR HLPCMDKEY HLPSEQ \
        INZINP INZRCD KEEP LOCK LOGINP LOGOUT MDTOFF MNUBAR MNUBARDSP OVERLAY PROTECT PULLDOWN PUTOVR RETCMDKEY RETKEY \
        RETLCKSTS RMVWDW RTNCSRLOC RTNDTA SETOF SETOFF SFL SFLCLR SFLCSRRRN SFLCTL SFLDLT SFLDROP SFLDSP SFLDSPCTL SFLEND \
        SFLENTER SFLFOLD SFLINZ SFLLIN SFLMLTCHC SFLMODE SFLMSG SFLMSGID SFLMSGRCD SFLNXTCHG SFLPAG SFLRNA SFLRTNSEL SFLSIZ \
        SFLSNGCHC SLNO UNLOCK USRDFN USRRSTDSP WDWTITLE WINDOW",
    ),
    (&[Record, Field], "CHANGE OVRATR OVRDTA PUTRETAIN TEXT"),
    (&[Help], "HLPARA HLPBDY HLPEXCLD HLPSHELF INDTXT"),
    (&[File], "HLPSHELF IGCCNV"),
    (&[File, Record], "GRDATR"),
    (&[Record], "GRDBOX GRDCLR GRDLIN GRDRCD"),
    (&[File, Record, Field], "CCSID"),
    (
        &[Field],
        "ALIAS AUTO BLANKS BLKFOLD CHCACCEL CHCCTL CHKMSGID CHOICE CHRID CMP CNTFLD COLOR COMP DATE DATFMT DATSEP DFT \
        DFTVAL DLTCHK DLTEDT DSPATR DUP EDTCDE EDTMSK EDTWRD ERRMSG ERRMSGID FLDCSRPRG FLTFIXDEC FLTPCN HLPID HTML IGCALTTYP \
        MAPVAL MLTCHCFLD MNUBARCHC MNUBARSEP MSGCON MSGID NOCCSID PSHBTNCHC PSHBTNFLD RANGE REFFLD SFLCHCCTL SFLCSRPRG \
        SFLMSGKEY SFLPGMQ SFLRCDNBR SFLROLVAL SFLSCROLL SNGCHCFLD SYSNAME TIME TIMFMT TIMSEP USER VALUES",
    ),
    (&[Record, Field], "CHCAVAIL CHCSLT CHCUNAVAIL"),
];

const PRINTER: &[Group] = &[
    (&[File], "INDARA REF RELPOS"),
    (&[File, Record], "DFNCHR"),
    (
        &[File, Record, Field],
        "CCSID FNTCHRSET FONTNAME INDTXT SKIPA SKIPB",
    ),
    (
        &[Record],
        "AFPRSC BOX DFNLIN DOCIDXTAG DRAWER DUPLEX ENDPAGE ENDPAGGRP FORCE GDF INVDTAMAP INVMMAP LINE LPI OUTBIN OVERLAY \
        PAGRTT PAGSEG STAPLE STRPAGGRP ZFOLD",
    ),
    (
        &[Record, Field],
        "CDEFNT CHRSIZ CPI DTASTMCMD FONT HIGHLIGHT IGCCDEFNT IGCCHRRTT PRTQLTY SPACEA SPACEB TEXT UNISCRIPT",
    ),
    (
        &[Field],
        "ALIAS BARCODE BLKFOLD CHRID COLOR CVTDTA DATE DATFMT DATSEP DFT DLTEDT EDTCDE EDTWRD FLTFIXDEC FLTPCN IGCALTTYP \
        IGCANKCNV MSGCON PAGNBR POSITION REFFLD TIME TIMFMT TIMSEP TRNSPY TXTRTT UNDERLINE",
    ),
];

const ICF: &[Group] = &[
    (&[File], "INDARA REF"),
    (
        &[File, Record],
        "ALWWRT CANCEL CNLINVITE CONFIRM CTLDTA DETACH DFREVOKE ENDGRP EOS EVOKE FAIL FMH INVITE NEGRSP PRPCMT \
        RCVCANCEL RCVCONFIRM RCVCTLDTA RCVDETACH RCVENDGRP RCVFAIL RCVFMH RCVNEGRSP RCVROLLB RCVTKCMT RCVTRNRND RQSWRT \
        RSPCONFIRM SECURITY SUBDEV SYNLVL TNSSYNLVL",
    ),
    (&[File, Record, Field], "INDTXT"),
    (&[Record], "FMTNAME FRCDTA RECID TIMER VARBUFMGT VARLEN"),
    (&[Record, Field], "TEXT"),
    (&[Field], "ALIAS FLTPCN REFFLD"),
];

fn groups(kind: SourceKind) -> &'static [Group] {
    match kind {
        SourceKind::Printer => PRINTER,
        SourceKind::Icf => ICF,
        _ => DISPLAY,
    }
}

/// CA01 to CA24 and CF01 to CF24 are listed as CANN and CFNN.
fn listed_as(name: &str) -> &str {
    let is_key = |number: &str| number.len() == 2 && matches!(number.parse(), Ok(1u8..=24));
    match name.split_at_checked(2) {
        Some(("CA", number)) if is_key(number) => "CANN",
        Some(("CF", number)) if is_key(number) => "CFNN",
        Some(("CA" | "CF", "NN")) => "",
        _ => name,
    }
}

/// The levels that a keyword may stand at: none if there is no such keyword.
pub(super) fn levels(kind: SourceKind, name: &str) -> Vec<Level> {
    let name = listed_as(name);
    let has = |(_, names): &&Group| names.contains(name) && names.split(' ').any(|one| one == name);
    groups(kind)
        .iter()
        .filter(has)
        .flat_map(|(levels, _)| levels.iter().copied())
        .collect()
}

pub(super) fn names(kind: SourceKind) -> impl Iterator<Item = &'static str> {
    let names = groups(kind).iter().flat_map(|(_, names)| names.split(' '));
    names.filter(|name| listed_as(name) == *name)
}
