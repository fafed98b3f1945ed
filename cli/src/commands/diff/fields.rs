//! Which fields pair records, which are compared, and in what form.

use midrange_record::{DataType, Field, Name, RecordFormat, Row};
use midrange_transfer::{Renderer, WriteOptions};

use super::sorted::{Cell, Item};
use crate::exit::Usage;

/// Wider than any number, so that padded numbers sort much as their values do.
const NUMBER_WIDTH: usize = 66;

pub struct ComparedFields {
    pub keys: Vec<Field>,
    pub compared: Vec<Field>,
    pub left: Side,
    pub right: Side,
}

/// Where the key fields and the compared fields lie in one file's record format.
pub struct Side {
    renderer: Renderer,
    /// Whether records with one key pair in the order they came.
    ordered: bool,
    keys: Vec<Place>,
    compared: Vec<Place>,
}

struct Place {
    position: usize,
    /// Whether the two sides declare different decimals, so that 1.50 must equal 1.5.
    rescaled: bool,
    numeric: bool,
}

impl ComparedFields {
    pub fn new(
        left: &RecordFormat,
        right: &RecordFormat,
        keys: &[Name],
        ignored: &[Name],
        options: &WriteOptions,
    ) -> anyhow::Result<Self> {
        let find = |layout: &RecordFormat, name: Name| {
            layout
                .fields
                .iter()
                .find(|field| field.name == name)
                .cloned()
        };
        let in_both = |name: Name| find(left, name).filter(|_| right.position(name).is_some());
        if let Some(name) = ignored
            .iter()
            .find(|&&name| left.position(name).or(right.position(name)).is_none())
        {
            return Err(Usage(format!(
                "--ignore names {name}, which is not a field\n`midrange describe` lists the fields."
            ))
            .into());
        }
        let lone = left
            .fields
            .iter()
            .chain(&right.fields)
            .map(|field| field.name);
        let lone: Vec<_> = lone
            .filter(|&name| in_both(name).is_none() && !ignored.contains(&name))
            .map(String::from)
            .collect();
        if !lone.is_empty() {
            let lone = lone.join(",");
            anyhow::bail!(
                "the record formats differ: only one has {lone}\nGive --ignore {lone} to compare the other fields."
            );
        }
        let key = |&name: &Name| {
            match in_both(name) {
            Some(_) if ignored.contains(&name) => Err(Usage(format!("{name} pairs the records, so it cannot be ignored\nGive --key with other fields, or --by-number."))),
            found => found.ok_or_else(|| Usage(format!("--key names {name}, which is not a field\n`midrange describe` lists the fields."))),
        }
        };
        let is_compared =
            |field: &&Field| !ignored.contains(&field.name) && !keys.contains(&field.name);
        let keys: Vec<Field> = keys.iter().map(key).collect::<Result<_, _>>()?;
        let compared: Vec<Field> = left.fields.iter().filter(is_compared).cloned().collect();

        let scale = |field: &Field| {
            (
                field.decimals,
                matches!(field.data_type, DataType::Float(_)),
            )
        };
        let side = |layout: &RecordFormat| -> anyhow::Result<Side> {
            let place = |field: &Field| {
                let numeric = field.data_type.is_numeric();
                let rescaled = numeric && scale(&find(right, field.name)?) != scale(field);
                Some(Place {
                    position: layout.position(field.name)?,
                    rescaled,
                    numeric,
                })
            };
            let places = |fields: &[Field]| fields.iter().filter_map(place).collect();
            Ok(Side {
                renderer: Renderer::new(layout, options)?,
                ordered: true,
                keys: places(&keys),
                compared: places(&compared),
            })
        };
        Ok(Self {
            left: side(left)?,
            right: side(right)?,
            keys,
            compared,
        })
    }

    /// For a side whose records come in no order.
    pub fn unordered(mut self) -> Self {
        (self.left.ordered, self.right.ordered) = (false, false);
        self
    }
}

impl Side {
    /// `number` pairs records when no key does. `position` is where the user finds the record.
    pub fn item(&self, number: u64, position: u64, row: &Row) -> anyhow::Result<Item> {
        let cells = self.renderer.cells(position, row.view())?;
        Ok(self.item_of(number, Some(position), cells))
    }

    /// What the user should know about the values that were compared.
    pub fn notes(&self) -> Vec<String> {
        self.renderer.notes()
    }

    /// From one cell for each field.
    pub fn item_of(&self, number: u64, position: Option<u64>, mut cells: Vec<Cell>) -> Item {
        let mut take = |place: &Place| -> Cell {
            let text = cells.get_mut(place.position)?.take()?;
            let has_fraction = place.rescaled && text.contains('.') && !text.contains('e');
            Some(if has_fraction {
                text.trim_end_matches('0').trim_end_matches('.').to_owned()
            } else {
                text
            })
        };
        let padded = |text: String| format!("{text:>NUMBER_WIDTH$}");
        let key = match &self.keys[..] {
            [] if self.ordered => vec![Some(padded(number.to_string()))],
            keys => keys
                .iter()
                .map(|place| {
                    take(place).map(|text| if place.numeric { padded(text) } else { text })
                })
                .collect(),
        };
        Item {
            key,
            rank: position.filter(|_| self.ordered).unwrap_or(0),
            position,
            values: self.compared.iter().map(take).collect(),
        }
    }
}
