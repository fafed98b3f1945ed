//! PostgreSQL views and indexes for a logical file, over the tables of its physical files.

use anyhow::{Context, bail};
use midrange_client::{Connection, DataType, Field};

use super::model::{self, Condition, File, Format, Origin};
use super::sql::{DescribedFile, constant, default, identifier, index, sql_type};

pub async fn views(db: &Connection, logical: &DescribedFile) -> anyhow::Result<Vec<String>> {
    let file = &logical.file;
    let mut statements = Vec::new();
    for (format, fields) in file.formats.iter().zip(&logical.fields) {
        let mut physical = Vec::new();
        for name in &format.based_on {
            physical.push(DescribedFile::fetch(db, name).await?);
        }
        let name = match file.formats.len() {
            1 => file.name.clone(),
            _ => format!("{}_{}", file.name, format.name),
        };
        // A join reads its files side by side; any other format reads them one after another.
        let branches = physical.chunks(if format.joins.is_empty() {
            1
        } else {
            physical.len().max(1)
        });
        let queries: Vec<_> = branches
            .map(|tables| Query {
                file,
                format,
                fields,
                tables,
            })
            .collect();
        let selects = queries
            .iter()
            .map(Query::select)
            .collect::<anyhow::Result<Vec<_>>>()?;
        statements.push(format!(
            "CREATE VIEW {} AS\n{}",
            logical.beside(&name),
            selects.join("\nUNION ALL\n")
        ));
        for query in &queries {
            statements.extend(query.index(&name)?);
        }
    }
    Ok(statements)
}

struct Query<'a> {
    file: &'a File,
    format: &'a Format,
    fields: &'a [Field],
    tables: &'a [DescribedFile],
}

/// An SQL expression, and the field whose values it has.
type Term<'a> = (String, &'a Field);

impl<'a> Query<'a> {
    fn select(&self) -> anyhow::Result<String> {
        let mut columns = Vec::new();
        for (described, field) in self.format.fields.iter().zip(self.fields) {
            let (expression, name) = (
                self.expression(described, field)?,
                identifier(&described.name),
            );
            columns.push(if expression == name {
                name
            } else {
                format!("{expression} AS {name}")
            });
        }
        Ok(format!(
            "SELECT {}\nFROM {}{}",
            columns.join(",\n       "),
            self.from()?,
            self.filter()?
        ))
    }

    fn from(&self) -> anyhow::Result<String> {
        let table = |at: usize| {
            self.tables
                .get(at)
                .map(DescribedFile::table)
                .context("a based-on file is missing")
        };
        if self.format.joins.is_empty() {
            return table(0);
        }
        let mut text = format!("{} t0", table(0)?);
        for join in &self.format.joins {
            let equal = |(from, to): &(String, String)| {
                Ok(format!(
                    "{} = {}",
                    self.term(from, Some(join.from))?.0,
                    self.term(to, Some(join.to))?.0
                ))
            };
            let pairs = join
                .fields
                .iter()
                .map(equal)
                .collect::<anyhow::Result<Vec<_>>>()?;
            let kind = if self.file.join_defaults {
                "LEFT JOIN"
            } else {
                "JOIN"
            };
            text += &format!(
                "\n{kind} {} t{} ON {}",
                table(join.to)?,
                join.to,
                pairs.join(" AND ")
            );
        }
        Ok(text)
    }

    fn index(&self, name: &str) -> anyhow::Result<Option<String>> {
        let ([table], false) = (self.tables, self.format.keys.iter().all(Option::is_none)) else {
            return Ok(None);
        };
        let mut terms = Vec::new();
        for key in self.format.keys.iter().flatten() {
            let (expression, _) = self.term(&key.field, None)?;
            let plain = expression.starts_with('"') && expression.ends_with('"');
            terms.push((
                key,
                if plain {
                    expression
                } else {
                    format!("({expression})")
                },
            ));
        }
        let name = format!("{name}_{}", table.file.name);
        Ok(Some(
            index(self.file, &name, &table.table(), terms.into_iter()) + &self.filter()?,
        ))
    }

    /// The first statement that matches decides; if none does, the opposite of the last.
    fn filter(&self) -> anyhow::Result<String> {
        let mut cases = Vec::new();
        for statement in &self.format.selection {
            let tests = statement.conditions.iter().map(|it| self.condition(it));
            let tests = tests.collect::<anyhow::Result<Vec<_>>>()?;
            let test = if tests.is_empty() {
                "true".to_owned()
            } else {
                tests.join(" AND ")
            };
            cases.push((test, statement.action == "select"));
        }
        Ok(match cases.as_slice() {
            [] => String::new(),
            [(test, true)] => format!("\nWHERE {test}"),
            [.., (_, last)] => {
                let lines = cases
                    .iter()
                    .map(|(test, selects)| format!("\n    WHEN {test} THEN {selects}"));
                format!(
                    "\nWHERE CASE{}\n    ELSE {}\nEND",
                    lines.collect::<String>(),
                    !last
                )
            }
        })
    }

    fn condition(&self, condition: &Condition) -> anyhow::Result<String> {
        let (left, field) = self.term(&condition.field, None)?;
        let operand = |text: &String| match text.parse::<midrange_client::Name>() {
            Ok(_) => Ok(self.term(text, None)?.0),
            Err(_) => constant(field, text),
        };
        let operands = condition
            .operands
            .iter()
            .map(operand)
            .collect::<anyhow::Result<Vec<_>>>()?;
        let compare = |test: &str, right: &String| compare(&left, test, right);
        Ok(match (condition.test.as_str(), operands.as_slice()) {
            ("RANGE", [low, high]) => format!("{} AND {}", compare("GE", low), compare("LE", high)),
            ("VALUES", values) => {
                let tests: Vec<_> = values.iter().map(|value| compare("EQ", value)).collect();
                format!("({})", tests.join(" OR "))
            }
            (test, [right]) => compare(test, right),
            (test, _) => bail!("the test {test} is not understood"),
        })
    }

    /// A field of the format, or failing that of a physical file; of file number `file`, if given.
    fn term(&self, name: &str, file: Option<usize>) -> anyhow::Result<Term<'a>> {
        let mut own = self.format.fields.iter().zip(self.fields);
        if let Some((described, field)) =
            own.find(|(it, _)| it.name == name && file.is_none_or(|at| at == it.file))
        {
            return Ok((self.expression(described, field)?, field));
        }
        let mut files = (0..self.tables.len()).filter(|&at| file.is_none_or(|wanted| wanted == at));
        files
            .find_map(|at| self.column(at, name).ok())
            .ok_or_else(|| by_hand(name))
    }

    fn column(&self, file: usize, name: &str) -> anyhow::Result<Term<'a>> {
        let mut columns = self
            .tables
            .get(file)
            .into_iter()
            .flat_map(DescribedFile::columns);
        let (described, field) = columns
            .find(|(it, _)| it.name == name)
            .ok_or_else(|| by_hand(name))?;
        let name = identifier(name);
        let sql = match file {
            _ if self.format.joins.is_empty() => name,
            1.. if self.file.join_defaults && !field.nullable => {
                format!("coalesce(t{file}.{name}, {})", default(described, field)?)
            }
            _ => format!("t{file}.{name}"),
        };
        Ok((sql, field))
    }

    fn expression(&self, described: &model::Field, field: &Field) -> anyhow::Result<String> {
        let is_text = |it: &Field| it.data_type == DataType::Character && !it.holds_bytes();
        let text = |term: anyhow::Result<Term<'a>>| match term? {
            (sql, from) if is_text(from) && is_text(field) => Ok((sql, from)),
            _ => Err(by_hand(&described.name)),
        };
        match &described.origin {
            _ if described.translation.is_some() => Err(by_hand(&described.name)),
            Origin::Field { field: name } => match self.column(described.file, name)? {
                (sql, from) if sql_type(from) == sql_type(field) => Ok(sql),
                (sql, from) if kind(from) == kind(field) => {
                    Ok(format!("{sql}::{}", sql_type(field)))
                }
                _ => Err(by_hand(&described.name)),
            },
            Origin::Substring { substring, start } => {
                let (sql, _) = text(self.term(substring, None))?;
                Ok(format!("rtrim(substr({sql}, {start}, {}))", field.length))
            }
            Origin::Concat { concat } => {
                let part = |name: &String| {
                    let (sql, from) = text(self.column(described.file, name))?;
                    Ok(if from.varying.is_some() {
                        sql
                    } else {
                        format!("rpad({sql}, {})", from.length)
                    })
                };
                let parts = concat
                    .iter()
                    .map(part)
                    .collect::<anyhow::Result<Vec<_>>>()?;
                Ok(format!("rtrim({})", parts.join(" || ")))
            }
        }
    }
}

/// Fields of one kind convert in SQL as they do on an IBM i.
fn kind(field: &Field) -> String {
    match sql_type(field) {
        _ if field.data_type.is_numeric() => "number".to_owned(),
        text if text.starts_with("varchar") => "text".to_owned(),
        other => other,
    }
}

/// As in SQL, no comparison with a null field holds, except one with `*NULL` itself.
fn compare(left: &str, test: &str, right: &str) -> String {
    let operator = match test {
        "EQ" => "=",
        "NE" => "<>",
        "LT" => "<",
        "LE" => "<=",
        "GT" => ">",
        _ => ">=",
    };
    match (test, right) {
        ("EQ", "NULL") => format!("{left} IS NULL"),
        (_, "NULL") => format!("{left} IS NOT NULL"),
        _ => format!("{left} {operator} {right}"),
    }
}

fn by_hand(field: &str) -> anyhow::Error {
    anyhow::anyhow!(
        "field {field} is derived in a way that has no plain SQL form\n\
         Write this view by hand; `midrange describe --dds` shows what it must do."
    )
}
