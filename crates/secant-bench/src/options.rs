//! The command line. `xtask` compiles this file too, so that help and mistakes need no release build.

use clap::{Args, Parser, ValueEnum};

const EXAMPLES: &str = "\
Each study prints its tables, and writes every run as CSV and its performance profiles as SVG under
target/bench/. The NIST data are read from the folder in NIST_STRD_DIR.

Examples:
  cargo xtask bench                                  everything
  cargo xtask bench mgh --runs                       one study, with a line for each run
  cargo xtask bench ssgm --method 2C --size 1000     some of its methods and sizes
  cargo xtask bench speed --part nist                only the timing of the NIST fits
  cargo xtask bench --write-docs                     everything, and refresh the figures in docs/";

/// Reruns the papers' experiments, and measures secant beside its peers.
#[derive(Debug, Parser)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// The studies to run; all of them if none is named.
    pub studies: Vec<Study>,
    /// What to keep of each study.
    #[command(flatten)]
    pub filter: Filter,
    /// Also print a line for each run.
    #[arg(long)]
    pub runs: bool,
    /// Rewrite these studies' tables and plots under docs/, timings included. Use a quiet machine.
    #[arg(long, conflicts_with = "Filter")]
    pub write_docs: bool,
    /// What `cargo xtask snapshots` wants done with the figures under docs/ that are not timings.
    #[arg(long, hide = true, conflicts_with_all = ["Filter", "write_docs"])]
    pub snapshots: Option<Snapshots>,
}

/// Picks a part of a study. Each option takes a list with commas, and ignores case.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Filters")]
pub struct Filter {
    /// Keep the methods whose names contain one of these.
    #[arg(long = "method", value_name = "TEXT", value_delimiter = ',')]
    pub methods: Vec<String>,
    /// Keep the problems whose names contain one of these.
    #[arg(long = "problem", value_name = "TEXT", value_delimiter = ',')]
    pub problems: Vec<String>,
    /// Keep the problems with one of these numbers of variables.
    #[arg(long = "size", value_name = "N", value_delimiter = ',')]
    pub sizes: Vec<usize>,
    /// Keep the problems with at most this many variables.
    #[arg(long, value_name = "N")]
    pub max_size: Option<usize>,
    /// Keep the parts of `speed` and `large` whose names start with one of these.
    #[arg(long = "part", value_name = "NAME", value_delimiter = ',')]
    pub parts: Vec<String>,
}

/// One experiment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Study {
    /// NIST's 54 certified fits: digits and evaluations, beside the peers.
    Nist,
    /// The problems of Moré, Garbow and Hillstrom from near and far starts, beside the peers.
    Mgh,
    /// The default minimiser beside basin and argmin, on the sets `tbfgs` and `dhsqn`.
    Minimize,
    /// Khoshgam and Ashrafi: structured BFGS with a modified secant equation.
    Sbfgs,
    /// Al-Bayati and Hassan: the transformed memoryless Broyden update.
    Tbfgs,
    /// Sadraddin and Latif: BFGS with a spectral shift.
    Dhsqn,
    /// Kinkino and Kota: DFP and BFGS, with their iteration tables.
    DfpBfgs,
    /// Mohammad and Waziri: structured spectral gradients, their safeguards and their rivals.
    Ssgm,
    /// Time beside the peers. Parts: nist, differences, tall, wide, lbfgs-1e3, lbfgs-1e6, bfgs.
    Speed,
    /// Time and memory on large problems. Parts: collection, scaling, sparse, rows, batch.
    Large,
    /// Fits with no start: NIST's data, and generated fits of common models.
    Search,
    /// Bundle adjustment and pose graphs beside Ceres, on the files in the folder in SECANT_GRAPHS_DIR.
    Graphs,
}

/// What to do with stored figures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Snapshots {
    /// Replace them.
    Write,
    /// Fail if they differ by more than rounding explains.
    Check,
}
