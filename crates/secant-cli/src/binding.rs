//! Decides which names are columns, and which are parameters.

use crate::formula::{Expression, Formula, Name, Source};
use crate::names::{Likeness, Spelling, cited, listed, nearest};
use crate::parameters::Setting;
use crate::table::Table;
use anyhow::{Error, Result, anyhow, bail, ensure};
use std::f64::consts::PI;

/// A column that the formula uses.
#[derive(Clone, Debug)]
pub struct Column {
    /// What the formula calls it.
    pub name: String,
    /// Its place in the file, from 1. Column 0 is the index of the row.
    pub number: usize,
    /// Empty if it has none.
    pub title: String,
    pub unit: Option<String>,
}

/// What each name of each expression stands for. [`Source::Data`] is an index into `columns`.
#[derive(Debug, Default)]
pub struct Binding {
    /// The predictors come first.
    pub columns: Vec<Column>,
    pub predictor_count: usize,
    pub parameters: Vec<String>,
    pub model: Vec<Source>,
    pub response: Vec<Source>,
    pub sigma: Vec<Source>,
}

pub fn bind(
    formula: &Formula,
    sigma: Option<&Expression>,
    settings: &[Setting],
    table: &Table<'_>,
    warnings: &mut Vec<String>,
) -> Result<Binding> {
    let titles = Titles::new(table, formula);
    let data_only = |expression: &Expression, role: &str| {
        let find = |name: &Name| match titles.find(name)? {
            None if !is_pi(name) => Err(titles.unknown(name, role)),
            found => Ok(found.map(|(number, _)| number)),
        };
        expression.names.iter().map(find).collect::<Result<Vec<_>>>()
    };
    let response = data_only(&formula.response, "the left side")?;
    ensure!(response.iter().any(Option::is_some), "the left side of the formula has no column");
    let deviations =
        sigma.map(|sigma| data_only(sigma, "--sigma")).transpose()?.unwrap_or_default();
    let taken: Vec<usize> = response.iter().chain(&deviations).flatten().copied().collect();
    let model = model_columns(&formula.model.names, settings, &titles, &taken)?;

    let mut binding = Binding::default();
    binding.model = binding.sources(&formula.model.names, &model, table, settings);
    binding.predictor_count = binding.columns.len();
    binding.response = binding.sources(&formula.response.names, &response, table, &[]);
    binding.sigma = binding.sources(sigma.map_or(&[], |s| &s.names), &deviations, table, &[]);
    binding.check(formula, &titles, warnings)?;
    Ok(binding)
}

fn is_pi(name: &Name) -> bool {
    !name.quoted && ["pi", "PI", "π"].contains(&&name.text[..])
}

/// The column of each name on the right side, if it has one. The left side and σ have `taken` theirs.
fn model_columns(
    names: &[Name],
    settings: &[Setting],
    titles: &Titles<'_>,
    taken: &[usize],
) -> Result<Vec<Option<usize>>> {
    let find = |name: &Name| {
        if !name.quoted && settings.iter().any(|setting| setting.name == name.text) {
            return Ok(None);
        }
        let found = titles.find(name)?;
        ensure!(found.is_some() || !name.quoted, titles.unknown(name, "a name in quotes"));
        Ok(found)
    };
    let found = names.iter().map(find).collect::<Result<Vec<_>>>()?;
    let has_exact = found.iter().flatten().any(|&(_, likeness)| likeness < Likeness::OtherCase);
    // Formulas tell `T` from `t`, and `a` from `A`. So case is overlooked only if the column is not
    // otherwise named, and for a single letter only if no predictor has the case of its title.
    let stands = |name: &Name, (number, likeness): (usize, Likeness)| {
        let is_better = |&(other, better): &(usize, Likeness)| other == number && better < likeness;
        likeness < Likeness::OtherCase
            || name.quoted
            || !(taken.contains(&number)
                || found.iter().flatten().any(is_better)
                || is_pi(name)
                || has_exact && name.text.chars().count() == 1)
    };
    let columns = names.iter().zip(&found).map(|(name, found)| found.filter(|&f| stands(name, f)));
    Ok(columns.map(|found| found.map(|(number, _)| number)).collect())
}

impl Binding {
    fn sources(
        &mut self,
        names: &[Name],
        numbers: &[Option<usize>],
        table: &Table<'_>,
        settings: &[Setting],
    ) -> Vec<Source> {
        let source = |(name, &number): (&Name, &Option<usize>)| match number {
            Some(number) => {
                let known = self.columns.iter().position(|column| column.number == number);
                Source::Data(known.unwrap_or_else(|| {
                    let (name, title) = (name.text.clone(), table.title(number).to_owned());
                    self.columns.push(Column { name, number, title, unit: None });
                    self.columns.len() - 1
                }))
            }
            None if is_pi(name) && settings.iter().all(|s| s.name != name.text) => {
                Source::Constant(PI)
            }
            None => {
                self.parameters.push(name.text.clone());
                Source::Parameter(self.parameters.len() - 1)
            }
        };
        names.iter().zip(numbers).map(source).collect()
    }

    fn check(
        &self,
        formula: &Formula,
        titles: &Titles<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let unused = (1..).zip(&titles.spellings);
        let unused = unused.filter(|(number, _)| self.columns.iter().all(|c| c.number != *number));
        for name in &self.parameters {
            let spelling = Spelling::new(name);
            if let Some((number, _)) = unused.clone().find(|(_, title)| spelling.is_nearly(title)) {
                let (name, title) = (cited(name), cited(titles.table.title(number)));
                warnings.push(format!(
                    "{name} is taken as a parameter, though there is a column {title}"
                ));
            }
        }
        let is_e = |name: &Name| name.text == "e";
        let has_other_e =
            formula.model.names.iter().any(is_e) || titles.table.titles().contains(&"e".into());
        if formula.model.has_euler && has_other_e {
            warnings.push(
                "`e^…` is read as `exp(…)`; write `(e)^…` for a power of your own `e`".into(),
            );
        }
        ensure!(
            !self.parameters.is_empty(),
            "the formula has no parameter, as all its names are columns. Write each coefficient, as in \
                `y ~ a + b*x`; a name with a --start is a parameter even if a column has it"
        );
        if self.predictor_count == 0 && self.parameters.len() > 1 {
            let names = listed(self.parameters.iter(), 12);
            bail!(
                "the right side has no column, only the parameters {names}. {}",
                titles.summary()
            );
        }
        Ok(())
    }
}

/// The names that the columns go by.
struct Titles<'a> {
    table: &'a Table<'a>,
    spellings: Vec<Spelling>,
    /// Whether `x` and `y` are the first two columns.
    by_place: bool,
}

impl<'a> Titles<'a> {
    fn new(table: &'a Table<'a>, formula: &Formula) -> Self {
        let spellings: Vec<Spelling> =
            table.titles().iter().map(|title| Spelling::new(title)).collect();
        let is_title = |name: &str| {
            let name = Spelling::new(name);
            spellings.iter().any(|title| name.likeness(title).is_some())
        };
        // Two columns leave no doubt, unless the formula names one of them.
        let mut response = formula.response.names.iter();
        let is_pair =
            spellings.len() == 2 && response.any(|name| name.text.eq_ignore_ascii_case("y"));
        let by_place = !table.has_header() || is_pair && !is_title("x") && !is_title("y");
        Self { table, spellings, by_place }
    }

    /// The number of the column that suits the name best.
    fn find(&self, name: &Name) -> Result<Option<(usize, Likeness)>> {
        let (width, spelling) = (self.spellings.len(), Spelling::new(&name.text));
        if let Some(digits) = name.text.strip_prefix('$').filter(|_| !name.quoted) {
            let number = digits.parse().ok().filter(|&number: &usize| number <= width);
            let absent =
                || anyhow!("there is no column {}: the last is ${width}", cited(&name.text));
            return Ok(Some((number.ok_or_else(absent)?, Likeness::Same)));
        }
        let titled = (1..).zip(&self.spellings);
        let mut found: Vec<_> =
            titled.filter_map(|(k, t)| Some((k, spelling.likeness(t)?))).collect();
        if self.by_place {
            // A single column is y, against the index of the row.
            let x = width.min(2) - 1;
            let places = [(x, "x"), (x + 1, "y")].into_iter();
            found.extend(
                places.filter_map(|(k, t)| Some((k, spelling.likeness(&Spelling::new(t))?))),
            );
        }
        found.sort_by_key(|&(_, likeness)| likeness);
        if let [(a, best), (b, next), ..] = found[..] {
            ensure!(
                best < next,
                "{} could be column {a}, {}, or column {b}, {}; write ${a} or ${b}",
                cited(&name.text),
                cited(self.table.title(a)),
                cited(self.table.title(b)),
            );
        }
        Ok(found.first().copied())
    }

    fn unknown(&self, name: &Name, role: &str) -> Error {
        let guess = nearest(&name.text, self.table.titles().iter().map(String::as_str));
        let guess =
            guess.map(|title| format!(" Did you mean {}?", cited(title))).unwrap_or_default();
        let name = cited(&name.text);
        anyhow!(
            "there is no column {name}, and {role} can hold no parameter.{guess} {}",
            self.summary()
        )
    }

    fn summary(&self) -> String {
        if !self.table.has_header() {
            return "The file has no header: call its columns x and y, or $1, $2 and so on, or name \
                them with --columns"
                .into();
        }
        format!(
            "The columns are {}",
            listed(self.table.titles().iter().map(|title| cited(title)), 30)
        )
    }
}
