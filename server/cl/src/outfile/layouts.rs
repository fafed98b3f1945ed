//! The layouts of outfiles: IBM's, and ours for our own commands.

use midrange_record::{Ccsid, DataType, Field, Name, RecordFormat};

use super::Layout;

/// DSPFFD
pub(crate) const FIELDS: Layout = Layout {
    format: "QWHDRFFD",
    fields: &[
        "WHFILE:A10 WHLIB:A10 WHCRTD:A7 WHFTYP:A1 WHCNT:S5 WHDTTM:A13 WHNAME:A10 WHSEQ:A13 \
        WHTEXT:A50 WHFLDN:S5 WHRLEN:S5 WHFLDI:A10 WHFLDE:A10 WHFOBO:S5 WHIBO:S5 WHFLDB:S5 WHFLDD:S2 \
        WHFLDP:S2 WHFTXT:A50 WHRCDE:S3 WHRFIL:A10 WHRLIB:A10 WHRFMT:A10 WHRFLD:A10 WHCHD1:A20 \
        WHCHD2:A20 WHCHD3:A20 WHFLDT:A1 WHFIOB:A1 WHECDE:A2 WHEWRD:A32 WHVCNE:S4 WHNFLD:S5 WHNIND:S2 \
        WHSHFT:A1 WHALTY:A1 WHALIS:A30 WHJREF:S2 WHDFTL:S2 WHDFT:A30 WHCHRI:A1 WHCTNT:A1 WHFONT:A10 \
        WHCSWD:S3.1 WHCSHI:S3.1 WHBCNM:A10 WHBCHI:S3.1 WHMAP:A1 WHMAPS:S5 WHMAPL:S5 WHSYSN:A8 \
        WHRES1:A2 WHSQLT:A1 WHHEX:A1 WHPNTS:P4.1 WHCSID:P5 WHFMT:A4 WHSEP:A1 WHVARL:A1 WHALLC:P5 \
        WHNULL:A1 WHFCSN:A10 WHFCSL:A10 WHFCPN:A10 WHFCPL:A10 WHCDFN:A10 WHCDFL:A10 WHDCDF:A10 \
        WHDCDL:A10 WHTXRT:P3 WHFLDG:S5",
        "WHFDSL:S5 WHFSPS:P4.1 WHCFPS:P4.1 WHIFPS:P4.1 WHDBLL:P10 WHDBUN:A128 WHDBUL:A10 WHDBFC:A1 \
        WHDBFI:A1 WHDBRP:A1 WHDBWP:A1 WHDBRC:A1 WHDBOU:A1 WHPSUD:A1 WHBCUH:S5.2 WHFPSW:P4.1 \
        WHFSPW:P4.1 WHCFPW:P4.1 WHIFPW:P4.1 WHRWID:A1 WHIDC:A1 WHDROW:S3 WHDCOL:S3 WHALI2:A258 \
        WHALCH:A1 WHNRML:A1 WHJRF2:S3 WHHDNCOL:A1 WHRCTS:A1 WHFPPN:A10 WHFPLN:A10",
    ],
};

/// DSPFD TYPE(*ACCPTH)
pub(crate) const KEYS: Layout = Layout {
    format: "QWHFDACP",
    fields: &[
        "APRCEN:A1 APRDAT:A6 APRTIM:A6 APFILE:A10 APLIB:A10 APFTYP:A1 APFILA:A4 APMXD:A3 \
        APFATR:A6 APSYSN:A8 APASP:P3 APRES:A4 APMANT:A1 APUNIQ:A1 APKEYO:A1 APSELO:A1 APACCP:A1 \
        APNSCO:P3 APBOF:A10 APBOL:A10 APBOLF:A10 APNKYF:P3 APKEYF:A10 APKSEQ:A1 APKSIN:A1 APKZD:A1 \
        APKASQ:A1 APKEYN:P3 APJOIN:A1 APACPJ:A1 APRIKY:A1 APUUIV:P15 APNSC2:P5",
    ],
};

/// DSPFD TYPE(*MBRLIST)
pub(crate) const MEMBERS: Layout = Layout {
    format: "QWHFDML",
    fields: &[
        "MLRCEN:A1 MLRDAT:A6 MLRTIM:A6 MLFILE:A10 MLLIB:A10 MLFTYP:A1 MLFILA:A4 MLMXD:A3 \
        MLFATR:A6 MLSYSN:A8 MLASP:P3 MLRES:A4 MLNOMB:P5 MLNAME:A10 MLNRCD:P10 MLNDTR:P10 MLSIZE:P10 \
        MLSEU:A4 MLCCEN:A1 MLCDAT:A6 MLCHGC:A1 MLCHGD:A6 MLCHGT:A6 MLMTXT:A50 MLSEU2:A10 MLUCEN:A1 \
        MLUDAT:A6 MLUCNT:P5 MLTCEN:A1 MLTDAT:A6 MLSIZ2:P15 MLSTFR:A1",
    ],
};

/// DSPFD TYPE(*MBR)
pub(crate) const MEMBER_DETAILS: Layout = Layout {
    format: "QWHFDMBR",
    fields: &[
        "MBRCEN:A1 MBRDAT:A6 MBRTIM:A6 MBFILE:A10 MBLIB:A10 MBFTYP:A1 MBFILA:A4 MBMXD:A3 MBFATR:A6 \
        MBSYSN:A8 MBASP:P3 MBRES:A4 MBDTAT:A1 MBWAIT:P5 MBWATR:P5 MBSHAR:A1 MBLVLC:A1 MBTXT:A50 \
        MBNOFM:P5 MBFCCN:A1 MBFCDT:A6 MBFCTM:A6 MBFLS:A1 MBICAP:A1 MBRES2:A9 MBACCP:A1 MBSELO:A1 \
        MBCSEQ:A1 MBNOMB:P5 MBJOIN:A1 MBRES4:A9 MBNAME:A10 MBCCEN:A1 MBCDAT:A6 MBCTIM:A6 MBECEN:A1 \
        MBEDAT:A6 MBMTXT:A50 MBAPFI:A10 MBAPLB:A10 MBAPMB:A10 MBMAXM:P5 MBMANT:A1 MBRECV:A1 \
        MBFKAP:A1 MBMXKL:P3 MBMXRL:P5 MBJRNL:A1 MBJRNM:A10 MBJRLB:A10 MBJRIM:A1 MBJRSC:A1 MBJRSD:A6 \
        MBJRST:A6 MBSIZ:P10 MBSIZI:P5 MBSIZM:P5 MBCURI:P10 MBRCDC:P10 MBNRCD:P10 MBNDTR:P10 \
        MBALLO:A1 MBCONT:A1 MBUNIT:P3 MBFMTS:A10 MBFMSL:A10 MBFRCR:P5 MBRSHR:A1 MBDLTP:P3 MBDSSZ:P10 \
        MBISIZ:P10 MBIXNT:P10 MBNACC:P10 MBSEU:A4 MBCHGC:A1 MBCHGD:A6 MBCHGT:A6 MBUPDC:A1 MBUPDD:A6 \
        MBUPDT:A6 MBEXDC:A1 MBEXDD:A6 MBEXDT:A6 MBLEC:A1 MBLED:A6 MBLET:A6 MBSAVC:A1 MBSAVD:A6 \
        MBSAVT:A6 MBRSTC:A1 MBRSTD:A6 MBRSTT:A6 MBNSCM:P3 MBBOF:A10 MBBOL:A10 MBBOM:A10 MBBOLF:A10 \
        MBBOR:P10 MBBOMA:P10 MBJROM:A1 MBIST:A1 MBISF:A10 MBISL:A10 MBISM:A10 MBISMT:A1 MBISRV:A1 \
        MBISFK:A1 MBISUN:A1 MBACPJ:A1 MBALRD:A1 MBALWT:A1 MBALUP:A1 MBALDT:A1 MBSEU2:A10 MBUCEN:A1 \
        MBUDAT:A6 MBUCNT:P5 MBTCEN:A1 MBTDAT:A6 MBINDX:A1 MBDSZ2:P15 MBMXK2:P5 MBOPOP:P20 MBCLOP:P20 \
        MBWROP:P20 MBUPOP:P20 MBDLOP:P20 MBLRDS:P20 MBPRDS:P20 MBCROP:P20 MBDSCP:P20 MBRGOP:P20 \
        MBAPBL:P20 MBRJKY:P20 MBRJNK:P20 MBRJGR:P20 MBACLR:P20 MBACPR:P20 MBISZ2:P15 MBSTFR:A1 \
        MBUEV1:P15 MBUKV1:P15 MBUKV2:P15 MBUKV3:P15 MBUKV4:P15 MBIOVF:P15 MBINTR:A1 MBINJR:A10 \
        MBINJL:A10 MBIASP:A10 MBRBCK:A1 MBMRCN:A1 MBMRDT:A6 MBMRTM:A6 MBNSC2:P5",
    ],
};

/// DSPDBR
pub(crate) const RELATIONS: Layout = Layout {
    format: "QWHDRDBR",
    fields: &[
        "WHRTYP:A1 WHRFI:A10 WHRLI:A10 WHRMB:A10 WHRRD:A10 WHNO:S5 WHDTM:A13 WHREFI:A10 \
        WHRELI:A10 WHREMB:A10 WHTYPE:A1 WHJDIL:S2 WHJREF:S2 WHSYSN:A8 WHCTLN:A10 WHCSTN:W258",
    ],
};

/// DSPOBJD
pub(crate) const OBJECTS: Layout = Layout {
    format: "QLIDOBJD",
    fields: &[
        "ODDCEN:A1 ODDDAT:A6 ODDTIM:A6 ODLBNM:A10 ODOBNM:A10 ODOBTP:A8 ODOBAT:A10 ODOBFR:A1 \
        ODOBSZ:P10 ODOBTX:A50 ODOBLK:A1 ODOBDM:A1 ODCCEN:A1 ODCDAT:A6 ODCTIM:A6 ODOBOW:A10",
        "ODSCEN:A1 ODSDAT:A6 ODSTIM:A6 ODSCMD:A10 ODSSZE:P10 ODSSLT:S2 ODSDEV:A10 ODSV01:A6 ODSV02:A6 \
        ODSV03:A6 ODSV04:A6 ODSV05:A6 ODSV06:A6 ODSV07:A6 ODSV08:A6 ODSV09:A6 ODSV10:A6 ODSVMR:A1 \
        ODRCEN:A1 ODRDAT:A6 ODRTIM:A6 ODCPFL:A6 ODSRCF:A10 ODSRCL:A10 ODSRCM:A10 ODSRCC:A1 ODSRCD:A6 \
        ODSRCT:A6 ODCMNM:A7 ODCMVR:A6 ODOBLV:A8 ODUMOD:A1 ODPPNM:A7 ODPPVR:A6 ODPCNR:A5 ODAPAR:A6 \
        ODSSQN:S4 ODLCEN:A1 ODLDAT:A6 ODLTIM:A6 ODSFIL:A10 ODSFLB:A10 ODASP:S2 ODLBL:A17 ODPTFN:A7 \
        ODOBSY:A8 ODCRTU:A10 ODCRTS:A8 ODUUPD:A1 ODUCEN:A1 ODUDAT:A6 ODUCNT:P5 ODTCEN:A1 ODTDAT:A6 \
        ODODMN:A2 ODCPVR:A6 ODCVRM:A6 ODPVRM:A6 ODCPRS:A1 ODOASP:A1 ODAAPI:A1 ODAPIC:A1 ODUATR:A10 \
        ODACEN:A1 ODADAT:A6 ODATIM:A6 ODAUDT:A10 ODSIZU:P10 ODBPUN:P10 ODPGP:A10 ODSSQL:S10 \
        ODOSIG:A1 ODJRST:A1 ODJRNM:A10 ODJRLB:A10 ODJRIM:A1 ODJREN:A1 ODJRCN:A1 ODJRDT:A6 ODJRTI:A6 \
        ODSSZU:P10 ODSBPU:P10 ODASPL:S5 ODLASN:S5 ODOADN:A10 ODLADN:A10 ODSSIG:A1 ODMSIG:A1 \
        ODASSZ:P15 ODALGN:A1 ODOADG:A10 ODLADG:A10 ODSJRA:A10 ODSJRL:A10 ODSJRD:A10 ODSJRG:A10 \
        ODJRJF:A1 ODDTL:A10 ODAUTC:A10 ODBDID:A16",
    ],
};

/// DSPJOBLST
pub(crate) const JOBS: Layout = Layout {
    format: "JOBLIST",
    fields: &[
        "JLNUMBER:A6 JLUSER:A10 JLNAME:A10 JLCURUSR:A10 JLSTATUS:A4 JLSTARTED:Z JLCMTLVL:A5 \
        JLPENDING:P15 JLOPENS:P5",
    ],
};

/// DSPLCKLST
pub(crate) const LOCKS: Layout = Layout {
    format: "LOCKLIST",
    fields: &[
        "LKLIB:A10 LKOBJ:A10 LKTYPE:A8 LKMBR:A10 LKRRN:P10 LKSTATE:A7 LKSTATUS:A4 LKJOB:A28 LKLASTRRN:P10",
    ],
};

const ENTRY_START: &str = "JOENTL:S5 JOSEQN:S10 JOCODE:A1 JOENTT:A2";
const ENTRY_DATE: &str = "JODATE:A6 JOTIME:S6";
const ENTRY_MIDDLE: &str = "JOJOB:A10 JOUSER:A10 JONBR:S6 JOPGM:A10 JOOBJ:A10 JOLIB:A10 JOMBR:A10 \
    JOCTRR:S10 JOFLAG:A1 JOCCID:S10";
const ENTRY_USER: &str = "JOUSPF:A10 JOSYNM:A8 JOINCDAT:A1 JOMINESD:A1 JORES:A18";

/// DSPJRN, by OUTFILFMT. JOESD comes last, at the length that ENTDTALEN gives it.
pub(crate) const JOURNAL: [(&str, Layout); 5] = [
    (
        "*TYPE1",
        Layout {
            format: "QJORDJE",
            fields: &[
                ENTRY_START,
                ENTRY_DATE,
                ENTRY_MIDDLE,
                "JOINCDAT:A1 JOMINESD:A1 JORES:A6 JOESD:H100",
            ],
        },
    ),
    (
        "*TYPE2",
        Layout {
            format: "QJORDJE2",
            fields: &[
                ENTRY_START,
                ENTRY_DATE,
                ENTRY_MIDDLE,
                ENTRY_USER,
                "JOESD:H100",
            ],
        },
    ),
    (
        "*TYPE3",
        Layout {
            format: "QJORDJE3",
            fields: &[
                ENTRY_START,
                "JOTSTP:Z",
                ENTRY_MIDDLE,
                ENTRY_USER,
                "JONVI:V50 JOESD:V100",
            ],
        },
    ),
    (
        "*TYPE4",
        Layout {
            format: "QJORDJE4",
            fields: &[
                ENTRY_START,
                "JOTSTP:Z",
                ENTRY_MIDDLE,
                "JOUSPF:A10 JOSYNM:A8 JOJID:H10 JORCST:A1 JOTGR:A1 JOINCDAT:A1 JOIGNAPY:A1 JOMINESD:A1 \
             JORES:A5 JONVI:V50 JOESD:V100",
            ],
        },
    ),
    (
        "*TYPE5",
        Layout {
            format: "QJORDJE5",
            fields: &[
                "JOENTL:S5 JOSEQN:A20 JOCODE:A1 JOENTT:A2 JOTSTP:Z JOJOB:A10 JOUSER:A10 JONBR:S6 \
            JOPGM:A10 JOPGMLIB:A10 JOPGMDEV:A10 JOPGMASP:S5 JOOBJ:A10 JOLIB:A10 JOMBR:A10 JOCTRR:A20 \
            JOFLAG:A1 JOCCID:A20 JOUSPF:A10 JOSYNM:A8 JOJID:H10 JORCST:A1 JOTGR:A1 JOINCDAT:A1 \
            JOIGNAPY:A1 JOMINESD:A1 JOOBJIND:A1 JOSYSSEQ:A20 JORCV:A10 JORCVLIB:A10 JORCVDEV:A10 \
            JORCVASP:S5 JOARM:S5 JOTHDX:H8 JOTHD:A16 JOADF:A1 JORPORT:S5 JORADR:A46 JOLUW:A39 \
            JOXID:H140 JOOBJTYP:A7 JOFILTYP:A1 JOCMTLVL:A7 JORES:A5 JONVI:V50 JOESD:V100",
            ],
        },
    ),
];

/// One line of UTF-8, in a field that fits the longest.
pub(crate) fn lines(longest: usize) -> RecordFormat {
    let length = longest.clamp(256, 32_740) as u16;
    let field = Field {
        ccsid: Ccsid::UTF8,
        varying: Some(0),
        ..Field::new(Name::fixed("LINE"), DataType::Character, length, 0)
    };
    RecordFormat {
        name: Name::fixed("LINES"),
        text: None,
        fields: vec![field],
    }
}

/// The files in QSYS that have the layouts, for DDS to refer to and CRTDUPOBJ to copy.
pub(crate) const MODELS: [(&str, Layout); 11] = [
    ("QADSPFFD", FIELDS),
    ("QAFDACCP", KEYS),
    ("QAFDMBRL", MEMBERS),
    ("QAFDMBR", MEMBER_DETAILS),
    ("QADSPDBR", RELATIONS),
    ("QADSPOBJ", OBJECTS),
    ("QADSPJRN", JOURNAL[0].1),
    ("QADSPJR2", JOURNAL[1].1),
    ("QADSPJR3", JOURNAL[2].1),
    ("QADSPJR4", JOURNAL[3].1),
    ("QADSPJR5", JOURNAL[4].1),
];

#[cfg(test)]
mod tests {
    use midrange_record::{Ccsid, Name};

    use super::*;

    fn offset(layout: Layout, field: &'static str) -> usize {
        let format = layout.record_format(Ccsid::US);
        let found = format
            .layout()
            .find(|(one, _)| one.name == Name::fixed(field));
        found.unwrap().1.start
    }

    #[test]
    fn fields_lie_where_jtopen_reads_them() {
        assert_eq!(FIELDS.record_format(Ccsid::US).length(), 1066);
        let read = ["WHFLDE", "WHFLDT", "WHNFLD", "WHDFT", "WHCSID", "WHNULL"];
        assert_eq!(
            read.map(|field| offset(FIELDS, field)),
            [139, 321, 361, 404, 491, 503]
        );
        assert_eq!(KEYS.record_format(Ccsid::US).length(), 130);
        assert_eq!([offset(KEYS, "APNKYF"), offset(KEYS, "APKEYF")], [98, 100]);
    }

    #[test]
    fn members_lie_where_jtopenlite_reads_them() {
        let read = ["MBDTAT", "MBTXT", "MBNAME", "MBMTXT", "MBRCDC", "MBNDTR"];
        assert_eq!(
            read.map(|field| offset(MEMBER_DETAILS, field)),
            [61, 70, 163, 193, 337, 349]
        );
        let length = |layout: Layout| layout.record_format(Ccsid::US).length();
        assert_eq!([MEMBER_DETAILS, RELATIONS].map(length), [906, 372]);
        assert_eq!(offset(MEMBERS, "MLSEU2"), offset(MEMBERS, "MLMTXT") + 50);
    }

    #[test]
    fn entry_data_starts_where_ibm_documents_it() {
        let starts = JOURNAL.map(|(_, layout)| offset(layout, "JOESD"));
        // In the last three, two bytes of length come before the data.
        assert_eq!(starts, [125, 155, 221, 221, 607]);
    }
}
