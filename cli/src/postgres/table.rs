//! A member of a physical file as a table.

use midrange_record::Field;

use super::functions::Functions;
use super::index::Index;
use super::mapping::Source;
use super::plan::Relation;
use super::spelling::{column, default, sql_type, string};

impl Relation {
    pub(super) fn define_table(&mut self, functions: &Functions) -> anyhow::Result<()> {
        let (file, table) = (self.file.clone(), self.qualified());
        let lines = self
            .layout
            .fields
            .iter()
            .map(|field| definition(field, &functions.retagging.stored(field)?));
        let lines = lines.collect::<anyhow::Result<Vec<_>>>()?.join(",\n    ");
        self.definition
            .push(format!("CREATE TABLE {table} (\n    {lines}\n)"));
        self.comment("TABLE")?;

        for format in &file.mapping.formats {
            let keys: Vec<_> = format.keys.iter().flatten().collect();
            if keys.is_empty() {
                continue;
            }
            let (name, duplicates) = (
                format!("{}_access_path", self.name),
                file.mapping.duplicates,
            );
            let source = Source {
                columns: &format.columns,
                alias: None,
                defaults: false,
            };
            let index = match Index::primary(&name, &table, &keys, &file.mapping) {
                Some(index) => index,
                None => Index::new(
                    name,
                    &table,
                    &functions.key_terms(&keys, source, &file.mapping)?,
                    duplicates,
                    "",
                )?,
            };
            self.indexes.push((file.library, index));
        }
        Ok(())
    }

    /// Gives the table or view the file's text, and each column its field's text or heading.
    pub(super) fn comment(&mut self, kind: &str) -> anyhow::Result<()> {
        let name = self.qualified();
        let own = self.file.text.clone().filter(|text| !text.is_empty());
        let own = own.or(self.layout.text.clone()).unwrap_or_default();
        let captions = self.layout.fields.iter().map(|field| {
            let notes = &field.notes;
            let caption = notes
                .text
                .clone()
                .unwrap_or_else(|| notes.headings.join(" "));
            (format!("COLUMN {name}.{}", column(field.name)), caption)
        });
        for (subject, caption) in [(format!("{kind} {name}"), own)]
            .into_iter()
            .chain(captions)
        {
            if !caption.is_empty() {
                let caption = string(&caption.replace('\0', " "))?;
                self.definition
                    .push(format!("COMMENT ON {subject} IS {caption}"));
            }
        }
        Ok(())
    }
}

fn definition(field: &Field, stored: &Field) -> anyhow::Result<String> {
    let definition = format!("{} {}", column(field.name), sql_type(stored));
    let not_null = if field.nullable { "" } else { " NOT NULL" };
    Ok(match default(field, stored)?.as_str() {
        "NULL" => definition,
        value => format!("{definition}{not_null} DEFAULT {value}"),
    })
}
