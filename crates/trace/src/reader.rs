//! Reading a trace, whole or as far as it goes.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use crate::error::{TraceError, at};
use crate::frame::{Blocks, DATA, END, HEADER, PLAN, TRACE_SIGNATURE, decode, from_bytes};
use crate::notes::Notes;
use crate::options::{ChainOptions, ChainSpec};
use crate::revision::Revisions;
use crate::settings::{Header, Preface, TableSpec};
use crate::state::{State, StoredState};
use crate::summary::{Closing, Summary};

/// The rows of every table over a run of iterations.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rows {
    /// Iterations before the run.
    pub after: u64,
    pub iterations: u64,
    pub values: Vec<Vec<f64>>,
}

/// `after`, `iterations` and the values of each table in turn.
pub(crate) type StoredRows<'a> = (u64, u64, &'a [u8]);

impl Rows {
    pub fn empty(after: u64, header: &Header) -> Self {
        Self { after, iterations: 0, values: vec![Vec::new(); header.tables.len()] }
    }

    pub fn load((after, iterations, mut bytes): StoredRows, header: &Header) -> Result<Self, String> {
        let misfit = || "a block's rows do not fit the tables".to_string();
        let last = after.checked_add(iterations).ok_or_else(misfit)?;
        let mut values = Vec::new();
        for table in &header.tables {
            let rows = last / table.every - after / table.every;
            let length = rows.checked_mul(8 * table.columns.len() as u64).ok_or_else(misfit)?;
            let (own, rest) = bytes.split_at_checked(length as usize).ok_or_else(misfit)?;
            values.push(from_bytes(own).collect());
            bytes = rest;
        }
        if bytes.is_empty() { Ok(Self { after, iterations, values }) } else { Err(misfit()) }
    }
}

/// The measurements of one table.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    /// Its name, stride and columns.
    pub spec: TableSpec,
    values: Vec<f64>,
}

impl Table {
    /// In the order measured.
    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.spec.columns.len())
    }

    /// The iteration after which row `row` was measured.
    pub fn iteration(&self, row: usize) -> u64 {
        (row as u64 + 1) * self.spec.every
    }

    /// The rows measured after `iteration`.
    pub fn rows_after(&self, iteration: u64) -> impl ExactSizeIterator<Item = &[f64]> {
        self.rows().skip((iteration / self.spec.every) as usize)
    }

    /// One column, by its place.
    pub fn column(&self, index: usize) -> Vec<f64> {
        self.rows().map(|row| row[index]).collect()
    }

    /// One column, by its name.
    pub fn column_named(&self, name: &str) -> Option<Vec<f64>> {
        self.spec.columns.iter().position(|column| column == name).map(|index| self.column(index))
    }
}

/// A chain as its file holds it.
#[derive(Clone, Debug, PartialEq)]
pub struct Trace {
    /// Its settings.
    pub header: Header,
    /// The code that began the chain.
    pub revisions: Revisions,
    /// How it was begun.
    pub options: ChainOptions,
    /// The iterations asked for.
    pub planned: u64,
    /// The iterations in whole blocks.
    pub iterations: u64,
    /// In the order of the header.
    pub tables: Vec<Table>,
    /// How the chain ended; none while it is unfinished.
    pub summary: Option<Summary>,
    /// Empty while it is unfinished.
    pub notes: Notes,
    /// The last matrices, if they were kept.
    pub state: Option<State>,
    /// Bytes of a last, cut-off block.
    pub leftover: u64,
}

/// A place in the file, with the iterations that lie before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mark {
    pub offset: u64,
    pub iterations: u64,
}

/// Where a trace's blocks lie, for a writer that carries on.
pub(crate) struct Landmarks {
    pub plan: u64,
    pub data: u64,
    /// The last block of data, which may be short.
    pub last: Option<(u64, Rows)>,
    /// Whether the mark asked about lies between blocks.
    pub has_mark: bool,
}

impl Trace {
    /// Reads every whole block. A damaged block is an error; a cut-off one is not.
    pub fn read(path: &Path) -> Result<Self, TraceError> {
        Self::open(path, true)
    }

    /// Checks the whole file but keeps none of its rows.
    pub fn inspect(path: &Path) -> Result<Self, TraceError> {
        Self::open(path, false)
    }

    /// Reads a trace held in memory; errors name it `path`.
    pub fn from_bytes(bytes: &[u8], path: &Path) -> Result<Self, TraceError> {
        Ok(scan(bytes, bytes.len() as u64, path, true, None)?.0)
    }

    fn open(path: &Path, keep_rows: bool) -> Result<Self, TraceError> {
        let file = File::open(path).map_err(at(path))?;
        let length = file.metadata().map_err(at(path))?.len();
        Ok(scan(BufReader::new(file), length, path, keep_rows, None)?.0)
    }

    /// The chain as it was begun.
    pub fn spec(&self) -> ChainSpec {
        self.header.settings.clone().with(self.options.clone())
    }

    /// One of the [`tables`](crate::tables), if it was recorded.
    pub fn table(&self, name: &str) -> Option<&Table> {
        self.tables.iter().find(|table| table.spec.name == name)
    }
}

fn read_header(payload: &[u8]) -> Result<Preface, String> {
    let preface: Preface = serde_json::from_str(decode(payload)?).map_err(|error| error.to_string())?;
    let header = &preface.header;
    let is_empty = |table: &TableSpec| table.every == 0 || table.columns.is_empty();
    if header.tables.iter().any(is_empty) || header.settings.size == 0 || header.matrices.is_empty() {
        return Err("the settings describe an empty table or matrix".into());
    }
    Ok(preface)
}

fn read_end(payload: &[u8], trace: &mut Trace) -> Result<(), String> {
    let (summary, state): (&str, Option<StoredState>) = decode(payload)?;
    let Closing { summary, notes } = serde_json::from_str(summary).map_err(|error| error.to_string())?;
    if summary.iterations != trace.iterations {
        return Err("blocks are missing before the end".into());
    }
    trace.state = state.map(|stored| State::load(stored, &trace.header)).transpose()?;
    (trace.summary, trace.notes) = (Some(summary), notes);
    Ok(())
}

fn opening(blocks: &mut Blocks<impl Read>, expected: u32, path: &Path) -> Result<Vec<u8>, TraceError> {
    match blocks.next()? {
        Some((kind, payload)) if kind == expected => Ok(payload),
        Some(_) => Err(blocks.damaged("a block is out of order")),
        None => Err(TraceError::Headless(path.into())),
    }
}

pub(crate) fn next_preface(blocks: &mut Blocks<impl Read>, path: &Path) -> Result<Preface, TraceError> {
    read_header(&opening(blocks, HEADER, path)?).map_err(|cause| blocks.damaged(cause))
}

pub(crate) fn scan(
    source: impl Read,
    length: u64,
    path: &Path,
    keep_rows: bool,
    mark: Option<Mark>,
) -> Result<(Trace, Landmarks), TraceError> {
    let mut blocks = Blocks::new(source, length, path, TRACE_SIGNATURE)?;
    let Preface { header, revisions, options } = next_preface(&mut blocks, path)?;
    let options = options.unwrap_or(ChainOptions::PLAIN);
    let planned = decode(&opening(&mut blocks, PLAN, path)?).map_err(|cause| blocks.damaged(cause))?;
    let tables = header.tables.iter().map(|spec| Table { spec: spec.clone(), values: Vec::new() }).collect();
    let mut trace = Trace {
        header,
        revisions,
        options,
        notes: Notes::default(),
        planned,
        iterations: 0,
        tables,
        summary: None,
        state: None,
        leftover: 0,
    };
    let mut landmarks = Landmarks { plan: blocks.start, data: blocks.end, last: None, has_mark: false };
    while trace.summary.is_none() {
        landmarks.has_mark |= mark == Some(Mark { offset: blocks.end, iterations: trace.iterations });
        match blocks.next()? {
            None => break,
            Some((DATA, payload)) => {
                let rows = decode(&payload).and_then(|stored| Rows::load(stored, &trace.header));
                let rows = rows.map_err(|cause| blocks.damaged(cause))?;
                if rows.after != trace.iterations {
                    return Err(blocks.damaged("a block is missing or repeated"));
                }
                trace.iterations += rows.iterations;
                if keep_rows {
                    trace
                        .tables
                        .iter_mut()
                        .zip(&rows.values)
                        .for_each(|(table, new)| table.values.extend(new));
                }
                landmarks.last = Some((blocks.start, rows));
            }
            Some((END, payload)) => read_end(&payload, &mut trace).map_err(|cause| blocks.damaged(cause))?,
            Some(_) => return Err(blocks.damaged("a block is out of order")),
        }
    }
    trace.leftover = blocks.leftover();
    if trace.summary.is_some() && trace.leftover > 0 {
        return Err(blocks.damaged("there are bytes after the last block"));
    }
    Ok((trace, landmarks))
}
