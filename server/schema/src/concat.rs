//! CONCAT: several physical fields seen as one.

use midrange_ccsid::{SHIFT_IN, SHIFT_OUT};
use midrange_record::{DataType, Field, Name, Row, RowRef};

use crate::conversion::only_digits;
use crate::shape::Shape;
use crate::source::{Layout, Slot};
use crate::{Cause, Conversion, MappingError};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Concatenation(Vec<ConcatenatedField>);

#[derive(Clone, Debug, PartialEq)]
struct ConcatenatedField {
    slot: Slot,
    /// The field as it stands in the whole: a number is zoned there.
    shown: Shape,
    show: Conversion,
    store: Conversion,
    /// Whether it shares its shifts with the piece before.
    continues_shift: bool,
}

impl Concatenation {
    pub(crate) fn bind(
        whole: &Shape,
        names: &[Name],
        layout: &Layout<'_>,
    ) -> Result<Self, MappingError> {
        let mut pieces: Vec<ConcatenatedField> = Vec::new();
        for &name in names {
            let slot = layout.slot(name)?;
            let shown = shown(&slot.field, whole).ok_or_else(|| whole.mismatch(&slot.field))?;
            let only = |field: &Shape| field.data_type == DataType::DbcsOnly;
            let hexadecimal =
                |piece: &ConcatenatedField| piece.shown.data_type == DataType::Hexadecimal;
            pieces.push(ConcatenatedField {
                continues_shift: only(&shown)
                    && pieces.last().is_some_and(|last| only(&last.shown))
                    && !pieces.iter().any(hexadecimal),
                show: Conversion::bind(&slot.field, &shown)?,
                store: Conversion::bind(&shown, &slot.field)?,
                shown,
                slot,
            });
        }
        Ok(Self(pieces))
    }

    /// `None` if any piece is null.
    pub(crate) fn read(
        &self,
        whole: &Shape,
        rows: &[RowRef<'_>],
    ) -> Result<Option<Vec<u8>>, MappingError> {
        let mut joined = Vec::with_capacity(whole.size());
        for piece in &self.0 {
            let (bytes, false) = piece.slot.get(rows)? else {
                return Ok(None);
            };
            let shown = piece.show.to_vec(bytes)?;
            let content = piece.shown.content(&shown);
            match content.map_err(|error| piece.shown.blame(error))? {
                [SHIFT_OUT, rest @ ..]
                    if piece.continues_shift && joined.ends_with(&[SHIFT_IN]) =>
                {
                    joined.pop();
                    joined.extend_from_slice(rest);
                }
                content => joined.extend_from_slice(content),
            }
        }
        let mut out = vec![0; whole.size()];
        whole
            .put_content(&joined, &mut out)
            .map_err(|error| whole.blame(error))?;
        Ok(Some(out))
    }

    /// Fails unless every piece has a fixed place in the whole.
    pub(crate) fn check_writable(&self, whole: &Shape) -> Result<(), MappingError> {
        let moves =
            |piece: &ConcatenatedField| piece.continues_shift || piece.shown.varying.is_some();
        let total: usize = self.0.iter().map(|piece| piece.shown.size()).sum();
        if self.0.iter().any(moves) || total != whole.room() {
            return Err(whole.blame(Cause::Definition("this concatenation must be input only")));
        }
        Ok(())
    }

    pub(crate) fn write(
        &self,
        whole: &Shape,
        bytes: &[u8],
        physical: &mut Row,
    ) -> Result<(), MappingError> {
        let content = whole.content(bytes).map_err(|error| whole.blame(error))?;
        let mut padded = content
            .iter()
            .chain(whole.padding().iter().cycle())
            .copied();
        for piece in &self.0 {
            let part: Vec<u8> = padded.by_ref().take(piece.shown.size()).collect();
            if whole.is_string() && !piece.shown.is_string() {
                only_digits(whole, &part).map_err(|error| piece.shown.blame(error))?;
            }
            piece
                .store
                .apply(&part, piece.slot.open(physical, false)?)?;
        }
        Ok(())
    }

    pub(crate) fn write_null(&self, physical: &mut Row) -> Result<(), MappingError> {
        let mut slots = self.0.iter().map(|piece| &piece.slot);
        slots.try_for_each(|slot| slot.set_null(physical))
    }
}

fn shown(piece: &Shape, whole: &Shape) -> Option<Shape> {
    use DataType::{Binary, Character, Packed, Zoned};
    Some(match (piece.data_type, whole.data_type) {
        _ if piece.unit() != whole.unit() => return None,
        _ if !whole.is_string() && whole.data_type != Zoned => return None,
        (Zoned | Packed | Binary, _) => {
            Shape::of(&Field::new(piece.name, Zoned, piece.length, piece.decimals))
        }
        (Character, Character) => Shape::of(&Field {
            ccsid: whole.ccsid,
            ..Field::clone(piece)
        }),
        _ if piece.is_string() && whole.is_string() => piece.clone(),
        _ => return None,
    })
}
