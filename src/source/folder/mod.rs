//! A folder of CSV, TSV and Parquet files that is a database by itself. Each file is a table with no
//! keys, and a column whose type it does not declare gets the one that is [`inferred`].

mod inferred;

use itertools::Itertools;

use super::form::Form;
use super::table_file::TableFile;
use super::{Batches, Columns, Listing, Receiver, Request, Source};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::base::remedy::Remedy;
use crate::catalog::{Catalog, Column, Table, TableName};
use crate::facts::Provenance;
use inferred::Evidence;

pub(super) struct TableFolder {
    pub name: String,
    /// Each has one table.
    pub files: Vec<Box<dyn Source>>,
    pub form: Form,
    pub null_markers: Vec<String>,
}

/// What is said about the columns of all files.
#[derive(Default)]
struct Remarks {
    types: Vec<String>,
    /// The columns that would have another type but for a word such as `NA`.
    spoiled: Vec<String>,
    left_out: Vec<String>,
}

impl TableFolder {
    /// `None` for a file with no header.
    fn table(
        &self,
        file: &dyn Source,
        listing: &Listing,
        remarks: &mut Remarks,
    ) -> Result<Option<Table>> {
        let Some(TableFile { mut columns, .. }) = file.table_file(self.form, &[])? else {
            remarks
                .left_out
                .push(format!("{}: it is empty", file.name()));
            return Ok(None);
        };
        if columns
            .extract_if(.., |column| column.name.is_empty())
            .count()
            > 0
        {
            remarks
                .left_out
                .push(format!("{}: a column with no name", file.name()));
        }
        let untyped = columns
            .iter()
            .positions(|column| column.sql_type.is_empty())
            .collect_vec();
        let mut inferred = Vec::new();
        for (&position, evidence) in untyped
            .iter()
            .zip(self.evidence(file, listing, &columns, &untyped)?)
        {
            let column = &mut columns[position];
            evidence.sql_type().clone_into(&mut column.sql_type);
            inferred.push(format!("{} {}", column.name, column.sql_type));
            if let Some(word) = evidence.spoiling_word() {
                remarks
                    .spoiled
                    .push(format!("{}.{}: `{word}`", listing.name, column.name));
            }
        }
        if !inferred.is_empty() {
            remarks
                .types
                .push(format!("{}: {}", listing.name, inferred.join(", ")));
        }
        let name = TableName {
            name: listing.name.clone(),
            is_exact: true,
            ..TableName::default()
        };
        Ok(Some(Table {
            name,
            columns,
            ..Table::default()
        }))
    }

    /// Every row is looked at, so that no later value is of another type.
    fn evidence(
        &self,
        file: &dyn Source,
        listing: &Listing,
        columns: &[Column],
        read: &[usize],
    ) -> Result<Vec<Evidence>> {
        let mut witness = Witness {
            null_markers: &self.null_markers,
            evidence: read
                .iter()
                .map(|_| Evidence::new(self.form.decimal_mark))
                .collect(),
            warnings: Vec::new(),
        };
        let names = columns
            .iter()
            .map(|column| column.name.clone())
            .collect_vec();
        let request = Request {
            columns: Columns::Named(&names),
            read,
            header_names: &names,
            declared: &[],
            dialect: None,
            form: self.form,
        };
        if !read.is_empty() {
            file.scan(listing, &request, &mut witness)?;
        }
        Ok(witness.evidence)
    }
}

struct Witness<'a> {
    null_markers: &'a [String],
    evidence: Vec<Evidence>,
    /// A scan for the rows gives the same.
    warnings: Vec<Diagnostic>,
}

impl Receiver for Witness<'_> {
    fn rows(&mut self, _: Provenance, batches: &mut Batches) -> Result<()> {
        for batch in batches {
            interrupt::check()?;
            let batch = batch?;
            for (column, evidence) in self.evidence.iter_mut().enumerate() {
                let texts = batch.texts(column).into_iter().flatten();
                texts
                    .filter(|text| !self.null_markers.iter().any(|marker| marker == text))
                    .for_each(|text| evidence.add(text));
            }
        }
        Ok(())
    }

    fn warnings(&mut self) -> &mut Vec<Diagnostic> {
        &mut self.warnings
    }
}

impl Source for TableFolder {
    fn name(&self) -> &str {
        &self.name
    }

    fn catalog(&self, warnings: &mut Vec<Diagnostic>) -> Result<Catalog> {
        let listings = self.tables(warnings)?;
        if let Some(twin) = listings
            .iter()
            .duplicates_by(|listing| listing.name.to_lowercase())
            .next()
        {
            let problem = Diagnostic::error(format!("two files are the table `{}`", twin.name));
            return Err(problem
                .in_file(&self.name)
                .advise("move one of them out of the folder")
                .into());
        }
        let mut remarks = Remarks::default();
        let mut catalog = Catalog::default();
        for (file, listing) in self.files.iter().zip(&listings) {
            catalog
                .tables
                .extend(self.table(&**file, listing, &mut remarks)?);
        }
        let types =
            Diagnostic::listing("these types were inferred from the values:", &remarks.types);
        let spoiled = Diagnostic::listing(
            "these columns are TEXT only because of one word:",
            &remarks.spoiled,
        );
        let all = [
            types.map(|warning| {
                warning.offer(
                    "to choose others, define the tables in SQL, and give the folder as their rows",
                    &[Remedy::DataPath],
                )
            }),
            spoiled.map(|warning| {
                warning.offer("say so if it stands for no value", &[Remedy::NullMarker])
            }),
            Diagnostic::listing("these are left out:", &remarks.left_out),
        ];
        warnings.extend(
            all.into_iter()
                .flatten()
                .map(|warning| warning.in_file(&self.name)),
        );
        Ok(catalog)
    }

    fn tables(&self, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Listing>> {
        let mut listings = Vec::new();
        for (position, file) in self.files.iter().enumerate() {
            listings.extend(file.tables(warnings)?.into_iter().map(|listing| Listing {
                position,
                ..listing
            }));
        }
        Ok(listings)
    }

    fn scan(&self, table: &Listing, request: &Request, receiver: &mut dyn Receiver) -> Result<()> {
        self.files[table.position].scan(table, request, receiver)
    }
}
