//! How a name in a formula is compared with the title of a column, and how a user's text is shown.

use unicode_normalization::UnicodeNormalization;

/// How well a name fits a title, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    Same,
    /// `body_mass` for `body mass`.
    OtherPunctuation,
    /// `time` for `time (s)`.
    NoUnit,
    OtherCase,
    OtherCaseNoUnit,
}

/// A name or a title, in the forms that are compared.
#[derive(Clone, Debug)]
pub struct Spelling {
    normal: String,
    /// The words joined by `_`: all of them, and those before a unit.
    words: [String; 2],
    /// The same in lower case, and not parted.
    folded: [String; 2],
}

impl Spelling {
    pub fn new(text: &str) -> Self {
        let normal: String = text.trim().nfkc().collect();
        let unit = normal.find(['(', '[', '{', '/', ',']).or_else(|| normal.find(" in "));
        let unit = unit.or_else(|| bare_unit(&normal));
        let words = [&normal[..], &normal[..unit.unwrap_or(normal.len())]].map(|part| {
            let words = part.split(|c: char| !c.is_alphanumeric());
            words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
        });
        let folded = words.each_ref().map(|words| words.replace('_', "").to_lowercase());
        Self { normal, words, folded }
    }

    pub fn likeness(&self, title: &Self) -> Option<Likeness> {
        [
            (&self.normal, &title.normal, Likeness::Same),
            (&self.words[0], &title.words[0], Likeness::OtherPunctuation),
            (&self.words[0], &title.words[1], Likeness::NoUnit),
            (&self.folded[0], &title.folded[0], Likeness::OtherCase),
            (&self.folded[0], &title.folded[1], Likeness::OtherCaseNoUnit),
        ]
        .into_iter()
        .find_map(|(name, title, likeness)| (name == title && !name.is_empty()).then_some(likeness))
    }

    pub fn is_same_but_for_case(&self, title: &Self) -> bool {
        self.normal.to_lowercase() == title.normal.to_lowercase()
    }

    /// Whether the name might be a slip for the title, or short for it.
    pub fn is_nearly(&self, title: &Self) -> bool {
        let (name, title) = (&self.folded[0], &title.folded[1]);
        let shorter = name.chars().count().min(title.chars().count());
        let cut_short = title.starts_with(name) || name.starts_with(title);
        name == title || shorter >= 3 && (cut_short || is_slip(name, title))
    }
}

/// Where the unit starts in a title such as `time_ms`. In a short one, such as `K_m`, that is a subscript.
fn bare_unit(title: &str) -> Option<usize> {
    const UNITS: &str = "s sec min h hr d day days yr years m g L l M mol K °C C V A W J N T Pa bar Hz \
        eV Ω ohm deg rad pct ppm";
    let (name, unit) = title.rsplit_once(['_', ' '])?;
    let unprefixed = unit.strip_prefix(['p', 'n', 'u', 'μ', 'm', 'c', 'k', 'M', 'G']);
    let is_unit = UNITS.split(' ').any(|known| known == unit || Some(known) == unprefixed);
    (is_unit && name.chars().count() >= 3).then_some(name.len())
}

/// Whether at most a third of the letters are wrong.
fn is_slip(typed: &str, known: &str) -> bool {
    let longer = typed.chars().count().max(known.chars().count());
    3 * strsim::osa_distance(typed, known) <= longer
}

/// The known word that `typed` most resembles, if it is close to any.
pub fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let spelling = Spelling::new(typed);
    let close = known.into_iter().map(|word| (word, Spelling::new(word)));
    let close = close.filter(|(_, word)| spelling.is_nearly(word));
    close
        .min_by_key(|(_, word)| strsim::osa_distance(&spelling.folded[0], &word.folded[1]))
        .map(|(word, _)| word)
}

/// The text with a space for each character that would steer a terminal, or that XML forbids.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), " ")
}

/// [`printable`], and cut off after `most` characters.
pub fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => printable(&text[..end]) + "…",
        None => printable(text),
    }
}

/// A user's text, for a message.
pub fn cited(text: &str) -> String {
    format!("`{}`", shortened(text, 60))
}

/// The first few items, with commas between them.
pub fn listed(items: impl ExactSizeIterator<Item: ToString>, most: usize) -> String {
    let more = items.len().saturating_sub(most);
    let shown = items.take(most).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    if more > 0 { format!("{shown} and {more} more") } else { shown }
}

/// `1 row`, `2 rows`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
