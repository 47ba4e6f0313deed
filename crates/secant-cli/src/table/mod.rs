//! Tables as people save them.

mod column;
mod date;
mod decode;
mod footer;
mod layout;
mod number;
mod reader;
mod records;
mod row_names;
#[cfg(test)]
mod tests;

pub use decode::decode;
pub use reader::{Data, Table};

use chrono::NaiveDateTime;
use encoding_rs::Encoding;

/// What the user says of the file. All else is found from the file itself.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Reading the file (seldom needed)")]
pub struct Dialect {
    /// Name the columns, from the left
    #[arg(long, value_name = "NAME,..", value_delimiter = ',')]
    pub columns: Vec<String>,
    /// Pass over this many lines at the top
    #[arg(long, value_name = "LINES", default_value_t = 0, hide_default_value = true)]
    pub skip: usize,
    /// A further mark of a missing value, such as -999
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub missing: Vec<String>,
    /// What parts the columns
    #[arg(long, aliases = ["delimiter", "sep"])]
    pub separator: Option<records::Separator>,
    /// The decimal mark
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<number::Decimal>,
    /// The order of day and month
    #[arg(long, value_name = "ORDER")]
    pub dates: Option<date::DateOrder>,
    /// The date from which days count [default: the earliest]
    #[arg(long, value_name = "DATE", value_parser = date::parse_origin)]
    pub origin: Option<NaiveDateTime>,
    /// The code page, such as windows-1251, shift_jis or gbk
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or("no encoding has this name")
}
