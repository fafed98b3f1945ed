//! Every built-in function. `docs/sql-functions.md` is generated from here.

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::scalar::{
    bits, calendar, casts, date_format, date_parts, decfloat, encodings, number_format, numbers,
    other, regexp, search, strings, substrings,
};
use crate::{AggregateCall, Function, ScalarCall, json, like};

type Rows<Call> = &'static [Function<Call>];

const SCALARS: &[(&str, &[Rows<ScalarCall>])] = &[
    ("Casts", &[casts::FUNCTIONS]),
    (
        "Strings",
        &[
            strings::FUNCTIONS,
            substrings::FUNCTIONS,
            search::FUNCTIONS,
            like::FUNCTIONS,
        ],
    ),
    ("Regular expressions", &[regexp::FUNCTIONS]),
    ("Numbers", &[numbers::FUNCTIONS, decfloat::FUNCTIONS]),
    ("Bits and bytes", &[bits::FUNCTIONS, encodings::FUNCTIONS]),
    (
        "Dates and times",
        &[date_parts::FUNCTIONS, calendar::FUNCTIONS],
    ),
    (
        "Formats",
        &[date_format::FUNCTIONS, number_format::FUNCTIONS],
    ),
    ("JSON", &[json::query::FUNCTIONS, json::build::FUNCTIONS]),
    ("Others", &[other::FUNCTIONS]),
];

/// What Db2 for i has and midrange lacks.
const UNSUPPORTED: &str = "ARRAY_AGG ARRAY_MAX_CARDINALITY ARRAY_TRIM BSON_TO_JSON CARDINALITY \
    CONTAINS DATAPARTITIONNAME DATAPARTITIONNUM DBPARTITIONNAME DBPARTITIONNUM DECFLOAT_SORTKEY \
    DECRYPT_BINARY DECRYPT_BIT DECRYPT_CHAR DECRYPT_DB DLCOMMENT DLLINKTYPE DLURLCOMPLETE DLURLPATH \
    DLURLPATHONLY DLURLSCHEME DLURLSERVER DLVALUE ENCRYPT ENCRYPT_AES ENCRYPT_AES256 ENCRYPT_RC2 \
    ENCRYPT_TDES GETHINT GET_BLOB_FROM_FILE GET_CLOB_FROM_FILE GET_DBCLOB_FROM_FILE GET_XML_FILE \
    HASHED_VALUE HASH_ROW HASH_VALUES HTTP_DELETE HTTP_DELETE_BLOB HTTP_GET HTTP_GET_BLOB HTTP_PATCH \
    HTTP_PATCH_BLOB HTTP_POST HTTP_POST_BLOB HTTP_PUT HTTP_PUT_BLOB JSON_TO_BSON JSON_UPDATE \
    MAX_CARDINALITY MQREAD MQREADCLOB MQRECEIVE MQRECEIVECLOB MQSEND NODENAME NODENUMBER PARTITION \
    SCORE TABLE_NAME TABLE_SCHEMA TRIM_ARRAY VERIFY_GROUP_FOR_USER WRAP XMLAGG XMLATTRIBUTES \
    XMLCOMMENT XMLCONCAT XMLDOCUMENT XMLELEMENT XMLFOREST XMLGROUP XMLNAMESPACES XMLPARSE XMLPI \
    XMLROW XMLSERIALIZE XMLTEXT XMLVALIDATE XSLTRANSFORM";

type Index<Call> = LazyLock<HashMap<&'static str, &'static Function<Call>>>;

static SCALAR_INDEX: Index<ScalarCall> = LazyLock::new(|| {
    let groups = SCALARS.iter().flat_map(|(_, groups)| groups.iter());
    groups.flat_map(|rows| named(rows)).collect()
});
static AGGREGATE_INDEX: Index<AggregateCall> =
    LazyLock::new(|| named(crate::aggregate::FUNCTIONS).collect());

fn named<Call>(rows: Rows<Call>) -> impl Iterator<Item = (&'static str, &'static Function<Call>)> {
    rows.iter()
        .flat_map(|row| row.names.iter().map(move |name| (*name, row)))
}

/// The name is in upper case.
pub fn scalar(name: &str) -> Option<&'static Function<ScalarCall>> {
    SCALAR_INDEX.get(name).copied()
}

pub fn aggregate(name: &str) -> Option<&'static Function<AggregateCall>> {
    AGGREGATE_INDEX.get(name).copied()
}

/// Whether it is a function of Db2 for i that midrange lacks.
pub fn is_unsupported(name: &str) -> bool {
    UNSUPPORTED.split(' ').any(|it| it == name)
}

/// Of every function, in no order.
pub fn names() -> impl Iterator<Item = &'static str> {
    SCALAR_INDEX.keys().chain(AGGREGATE_INDEX.keys()).copied()
}

/// The lists of `docs/sql-functions.md`.
pub fn reference() -> String {
    let mut page = section("Aggregates", &[crate::aggregate::FUNCTIONS]);
    page.extend(SCALARS.iter().map(|(title, groups)| section(title, groups)));
    let unsupported = UNSUPPORTED.replace(' ', ", ");
    page + &format!(
        "## Not supported\n\nThese fail with SQL0270, which names them: {unsupported}.\n"
    )
}

fn section<Call>(title: &str, groups: &[Rows<Call>]) -> String {
    let mut rows: Vec<_> = groups.iter().copied().flatten().collect();
    rows.sort_by_key(|row| row.name());
    let mut text = format!("## {title}\n\n| Function | Synonyms | Result |\n|---|---|---|\n");
    text.extend(rows.iter().map(|row| {
        let (name, synonyms) = (row.name(), row.names[1..].join(", "));
        format!(
            "| `{name}({})` | {synonyms} | {} |\n",
            row.signature, row.description
        )
    }));
    text + "\n"
}
