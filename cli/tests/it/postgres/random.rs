//! Random physical and logical files: each view must hold the records that its logical file gives.
//!
//! `VIEWS_SEED` runs another seed.

use fastrand::Rng;

use super::Handover;

const PAIRS: usize = 3;
const LOGICALS_PER_PAIR: usize = 12;
const RECORDS: usize = 14;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Ebcdic,
    Utf8,
    Utf16,
    Bytes,
    Number,
    Float,
    Date,
    Time,
    Stamp,
    /// Characters that are all digits.
    Digits,
    /// A number in the form yyyymmdd.
    DayNumber,
}

struct Field {
    name: String,
    kind: Kind,
    length: usize,
    letter: &'static str,
    decimals: usize,
    varying: bool,
    nullable: bool,
    ccsid: u16,
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

impl Field {
    fn random(rng: &mut Rng, name: String, kind: Kind) -> Self {
        let (letter, length, decimals) = match kind {
            Kind::Ebcdic => ("A", rng.usize(2..5), 0),
            Kind::Utf8 => ("A", 8, 0),
            Kind::Utf16 => ("G", 4, 0),
            Kind::Bytes => (pick(rng, &["H", "5"]), 2, 0),
            Kind::Number => (pick(rng, &["S", "P", "B"]), rng.usize(4..7), rng.usize(..3)),
            Kind::Float => ("F", 7, 2),
            Kind::Date => ("L", 0, 0),
            Kind::Time => ("T", 0, 0),
            Kind::Stamp => ("Z", 0, 0),
            Kind::Digits => ("A", 3, 0),
            Kind::DayNumber => ("S", 8, 0),
        };
        let ccsid = match kind {
            Kind::Ebcdic => pick(rng, &[37, 37, 273, 500, 1141]),
            Kind::Utf8 => 1208,
            Kind::Utf16 => 1200,
            _ => 0,
        };
        let varying = ccsid != 0 && rng.u8(..3) == 0;
        Self {
            name,
            kind,
            length,
            letter,
            decimals,
            varying,
            nullable: rng.u8(..4) == 0,
            ccsid,
        }
    }

    fn is_numeric(&self) -> bool {
        matches!(self.kind, Kind::Number | Kind::Float | Kind::DayNumber)
    }

    fn source(&self, rng: &mut Rng) -> String {
        let mut keywords = vec!["TEXT('x')".to_owned()];
        keywords.extend((self.ccsid != 0).then(|| format!("CCSID({})", self.ccsid)));
        keywords.extend(self.varying.then(|| "VARLEN(2)".to_owned()));
        keywords.extend(self.nullable.then(|| "ALWNULL".to_owned()));
        keywords
            .extend((self.kind == Kind::Float && rng.bool()).then(|| "FLTPCN(*DOUBLE)".to_owned()));
        // Without one, JDFTVAL would give the present moment.
        let needs_default = matches!(
            self.kind,
            Kind::Date | Kind::Time | Kind::Stamp | Kind::Digits | Kind::DayNumber
        );
        if needs_default || rng.u8(..3) == 0 {
            keywords.push(format!("DFT({})", self.constant(rng)));
        }
        let length = Some(self.length)
            .filter(|&it| it > 0)
            .map(|it| it.to_string());
        let decimals = self.is_numeric().then(|| self.decimals.to_string());
        let (length, decimals) = (length.unwrap_or_default(), decimals.unwrap_or_default());
        format!(
            "|{}|{length}|{}|{decimals}|{}\n",
            self.name,
            self.letter,
            keywords.join(" ")
        )
    }

    /// Few values, so that tests and joins often match. Their order in EBCDIC is not that in Unicode.
    fn value(&self, rng: &mut Rng) -> String {
        let choices: &[&str] = match self.kind {
            Kind::Ebcdic => &[
                "A", "a", "9", "A ", " A", "Aa", "A9", "Ä", "[", "!", "\\", "a'", "A\t", " ",
            ],
            Kind::Utf8 | Kind::Utf16 => &["A", "a", "9", "A ", "Ä", "A\t", "ｚ", "🙂", " "],
            Kind::Bytes => &["0000", "C140", "C100", "4040", "FF5C"],
            Kind::Number if self.decimals > 0 => &["0", "1", "-1", "1.5", "-1.9", "12", "-10"],
            Kind::Number => &["0", "1", "-1", "12", "-10", "99"],
            Kind::Float => &["0", "0.1", "1", "-1.9", "12"],
            Kind::Date => &["1940-01-01", "1999-12-31", "2024-02-29", "2039-12-31"],
            Kind::Time => &["00.00.00", "09.05.59", "13.14.15", "24.00.00"],
            Kind::Stamp => &["1999-12-31-23.59.59.999999", "2024-02-29-01.02.03.000400"],
            Kind::Digits => &["000", "012", "999"],
            Kind::DayNumber => &["19991231", "20240229", "20390101"],
        };
        pick(rng, choices).to_owned()
    }

    fn constant(&self, rng: &mut Rng) -> String {
        let value = self.value(rng);
        match self.kind {
            _ if self.is_numeric() => value,
            Kind::Bytes => format!("X'{value}'"),
            _ if !value.is_ascii() || value.contains(['\t', '[', '!', '\\']) => "'A'".to_owned(),
            _ => format!("'{}'", value.replace('\'', "''")),
        }
    }

    /// The columns from the length on, for a logical field over this one.
    fn redefinition(&self, rng: &mut Rng) -> String {
        let wider = self.length + rng.usize(..3);
        let choices = match self.kind {
            Kind::Ebcdic => vec![
                format!("{wider}|A||I|"),
                format!("{wider}|A||I|VARLEN"),
                format!("{wider}|H||I|"),
                format!("{wider}|G||I|CCSID(1200)"),
                "|||I|TRNTBL(QSYS/QSYSTRNTBL)".to_owned(),
            ],
            Kind::Utf8 => vec!["8|G||I|CCSID(1200)".to_owned(), "9|A||I|VARLEN".to_owned()],
            Kind::Utf16 => vec!["12|A||I|CCSID(1208)".to_owned(), "6|G||I|VARLEN".to_owned()],
            Kind::Bytes => vec![format!("{wider}|||I|")],
            Kind::Number if self.letter == "B" && self.decimals > 0 => vec!["|||I|".to_owned()],
            Kind::Number | Kind::Float => [
                "9|P|0|I|",
                "9|S|3|I|",
                "7|F|2|I|",
                "15|F|2|I|FLTPCN(*DOUBLE)",
            ]
            .map(String::from)
            .to_vec(),
            Kind::Date => [
                "|L||I|DATFMT(*MDY)",
                "8|S||I|DATFMT(*EUR)",
                "7|P||I|DATFMT(*CYMD)",
                "5|S||I|DATFMT(*JUL)",
                "6|A||I|DATFMT(*DMY)",
            ]
            .map(String::from)
            .to_vec(),
            Kind::Time => ["|S||I|", "|T||I|TIMFMT(*USA)"].map(String::from).to_vec(),
            Kind::Stamp => ["|L||I|", "|T||I|"].map(String::from).to_vec(),
            Kind::Digits => vec!["3|S|0|I|".to_owned()],
            Kind::DayNumber => ["8|A||I|", "8|H||I|"].map(String::from).to_vec(),
        };
        rng.choice(choices).unwrap()
    }

    fn test(&self, rng: &mut Rng, others: &[Field]) -> String {
        let operator = pick(rng, &["EQ", "NE", "LT", "LE", "GT", "GE"]);
        let peers: Vec<_> = others
            .iter()
            .filter(|it| it.kind == self.kind && it.name != self.name)
            .collect();
        match (rng.u8(..7), rng.choice(peers)) {
            (0, _) => format!("VALUES({} {})", self.constant(rng), self.constant(rng)),
            (1, _) if self.kind == Kind::Ebcdic => "RANGE('a' 'Z')".to_owned(),
            (1, _) if self.kind == Kind::Number => "RANGE(-1 12)".to_owned(),
            (2, _) if self.nullable => format!("COMP({} *NULL)", pick(rng, &["EQ", "NE"])),
            (3, Some(peer)) => format!("COMP({operator} {})", peer.name),
            _ => format!("COMP({operator} {})", self.constant(rng)),
        }
    }
}

fn fields(rng: &mut Rng, prefix: char) -> Vec<Field> {
    use Kind::*;
    let kinds = [
        Ebcdic, Ebcdic, Ebcdic, Number, Number, Utf8, Utf16, Bytes, Float, Date, Time, Stamp,
        Digits, DayNumber,
    ];
    kinds
        .iter()
        .zip(1..)
        .map(|(&kind, at)| Field::random(rng, format!("{prefix}{at}"), kind))
        .collect()
}

fn physical(rng: &mut Rng, name: &str, fields: &[Field]) -> [(String, String); 2] {
    let source: String = fields.iter().map(|field| field.source(rng)).collect();
    let mut record = || {
        let cell = |field: &Field| {
            let value = (!field.nullable || rng.u8(..4) > 0).then(|| field.value(rng));
            (field.name.clone(), serde_json::json!(value))
        };
        format!(
            "{}\n",
            fields.iter().map(cell).collect::<serde_json::Value>()
        )
    };
    let records = (0..RECORDS).map(|_| record()).collect();
    [
        (format!("{name}.pf"), format!("R|REC\n{source}")),
        (format!("{name}.jsonl"), records),
    ]
}

/// Fields that are redefined, cut or joined, after all the plain ones.
fn derived(rng: &mut Rng, fields: &[Field]) -> String {
    let mut source = String::new();
    for at in 0..4 {
        let field = &fields[rng.usize(..fields.len())];
        let columns = field.redefinition(rng);
        source += &format!("|R{at}|{columns} RENAME({})\n", field.name);
    }
    let is_cut = |it: &&Field| {
        matches!(it.kind, Kind::Ebcdic | Kind::Bytes | Kind::Digits) || it.letter == "S"
    };
    let whole = rng
        .choice(fields.iter().filter(is_cut).collect::<Vec<_>>())
        .unwrap();
    let start = rng.usize(1..=whole.length);
    let length = rng.usize(1..=whole.length + 1 - start);
    source += &format!("|CUT||||I|SST({} {start} {length})\n", whole.name);

    let first = pick(rng, &[&fields[0], &fields[12], &fields[13]]);
    let ccsid = |it: &Field| {
        if it.letter == "A" {
            it.ccsid.max(37)
        } else {
            0
        }
    };
    let joins = |it: &&Field| {
        let fits = ccsid(first) == 0 || ccsid(it) == ccsid(first);
        it.kind == Kind::Number && it.decimals == 0
            || it.kind == Kind::DayNumber
            || it.kind == Kind::Ebcdic && fits
    };
    let second = rng
        .choice(fields.iter().filter(joins).collect::<Vec<_>>())
        .unwrap();
    source + &format!("|BOTH||||I|CONCAT({} {})\n", first.name, second.name)
}

fn selection(rng: &mut Rng, fields: &[Field]) -> String {
    let mut source = String::new();
    for line in 0..rng.usize(..4) {
        // Most tests are of text.
        let most = pick(rng, &[3, 8, fields.len()]);
        // DDS allows no test of a float.
        let testable = fields[..most].iter().filter(|it| it.kind != Kind::Float);
        let field = rng.choice(testable.collect::<Vec<_>>()).unwrap();
        let kind = pick(
            rng,
            if line == 0 {
                &["S", "O"]
            } else {
                &["S", "O", ""]
            },
        );
        source += &format!("{kind}|{}|{}\n", field.name, field.test(rng, fields));
    }
    source
}

fn names(fields: &[Field]) -> String {
    fields
        .iter()
        .map(|field| format!("|{}\n", field.name))
        .collect()
}

fn simple(rng: &mut Rng, file: &str, fields: &[Field]) -> String {
    let (derived, selection) = (derived(rng, fields), selection(rng, fields));
    let key = pick(rng, &["A1", "A4", "CUT", "BOTH", "R0"]);
    format!(
        "R|VIEWR|PFILE({file})\n{}{derived}K|{key}\n{selection}",
        names(fields)
    )
}

fn join(rng: &mut Rng, files: [&str; 2], [left, right]: [&[Field]; 2]) -> String {
    let defaults = pick(rng, &["", "|JDFTVAL\n"]);
    let at = pick(rng, &[0, 1, 2, 3, 4, 9, 12]);
    let (from, to) = (&left[at], &right[at]);
    // Join fields must have the same attributes, so both are redefined.
    let same = match from.kind {
        Kind::Ebcdic if from.varying || to.varying => "5|A||N|VARLEN",
        Kind::Ebcdic => "5|A||N|",
        Kind::Number
            if [from, to]
                .iter()
                .all(|it| it.letter != "B" || it.decimals == 0) =>
        {
            "9|P|2|N|"
        }
        Kind::Number => return join(rng, files, [left, right]),
        _ => "|||N|",
    };
    format!(
        "|DYNSLT\n{defaults}R|JOINR|JFILE({} {})\nJ||JOIN(1 2) JFLD(FROM TO)\n{}{}|FROM|{same} RENAME({})\n|TO|{same} RENAME({})\n{}",
        files[0],
        files[1],
        names(left),
        names(right),
        from.name,
        to.name,
        {
            let side = pick(rng, &[left, right]);
            selection(rng, side)
        }
    )
}

#[test]
fn every_view_agrees_with_its_logical_file() {
    let seed = std::env::var("VIEWS_SEED").map_or(1, |it| it.parse().unwrap());
    let rng = &mut Rng::with_seed(seed);
    let mut files = Vec::new();
    for pair in 0..PAIRS {
        let (left, right) = (fields(rng, 'A'), fields(rng, 'B'));
        let (first, second) = (format!("A{pair}"), format!("B{pair}"));
        files.extend(physical(rng, &first, &left));
        files.extend(physical(rng, &second, &right));
        for at in 0..LOGICALS_PER_PAIR {
            let source = match at % 3 {
                0 => join(rng, [&first, &second], [&left, &right]),
                _ => simple(rng, &first, &left),
            };
            files.push((format!("L{pair}_{at}.lf"), source));
        }
    }
    let shop = Handover::new(&files);
    shop.run("export LIB/* URL").ok();
    let ran = shop.run("diff LIB/* URL --limit 3");
    assert_eq!(
        ran.status,
        Some(0),
        "seed {seed}\n{}{}",
        ran.stdout,
        ran.stderr
    );
    let relations = PAIRS * (LOGICALS_PER_PAIR + 2);
    assert!(
        ran.stdout
            .ends_with(&format!("No differences in {relations} comparisons.\n"))
    );
    let counted = |records: usize| {
        ran.stdout
            .matches(&format!(" in {records} records."))
            .count()
    };
    assert!(
        counted(0) + counted(RECORDS) < relations * 3 / 4,
        "few views select some records and not others\n{}",
        ran.stdout
    );
}
