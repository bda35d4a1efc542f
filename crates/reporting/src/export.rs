//! Traces for other programs: tables as CSV or Parquet, and the last matrices as `.npy`.

use itertools::{Itertools, iproduct};
use mmcrit_trace::Trace;
use npyz::WriterBuilder;
use num_complex::Complex64;
use polars::prelude::{Column, CsvWriter, DataFrame, ParquetCompression, ParquetWriter, SerWriter};

use crate::ReportError;

/// The format of an exported table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Text with commas.
    Csv,
    /// Apache Parquet.
    Parquet,
}

/// Keeps a spreadsheet from running text as a formula.
pub(crate) fn plain_text(text: &str) -> String {
    let is_formula = text.len() > 1 && text.starts_with(['=', '+', '-', '@', '\t', '\r']);
    if is_formula { format!("'{text}") } else { text.into() }
}

pub(crate) fn encode(rows: usize, columns: Vec<Column>, format: Format) -> Result<Vec<u8>, ReportError> {
    let mut bytes = Vec::new();
    let written = DataFrame::new(rows, columns).and_then(|mut frame| match format {
        Format::Csv => CsvWriter::new(&mut bytes).finish(&mut frame),
        Format::Parquet => ParquetWriter::new(&mut bytes)
            .with_compression(ParquetCompression::Snappy)
            .finish(&mut frame)
            .map(drop),
    });
    written.map(|()| bytes).map_err(|cause| ReportError::Table(cause.into()))
}

/// One table of a trace after its first `cut` iterations, with an `iteration` column in front.
pub fn export_table(trace: &Trace, name: &str, cut: u64, format: Format) -> Result<Vec<u8>, ReportError> {
    let table = trace.table(name).ok_or_else(|| {
        let known = trace.tables.iter().map(|table| &table.spec.name).join(", ");
        ReportError::Invalid(format!("the trace has no table '{name}' (it has {known})"))
    })?;
    let (total, kept) = (table.rows().len(), table.rows_after(cut).len());
    let mut columns = vec![Column::new(
        "iteration".into(),
        (total - kept..total).map(|row| table.iteration(row)).collect_vec(),
    )];
    // Traces of format 1 may hold an equation twice.
    for (index, name) in table.spec.columns.iter().enumerate().unique_by(|(_, name)| *name) {
        let name = if format == Format::Csv { plain_text(name) } else { name.clone() };
        columns.push(Column::new(name.into(), table.rows_after(cut).map(|row| row[index]).collect_vec()));
    }
    encode(kept, columns, format)
}

/// A complex array of shape (matrices, N, N).
pub fn export_matrices(trace: &Trace) -> Result<Vec<u8>, ReportError> {
    let missing =
        || ReportError::Invalid("the trace holds no matrices: it is unfinished, or from a search".into());
    let state = trace.state.as_ref().ok_or_else(missing)?;
    let (matrices, size) = (trace.header.matrices.len(), trace.header.settings.size);
    let mut bytes = Vec::new();
    let shape = [matrices, size, size].map(|length| length as u64);
    let mut writer =
        npyz::WriteOptions::<Complex64>::new().default_dtype().shape(&shape).writer(&mut bytes).begin_nd()?;
    let entry = |(matrix, row, column)| state.layout.entry(&state.position, size, matrix, row, column);
    writer.extend(iproduct!(0..matrices, 0..size, 0..size).map(entry))?;
    writer.finish()?;
    Ok(bytes)
}
