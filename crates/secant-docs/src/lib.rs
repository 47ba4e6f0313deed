//! The README and every page of the manual, as doctests. `cargo xtask tidy` checks that none is missing.

#![forbid(unsafe_code)]

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[cfg(doctest)]
        #[doc = include_str!(concat!("../../../", $path))]
        mod $name {}
    )*};
}

pages! {
    readme: "README.md",
    architecture: "docs/architecture.md",
    benchmarks: "docs/benchmarks.md",
    command: "docs/command.md",
    equivalents: "docs/equivalents.md",
    fitting: "docs/fitting.md",
    graphs: "docs/graphs.md",
    large_problems: "docs/large-problems.md",
    methods: "docs/methods.md",
    outcomes: "docs/outcomes.md",
    papers: "docs/papers.md",
    problems: "docs/problems.md",
    running: "docs/running.md",
    search: "docs/search.md",
}
