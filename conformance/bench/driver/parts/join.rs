//! A join of three files, and what ten times the records cost.

use anyhow::{Result, ensure};

use crate::Bench;
use crate::clients::{Reader, SqlReader};
use crate::data::{self, ASCII, EBCDIC, NAME_LENGTH, NOTE_LENGTH, References, packed};
use crate::measure::{Group, alternate};
use crate::midrange::{self, Server, Site};
use crate::postgres::{self, Postgres};
use crate::report::Target::{AtLeast, AtMost};

const JOIN_DDS: &str = "     A          R JOINEDR                   JFILE(ACCOUNT CUSTOMER ITEM)
     A          J                           JOIN(ACCOUNT CUSTOMER)
     A                                      JFLD(CUSTNO CUSTOMER)
     A          J                           JOIN(ACCOUNT ITEM)
     A                                      JFLD(ITEMNO ITEM)
     A            ID
     A            NOTE
     A            CUSTOMERNM
     A            ITEMNM
     A          K ID
";

const JOIN_SQL: &str = "
    CREATE TABLE customer (id int PRIMARY KEY, name text NOT NULL);
    CREATE TABLE item (id int PRIMARY KEY, name text NOT NULL);
    CREATE VIEW joined AS SELECT account.id, note, customer.name AS customer, item.name AS item
        FROM account JOIN customer ON customer.id = custno JOIN item ON item.id = itemno";

fn secondaries(records: u32) -> [(&'static str, u32); 2] {
    let References { customers, items } = References::of(records);
    [("CUSTOMER", customers), ("ITEM", items)]
}

pub async fn create(server: &Server, records: u32) -> Result<()> {
    let db = server.connect().await?;
    for (name, count) in secondaries(records) {
        let text = format!("{name}NM");
        let dds = format!(
            "     A                                      UNIQUE
     A          R {name}R
     A            {name:<10}     9P 0
     A            {text:<10}    {NAME_LENGTH}A
     A          K {name}"
        );
        midrange::create(&db, &format!("CRTPF FILE(BENCH/{name}) SIZE(*NOMAX)"), &dds).await?;
        let record = |id: u32| [&packed::<5>(id.into()), EBCDIC.text(id, NAME_LENGTH)].concat();
        midrange::add(&db, &format!("BENCH/{name}"), count, record).await?;
    }
    midrange::create(&db, "CRTLF FILE(BENCH/JOINED)", JOIN_DDS).await
}

fn texts(letters: &data::Letters, references: References, id: u32) -> [&[u8]; 3] {
    [
        letters.text(id, NOTE_LENGTH),
        letters.text(references.customer(id), NAME_LENGTH),
        letters.text(references.item(id), NAME_LENGTH),
    ]
}

fn check_record(references: References, id: u32, found: &[u8]) -> Result<u64> {
    let mut rest = found.strip_prefix(&packed::<5>(id.into()));
    for text in texts(&EBCDIC, references, id) {
        rest = rest.and_then(|rest| rest.strip_prefix(text));
    }
    ensure!(
        rest == Some(&[]),
        "midrange gave a wrong join record for key {id}"
    );
    Ok(0)
}

fn check_row(references: References, id: u32, row: &tokio_postgres::Row) -> Result<u64> {
    let found = [1, 2, 3].map(|at: usize| row.get::<_, &str>(at).as_bytes());
    let right = row.get::<_, i32>(0) == id.cast_signed() && found == texts(&ASCII, references, id);
    ensure!(right, "PostgreSQL gave a wrong join row for key {id}");
    Ok(0)
}

async fn readers(
    name: impl std::fmt::Display,
    server: &Server,
    count: usize,
    records: u32,
) -> Result<Group> {
    let connect = async || {
        let file = server.connect().await?.open("BENCH/JOINED").await?;
        Ok(Reader {
            file,
            references: References::of(records),
            check: check_record,
        })
    };
    Group::new(name, count, records, connect).await
}

pub async fn against_view(bench: &Bench, server: &Server, cluster: &Postgres) -> Result<()> {
    bench.report.heading("A three-file join by key");
    let (sql, records) = (cluster.connect().await?, bench.records);
    sql.batch_execute(JOIN_SQL).await?;
    for (table, count) in secondaries(records) {
        let tuple = |id: u32, out: &mut Vec<u8>| {
            data::tuple(&[&id.to_be_bytes(), ASCII.text(id, NAME_LENGTH)], out)
        };
        postgres::copy_in(&sql, table, count, tuple).await?;
    }
    postgres::settle(&sql).await?;
    let connect = async || {
        SqlReader::connect(
            cluster,
            records,
            "SELECT * FROM joined WHERE id = $1",
            check_row,
        )
        .await
    };
    let mut ratio = f64::MAX;
    for count in [1, 8] {
        let groups = [
            &mut readers("midrange", server, count, records).await?,
            &mut Group::new("PostgreSQL", count, records, connect).await?,
        ];
        let [ours, theirs] = alternate(bench, groups).await?;
        ratio = ratio.min(ours.rate() / theirs.rate());
    }
    bench.report.figure("join_vs_postgres", ratio, AtLeast(1.4));
    Ok(())
}

pub async fn scale(bench: &Bench, large: &Server) -> Result<()> {
    bench.report.heading("Ten times the records");
    let (many, few) = (bench.records, bench.records / 10);
    let site = Site::with_accounts(bench)?;
    let small = site.warm_in_folder(few).await?;
    create(&small, few).await?;
    let (mut reads, mut joins) = (f64::MAX, f64::MAX);
    for count in [1, 8] {
        let groups = [
            &mut Reader::group(format_args!("keyed, {many} records"), large, count, many).await?,
            &mut Reader::group(format_args!("keyed, {few} records"), &small, count, few).await?,
            &mut readers(format_args!("join, {many} records"), large, count, many).await?,
            &mut readers(format_args!("join, {few} records"), &small, count, few).await?,
        ];
        let [read_many, read_few, join_many, join_few] = alternate(bench, groups).await?;
        reads = reads.min(read_many.rate() / read_few.rate());
        joins = joins.min(join_many.rate() / join_few.rate());
    }
    bench
        .report
        .figure("reads_at_ten_times", reads, AtLeast(0.8));
    bench
        .report
        .figure("keyed_cost_at_ten_times", 1.0 / reads, AtMost(1.5));
    bench
        .report
        .figure("join_cost_at_ten_times", 1.0 / joins, AtMost(1.5));
    Ok(())
}
