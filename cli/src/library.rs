//! `LIB/*` on the command line: the files of a whole library, and their data files in a folder.

use std::collections::HashSet;

use anyhow::{Context, bail};
use midrange_client::Connection;
use midrange_record::{Name, QualifiedName};
use midrange_schema::{FileDescription, FileKind};
use serde::Deserialize;

use crate::data::Target;
use crate::exit::Usage;
use crate::{listing, names};

const NOTHING_MATCHES: &str = "CPF2123";

/// The library, if the text is `LIB/*`.
pub fn named(text: &str) -> Option<&str> {
    text.strip_suffix("/*")
}

/// The library's files, in order of name.
pub async fn files(db: &Connection, library: &str) -> anyhow::Result<Vec<QualifiedName>> {
    let command = format!(
        "DSPOBJD OBJ({}/*ALL) OBJTYPE(*FILE)",
        names::name(db, library)?
    );
    let objects = match listing::records(db, &command).await {
        Err(error) if error.has(NOTHING_MATCHES) => Vec::new(),
        outcome => outcome?,
    };
    let name = |object: &midrange_client::Record, field| -> anyhow::Result<Name> {
        Ok(Name::parse_in(&object.get::<String>(field)?, db.ccsid())?)
    };
    let qualified = |it| Ok(QualifiedName::new(name(it, "ODLBNM")?, name(it, "ODOBNM")?));
    objects.iter().map(qualified).collect()
}

// Files to leave out of a whole library.
#[derive(clap::Args)]
pub struct Selection {
    /// With LIB/*, leave out these files
    #[arg(long, value_name = "FILE,...", value_delimiter = ',')]
    exclude: Vec<Name>,
}

impl Selection {
    /// The names of the files that `LIB/*` stands for, or of the one file.
    pub async fn names(&self, db: &Connection, text: &str) -> anyhow::Result<Vec<String>> {
        let Some(library) = named(text) else {
            self.refuse_for_one_file()?;
            return Ok(vec![text.to_owned()]);
        };
        let mut files = files(db, library).await?;
        if files.is_empty() {
            bail!("library {library} has no files");
        }
        let is_unknown = |name: &&Name| files.iter().all(|file| file.name != **name);
        if let Some(name) = self.exclude.iter().find(is_unknown) {
            bail!(Usage(format!(
                "--exclude names {name}, which is not a file of {library}"
            )));
        }
        files.retain(|file| !self.excludes(file.name));
        Ok(files.iter().map(ToString::to_string).collect())
    }

    pub async fn files(&self, db: &Connection, text: &str) -> anyhow::Result<Vec<File>> {
        let mut files = Vec::new();
        for name in self.names(db, text).await? {
            files.push(File::fetch(db, &name).await?);
        }
        Ok(files)
    }

    pub fn excludes(&self, file: Name) -> bool {
        self.exclude.contains(&file)
    }

    pub fn refuse_for_one_file(&self) -> Result<(), Usage> {
        refuse_options("one file", &[("--exclude", !self.exclude.is_empty())])
    }
}

/// Refuses the first option that is given although it means nothing for `subject`.
pub fn refuse_options(subject: &str, options: &[(&str, bool)]) -> Result<(), Usage> {
    match options.iter().find(|(_, given)| *given) {
        Some((name, _)) => Err(Usage(format!(
            "{name} does not apply to {subject}; leave it out"
        ))),
        None => Ok(()),
    }
}

/// Refuses the options that choose a part of one file.
pub fn refuse_parts(subject: &str, target: &Target) -> Result<(), Usage> {
    let member = ("--member", !target.member.eq_ignore_ascii_case("*FIRST"));
    refuse_options(
        subject,
        &[member, ("--record-format", target.record_format.is_some())],
    )
}

/// The lines of `RTVFILSRC` in one of its forms.
pub async fn source(db: &Connection, file: &str, form: &str) -> anyhow::Result<Vec<String>> {
    let command = format!("RTVFILSRC FILE({}) TYPE({form})", names::file(db, file)?);
    let lines = db.outfile(&command).await?.records().into_vec().await?;
    Ok(lines
        .iter()
        .map(|line| line.get("LINE"))
        .collect::<Result<_, _>>()?)
}

pub async fn json<T: serde::de::DeserializeOwned>(
    db: &Connection,
    file: &str,
    form: &str,
) -> anyhow::Result<T> {
    let text = source(db, file, form).await?.concat();
    serde_json::from_str(&text).context("the server's description is not understood")
}

/// A file with its members, and its field mappings as the server runs them.
#[derive(Clone, Deserialize)]
pub struct File {
    pub library: Name,
    pub name: Name,
    pub text: Option<String>,
    /// Whether it is a source physical file.
    pub source: bool,
    /// Or an alias. Its description has its columns, but not its query.
    #[serde(default)]
    pub is_sql_view: bool,
    pub members: Vec<Member>,
    pub mapping: FileDescription,
}

#[derive(Clone, Deserialize)]
pub struct Member {
    pub name: Name,
    pub records: Option<u64>,
    /// The physical members under a logical one.
    pub data_members: Vec<DataMember>,
}

#[derive(Clone, Deserialize)]
pub struct DataMember {
    /// The position of the logical file's format.
    pub format: usize,
    pub file: String,
    pub member: Name,
}

impl File {
    pub async fn fetch(db: &Connection, file: &str) -> anyhow::Result<Self> {
        json(db, file, "*MAPPING").await
    }

    pub fn qualified(&self) -> QualifiedName {
        QualifiedName::new(self.library, self.name)
    }

    pub fn is_physical(&self) -> bool {
        self.mapping.kind == FileKind::Physical
    }

    pub fn target(&self, member: Name, record_format: Option<Name>) -> Target {
        Target {
            file: self.qualified().to_string(),
            member: member.to_string(),
            record_format,
        }
    }

    /// `LIB/FILE`, followed by `(MEMBER)` if that has another name.
    pub fn title(&self, member: Name) -> String {
        if member == self.name {
            self.qualified().to_string()
        } else {
            format!("{}({member})", self.qualified())
        }
    }
}

/// Each physical member, with the name of its data file less the extension: `FILE`, or
/// `FILE.MEMBER` if the member has another name.
pub fn data_files(files: &[File]) -> anyhow::Result<Vec<(&File, Name, String)>> {
    let (mut found, mut taken) = (Vec::new(), HashSet::new());
    for file in files.iter().filter(|file| file.is_physical()) {
        for member in file.members.iter().map(|member| member.name) {
            let stem = if member == file.name {
                member.to_string()
            } else {
                format!("{}.{member}", file.name)
            };
            if stem.contains('/') || !taken.insert(stem.to_uppercase()) {
                bail!(
                    "{} cannot have a data file named {stem}\nLeave the file out with --exclude, and name it by itself.",
                    file.title(member)
                );
            }
            found.push((file, member, stem));
        }
    }
    Ok(found)
}
