//! How the time to check a tree of sources grows with its size: `cargo bench -p midrange-dds`.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use midrange_dds::{Objects, Options, Root, Unit, compile_paths};
use tempfile::TempDir;

const SMALL: usize = 2_000;
const LARGE: usize = 20_000;
const SOURCES_PER_FOLDER: usize = 20;
const FIELDS: usize = 30;
const RUNS: usize = 3;

fn line(positions: &str, keywords: &str) -> String {
    format!("     A          {positions:28}{keywords}\n")
}

fn fields(field: impl Fn(usize) -> String) -> String {
    (0..FIELDS).map(field).collect()
}

/// A field reference file, nine physical files, a logical file over each, and a display file.
///
/// Every folder has the same names, so each must be resolved by nearness.
fn write_application(folder: &Path) -> std::io::Result<()> {
    let write = |name: &str, text: String| fs::write(folder.join(name), text);
    fs::create_dir_all(folder)?;
    let term = |at| {
        let attributes = if at % 2 == 0 { " 9P 2" } else { "20A" };
        line(
            &format!("  F{at:<13}{attributes}"),
            "TEXT('What the field holds')",
        ) + &line("", "COLHDG('Two' 'lines')")
    };
    write("TERMS.PF", line("R TERMSR", "") + &fields(term))?;
    let referring = line("", "REF(TERMS)")
        + &line("R REC", "")
        + &fields(|at| line(&format!("  F{at:<9}R"), ""));
    for file in 1..=9 {
        write(
            &format!("DATA{file}.PF"),
            referring.clone() + &line("K F0", ""),
        )?;
        let view = line("R REC", &format!("PFILE(DATA{file})")) + &line("K F1", "DESCEND");
        write(
            &format!("VIEW{file}.LF"),
            view + &line("S F2", "COMP(GT 0)"),
        )?;
    }
    let shown = fields(|at| {
        line(
            &format!("  F{at:<9}R        B{:3}  2", at + 1),
            "DSPATR(HI)",
        )
    });
    write(
        "SCREEN.DSPF",
        line("", "REF(DATA1)") + &line("R SCREENR", "") + &shown,
    )
}

fn write_tree(sources: usize) -> std::io::Result<TempDir> {
    let tree = tempfile::tempdir()?;
    for application in 0..sources / SOURCES_PER_FOLDER {
        write_application(&tree.path().join(format!("application{application}")))?;
    }
    Ok(tree)
}

/// The mean time of as many checks as make up `LARGE` sources. A short run alone would more often
/// find the machine idle than a long one does.
fn measure(tree: &Path, sources: usize) -> Result<Duration, Box<dyn Error>> {
    let roots = [Root {
        path: tree.to_owned(),
        library: None,
    }];
    let (checks, mut total) = (u32::try_from(LARGE / sources)?, Duration::ZERO);
    for _ in 0..checks {
        let start = Instant::now();
        let units = compile_paths(&roots, &Options::default(), &Objects::default())?;
        total += start.elapsed();
        if units.len() != sources || !units.iter().all(Unit::is_ok) {
            return Err("the generated sources did not all compile".into());
        }
    }
    Ok(total / checks)
}

/// The sizes take turns, over files that are in the page cache, and the best of each counts.
fn main() -> Result<(), Box<dyn Error>> {
    let trees = (write_tree(SMALL)?, write_tree(LARGE)?);
    let (mut small, mut large) = (Duration::MAX, Duration::MAX);
    for _ in 0..RUNS {
        small = small.min(measure(trees.0.path(), SMALL)?);
        large = large.min(measure(trees.1.path(), LARGE)?);
    }
    for (sources, time) in [(SMALL, small), (LARGE, large)] {
        println!("{sources:>6} sources: {:.2} s", time.as_secs_f64());
    }
    println!(
        "ten times the sources took {:.1} times as long",
        large.div_duration_f64(small)
    );
    Ok(())
}
