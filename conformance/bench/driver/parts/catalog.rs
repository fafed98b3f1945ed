//! The cost of a command, a load, a dump and a restore at ten times the files, and at ten times the members.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use midrange_client::{Connection, Parameter};

use crate::Bench;
use crate::measure::{Spread, median, timed};
use crate::midrange::{CACHE, Server, Site};
use crate::report::Target::AtMost;

const FILES: usize = 10_000;
const MEMBERS: usize = 5000;
/// Loads and restores take seconds each.
const MOST_ROUNDS: usize = 3;

const DDS: &str = "     A          R ENTRYR
     A            ID             9P 0
     A            NAME          10A
     A          K ID
";

#[derive(Clone, Copy, PartialEq)]
enum Many {
    /// The files E1, E2 and so on.
    Files,
    /// Members of those names, in the file MANY.
    Members,
}

/// A library with `count` files or members, each holding one record: its number and its name.
/// The file SOURCE has all of those records.
#[derive(Clone, Copy)]
struct Library {
    many: Many,
    count: u32,
}

/// Seconds, by what was timed.
type Times = BTreeMap<&'static str, Vec<f64>>;

pub async fn run(bench: &Bench) -> Result<()> {
    for (many, count, noun) in [
        (Many::Files, FILES, "files"),
        (Many::Members, MEMBERS, "members"),
    ] {
        let count = u32::try_from(bench.many(count))?;
        let libraries = [count, count / 10].map(|count| Library { many, count });
        bench
            .report
            .heading(format_args!("{count} {noun}, then {}", count / 10));

        let (mut times, mut sites) = ([Times::new(), Times::new()], [None, None]);
        for round in 0..bench.rounds.min(MOST_ROUNDS) {
            for at in turns(round) {
                let site = libraries[at].write_sources(bench)?;
                libraries[at].load_and_copy(&site, &mut times[at]).await?;
                sites[at] = Some(site);
            }
        }
        for (work, ratio) in compare(bench, &times) {
            let name = format!("{work}_cost_at_ten_times_{noun}");
            bench.report.figure(&name, ratio, AtMost(12.0));
        }

        let mut running = Vec::new();
        for (library, site) in libraries.iter().zip(sites.iter().flatten()) {
            running.push((library, site.start_with(&["--data=data", CACHE]).await?));
        }
        let mut times = [Times::new(), Times::new()];
        for (library, server) in &running {
            library.time_commands(bench, server).await?;
        }
        for at in (0..bench.rounds).flat_map(turns) {
            let (library, server) = &running[at];
            for (command, each) in library.time_commands(bench, server).await? {
                let mean = each.iter().sum::<f64>() / each.len() as f64;
                times[at].entry(command).or_default().push(mean);
            }
        }
        let worst = compare(bench, &times).into_values().fold(0.0, f64::max);
        let name = format!("command_cost_at_ten_times_{noun}");
        bench.report.figure(&name, worst, AtMost(1.5));
    }
    Ok(())
}

/// The large library and the small one take turns to go first.
fn turns(round: usize) -> [usize; 2] {
    [round % 2, 1 - round % 2]
}

/// Reports both times of each piece of work, and gives their ratio.
fn compare(bench: &Bench, [large, small]: &[Times; 2]) -> BTreeMap<&'static str, f64> {
    let pairs = large.iter().zip(small.values());
    let ratios = pairs.map(|((&work, large), small)| {
        let ratio = median(large) / median(small);
        let [large, small]: [Vec<_>; 2] =
            [large, small].map(|seconds| seconds.iter().map(|time| time * 1000.0).collect());
        let (large, small) = (Spread(&large), Spread(&small));
        let text = format_args!("{large:.2}, then {small:.2} ms: {ratio:.2} times");
        bench.report.line(work, text);
        (work, ratio)
    });
    ratios.collect()
}

fn name(number: u32) -> String {
    format!("E{number}")
}

impl Library {
    fn write_sources(self, bench: &Bench) -> Result<Site> {
        let site = Site::empty(bench)?;
        let write = |file: &str, text: &str| fs::write(site.path(&format!("bench/{file}")), text);
        let (mut all, mut setup) = (String::from("ID,NAME\n"), String::new());
        for number in 1..=self.count {
            let name = name(number);
            writeln!(all, "{number},{name}")?;
            if self.many == Many::Files {
                write(&format!("{name}.pf"), DDS)?;
                write(
                    &format!("{name}.csv"),
                    &format!("ID,NAME\n{number},{name}\n"),
                )?;
            } else {
                writeln!(setup, "ADDPFM BENCH/MANY {name}")?;
                writeln!(setup, "{}", self.fill_command(number))?;
            }
        }
        write("SOURCE.pf", DDS)?;
        write("SOURCE.csv", &all)?;
        write("MANY.pf", DDS)?;
        write("setup.cl", &setup)?;
        Ok(site)
    }

    fn file(self, number: u32) -> String {
        match self.many {
            Many::Files => name(number),
            Many::Members => "MANY".into(),
        }
    }

    fn fill_command(self, number: u32) -> String {
        let (file, member) = (self.file(number), name(number));
        format!(
            "CPYF BENCH/SOURCE BENCH/{file} TOMBR({member}) MBROPT(*ADD) FROMRCD({number}) TORCD({number})"
        )
    }

    /// Loads the sources, dumps the library and restores it in another folder, where every record is then checked.
    async fn load_and_copy(self, site: &Site, times: &mut Times) -> Result<()> {
        let mut note = |work, seconds| times.entry(work).or_default().push(seconds);
        let started = Instant::now();
        let server = site.start(CACHE).await?;
        note("load", started.elapsed().as_secs_f64());
        let dump = site.command(&server, &["dump", "BENCH", "--output=dump"]);
        note("dump", timed(dump).await?);
        server.stop().await?;

        let server = site.start_with(&["--data=restored", CACHE]).await?;
        let restore = site.command(&server, &["restore", "dump"]);
        note("restore", timed(restore).await?);
        let db = server.connect().await?;
        for number in 1..=self.count {
            expect_record(&db, &self.file(number), &name(number), number).await?;
        }
        server.stop().await
    }

    /// Works on files or members at random, for the length of a run.
    async fn time_commands(self, bench: &Bench, server: &Server) -> Result<Times> {
        let mut timer = Timer {
            db: server.connect().await?,
            times: Times::new(),
        };
        let end = Instant::now() + bench.run_time;
        while timer.times.is_empty() || Instant::now() < end {
            let number = fastrand::u32(1..=self.count);
            let file = self.file(number);
            timer
                .on_member(&file, number, &self.fill_command(number))
                .await?;
            if self.many == Many::Files {
                timer.on_file(&file, number).await?;
            }
        }
        Ok(timer.times)
    }
}

async fn read(
    db: &Connection,
    file: &str,
    member: &str,
    key: u32,
) -> Result<Option<(u32, String)>> {
    let open = db.open(format!("BENCH/{file}")).member(member);
    let mut file = open.typed().await?;
    let record = file.read_key(key).await?;
    file.close().await?;
    Ok(record)
}

async fn expect_record(db: &Connection, file: &str, member: &str, number: u32) -> Result<()> {
    let found = read(db, file, member, number).await?;
    ensure!(
        found == Some((number, name(number))),
        "member {member} of {file} gave {found:?} for key {number}"
    );
    Ok(())
}

/// Times commands, and after each checks its effect. Together they leave the library as it was.
struct Timer {
    db: Connection,
    times: Times,
}

impl Timer {
    async fn run(&mut self, command: &'static str, parameters: &str) -> Result<()> {
        let text = format!("{command} {parameters}");
        let seconds = timed(async { Ok(self.db.run(&text).await?) }).await?;
        self.times.entry(command).or_default().push(seconds);
        Ok(())
    }

    async fn exists(&self, file: &str, member: &str) -> Result<bool> {
        let command = format!("CHKOBJ BENCH/{file} *FILE MBR({member})");
        match self.db.run(&command).await {
            Ok(_) => Ok(true),
            Err(error) if error.has("CPF9801") || error.has("CPF9815") => Ok(false),
            Err(error) => Err(error.into()),
        }
    }

    async fn on_member(&mut self, file: &str, number: u32, fill: &str) -> Result<()> {
        let (path, member) = (format!("BENCH/{file}"), name(number));
        let seconds = timed(expect_record(&self.db, file, &member, number)).await?;
        self.times.entry("open and read").or_default().push(seconds);

        let outfile = format!("{path} OUTPUT(*OUTFILE) OUTFILE(QTEMP/FIELDS)");
        self.run("DSPFFD", &outfile).await?;
        let mut fields = self.db.open("QTEMP/FIELDS").await?;
        let last = fields.read_last().await?.context("DSPFFD gave no field")?;
        let (of, field): (String, String) = (last.get("WHFILE")?, last.get("WHFLDI")?);
        ensure!(of == file && field == "NAME", "DSPFFD gave {field} of {of}");
        fields.close().await?;

        self.run("CLRPFM", &format!("{path} {member}")).await?;
        let left = read(&self.db, file, &member, number).await?;
        ensure!(left.is_none(), "CLRPFM left a record");
        self.run("CPYF", fill.trim_start_matches("CPYF ")).await?;
        expect_record(&self.db, file, &member, number).await?;

        let text = fastrand::u32(..).to_string();
        self.run("CHGPFM", &format!("{path} {member} TEXT('{text}')"))
            .await?;
        let found = self.member_text(file, &member).await?;
        ensure!(found == text, "CHGPFM left the text {found}");

        for (from, to) in [(&*member, "RENAMED"), ("RENAMED", &member)] {
            self.run("RNMM", &format!("{path} {from} {to}")).await?;
            expect_record(&self.db, file, to, number).await?;
        }

        self.run("ADDPFM", &format!("{path} ADDED")).await?;
        ensure!(self.exists(file, "ADDED").await?, "ADDPFM added nothing");
        self.run("RMVM", &format!("{path} ADDED")).await?;
        ensure!(!self.exists(file, "ADDED").await?, "RMVM removed nothing");
        Ok(())
    }

    async fn on_file(&mut self, file: &str, number: u32) -> Result<()> {
        for (from, to) in [(file, "RENAMED"), ("RENAMED", file)] {
            self.run("RNMOBJ", &format!("BENCH/{from} *FILE {to}"))
                .await?;
            expect_record(&self.db, to, &name(number), number).await?;
        }
        self.run("CRTPF", "BENCH/ADDED RCDLEN(10)").await?;
        ensure!(self.exists("ADDED", "ADDED").await?, "CRTPF made nothing");
        self.run("DLTF", "BENCH/ADDED").await?;
        ensure!(
            !self.exists("ADDED", "*NONE").await?,
            "DLTF deleted nothing"
        );
        Ok(())
    }

    /// From QUSRMBRD, whose format MBRD0100 has the text in bytes 84 to 133.
    async fn member_text(&self, file: &str, member: &str) -> Result<String> {
        let text = |text: &str, length| Parameter::text(text, length, self.db.ccsid());
        let mut parameters = [
            Parameter::output(134),
            Parameter::integer(134),
            text("MBRD0100", 8)?,
            text(&format!("{file:10}BENCH"), 20)?,
            text(member, 10)?,
            text("0", 1)?,
        ];
        self.db.call("QSYS/QUSRMBRD", &mut parameters).await?;
        let bytes = parameters[0].bytes().get(84..).unwrap_or_default();
        Ok(self.db.ccsid().decode(bytes)?.trim_end().into())
    }
}
