//! Writing a trace as its chain runs, and carrying on where an earlier run stopped.

use std::fs::File;
use std::io::{BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::agreement::{Picks, agree};
use crate::checkpoint::Checkpoint;
use crate::error::{TraceError, at};
use crate::files::{close, to_json};
use crate::frame::{Blocks, DATA, END, HEADER, PLAN, TRACE_SIGNATURE, block, preamble, to_bytes};
use crate::lock::Lock;
use crate::notes::Notes;
use crate::reader::{Rows, next_preface, scan};
use crate::settings::{Header, Preface};
use crate::state::{State, StoredState};
use crate::summary::{Closing, Ending, Summary};

/// Rows of the cheap tables in one block.
const BLOCK_ROWS: u64 = 100;

/// What to do about a file that is already there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Existing {
    /// Fail with [`TraceError::Exists`].
    Refuse,
    /// Carry its chain on.
    Resume,
    /// Begin again.
    Overwrite,
}

/// What opening a trace for writing found.
pub enum Opened {
    /// The file already holds the whole chain.
    Finished(Summary),
    /// The chain goes on from the state, or from its start.
    Running(Box<TraceWriter>, Option<State>),
}

/// The only writer of a trace: it holds the file's lock until it is dropped.
pub struct TraceWriter {
    file: File,
    _lock: Lock,
    path: PathBuf,
    header: Header,
    /// Only where the file's tables differ from those that are measured now.
    picks: Option<Picks>,
    offset: u64,
    pending: Rows,
}

impl TraceWriter {
    /// Opens `path` for a chain of `planned` iterations. `warn` hears of work that must be redone.
    pub fn open(
        path: &Path,
        preface: impl Into<Preface>,
        planned: u64,
        existing: Existing,
        warn: &dyn Fn(&str),
    ) -> Result<Opened, TraceError> {
        if let Some(folder) = path.parent() {
            std::fs::create_dir_all(folder).map_err(at(folder))?;
        }
        // An empty file is what an attempt that failed at once leaves behind.
        let is_taken = || existing == Existing::Refuse && path.metadata().is_ok_and(|file| file.len() > 0);
        if is_taken() {
            return Err(TraceError::Exists(path.into()));
        }
        let file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)
            .map_err(at(path))?;
        let _lock =
            Lock::try_on(&file, path).map_err(at(path))?.ok_or_else(|| TraceError::Busy(path.into()))?;
        if is_taken() {
            return Err(TraceError::Exists(path.into()));
        }
        let preface = preface.into();
        let (header, pending) = (preface.header.clone(), Rows::empty(0, &preface.header));
        let writer =
            Box::new(Self { file, _lock, path: path.into(), header, picks: None, offset: 0, pending });
        if existing == Existing::Resume {
            writer.resume(&preface, planned, warn)
        } else {
            writer.begin(&preface, planned)
        }
    }

    fn begin(mut self: Box<Self>, preface: &Preface, planned: u64) -> Result<Opened, TraceError> {
        (self.header, self.picks, self.pending) =
            (preface.header.clone(), None, Rows::empty(0, &preface.header));
        Checkpoint::remove(&self.path)?;
        self.truncate(0)?;
        let header = block(HEADER, to_json(preface));
        self.append(&[preamble(TRACE_SIGNATURE), header, block(PLAN, planned)].concat())?;
        Ok(Opened::Running(self, None))
    }

    /// Other code cannot replay a chain, so the rows that are there are set aside.
    fn begin_again(
        self: Box<Self>,
        preface: &Preface,
        planned: u64,
        warn: &dyn Fn(&str),
    ) -> Result<Opened, TraceError> {
        let aside = self.path.with_added_extension("earlier");
        std::fs::copy(&self.path, &aside).map_err(at(&aside))?;
        warn(&format!(
            "{} is from another revision of the sampler and has no state to carry on from; it is kept as {} \
             and sampled again",
            self.path.display(),
            aside.display()
        ));
        self.begin(preface, planned)
    }

    fn resume(
        mut self: Box<Self>,
        asked: &Preface,
        planned: u64,
        warn: &dyn Fn(&str),
    ) -> Result<Opened, TraceError> {
        let length = self.file.metadata().map_err(at(&self.path))?.len();
        let blocks = Blocks::new(&self.file, length, &self.path, TRACE_SIGNATURE);
        let stored = match blocks.and_then(|mut blocks| next_preface(&mut blocks, &self.path)) {
            Err(TraceError::Headless(_)) => return self.begin(asked, planned),
            other => other?,
        };
        let picks =
            agree(&stored, asked).map_err(|cause| TraceError::Mismatch { path: self.path.clone(), cause })?;
        self.picks = (stored.header.tables != self.header.tables).then_some(picks);
        (self.pending, self.header) = (Rows::empty(0, &stored.header), stored.header);
        let saved = match Checkpoint::load(&self.path, &self.header) {
            Err(error @ (TraceError::Newer { .. } | TraceError::Io { .. })) => return Err(error),
            Err(error) => {
                warn(&format!("{error}; the chain is replayed from its start"));
                None
            }
            Ok(saved) => saved,
        };
        self.file.rewind().map_err(at(&self.path))?;
        let mark = saved.as_ref().map(Checkpoint::mark);
        let (trace, landmarks) = match scan(BufReader::new(&self.file), length, &self.path, false, mark) {
            Err(TraceError::Headless(_)) => return self.begin(asked, planned),
            other => other?,
        };
        let mut saved = saved.filter(|_| landmarks.has_mark);
        let done = trace.iterations.max(saved.as_ref().map_or(0, |saved| saved.state.iteration));
        if done > planned {
            let cause = format!("it already holds {done} iterations, more than {planned}");
            return Err(TraceError::Mismatch { path: self.path, cause });
        }
        if let Some(summary) = trace.summary {
            if summary.iterations == planned || summary.ending != Ending::Completed {
                Checkpoint::remove(&self.path)?;
                return Ok(Opened::Finished(summary));
            }
            // To extend it, its last block is reopened; the checkpoint keeps that safe meanwhile.
            saved = trace.state.zip(landmarks.last).map(|(state, (offset, pending))| Checkpoint {
                offset,
                pending,
                state,
            });
            saved.iter().try_for_each(|saved| saved.save(&self.path, &self.header))?;
        }
        if saved.is_none() && trace.revisions != asked.revisions {
            return self.begin_again(asked, planned, warn);
        }
        self.truncate(saved.as_ref().map_or(landmarks.data, |saved| saved.offset))?;
        self.write_at(landmarks.plan, &block(PLAN, planned))?;
        let state = saved.map(|saved| {
            self.pending = saved.pending;
            saved.state
        });
        self.flush_if_full()?;
        Ok(Opened::Running(self, state))
    }

    fn truncate(&mut self, offset: u64) -> Result<(), TraceError> {
        self.offset = offset;
        self.file.set_len(offset).map_err(at(&self.path))
    }

    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> Result<(), TraceError> {
        self.file
            .seek(SeekFrom::Start(offset))
            .and_then(|_| self.file.write_all(bytes))
            .map_err(at(&self.path))
    }

    fn append(&mut self, bytes: &[u8]) -> Result<(), TraceError> {
        self.write_at(self.offset, bytes)?;
        self.offset += bytes.len() as u64;
        Ok(())
    }

    fn flush(&mut self) -> Result<(), TraceError> {
        let values = to_bytes(self.pending.values.iter().flatten());
        self.append(&block(DATA, (self.pending.after, self.pending.iterations, values)))?;
        self.pending.after += std::mem::take(&mut self.pending.iterations);
        self.pending.values.iter_mut().for_each(Vec::clear);
        Ok(())
    }

    fn flush_if_full(&mut self) -> Result<(), TraceError> {
        let full = self.pending.iterations >= BLOCK_ROWS.saturating_mul(self.header.settings.recording.thin);
        if full { self.flush() } else { Ok(()) }
    }

    /// Counts one iteration, and has `measure` append a row to each table that is due.
    pub fn record(&mut self, mut measure: impl FnMut(&str, &mut Vec<f64>)) -> Result<(), TraceError> {
        self.pending.iterations += 1;
        let iteration = self.pending.after + self.pending.iterations;
        for (index, (table, values)) in self.header.tables.iter().zip(&mut self.pending.values).enumerate() {
            if iteration.is_multiple_of(table.every) {
                let start = values.len();
                measure(&table.name, values);
                if let Some(picks) = &self.picks {
                    let row = values.split_off(start);
                    values.extend(picks[index].iter().map(|&column| row[column]));
                }
            }
        }
        self.flush_if_full()
    }

    /// Saves the chain's state beside the trace.
    pub fn checkpoint(&mut self, state: State) -> Result<(), TraceError> {
        self.file.sync_data().map_err(at(&self.path))?;
        Checkpoint { offset: self.offset, pending: self.pending.clone(), state }
            .save(&self.path, &self.header)
    }

    /// Writes the last rows and the end, and removes the checkpoint.
    pub fn finish(self, summary: &Summary, state: &State) -> Result<(), TraceError> {
        self.finish_with(summary, Notes::default(), state)
    }

    /// The same, with notes on the chain.
    pub fn finish_with(mut self, summary: &Summary, notes: Notes, state: &State) -> Result<(), TraceError> {
        let closing = to_json(&Closing { summary: summary.clone(), notes });
        if self.pending.iterations > 0 {
            self.flush()?;
        }
        let end = |state: Option<StoredState>| block(END, (closing.as_str(), state));
        let keep = self.header.settings.recording.keep_state;
        self.append(&if keep { state.store(|state| end(Some(state))) } else { end(None) })?;
        self.file.sync_data().map_err(at(&self.path))?;
        // A second handle keeps the lock until the checkpoint is gone.
        self.file.try_clone().and_then(close).map_err(at(&self.path))?;
        Checkpoint::remove(&self.path)
    }
}
