//! What every output is made from.

use super::outcome::describe;
use crate::binding::Column;
use crate::fitting::Fitted;
use crate::names::listed;
use crate::options::FitOptions;
use crate::problem::Problem;

#[derive(Debug)]
pub struct Results<'a> {
    pub options: &'a FitOptions,
    pub problem: Problem,
    pub fitted: Fitted,
}

impl Results<'_> {
    /// The model on each row.
    pub(super) fn values(&self) -> Vec<f64> {
        self.problem.model.clone().values(&self.problem.rows(), self.fitted.fit.parameters())
    }

    pub fn converged(&self) -> bool {
        self.fitted.fit.report().outcome().is_converged()
    }

    pub(super) fn outcome(&self) -> String {
        describe(self.fitted.fit.report().outcome(), &self.problem.parameters.names)
    }

    /// Repeats what must not be missed by someone who reads only the plot or the CSV.
    pub fn warn(&self, warnings: &mut Vec<String>) {
        let report = self.fitted.fit.report();
        if !self.converged() {
            warnings.push(format!("the fit did not converge: {}", self.outcome()));
        } else if !report.undetermined().is_empty() {
            let names = report.undetermined().iter().map(|&k| &self.problem.parameters.names[k]);
            warnings.push(format!("the data do not determine {}", listed(names, 12)));
        }
    }

    pub(super) fn predictors(&self) -> &[Column] {
        &self.problem.columns[..self.problem.predictor_count]
    }

    pub(super) fn response_label(&self) -> String {
        match self.problem.response_column {
            Some(k) => label(&self.problem.columns[k]),
            None => self.problem.formula.response.text.clone(),
        }
    }
}

/// A column's title and unit.
pub(super) fn label(column: &Column) -> String {
    let title = if column.title.is_empty() { &column.name } else { &column.title };
    match &column.unit {
        Some(unit) if !title.contains(&format!("({unit})")) => format!("{title} ({unit})"),
        _ => title.clone(),
    }
}
