//! Queries.

use std::collections::HashMap;

use anyhow::{Context, Result};
use pdlab_solver::{Improvement, Instance, Score, io};
use rusqlite::{OptionalExtension, Row, params};

use super::record::decode_trace;
use super::{Machine, Record, Run, RunStatus, Store, WHOLE};
use crate::campaign::Campaign;
use crate::hash::{Hash, RunKey};

const FIGURES: &str = "status, objective, distance, routes, proved_optimal, time_to_best, wall_seconds, cpu_seconds, \
                       peak_memory, iterations, machine, core, message";

pub(crate) struct RunState {
    pub is_ok: bool,
    pub is_from_other_build: bool,
}

impl Store {
    pub fn meta<T: serde::de::DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let json: Option<String> = self
            .db
            .query_row("SELECT value FROM meta WHERE name = ?", [name], |row| row.get(0))
            .optional()?;
        json.map(|json| serde_json::from_str(&json)).transpose().map_err(|error| self.explain(error.into()))
    }

    /// The matrix of the last `run`.
    pub fn campaign(&self) -> Result<Campaign> {
        self.meta("campaign")?.with_context(|| format!("{} holds no campaign yet", self.path.display()))
    }

    pub fn blob(&self, hash: &[u8]) -> Result<Option<Vec<u8>>> {
        Ok(self
            .db
            .prepare_cached("SELECT content FROM blobs WHERE hash = ?")?
            .query_row([hash], |row| row.get(0))
            .optional()?)
    }

    pub fn instance(&self, hash: Hash) -> Result<Instance> {
        let text = String::from_utf8(self.blob(&hash.0)?.context("an instance is missing from the store")?)?;
        Ok(io::parse_instance("a stored instance", &text, &Default::default())?.instance)
    }

    pub fn machines(&self) -> Result<HashMap<i64, Machine>> {
        self.collect("SELECT id, worker, host, cpu_model, build FROM machines", [], |row| {
            Ok((
                row.get(0)?,
                Machine {
                    worker: row.get(1)?,
                    host: row.get(2)?,
                    cpu_model: row.get(3)?,
                    build: row.get(4)?,
                },
            ))
        })
    }

    pub fn run_states(&self, build: &str) -> Result<HashMap<RunKey, RunState>> {
        let query = "SELECT key, status = 'ok', coalesce(build <> ?, 0) FROM runs LEFT JOIN machines ON id = machine WHERE start = ?";
        self.collect(query, params![build, WHOLE], |row| {
            Ok((row.get(0)?, RunState { is_ok: row.get(1)?, is_from_other_build: row.get(2)? }))
        })
    }

    /// The stored starts of unfinished runs, and whether each is ok.
    pub fn start_states(&self) -> Result<HashMap<(RunKey, u32), bool>> {
        self.collect("SELECT key, start, status = 'ok' FROM runs WHERE start >= 0", [], |row| {
            Ok(((row.get(0)?, row.get(1)?), row.get(2)?))
        })
    }

    pub fn runs(&self) -> Result<HashMap<RunKey, Run>> {
        self.collect(&format!("SELECT {FIGURES}, key FROM runs WHERE start = ?"), [WHOLE], |row| {
            Ok((row.get(13)?, figures(row)?))
        })
    }

    /// The instance and score of every feasible run.
    pub fn scores(&self) -> Result<Vec<(Hash, Score)>> {
        let query =
            "SELECT instance, objective, distance, routes FROM runs WHERE start = ? AND status = 'ok'";
        self.collect(query, [WHOLE], |row| {
            Ok((
                Hash(row.get(0)?),
                Score { objective: row.get(1)?, distance: row.get(2)?, routes: row.get(3)? },
            ))
        })
    }

    pub fn solution(&self, key: &RunKey) -> Result<Option<String>> {
        let mut query = self.db.prepare_cached("SELECT solution FROM runs WHERE start = ? AND key = ?")?;
        Ok(query.query_row(params![WHOLE, key], |row| row.get(0))?)
    }

    pub fn trace(&self, key: &RunKey) -> Result<Vec<Improvement>> {
        let mut query = self.db.prepare_cached("SELECT trace FROM runs WHERE start = ? AND key = ?")?;
        Ok(query.query_row(params![WHOLE, key], |row| Ok(decode_trace(row.get_ref(0)?.as_blob()?)))?)
    }

    pub(super) fn start(&self, key: &RunKey, start: u32) -> Result<Record> {
        let mut query = self.db.prepare_cached(&format!(
            "SELECT {FIGURES}, trace, solution FROM runs WHERE start = ? AND key = ?"
        ))?;
        let record = |row: &Row| {
            Ok(Record {
                run: figures(row)?,
                trace: decode_trace(row.get_ref(13)?.as_blob()?),
                solution: row.get(14)?,
            })
        };
        Ok(query.query_row(params![start, key], record)?)
    }

    fn collect<T, C: FromIterator<T>>(
        &self,
        query: &str,
        params: impl rusqlite::Params,
        item: impl FnMut(&Row) -> rusqlite::Result<T>,
    ) -> Result<C> {
        let rows = self.db.prepare(query).and_then(|mut query| query.query_map(params, item)?.collect());
        rows.map_err(|error| self.explain(error.into()))
    }
}

fn figures(row: &Row) -> rusqlite::Result<Run> {
    let score = match row.get(1)? {
        Some(objective) => Some(Score { objective, distance: row.get(2)?, routes: row.get(3)? }),
        None => None,
    };
    Ok(Run {
        status: RunStatus::from_name(row.get_ref(0)?.as_str()?),
        score,
        proved_optimal: row.get(4)?,
        time_to_best: row.get(5)?,
        wall_seconds: row.get(6)?,
        cpu_seconds: row.get(7)?,
        peak_memory: row.get(8)?,
        iterations: row.get(9)?,
        machine: row.get(10)?,
        core: row.get(11)?,
        message: row.get(12)?,
    })
}
