//! Files that are taken for data files or dumps, and are neither.

use midrange_record::Ccsid;

/// How much of a file's start [`foreign_file`] needs.
pub const SIGNATURE_BYTES: usize = 8 << 10;

const SAVE_FILE: &str = "this is an IBM i save file, which only an IBM i can restore; \
    there, export each physical file with CPYTOIMPF or fetch its members by binary FTP, \
    and give those to `midrange import`";

/// If the bytes start a save file or a dump, what it is and what to do with it.
pub fn foreign_file(start: &[u8]) -> Option<&'static str> {
    if start.starts_with(crate::dump::MAGIC) {
        return Some("this is a midrange dump, which `midrange restore` reads");
    }
    // Each saved object has a descriptor that starts with X'FFFFFFFF' and has these words in it.
    const WORDS_AT: usize = 0x96;
    let words = Ccsid::US.encode("L/D OBJECT DESCRIPTOR").ok()?;
    let start = start.get(..SIGNATURE_BYTES).unwrap_or(start);
    start
        .windows(WORDS_AT + words.len())
        .any(|it| it.starts_with(&[0xFF; 4]) && it.ends_with(&words))
        .then_some(SAVE_FILE)
}
