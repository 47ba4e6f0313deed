//! Every method of a study on every one of its problems.

use crate::options::Filter;
use crate::probe::Calls;
use crate::solvers::Method;
use indicatif::ProgressBar;

/// What the studies share.
#[derive(Debug)]
pub struct Session {
    pub filter: Filter,
    pub progress: ProgressBar,
}

/// One method on one problem.
#[derive(Clone, Debug, Default)]
pub struct Record {
    /// By the study's one test for all methods.
    pub solved: bool,
    pub iterations: usize,
    pub calls: Calls,
    /// By the study's own measure.
    pub cost: f64,
    pub seconds: f64,
    pub f: f64,
    /// What the test of success looked at: digits, an excess of f, or a gradient.
    pub accuracy: f64,
    pub verdict: &'static str,
    /// The most bytes in use at once, where they were measured.
    pub memory: Option<usize>,
}

impl Record {
    /// A run that the solver refused.
    pub fn error() -> Self {
        Self { verdict: "error", f: f64::NAN, accuracy: f64::NAN, ..Self::default() }
    }
}

/// A figure by which runs are compared.
#[derive(Clone, Copy, Debug)]
pub struct Measure {
    pub name: &'static str,
    pub of: fn(&Record) -> f64,
}

impl Measure {
    /// A start that already passes counts as one iteration, so that ratios exist.
    pub const ITERATIONS: Self =
        Self { name: "iterations", of: |run| run.iterations.max(1) as f64 };
    pub const EVALUATIONS: Self = Self { name: "evaluations", of: |run| run.cost };
    pub const TIME: Self = Self { name: "time", of: |run| run.seconds };
}

/// A problem at one size and from one start.
#[derive(Clone, Debug)]
pub struct Entry<C> {
    pub name: String,
    pub n: usize,
    pub case: C,
}

impl<K> From<secant_problems::Case<K>> for Entry<secant_problems::Case<K>> {
    fn from(case: secant_problems::Case<K>) -> Self {
        let from =
            if case.scale() == 1.0 { String::new() } else { format!(" {}x₀", case.scale()) };
        Self { name: format!("{}{from}", case.id()), n: case.parameter_count(), case }
    }
}

/// The records of one problem, in the order of the methods.
#[derive(Clone, Debug)]
pub struct Row<R = Record> {
    pub problem: String,
    pub n: usize,
    pub records: Vec<R>,
}

#[derive(Clone, Debug)]
pub struct Runs<R = Record> {
    /// The stem of its files.
    pub id: String,
    pub methods: Vec<&'static str>,
    pub rows: Vec<Row<R>>,
}

impl Session {
    /// Starts the progress bar anew.
    pub fn begin(&self, steps: usize) {
        self.progress.set_position(0);
        self.progress.set_length(steps as u64);
    }

    /// Runs each method on each problem, as far as the filters allow.
    pub fn run_all<C, S, R>(
        &self,
        id: &str,
        entries: impl IntoIterator<Item = impl Into<Entry<C>>>,
        methods: &[Method<S>],
        mut run: impl FnMut(&C, &S) -> R,
    ) -> Runs<R> {
        let methods: Vec<_> = methods.iter().filter(|m| self.filter.keeps_method(m.name)).collect();
        let keep = |entry: &Entry<C>| {
            !methods.is_empty() && self.filter.keeps_problem(&entry.name, entry.n)
        };
        let entries: Vec<_> = entries.into_iter().map(Into::into).filter(keep).collect();
        self.begin(entries.len());
        let row = |Entry { name, n, case }| {
            self.progress.set_message(format!("{id}: {name}, n = {n}"));
            let records = methods.iter().map(|method| run(&case, &method.solve)).collect();
            self.progress.inc(1);
            Row { problem: name, n, records }
        };
        let rows: Vec<_> = entries.into_iter().map(row).collect();
        // Without runs there are no methods to report on.
        let methods =
            methods.iter().map(|method| method.name).filter(|_| !rows.is_empty()).collect();
        Runs { id: id.into(), methods, rows }
    }
}

impl<R> Runs<R> {
    /// A table's header: `lead`, and then the methods.
    pub fn header(&self, lead: &[&str]) -> Vec<String> {
        lead.iter().chain(&self.methods).map(ToString::to_string).collect()
    }

    pub fn position(&self, method: &str) -> Option<usize> {
        self.methods.iter().position(|&name| name == method)
    }

    /// The records of method `k`.
    pub fn column(&self, k: usize) -> impl Iterator<Item = &R> + Clone {
        self.rows.iter().map(move |row| &row.records[k])
    }

    /// The same runs, with a record made of each.
    pub fn map(&self, id: &str, record: impl Fn(&R) -> Record) -> Runs {
        let row = |row: &Row<R>| Row {
            problem: row.problem.clone(),
            n: row.n,
            records: row.records.iter().map(&record).collect(),
        };
        Runs {
            id: id.into(),
            methods: self.methods.clone(),
            rows: self.rows.iter().map(row).collect(),
        }
    }

    /// The same runs, of some of the methods.
    pub fn select(&self, id: &str, methods: &[&str]) -> Self
    where
        R: Clone,
    {
        let kept: Vec<_> = methods.iter().filter_map(|method| self.position(method)).collect();
        let row = |row: &Row<R>| Row {
            records: kept.iter().map(|&k| row.records[k].clone()).collect(),
            problem: row.problem.clone(),
            n: row.n,
        };
        Self {
            id: id.into(),
            methods: kept.iter().map(|&k| self.methods[k]).collect(),
            rows: self.rows.iter().map(row).collect(),
        }
    }

    /// The same runs, on some of the problems.
    pub fn only(&self, keep: impl Fn(&Row<R>) -> bool) -> Self
    where
        R: Clone,
    {
        let rows = self.rows.iter().filter(|row| keep(row)).cloned().collect();
        Self { id: self.id.clone(), methods: self.methods.clone(), rows }
    }
}

impl Runs {
    /// How many problems method `k` solved, as "3 of 4".
    pub fn solved(&self, k: usize) -> String {
        format!("{} of {}", self.column(k).filter(|record| record.solved).count(), self.rows.len())
    }

    /// The geometric mean of method `k`'s measure over that of `baseline`, where both succeed.
    pub fn relative(&self, k: usize, baseline: &str, measure: Measure) -> Option<f64> {
        let pairs = self.column(k).zip(self.column(self.position(baseline)?));
        let both = pairs.filter(|(a, b)| a.solved && b.solved);
        geometric_mean(both.map(|(a, b)| (measure.of)(a) / (measure.of)(b)))
    }
}

pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) =
        values.into_iter().fold((0.0, 0), |(sum, count), v| (sum + v.ln(), count + 1));
    (count > 0).then(|| (sum / f64::from(count)).exp())
}
