//! The views of schemas, tables, views, members and sequences.

use midrange_engine::{Found, Member, MemberStatistics, ObjectKind, QSYS};
use midrange_sql_types::{Result, SqlType};
use midrange_system::objects::data_size;

use super::columns::columns_of;
use super::entries::{Entry, Filter, Kind, Schema};
use super::layout::*;
use super::{Source, View};
use crate::context::Context;
use crate::registers::server_name;
use crate::table::{COMMENT, Definition, Sequence};
use crate::table::{CheckOption, ViewDefinition};

pub(super) const VIEWS: &[View] = &[
    View::whole("QSYS2", "SYSSCHEMAS", SCHEMAS, |context, _| {
        of_schemas(context, schema)
    }),
    View::whole("QSYS2", "SCHEMATA", SCHEMATA, |context, _| {
        of_schemas(context, standard_schema)
    }),
    View::whole("SYSIBM", "SCHEMATA", SCHEMATA, |context, _| {
        of_schemas(context, standard_schema)
    }),
    View::of_files("QSYS2", "SYSTABLES", TABLES, tables),
    View::of_files("QSYS2", "TABLES", STANDARD_TABLES, standard_tables),
    View::of_files("SYSIBM", "TABLES", STANDARD_TABLES, standard_tables),
    View::of_files("QSYS2", "SYSVIEWS", VIEW_COLUMNS, |context, entry| {
        of_view(context, entry, view)
    }),
    View::of_files("QSYS2", "VIEWS", STANDARD_VIEWS, |context, entry| {
        of_view(context, entry, standard_view)
    }),
    View::of_files("SYSIBM", "VIEWS", STANDARD_VIEWS, |context, entry| {
        of_view(context, entry, standard_view)
    }),
    View::of_files("QSYS2", "SYSPARTITIONSTAT", PARTITIONS, partitions),
    View::of_files("QSYS2", "SYSTABLESTAT", STATISTICS, statistics),
    View::new(
        "QSYS2",
        "SYSSEQUENCES",
        SEQUENCES,
        Source::Objects(ObjectKind::DataArea, |context, entry| {
            of_sequence(context, entry, sequence)
        }),
    ),
    View::new(
        "SYSIBM",
        "SEQUENCES",
        STANDARD_SEQUENCES,
        Source::Objects(ObjectKind::DataArea, |context, entry| {
            of_sequence(context, entry, standard_sequence)
        }),
    ),
];

pub(super) fn of_schemas(
    context: &Context<'_>,
    make: fn(&Context<'_>, &Schema) -> Row,
) -> Result<Vec<Row>> {
    Ok(Filter::default()
        .schemas(context.job)
        .iter()
        .map(|it| make(context, it))
        .collect())
}

layout!(SCHEMAS, fn schema(context: &Context<'_>, it: &Schema) {
    SCHEMA_NAME as NAME: NAME => &it.name;
    SCHEMA_OWNER as OWNER: NAME => it.library.as_ref().map_or(QSYS, |it| it.access.owner);
    SCHEMA_CREATOR as CREATOR: NAME => it.library.as_ref().map_or(QSYS, |it| it.access.owner);
    CREATION_TIMESTAMP as TIMESTAMP: TIMESTAMP, null = it.library.as_ref().map(|it| local(context, it.created));
    SCHEMA_TEXT as LABEL: nvarchar(50), null = it.library.as_ref().map(|it| &it.text).filter(|it| !it.is_empty());
    SYSTEM_SCHEMA_NAME as SYS_NAME: SYSTEM_NAME => &it.system_name;
    IASP_NUMBER as IASP: INTEGER => 0;
    LONG_COMMENT as REMARKS: REMARKS, null = it.library.as_ref().and_then(|it| it.labels.get(COMMENT));
});

layout!(SCHEMATA, fn standard_schema(context: &Context<'_>, it: &Schema) {
    CATALOG_NAME: NAME => server_name(context.system);
    SCHEMA_NAME: NAME => &it.name;
    SCHEMA_OWNER: NAME => it.library.as_ref().map_or(QSYS, |it| it.access.owner);
});

fn is_insertable(entry: &Entry) -> bool {
    let is_single = |file: &Found| {
        file.as_file().is_some_and(
            |it| matches!(&it.description.formats[..], [only] if only.joins.is_empty()),
        )
    };
    entry
        .file(&[Kind::Table, Kind::Physical, Kind::Logical, Kind::Alias])
        .is_some_and(is_single)
}

fn tables(context: &Context<'_>, entry: &Entry) -> Result<Vec<Row>> {
    let letter = match entry.kind {
        Kind::Table => "T",
        Kind::Physical => "P",
        Kind::Logical => "L",
        Kind::View | Kind::System => "V",
        Kind::Alias => "A",
        Kind::Index | Kind::Other => return Ok(Vec::new()),
    };
    let base = match entry.definition()? {
        Some(Definition::Alias {
            schema,
            name,
            member,
        }) => [Some(schema), Some(name), member.map(|it| it.to_string())],
        _ => Default::default(),
    };
    let columns = columns_of(entry)?;
    let size = (
        columns.len(),
        columns.iter().map(|it| it.record_bytes()).sum(),
    );
    Ok(vec![table(context, entry, letter, size, &base)])
}

fn has(entry: &Entry, test: fn(&midrange_engine::File) -> bool) -> bool {
    entry
        .object
        .as_ref()
        .and_then(|it| it.as_file())
        .is_some_and(test)
}

layout!(TABLES, fn table(context: &Context<'_>, it: &Entry, letter: &str, size: (usize, usize), base: &[Option<String>; 3]) {
    TABLE_NAME as NAME: NAME => &it.name;
    TABLE_OWNER as CREATOR: NAME => it.owner();
    TABLE_TYPE as TYPE: char(1) => letter;
    COLUMN_COUNT as COLCOUNT: INTEGER => size.0;
    ROW_LENGTH as RECLENGTH: INTEGER => size.1;
    TABLE_TEXT as LABEL: nvarchar(50) => it.text();
    LONG_COMMENT as REMARKS: REMARKS, null = it.comment();
    TABLE_SCHEMA as DBNAME: NAME => &it.schema.name;
    LAST_ALTERED_TIMESTAMP as ALTEREDTS: TIMESTAMP, null = it.object.as_ref().map(|it| local(context, it.changed));
    SYSTEM_TABLE_NAME as SYS_TNAME: SYSTEM_NAME => &it.system_name;
    SYSTEM_TABLE_SCHEMA as SYS_DNAME: SYSTEM_NAME => &it.schema.system_name;
    FILE_TYPE as FILETYPE: char(1) => if has(it, |file| file.attributes.source) { "S" } else { "D" };
    BASE_TABLE_CATALOG as TBCATALOG: varchar(18), null = NULL;
    BASE_TABLE_SCHEMA as TBDBNAME: NAME, null = base[0].as_ref();
    BASE_TABLE_NAME as TBNAME: NAME, null = base[1].as_ref();
    BASE_TABLE_MEMBER as TBMEMBER: varchar(10), null = base[2].as_ref();
    SYSTEM_TABLE as SYSTABLE: char(1) => y_n(it.kind == Kind::System);
    SELECT_OMIT as SELECTOMIT: char(1) => y_n(has(it, |file| file.description.formats.iter().any(|it| !it.selection.is_empty())));
    IS_INSERTABLE_INTO as INSERTABLE: varchar(3) => yes_no(is_insertable(it));
    IASP_NUMBER as IASPNUMBER: SMALLINT => 0;
    TABLE_DEFINER as DEFINER: NAME => it.owner();
    TEMPORAL_TYPE as TEMPORALTY: char(1) => "N";
});

fn standard_tables(context: &Context<'_>, entry: &Entry) -> Result<Vec<Row>> {
    let kind = match entry.kind {
        Kind::Table | Kind::Physical => "BASE TABLE",
        Kind::Logical | Kind::View | Kind::System => "VIEW",
        Kind::Alias => "ALIAS",
        Kind::Index | Kind::Other => return Ok(Vec::new()),
    };
    Ok(vec![standard_table(context, entry, kind)])
}

layout!(STANDARD_TABLES, fn standard_table(context: &Context<'_>, it: &Entry, kind: &str) {
    TABLE_CATALOG: NAME => server_name(context.system);
    TABLE_SCHEMA: NAME => &it.schema.name;
    TABLE_NAME: NAME => &it.name;
    TABLE_TYPE: varchar(24) => kind;
    IS_INSERTABLE_INTO: varchar(3) => yes_no(is_insertable(it));
});

fn of_view(
    context: &Context<'_>,
    entry: &Entry,
    make: fn(&Context<'_>, &Entry, &ViewDefinition) -> Row,
) -> Result<Vec<Row>> {
    Ok(match entry.definition()? {
        Some(Definition::View(view)) => vec![make(context, entry, &view)],
        _ => Vec::new(),
    })
}

layout!(VIEW_COLUMNS, fn view(_context: &Context<'_>, it: &Entry, view: &ViewDefinition) {
    TABLE_NAME as NAME: NAME => &it.name;
    VIEW_OWNER as CREATOR: NAME => it.owner();
    SEQNO: INTEGER => 1;
    CHECK_OPTION as CHECK: char(1) => view.check.map_or("N", |it| if it == CheckOption::Local { "Y" } else { "C" });
    VIEW_DEFINITION as TEXT: nvarchar(5000), null = Some(&*view.query).filter(|it| it.encode_utf16().count() <= 5000);
    TABLE_SCHEMA as DBNAME: NAME => &it.schema.name;
    SYSTEM_VIEW_NAME as SYS_VNAME: SYSTEM_NAME => &it.system_name;
    SYSTEM_VIEW_SCHEMA as SYS_VDNAME: SYSTEM_NAME => &it.schema.system_name;
    IASP_NUMBER as IASPNUMBER: SMALLINT => 0;
    VIEW_DEFINER as DEFINER: NAME => it.owner();
});

layout!(STANDARD_VIEWS, fn standard_view(context: &Context<'_>, it: &Entry, view: &ViewDefinition) {
    TABLE_CATALOG: NAME => server_name(context.system);
    TABLE_SCHEMA: NAME => &it.schema.name;
    TABLE_NAME: NAME => &it.name;
    VIEW_DEFINITION: nclob(2 << 20), null = &*view.query;
    CHECK_OPTION: varchar(8) => view.check.map_or("NONE", |it| if it == CheckOption::Local { "LOCAL" } else { "CASCADED" });
});

/// The members of a physical file. One that has just been removed is left out.
fn members<'a>(
    context: &Context<'_>,
    entry: &'a Entry,
) -> Vec<(&'a Found, &'a Member, MemberStatistics)> {
    let file = entry.file(&[Kind::Table, Kind::Physical]);
    let members = file
        .and_then(|it| it.as_file())
        .into_iter()
        .flat_map(|it| &it.members);
    members
        .filter_map(|member| {
            Some((
                file?,
                member,
                context.job.member_statistics(file?, member).ok()?,
            ))
        })
        .collect()
}

fn partitions(context: &Context<'_>, entry: &Entry) -> Result<Vec<Row>> {
    let members = members(context, entry).into_iter().zip(1..);
    Ok(members
        .map(|((file, member, counts), number)| {
            partition(context, entry, file, member, counts, number)
        })
        .collect())
}

layout!(PARTITIONS, fn partition(context: &Context<'_>, it: &Entry, file: &Found, member: &Member, counts: MemberStatistics, number: usize) {
    TABLE_SCHEMA as TABSCHEMA: NAME => &it.schema.name;
    TABLE_NAME as TABNAME: NAME => &it.name;
    TABLE_PARTITION as TABPART: NAME => member.name;
    PARTITION_NUMBER as PARTNBR: INTEGER, null = number;
    NUMBER_ROWS as CARD: BIGINT => counts.records;
    NUMBER_DELETED_ROWS as DELETED: BIGINT => counts.deleted;
    DATA_SIZE as SIZE: BIGINT => data_size(file, counts);
    CREATE_TIMESTAMP as CREATED: TIMESTAMP => local(context, member.created);
    SOURCE_TYPE as SRCTYPE: varchar(10), null = Some(&member.source_type).filter(|it| !it.is_empty());
    PARTITION_TEXT as LABEL: nvarchar(50), null = Some(&member.text).filter(|it| !it.is_empty());
    SYSTEM_TABLE_SCHEMA as SYS_DNAME: SYSTEM_NAME => &it.schema.system_name;
    SYSTEM_TABLE_NAME as SYS_TNAME: SYSTEM_NAME => &it.system_name;
    SYSTEM_TABLE_MEMBER as SYS_MNAME: SYSTEM_NAME => member.name;
});

fn statistics(context: &Context<'_>, entry: &Entry) -> Result<Vec<Row>> {
    let file = entry.file(&[Kind::Table, Kind::Physical]);
    Ok(file
        .map(|_| totals(entry, &members(context, entry)))
        .into_iter()
        .collect())
}

layout!(STATISTICS, fn totals(it: &Entry, members: &[(&Found, &Member, MemberStatistics)]) {
    TABLE_SCHEMA as TABSCHEMA: NAME => &it.schema.name;
    TABLE_NAME as TABNAME: NAME => &it.name;
    NUMBER_PARTITIONS as NBRPARTS: INTEGER => members.len();
    NUMBER_ROWS as CARD: BIGINT => members.iter().map(|it| it.2.records).sum::<u64>();
    NUMBER_DELETED_ROWS as DELETED: BIGINT => members.iter().map(|it| it.2.deleted).sum::<u64>();
    DATA_SIZE as SIZE: BIGINT => members.iter().map(|it| data_size(it.0, it.2)).sum::<u64>();
    SYSTEM_TABLE_SCHEMA as SYS_DNAME: SYSTEM_NAME => &it.schema.system_name;
    SYSTEM_TABLE_NAME as SYS_TNAME: SYSTEM_NAME => &it.system_name;
});

fn of_sequence(
    context: &Context<'_>,
    entry: &Entry,
    make: fn(&Context<'_>, &Entry, &Sequence) -> Row,
) -> Result<Vec<Row>> {
    let sequence = entry.object.as_ref().map_or(Ok(None), Sequence::of)?;
    Ok(sequence
        .iter()
        .map(|sequence| make(context, entry, sequence))
        .collect())
}

const SEQUENCE_VALUE: SqlType = SqlType::decimal(63, 0);

layout!(SEQUENCES, fn sequence(context: &Context<'_>, it: &Entry, values: &Sequence) {
    SEQUENCE_SCHEMA as SEQSCHEMA: NAME => &it.schema.name;
    SEQUENCE_NAME as SEQNAME: NAME => &it.name;
    MAXIMUM_VALUE as MAXVALUE: SEQUENCE_VALUE => values.maximum;
    MINIMUM_VALUE as MINVALUE: SEQUENCE_VALUE => values.minimum;
    INCREMENT: INTEGER => values.increment;
    CYCLE_OPTION as CYCLE: varchar(3) => yes_no(values.cycle);
    CACHE: INTEGER => values.cache;
    ORDER: varchar(3) => yes_no(values.order);
    DATA_TYPE: NAME => &values.data_type;
    NUMERIC_PRECISION as PRECISION: INTEGER => values.precision;
    START: SEQUENCE_VALUE => values.start;
    SEQUENCE_DEFINER as DEFINER: NAME => it.owner();
    SEQUENCE_CREATED as CREATEDTS: TIMESTAMP, null = it.object.as_ref().map(|it| local(context, it.created));
    SEQUENCE_TEXT as LABEL: nvarchar(50), null = Some(it.text()).filter(|it| !it.is_empty());
    LONG_COMMENT as REMARKS: REMARKS, null = it.comment();
    SYSTEM_SEQ_SCHEMA as SYSSSCHEMA: SYSTEM_NAME => &it.schema.system_name;
    SYSTEM_SEQ_NAME as SYSSNAME: SYSTEM_NAME => &it.system_name;
});

layout!(STANDARD_SEQUENCES, fn standard_sequence(context: &Context<'_>, it: &Entry, values: &Sequence) {
    SEQUENCE_CATALOG: NAME => server_name(context.system);
    SEQUENCE_SCHEMA: NAME => &it.schema.name;
    SEQUENCE_NAME: NAME => &it.name;
    DATA_TYPE: NAME => &values.data_type;
    NUMERIC_PRECISION: INTEGER => values.precision;
    NUMERIC_PRECISION_RADIX: INTEGER => 10;
    NUMERIC_SCALE: INTEGER => 0;
    MAXIMUM_VALUE: SEQUENCE_VALUE => values.maximum;
    MINIMUM_VALUE: SEQUENCE_VALUE => values.minimum;
    INCREMENT: INTEGER => values.increment;
    CYCLE_OPTION: varchar(3) => yes_no(values.cycle);
});
