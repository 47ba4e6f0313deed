//! Dates and times of day.

use chrono::{Datelike, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime};

/// The order of day and month in a date such as 01/02/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DateOrder {
    #[value(alias = "day-first")]
    Dmy,
    #[value(alias = "month-first")]
    Mdy,
}

/// A way to write a date.
#[derive(Clone, Copy, Debug)]
pub(super) struct Format {
    pattern: &'static str,
    /// Set if the same text could be read in the other order.
    pub(super) order: Option<DateOrder>,
}

pub(super) fn formats() -> impl Iterator<Item = Format> {
    const PLAIN: &[&str] = &[
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%Y.%m.%d",
        "%Y年%m月%d日",
        "%d.%m.%Y",
        "%d.%m.%y",
        "%d %B %Y",
        "%d-%B-%Y",
        "%d-%B-%y",
        "%B %d, %Y",
        "%B %d %Y",
        "%Y-%m",
        "%Y/%m",
        "%m/%Y",
        "%B %Y",
        "%B-%Y",
    ];
    const DAY_FIRST: &[&str] = &["%d/%m/%Y", "%d-%m-%Y", "%d/%m/%y"];
    const MONTH_FIRST: &[&str] = &["%m/%d/%Y", "%m-%d-%Y", "%m/%d/%y"];
    [(PLAIN, None), (DAY_FIRST, Some(DateOrder::Dmy)), (MONTH_FIRST, Some(DateOrder::Mdy))]
        .into_iter()
        .flat_map(|(patterns, order)| {
            patterns.iter().map(move |&pattern| Format { pattern, order })
        })
}

impl Format {
    /// A date with or without a time. A time with an offset becomes UTC, and a month is its first day.
    pub(super) fn parse(self, cell: &str) -> Option<NaiveDateTime> {
        let clock = cell.find(':').and_then(|colon| cell[..colon].rfind([' ', 'T']));
        let date = cell[..clock.unwrap_or(cell.len())].trim_end_matches([' ', ',']);
        // A space in a pattern also matches none, and then `Jan 2024` would be the 20th in the year 24.
        if date.contains(' ') != self.pattern.contains(' ') {
            return None;
        }
        let date = if self.pattern.contains("%d") {
            NaiveDate::parse_from_str(date, self.pattern)
        } else {
            NaiveDate::parse_from_str(&format!("{date} 1"), &format!("{} %d", self.pattern))
        };
        // `%Y` would take the 24 of 1/2/24 for a year.
        let date = date.ok().filter(|date| (1000..=9999).contains(&date.year()))?;
        let Some(clock) = clock else { return Some(date.into()) };
        let clock = cell[clock + 1..].trim_end_matches("UTC").trim_end_matches(['Z', ' ']);
        let (time, offset) = clock.split_at(clock.find(['+', '-']).unwrap_or(clock.len()));
        let patterns = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S%.f %p", "%I:%M %p"];
        let time = patterns.iter().find_map(|p| NaiveTime::parse_from_str(time.trim(), p).ok())?;
        let offset: FixedOffset = match offset.len() {
            0 => return Some(date.and_time(time)),
            3 => format!("{offset}:00").parse().ok()?,
            _ => offset.parse().ok()?,
        };
        date.and_time(time).checked_sub_offset(offset)
    }
}

/// The seconds in a time of day or a duration, `h:mm:ss`. Two parts could be hours or minutes.
pub(super) fn seconds(cell: &str) -> Option<f64> {
    let (hours, rest) = cell.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':')?;
    let minutes = minutes.parse::<u8>().ok().filter(|&minutes| minutes < 60)?;
    let seconds =
        seconds.replace(',', ".").parse::<f64>().ok().filter(|s| (0.0..60.0).contains(s))?;
    Some(3600.0 * f64::from(hours.parse::<u32>().ok()?) + 60.0 * f64::from(minutes) + seconds)
}

pub(super) fn is_date_or_time(cell: &str) -> bool {
    const LONGEST: usize = 40;
    cell.len() <= LONGEST
        && cell.bytes().filter(u8::is_ascii_digit).count() >= 4
        && (seconds(cell).is_some() || formats().any(|format| format.parse(cell).is_some()))
}

/// Whether a number such as 20240131 could be a date of recent centuries.
pub(super) fn looks_like_date(value: f64) -> bool {
    let digits = value as u32;
    (1.8e7..2.2e7).contains(&value)
        && value.fract() == 0.0
        && NaiveDate::from_ymd_opt((digits / 10_000) as i32, digits / 100 % 100, digits % 100)
            .is_some()
}

/// For the command line, which takes the year first.
pub fn parse_origin(text: &str) -> Result<NaiveDateTime, &'static str> {
    let mut plain = formats().filter(|format| format.order.is_none());
    plain.find_map(|format| format.parse(text)).ok_or("write a date as 2024-01-31")
}

/// A date, and its time unless that is midnight.
pub(super) fn describe(instant: NaiveDateTime) -> String {
    if instant.time() == NaiveTime::MIN { instant.date().to_string() } else { instant.to_string() }
}
