//! What the filters of the command line let through.

use crate::options::Filter;

fn any_or_empty(patterns: &[String], name: &str, matches: fn(&str, &str) -> bool) -> bool {
    let name = name.to_lowercase();
    patterns.is_empty() || patterns.iter().any(|pattern| matches(&name, &pattern.to_lowercase()))
}

impl Filter {
    pub(crate) fn keeps_method(&self, name: &str) -> bool {
        any_or_empty(&self.methods, name, |name, pattern| name.contains(pattern))
    }

    pub(crate) fn keeps_part(&self, name: &str) -> bool {
        any_or_empty(&self.parts, name, |name, pattern| name.starts_with(pattern))
    }

    /// `n` is the size that the study asks for, before a problem rounds it to one that it allows.
    pub(crate) fn keeps_problem(&self, name: &str, n: usize) -> bool {
        any_or_empty(&self.problems, name, |name, pattern| name.contains(pattern))
            && (self.sizes.is_empty() || self.sizes.contains(&n))
            && self.max_size.is_none_or(|most| n <= most)
    }
}

#[cfg(test)]
mod tests {
    use crate::Options;
    use clap::Parser;

    #[test]
    fn filters_combine() {
        let line = "bench --problem ROSEN,wood --max-size 100 --part bfgs --method 2c";
        let filter = Options::parse_from(line.split(' ')).filter;
        assert!(filter.keeps_problem("extended-rosenbrock", 100));
        assert!(!filter.keeps_problem("extended-rosenbrock", 101));
        assert!(!filter.keeps_problem("beale", 2));
        assert!(filter.keeps_method("SSGM2C") && !filter.keeps_method("SSGM1C"));
        assert!(filter.keeps_part("bfgs") && !filter.keeps_part("lbfgs-1e3"));
    }

    #[test]
    fn a_filtered_run_cannot_overwrite_the_docs() {
        assert!(Options::try_parse_from(["bench", "--write-docs"]).is_ok());
        assert!(Options::try_parse_from(["bench", "--write-docs", "--size", "2"]).is_err());
    }
}
