//! The totals and remarks below a table.

use super::layout::{Layout, is_value};
use super::number::is_missing;
use super::records::{Position, Record, Records};

/// What a spreadsheet's last rows are called when they sum up the others.
const SUMMARIES: [&str; 14] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "mean",
    "average",
    "avg",
    "median",
    "sd",
    "std",
    "stdev",
    "std dev",
    "summe",
    "gesamt",
];

/// Takes them off the end of the body, and returns their lines.
pub(super) fn cut_footer(layout: &mut Layout<'_>) -> Vec<usize> {
    let body = layout.body;
    let mut records = Records::new(body, layout.separator);
    let mut has_category = None;
    let (mut rest, mut from_end) = (body.text, Vec::new());
    for count in 0.. {
        let Some((before, line)) = rest.rsplit_once('\n') else { break };
        rest = before;
        records.restart(Position { text: line, line: 0 });
        let Some(record) = records.next().filter(|record| !record.is_comment) else { continue };
        let ends_a_quoted_cell = line.matches('"').count() % 2 == 1;
        let is_footer = if is_summary(&record) {
            !*has_category.get_or_insert_with(|| is_category(layout))
        } else {
            is_remark(&record, &layout.numeric)
        };
        if ends_a_quoted_cell || !is_footer {
            break;
        }
        from_end.push(count);
        layout.body.text = before;
    }
    if from_end.is_empty() {
        return from_end;
    }
    let last = body.line + body.text.matches('\n').count();
    from_end.iter().rev().map(|count| last - count).collect()
}

fn is_summary(record: &Record<'_>) -> bool {
    let label = record.cells.iter().find(|cell| !cell.is_empty());
    let label = label.map_or("", |label| label.trim_end_matches([':', '.']));
    SUMMARIES.iter().any(|word| word.eq_ignore_ascii_case(label))
}

/// Whether a word such as `Total` also labels rows of data: the first, or one above an ordinary row.
fn is_category(layout: &Layout<'_>) -> bool {
    let records =
        || Records::new(layout.body, layout.separator).filter(|record| !record.is_comment);
    let is_ordinary =
        |record: Record<'_>| !is_summary(&record) && !is_remark(&record, &layout.numeric);
    records().next().is_some_and(|first| is_summary(&first))
        || records().skip_while(|record| !is_summary(record)).any(is_ordinary)
}

/// Whether a line has no value where the rows have theirs, and is no row of missing values either.
fn is_remark(record: &Record<'_>, numeric: &[bool]) -> bool {
    let cells = || record.cells.iter().zip(numeric).filter(|pair| *pair.1).map(|pair| pair.0);
    let is_row = record.cells.len() >= numeric.len() && cells().all(|cell| is_missing(cell));
    let values = record.cells.iter().filter(|cell| is_value(cell)).count();
    !is_row && values < 2 && !cells().any(|cell| is_value(cell))
}
