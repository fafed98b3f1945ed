//! What calamine leaves out of an xlsx workbook, taken from the archive itself.

use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, Write};

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::WORKBOOK_LIMIT;

/// Whether the workbook asks to be calculated when it is opened. Programs that cannot calculate
/// set this, and save 0 as each formula's result.
pub fn is_uncalculated(archive: &mut ZipArchive<impl Read + Seek>) -> io::Result<bool> {
    let mut asks = false;
    if let Ok(part) = archive.by_name("xl/workbook.xml") {
        each_tag(part, |tag, _| {
            let tag = String::from_utf8_lossy(tag).replace('\'', "\"");
            asks |= tag.contains("fullCalcOnLoad=\"1") || tag.contains("fullCalcOnLoad=\"true");
            Ok(())
        })?;
    }
    Ok(asks)
}

/// calamine trims text that lacks `xml:space="preserve"`, which openpyxl leaves off a cell of
/// white space alone. If the workbook has such text, this is a copy with all text so marked.
pub fn with_white_space_kept(
    archive: &mut ZipArchive<impl Read + Seek>,
) -> io::Result<Option<Vec<u8>>> {
    let mut would_be_trimmed = false;
    for index in 0..archive.len() {
        each_tag(archive.by_index(index)?, |piece, is_unmarked_text| {
            if is_unmarked_text {
                let text = piece.split(|&byte| byte == b'<').next().unwrap_or_default();
                would_be_trimmed |= text.trim_ascii() != text
                    || text.starts_with(b"&#")
                    || text.ends_with(b"&#10;");
            }
            Ok(())
        })?;
    }
    if !would_be_trimmed {
        return Ok(None);
    }
    let mut copy = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..archive.len() {
        let part = archive.by_index(index)?;
        let name = String::from_utf8_lossy(part.name_raw()).into_owned();
        copy.start_file(
            name,
            SimpleFileOptions::default().compression_level(Some(1)),
        )?;
        let mut out = io::BufWriter::new(&mut copy);
        each_tag(part, |piece, _| match piece.strip_suffix(b">") {
            Some(tag) if opens_unmarked_text(piece) => {
                out.write_all(tag)?;
                out.write_all(b" xml:space=\"preserve\">")
            }
            _ => out.write_all(piece),
        })?;
        out.flush()?;
    }
    Ok(Some(copy.finish()?.into_inner()))
}

fn opens_unmarked_text(piece: &[u8]) -> bool {
    piece.ends_with(b"<t>") || piece.ends_with(b"<x:t>")
}

/// Hands over the part in pieces that end at `>`, each with whether it follows a plain `<t>`.
fn each_tag(
    part: impl Read,
    mut take: impl FnMut(&[u8], bool) -> io::Result<()>,
) -> io::Result<()> {
    let mut part = BufReader::new(part.take(WORKBOOK_LIMIT));
    let (mut piece, mut is_text) = (Vec::new(), false);
    while part.read_until(b'>', &mut piece)? > 0 {
        take(&piece, is_text)?;
        is_text = opens_unmarked_text(&piece);
        piece.clear();
    }
    Ok(())
}
