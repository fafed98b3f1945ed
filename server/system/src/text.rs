//! Text on its way into outfiles, API buffers and commands.

use midrange_record::Ccsid;

pub const BLANK: u8 = 0x40;

/// The single-byte CCSID in which a job in `ccsid` reads names and descriptions.
pub fn display_ccsid(ccsid: Ccsid) -> Ccsid {
    ccsid.single_byte().unwrap_or(Ccsid::US)
}

/// Fills `out` with a description, cut or padded to fit. What the CCSID lacks shows as `?`, so that
/// a remark in another language cannot stop a file from being described.
pub fn put_description(text: &str, ccsid: Ccsid, out: &mut [u8]) {
    const QUESTION_MARK: u8 = 0x6F;
    out.fill(BLANK);
    let ccsid = display_ccsid(ccsid);
    for (byte, character) in out.iter_mut().zip(text.chars()) {
        let encoded = ccsid.encode(character.encode_utf8(&mut [0; 4]));
        *byte = encoded
            .ok()
            .and_then(|bytes| bytes.first().copied())
            .unwrap_or(QUESTION_MARK);
    }
}

/// Fills `out` with bytes, cut or padded with blanks.
pub(crate) fn put_padded(bytes: &[u8], out: &mut [u8]) {
    out.fill(BLANK);
    out.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
}

/// Text in apostrophes, as CL and DDS write it.
pub fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// CYYMMDDHHMMSS, the form of most of IBM's dates.
pub fn stamp(moment: jiff::civil::DateTime) -> String {
    format!("{}{}", century(moment), moment.strftime("%y%m%d%H%M%S"))
}

/// 0 for the 1900s and 1 for the 2000s.
pub fn century(moment: jiff::civil::DateTime) -> i16 {
    (moment.year() / 100 - 19).clamp(0, 9)
}
