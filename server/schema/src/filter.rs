//! Select and omit.

use std::borrow::Cow;
use std::cmp::Ordering;

use midrange_record::{
    DataType, Date, Field, Literal, Number, RecordFormat, RowRef, Time, Timestamp, ValueError,
};

use crate::shape::Shape;
use crate::source::{BoundColumn, Layout, Translation};
use crate::{
    Comparison, Condition, Conversion, FormatDescription, MappingError, SortSequence, Test,
};

/// The select and omit statements of one record format.
///
/// Numbers, dates and times compare by value, and text by its blank-padded bytes whatever ALTSEQ
/// says, or by their weights in a sort sequence. No comparison with a null field holds, except `EQ *NULL`.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    /// Whether each statement selects, and its conditions.
    statements: Vec<(bool, Vec<Check>)>,
    otherwise: bool,
}

#[derive(Clone, Debug, PartialEq)]
struct Check {
    source: BoundColumn,
    rule: Rule,
    weights: Option<Translation>,
}

#[derive(Clone, Debug, PartialEq)]
enum Rule {
    Compare(Comparison, Operand<'static>),
    /// With the conversion that puts the other field's text in this one's CCSID.
    CompareField(Comparison, BoundColumn, Option<(Conversion, Shape)>),
    Range(Operand<'static>, Operand<'static>),
    Values(Vec<Operand<'static>>),
}

#[derive(Clone, Debug, PartialEq)]
enum Operand<'a> {
    Null,
    Number(Number),
    Text(Cow<'a, [u8]>),
    Date(Date),
    Time(Time),
    Timestamp(Timestamp),
}

impl Filter {
    /// `None` if the format has no statements.
    pub fn bind(
        format: &FormatDescription,
        physical: &[&RecordFormat],
    ) -> Result<Option<Self>, MappingError> {
        Self::bind_sorted(format, physical, None)
    }

    /// The same for a file that may have a sort sequence.
    pub fn bind_sorted(
        format: &FormatDescription,
        physical: &[&RecordFormat],
        sequence: Option<&SortSequence>,
    ) -> Result<Option<Self>, MappingError> {
        let Some(last) = format.selection.last() else {
            return Ok(None);
        };
        let files = Layout::all(physical);
        let mut statements = Vec::new();
        for statement in &format.selection {
            let checks = statement
                .conditions
                .iter()
                .map(|condition| Check::bind(condition, &files, sequence));
            statements.push((statement.selects, checks.collect::<Result<_, _>>()?));
        }
        Ok(Some(Self {
            statements,
            otherwise: !last.selects,
        }))
    }

    /// Reads fields only until the answer is known, so bad data in the others does no harm.
    pub fn selects(&self, rows: &[RowRef<'_>]) -> Result<bool, MappingError> {
        'statements: for (selects, checks) in &self.statements {
            for check in checks {
                if !check.holds(rows)? {
                    continue 'statements;
                }
            }
            return Ok(*selects);
        }
        Ok(self.otherwise)
    }
}

impl Check {
    fn bind(
        condition: &Condition,
        files: &[Layout<'_>],
        sequence: Option<&SortSequence>,
    ) -> Result<Self, MappingError> {
        let source = BoundColumn::find(&condition.column, files)?;
        let field = &source.field;
        let constant = |literal| constant(field, literal).map_err(|error| field.blame(error));
        let rule = match &condition.test {
            Test::Compare(comparison, literal) => Rule::Compare(*comparison, constant(literal)?),
            Test::Range(low, high) => Rule::Range(constant(low)?, constant(high)?),
            Test::Values(literals) => {
                Rule::Values(literals.iter().map(constant).collect::<Result<_, _>>()?)
            }
            Test::CompareField(comparison, other) => {
                let other = BoundColumn::find(other, files)?;
                let recoding = recoding(field, &other.field)?;
                Rule::CompareField(*comparison, other, recoding)
            }
        };
        let weights = sequence
            .and_then(|sequence| sequence.weights_for(field))
            .map(Box::new);
        Ok(Self {
            source,
            rule,
            weights,
        })
    }

    fn holds(&self, rows: &[RowRef<'_>]) -> Result<bool, MappingError> {
        let field = &self.source.field;
        let bytes = self.source.get(rows)?;
        if let Rule::Compare(comparison, Operand::Null) = self.rule {
            return Ok(bytes.is_none() == (comparison == Comparison::Equal));
        }
        let value = operand(field, bytes.as_deref())?;
        let is = |comparison: Comparison, other: &Operand<'_>| {
            order(field, self.weights.as_deref(), &value, other)
                .is_some_and(|ordering| comparison.accepts(ordering))
        };
        Ok(match &self.rule {
            Rule::Compare(comparison, constant) => is(*comparison, constant),
            Rule::Range(low, high) => {
                is(Comparison::GreaterOrEqual, low) && is(Comparison::LessOrEqual, high)
            }
            Rule::Values(constants) if bytes.is_none() => constants.contains(&Operand::Null),
            Rule::Values(constants) => constants
                .iter()
                .any(|constant| is(Comparison::Equal, constant)),
            Rule::CompareField(comparison, other, recoding) => match (other.get(rows)?, recoding) {
                (Some(bytes), Some((conversion, recoded))) => is(
                    *comparison,
                    &operand(recoded, Some(&conversion.to_vec(&bytes)?))?,
                ),
                (bytes, _) => is(*comparison, &operand(&other.field, bytes.as_deref())?),
            },
        })
    }
}

impl Comparison {
    fn accepts(self, ordering: Ordering) -> bool {
        match self {
            Self::Equal => ordering.is_eq(),
            Self::NotEqual => ordering.is_ne(),
            Self::Less => ordering.is_lt(),
            Self::LessOrEqual => ordering.is_le(),
            Self::Greater => ordering.is_gt(),
            Self::GreaterOrEqual => ordering.is_ge(),
        }
    }
}

/// Fails if the two fields cannot be compared.
fn recoding(field: &Shape, other: &Shape) -> Result<Option<(Conversion, Shape)>, MappingError> {
    if !(field.is_string() && other.is_string()) {
        let numeric = field.data_type.is_numeric() && other.data_type.is_numeric();
        let comparable = numeric || field.data_type == other.data_type;
        return comparable
            .then_some(None)
            .ok_or_else(|| field.mismatch(other));
    }
    if field.shares_code(other) && field.unit() == other.unit() {
        return Ok(None);
    }
    // No character grows more than fourfold.
    let length = other.length.saturating_mul(4);
    let roomy = Shape::of(&Field {
        ccsid: field.ccsid,
        varying: Some(0),
        ..Field::new(other.name, field.data_type, length, 0)
    });
    Ok(Some((Conversion::bind(other, &roomy)?, roomy)))
}

fn constant(field: &Shape, literal: &Literal) -> Result<Operand<'static>, ValueError> {
    match literal {
        Literal::Null => return Ok(Operand::Null),
        Literal::Number(digits) if field.data_type.is_numeric() => {
            return Ok(Operand::Number(digits.parse()?));
        }
        _ => {}
    }
    let mut bytes = vec![0; field.size()];
    field.encode(&field.literal(literal)?, &mut bytes)?;
    read(field, &bytes, |content| field.trim(content).to_vec().into())
}

fn operand<'a>(field: &Shape, bytes: Option<&'a [u8]>) -> Result<Operand<'a>, MappingError> {
    let value = bytes.map_or(Ok(Operand::Null), |bytes| read(field, bytes, Cow::Borrowed));
    value.map_err(|error| field.blame(error))
}

fn read<'a, 'b>(
    field: &Shape,
    bytes: &'a [u8],
    keep: impl Fn(&'a [u8]) -> Cow<'b, [u8]>,
) -> Result<Operand<'b>, ValueError> {
    Ok(match field.data_type {
        DataType::Zoned | DataType::Packed | DataType::Binary => {
            Operand::Number(field.number(bytes)?)
        }
        DataType::Float(_) => Operand::Number(Number::from_float(field.float(bytes)?)?),
        DataType::Date => Operand::Date(field.date(bytes)?),
        DataType::Time => Operand::Time(field.time(bytes)?),
        DataType::Timestamp => Operand::Timestamp(field.timestamp(bytes)?),
        _ => Operand::Text(keep(field.content(bytes)?)),
    })
}

/// `None` if either is null.
fn order(
    field: &Shape,
    weights: Option<&[u8; 256]>,
    left: &Operand<'_>,
    right: &Operand<'_>,
) -> Option<Ordering> {
    Some(match (left, right) {
        (Operand::Number(left), Operand::Number(right)) => left.cmp(right),
        (Operand::Date(left), Operand::Date(right)) => left.cmp(right),
        (Operand::Time(left), Operand::Time(right)) => left.cmp(right),
        (Operand::Timestamp(left), Operand::Timestamp(right)) => left.cmp(right),
        (Operand::Text(left), Operand::Text(right)) => {
            let length = left.len().max(right.len());
            let padding = field.padding().iter().cycle();
            let left = left.iter().chain(padding.clone()).take(length);
            let right = right.iter().chain(padding).take(length);
            let weigh = |&byte: &u8| weights.map_or(byte, |weights| weights[usize::from(byte)]);
            left.map(weigh).cmp(right.map(weigh))
        }
        _ => return None,
    })
}
