//! The invariants of the modules within a crate, read from the text of their sources.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The most files that may hold methods of one type. Builders and presets are lists, and may have more.
const MOST_FILES: usize = 3;
const LISTS: [&str; 4] = ["CurveFit", "LeastSquares", "Minimize", "Preset"];

/// The sources of a crate: each file's path below `src`, and its text.
pub struct Sources(Vec<(String, String)>);

impl Sources {
    pub fn read(folder: &Path) -> anyhow::Result<Self> {
        let (mut files, mut folders) = (Vec::new(), vec![folder.to_owned()]);
        while let Some(next) = folders.pop() {
            for entry in std::fs::read_dir(next)? {
                let path = entry?.path();
                if path.is_dir() {
                    folders.push(path);
                } else if path.extension().is_some_and(|extension| extension == "rs") {
                    let name = path.strip_prefix(folder)?.to_string_lossy().replace('\\', "/");
                    files.push((name, std::fs::read_to_string(&path)?));
                }
            }
        }
        Ok(Self(files))
    }

    pub fn line_count(&self) -> usize {
        self.0.iter().map(|(_, text)| text.lines().count()).sum()
    }

    /// The types whose methods are spread over too many files. One name in two folders is taken for two types.
    pub fn scattered_types(&self) -> Vec<&str> {
        let mut files: BTreeMap<(Option<&Path>, &str), BTreeSet<&str>> = BTreeMap::new();
        for (path, text) in &self.0 {
            for header in text.split("\nimpl").skip(1).filter_map(|rest| rest.split('{').next()) {
                let mut words = outside_brackets(header).take_while(|&word| word != "where");
                if let (Some(name), None) = (words.next(), words.next()) {
                    files.entry((Path::new(path).parent(), name)).or_default().insert(path);
                }
            }
        }
        let scattered = files
            .into_iter()
            .filter(|((_, name), files)| files.len() > MOST_FILES && !LISTS.contains(name));
        scattered.map(|((_, name), _)| name).collect()
    }

    /// The top-level modules that import each other in a circle, and those between two such circles.
    pub fn circular_modules(&self) -> Vec<&str> {
        // A name that the root re-exports stands for its module.
        let root = self.0.iter().find(|(path, _)| path == "lib.rs").map_or("", |(_, text)| text);
        let mut homes: BTreeMap<&str, &str> =
            self.0.iter().map(|(path, _)| (module(path), module(path))).collect();
        for mut names in imports(root).map(words) {
            if let Some(home) = names.next().and_then(|first| homes.get(first).copied()) {
                names.for_each(|name| _ = homes.entry(name).or_insert(home));
            }
        }
        let mut edges = BTreeSet::new();
        for (path, text) in self.0.iter().filter(|(path, _)| path != "lib.rs") {
            let parent =
                if path.trim_end_matches("/mod.rs").contains('/') { "crate::" } else { "super::" };
            for rest in imports(text)
                .filter_map(|path| path.strip_prefix("crate::").or(path.strip_prefix(parent)))
            {
                let named = words(rest).take(if rest.starts_with('{') { usize::MAX } else { 1 });
                edges.extend(
                    named
                        .filter_map(|name| Some((module(path), *homes.get(name)?)))
                        .filter(|(from, to)| from != to),
                );
            }
        }
        // What is left once every edge that starts or ends a chain is gone.
        let is_inner = |edges: &BTreeSet<(&str, &str)>, (from, to): (&str, &str)| {
            edges.iter().any(|edge| edge.1 == from) && edges.iter().any(|edge| edge.0 == to)
        };
        while let Some(&outer) = edges.iter().find(|&&edge| !is_inner(&edges, edge)) {
            edges.remove(&outer);
        }
        edges.into_iter().map(|(from, _)| from).collect::<BTreeSet<_>>().into_iter().collect()
    }
}

fn module(path: &str) -> &str {
    path.split(['/', '.']).next().unwrap_or(path)
}

/// The paths of the `use` items at the top level of a file.
fn imports(text: &str) -> impl Iterator<Item = &str> {
    let items = ["\nuse ", "\npub use "].into_iter().flat_map(|start| text.split(start).skip(1));
    items.filter_map(|rest| rest.split(';').next())
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The words of an `impl` header that are not within angle brackets.
fn outside_brackets(header: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    header.split_inclusive(['<', '>']).flat_map(move |piece| {
        let outside = depth == 0;
        depth += i32::from(piece.ends_with('<'))
            - i32::from(piece.ends_with('>') && !piece.ends_with("->"));
        words(if outside { piece } else { "" })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sources(files: &[(&str, &str)]) -> Sources {
        Sources(files.iter().map(|&(path, text)| (path.into(), format!("\n{text}"))).collect())
    }

    #[test]
    fn only_a_type_with_methods_in_four_files_is_scattered() {
        let text = "impl<F: Fn() -> u8> Wide<F>\nwhere\n F: Copy {}\nimpl Preset {}\nimpl Clone for Other {}";
        let files = ["a.rs", "b.rs", "d.rs", "e.rs"].map(|path| (path, text));
        assert_eq!(sources(&files).scattered_types(), ["Wide"]);
        assert!(sources(&files[1..]).scattered_types().is_empty());
    }

    #[test]
    fn a_circle_is_found_through_a_re_export() {
        let files = [
            ("lib.rs", "pub use a::{First, Second};"),
            ("a.rs", "use super::b::Thing;"),
            ("b/mod.rs", "use crate::leaf::Leaf;"),
            ("leaf.rs", ""),
            ("top.rs", "use crate::a;"),
            ("b/part.rs", "use super::top;\nuse crate::{Other, Second};"),
        ];
        assert_eq!(sources(&files).circular_modules(), ["a", "b"]);
        assert!(sources(&files[..5]).circular_modules().is_empty());
    }
}
