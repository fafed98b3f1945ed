//! From a description back to DDS.

mod access;
mod fields;
mod listing;

use midrange_record::{Ccsid, Name};
use midrange_schema::{Column, Duplicates, FileDescription, FileKind, FormatDescription};

pub(crate) use access::access_path;
pub(crate) use fields::logical_field;
pub(crate) use listing::Listing;

use crate::Resolver;
use crate::syntax::quoted;
use listing::Line;

/// Source that compiles to the same description.
///
/// A physical file's needs no other file: referenced fields are written out. A logical file's gives
/// only what differs from its physical files, which `resolver` supplies. Objects in the library
/// `home` are written without it.
pub fn to_dds(file: &FileDescription, home: Option<Name>, resolver: &dyn Resolver) -> Vec<String> {
    let mut listing = Listing::new(home);
    let ccsid = file_ccsid(file);
    listing.push(file_level(file, ccsid, &listing));
    for format in &file.formats {
        listing.push(record_level(format, file.kind, &listing));
        if file.kind == FileKind::Physical {
            for column in &format.columns {
                fields::physical_field(&mut listing, &column.field, ccsid);
            }
        } else {
            logical_format(&mut listing, format, file.kind, resolver);
        }
        access_path(&mut listing, format, file.alternative_sequence().is_some());
    }
    listing.finish()
}

/// The first single-byte CCSID of a physical file, so that the job's has no say in the result.
fn file_ccsid(file: &FileDescription) -> Option<Ccsid> {
    let columns = file.formats.iter().flat_map(|format| &format.columns);
    let mut ccsids = columns.map(|column| column.field.ccsid);
    ccsids.find(|&ccsid| file.kind == FileKind::Physical && ccsid.single_byte() == Some(ccsid))
}

fn file_level(file: &FileDescription, ccsid: Option<Ccsid>, listing: &Listing) -> Line {
    let mut line = Line::default();
    let duplicates = match file.duplicates {
        Duplicates::Unspecified => "",
        Duplicates::Fifo => "FIFO",
        Duplicates::Lifo => "LIFO",
        Duplicates::Fcfo => "FCFO",
        Duplicates::Unique => "UNIQUE",
        Duplicates::UniqueUnlessNull => "UNIQUE(*EXCNULL)",
    };
    line.flag(duplicates, !duplicates.is_empty());
    line.keyword(
        "ALTSEQ",
        file.alternative_sequence()
            .iter()
            .map(|table| listing.object(table.name)),
    );
    line.keyword("CCSID", ccsid);
    line.flag("DYNSLT", file.dynamic_select);
    line.flag("JDFTVAL", file.join_defaults);
    line
}

fn record_level(format: &FormatDescription, kind: FileKind, listing: &Listing) -> Line {
    let mut line = Line::new(Some('R'), format.name);
    let keyword = if kind == FileKind::Join {
        "JFILE"
    } else {
        "PFILE"
    };
    line.keyword(
        keyword,
        format.based_on.iter().map(|&file| listing.object(file)),
    );
    line.keyword("TEXT", format.text.as_deref().map(description));
    line
}

/// A quoted text or heading. DDS requires at least one character in it.
fn description(text: &str) -> String {
    quoted(if text.is_empty() { " " } else { text })
}

fn logical_format(
    listing: &mut Listing,
    format: &FormatDescription,
    kind: FileKind,
    resolver: &dyn Resolver,
) {
    let files: Vec<_> = format
        .based_on
        .iter()
        .map(|&file| resolver.file(file).ok())
        .collect();
    let physical = |file: usize| files.get(file)?.as_ref()?.description.formats.first();
    let is_same = |other: &FormatDescription| {
        other.name == format.name
            && other.columns == format.columns
            && (other.text.is_none() || other.text == format.text)
    };
    if kind == FileKind::Logical && physical(0).is_some_and(is_same) {
        return;
    }
    for (to, join) in (2..).zip(&format.joins) {
        let name = |column: &Column| column.field.name.to_string();
        let mut line = Line::new(Some('J'), "");
        line.keyword("JOIN", [join.from + 1, to]);
        for (from, to) in &join.fields {
            line.keyword("JFLD", [name(from), name(to)]);
        }
        for key in &join.sequence {
            let direction = key.descending.then(|| "*DESCEND".to_owned());
            line.keyword("JDUPSEQ", [name(&key.column)].into_iter().chain(direction));
        }
        listing.push(line);
    }
    for column in &format.columns {
        logical_field(listing, column, kind, |name| {
            let mut fields = physical(column.file)?
                .columns
                .iter()
                .map(|column| &column.field);
            fields.find(|field| field.name == name)
        });
    }
}
