//! The layouts of outfiles: IBM's, or their leading fields, and ours for our own commands.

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
    ],
};

/// DSPFD TYPE(*ACCPTH)
pub(crate) const KEYS: Layout = Layout {
    format: "QWHFDACP",
    fields: &[
        "APRCEN:A1 APRDAT:A6 APRTIM:A6 APFILE:A10 APLIB:A10 APFTYP:A1 APFILA:A4 APMXD:A3 \
        APFATR:A6 APSYSN:A8 APASP:P3 APRES:A4 APMANT:A1 APUNIQ:A1 APKEYO:A1 APSELO:A1 APACCP:A1 \
        APNSCO:P3 APBOF:A10 APBOL:A10 APBOLF:A10 APNKYF:P3 APKEYF:A10 APKSEQ:A1 APKSIN:A1 APKZD:A1 \
        APKASQ:A1 APKEYN:P3 APJOIN:A1 APACPJ:A1 APRIKY:A1",
    ],
};

/// DSPFD TYPE(*MBRLIST)
pub(crate) const MEMBERS: Layout = Layout {
    format: "QWHFDML",
    fields: &[
        "MLRCEN:A1 MLRDAT:A6 MLRTIM:A6 MLFILE:A10 MLLIB:A10 MLFTYP:A1 MLFILA:A4 MLMXD:A3 \
        MLFATR:A6 MLSYSN:A8 MLASP:P3 MLRES:A4 MLNOMB:P5 MLNAME:A10 MLNRCD:P10 MLNDTR:P10 MLSIZE:P10 \
        MLSEU:A4 MLCCEN:A1 MLCDAT:A6 MLCHGC:A1 MLCHGD:A6 MLCHGT:A6 MLMTXT:A50 MLUCEN:A1 MLUDAT:A6 \
        MLUCNT:P5 MLTCEN:A1 MLTDAT:A6 MLSIZ2:P15 MLSEU2:A10",
    ],
};

/// DSPDBR
pub(crate) const RELATIONS: Layout = Layout {
    format: "QWHDRDBR",
    fields: &[
        "WHRTYP:A1 WHRFI:A10 WHRLI:A10 WHRMB:A10 WHRRD:A10 WHNO:S5 WHDTM:A13 WHREFI:A10 \
        WHRELI:A10 WHREMB:A10 WHTYPE:A1 WHJDIL:S2 WHJREF:S2 WHSYSN:A8 WHCTLN:A10 WHCSTN:A258",
    ],
};

/// DSPOBJD
pub(crate) const OBJECTS: Layout = Layout {
    format: "QLIDOBJD",
    fields: &[
        "ODDCEN:A1 ODDDAT:A6 ODDTIM:A6 ODLBNM:A10 ODOBNM:A10 ODOBTP:A8 ODOBAT:A10 ODOBFR:A1 \
        ODOBSZ:P10 ODOBTX:A50 ODOBLK:A1 ODOBDM:A1 ODCCEN:A1 ODCDAT:A6 ODCTIM:A6 ODOBOW:A10",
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
        assert_eq!(FIELDS.record_format(Ccsid::US).length(), 591);
        let read = ["WHFLDE", "WHFLDT", "WHNFLD", "WHDFT", "WHCSID", "WHNULL"];
        assert_eq!(
            read.map(|field| offset(FIELDS, field)),
            [139, 321, 361, 404, 491, 503]
        );
        assert_eq!(KEYS.record_format(Ccsid::US).length(), 119);
        assert_eq!([offset(KEYS, "APNKYF"), offset(KEYS, "APKEYF")], [98, 100]);
    }

    #[test]
    fn entry_data_starts_where_ibm_documents_it() {
        let starts = JOURNAL.map(|(_, layout)| offset(layout, "JOESD"));
        // In the last three, two bytes of length come before the data.
        assert_eq!(starts, [125, 155, 221, 221, 607]);
    }
}
