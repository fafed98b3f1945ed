//! The SQL communication area: how a statement ended.

use bytes::{BufMut, BytesMut};
use midrange_record::Ccsid;

use crate::error::Result;
use crate::reader::{array_at, place, u8_at, u16_at, u32_at};
use crate::text::{BLANK, decode_lossy, encode_lossy, padded};

const LENGTH: usize = 136;
const TOKENS: usize = 18;
const TOKEN_BYTES: usize = 70;
const KEY: usize = 72;
const ROUTINE: usize = 88;
const NUMBERS: usize = 96;
const WARNINGS: usize = 120;
const STATE: usize = 131;
/// A bit in the eye-catcher.
const COMMITTED: u8 = 0x02;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sqlca {
    pub code: i32,
    /// In ASCII.
    pub state: [u8; 5],
    /// What the message's text is filled in with. Those that do not fit in 70 bytes are cut.
    pub tokens: Vec<String>,
    /// The last identity value, as 30 packed digits. It takes the place of the end of the tokens.
    pub generated_key: Option<[u8; 16]>,
    /// A procedure's.
    pub return_value: i32,
    pub result_sets: u32,
    /// Rows changed; of a batch that failed, the rows that were done.
    pub rows: u32,
    /// Of an error in the statement's text, in characters from 1; otherwise 0.
    pub position: u32,
    /// Whether a procedure ended the unit of work.
    pub committed: bool,
}

impl Default for Sqlca {
    fn default() -> Self {
        Self {
            code: 0,
            state: *b"00000",
            tokens: Vec::new(),
            generated_key: None,
            return_value: 0,
            result_sets: 0,
            rows: 0,
            position: 0,
            committed: false,
        }
    }
}

impl Sqlca {
    pub fn state(&self) -> &str {
        str::from_utf8(&self.state).unwrap_or_default()
    }

    pub(super) fn encode(&self, ccsid: Ccsid, out: &mut BytesMut) {
        /// `SQLCA` and `QSQROUTE`. Clients put off an error of an open that comes from `QSQFETCH`.
        const NAMES: [[u8; 8]; 2] = [
            [0xE2, 0xD8, 0xD3, 0xC3, 0xC1, BLANK, BLANK, BLANK],
            [0xD8, 0xE2, 0xD8, 0xD9, 0xD6, 0xE4, 0xE3, 0xC5],
        ];
        let mut area = [0; LENGTH];
        place(&mut area, 0, &NAMES[0]);
        area[6] |= COMMITTED * u8::from(self.committed);
        place(&mut area, 8, &(LENGTH as u32).to_be_bytes());
        place(&mut area, 12, &self.code.to_be_bytes());
        let mut tokens = Vec::new();
        for token in &self.tokens {
            let Some(room) = TOKEN_BYTES.checked_sub(tokens.len() + 2) else {
                break;
            };
            let mut bytes = encode_lossy(&token[..token.floor_char_boundary(4 * room)], ccsid);
            bytes.truncate(room);
            tokens.put_u16(bytes.len() as u16);
            tokens.put_slice(&bytes);
        }
        place(&mut area, TOKENS - 2, &(tokens.len() as u16).to_be_bytes());
        place(&mut area, TOKENS, &tokens);
        if let Some(key) = &self.generated_key {
            place(&mut area, KEY, key);
        }
        place(&mut area, ROUTINE, &NAMES[1]);
        let numbers = [
            self.return_value as u32,
            self.result_sets,
            self.rows,
            0,
            self.position,
        ];
        place(
            &mut area,
            NUMBERS,
            numbers.map(u32::to_be_bytes).as_flattened(),
        );
        place(&mut area, WARNINGS, &[BLANK; STATE - WARNINGS]);
        match &self.state {
            b"00000" => place(&mut area, STATE, &[0xF0; 5]),
            _ => place(&mut area, STATE, &padded::<5>(self.state())),
        }
        out.put_slice(&area);
    }

    pub(super) fn decode(area: &[u8], ccsid: Ccsid) -> Result<Self> {
        let state = decode_lossy(&array_at::<5>(area, STATE)?, Ccsid::US);
        let used = usize::from(u16_at(area, TOKENS - 2)?).min(TOKEN_BYTES);
        let (mut tokens, mut rest) = (Vec::new(), &area[TOKENS..TOKENS + used]);
        while let Some((length, after)) = rest.split_first_chunk()
            && let Some((token, after)) = after.split_at_checked(u16::from_be_bytes(*length).into())
        {
            tokens.push(decode_lossy(token, ccsid));
            rest = after;
        }
        let key = array_at::<16>(area, KEY)?;
        let number = |index: usize| u32_at(area, NUMBERS + 4 * index);
        Ok(Self {
            code: u32_at(area, 12)? as i32,
            state: state.as_bytes().try_into().unwrap_or(*b"HY000"),
            tokens,
            generated_key: (TOKENS + used <= KEY && key != [0; 16]).then_some(key),
            return_value: number(0)? as i32,
            result_sets: number(1)?,
            rows: number(2)?,
            position: number(4)?,
            committed: u8_at(area, 6)? & COMMITTED != 0,
        })
    }
}
