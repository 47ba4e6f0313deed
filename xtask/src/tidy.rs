//! `cargo xtask tidy`: the layering of the crates, as the table in docs/architecture.md gives it; the
//! invariants of their modules; and that every page of the manual is a doctest.
//!
//! The table is the one whose first column is "Crate". In its column "May use", each permitted dependency
//! is in backticks, and the word "anything" permits all. Dependencies of tests are free.

use crate::cargo::{Workspace, root};
use crate::modules::Sources;
use anyhow::{Context, ensure};
use serde_json::Value;

const PAGE: &str = "docs/architecture.md";
const TESTED_PAGES: &str = "crates/secant-docs/src/lib.rs";

/// Any crate may use these: they are no part of the layering.
const EVERYWHERE: [&str; 3] = ["num-traits", "serde", "thiserror"];

/// The facade holds builders and nothing numerical, for which this many lines are ample.
const FACADE_LINES: usize = 4500;

/// A row of the table.
#[derive(Debug)]
struct Layer<'a> {
    name: &'a str,
    may_use: &'a str,
}

impl Layer<'_> {
    fn allows(&self, dependency: &str) -> bool {
        self.may_use.to_lowercase().starts_with("anything")
            || EVERYWHERE.contains(&dependency)
            || self.may_use.contains(&format!("`{dependency}`"))
    }
}

pub fn run() -> anyhow::Result<()> {
    let page = std::fs::read_to_string(root().join(PAGE))
        .with_context(|| format!("cannot read {PAGE}"))?;
    let faults = faults(&layers(&page)?, Workspace::read()?.packages());
    ensure!(
        faults.is_empty(),
        "the crates do not keep to the table in {PAGE}:\n  {}",
        faults.join("\n  ")
    );
    check_modules()?;
    check_pages_are_tested()
}

fn check_modules() -> anyhow::Result<()> {
    let mut faults = Vec::new();
    for entry in std::fs::read_dir(root().join("crates"))? {
        let entry = entry?;
        let (name, folder) =
            (entry.file_name().to_string_lossy().into_owned(), entry.path().join("src"));
        let sources = Sources::read(&folder)?;
        let scattered = sources.scattered_types().into_iter();
        faults.extend(
            scattered.map(|item| format!("{name}: `{item}` has methods in more than three files")),
        );
        let circle = sources.circular_modules();
        if !circle.is_empty() {
            faults.push(format!("{name}: these modules import each other: {}", circle.join(", ")));
        }
        if name == "secant" && sources.line_count() > FACADE_LINES {
            faults.push(format!(
                "{name} has more than {FACADE_LINES} lines: move work to a crate below it"
            ));
        }
    }
    ensure!(
        faults.is_empty(),
        "the modules break the invariants in {PAGE}:\n  {}",
        faults.join("\n  ")
    );
    Ok(())
}

fn check_pages_are_tested() -> anyhow::Result<()> {
    let list = std::fs::read_to_string(root().join(TESTED_PAGES))?;
    for entry in std::fs::read_dir(root().join("docs"))? {
        let page = format!("docs/{}", entry?.file_name().to_string_lossy());
        let tested = !page.ends_with(".md") || list.contains(&format!("\"{page}\""));
        ensure!(tested, "nothing compiles the samples of {page}: add it to {TESTED_PAGES}");
    }
    Ok(())
}

fn layers(page: &str) -> anyhow::Result<Vec<Layer<'_>>> {
    let rows = page.lines().map(|line| line.split('|').map(str::trim).skip(1).collect::<Vec<_>>());
    let mut rows = rows
        .skip_while(|cells| cells.first() != Some(&"Crate"))
        .take_while(|cells| !cells.is_empty());
    let column = rows.next().and_then(|header| header.iter().position(|&title| title == "May use"));
    let column = column
        .with_context(|| format!("{PAGE} has no table with the columns Crate and May use"))?;
    Ok(rows
        .skip(1)
        .map(|cells| Layer {
            name: cells[0].split('`').nth(1).unwrap_or(cells[0]),
            may_use: cells.get(column).unwrap_or(&""),
        })
        .collect())
}

fn faults(layers: &[Layer<'_>], packages: &[Value]) -> Vec<String> {
    let gone =
        layers.iter().filter(|layer| packages.iter().all(|package| name(package) != layer.name));
    let mut faults: Vec<_> = gone
        .map(|layer| format!("{} is in the table, but not in the workspace", layer.name))
        .collect();
    for package in packages {
        let Some(layer) = layers.iter().find(|layer| layer.name == name(package)) else {
            faults.push(format!("{} is not in the table", name(package)));
            continue;
        };
        let used = package["dependencies"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(|d| d["kind"] != "dev")
            .map(name);
        faults.extend(
            used.filter(|used| !layer.allows(used))
                .map(|used| format!("{} may not use {used}", layer.name)),
        );
    }
    faults
}

fn name(item: &Value) -> &str {
    item["name"].as_str().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    const TABLE: &str = "Text.\n\n| Crate | Job | May use |\n|---|---|---|\n| `low` | uses `faer` | `low-level` |\n\
        | `top` | | Anything |\n| `gone` | | |\n\n| Other | table | |\n";

    #[test]
    fn every_kind_of_fault_is_named() {
        let uses = |names: &[&str]| {
            names.iter().map(|name| json!({ "name": name, "kind": null })).collect::<Vec<_>>()
        };
        let mut low = uses(&["low-level", "thiserror", "faer", "level"]);
        low.push(json!({ "name": "top", "kind": "dev" }));
        let packages = [
            json!({ "name": "low", "dependencies": low }),
            json!({ "name": "top", "dependencies": uses(&["faer"]) }),
            json!({ "name": "new", "dependencies": [] }),
        ];
        let expected = [
            "gone is in the table, but not in the workspace",
            "low may not use faer",
            "low may not use level",
            "new is not in the table",
        ];
        assert_eq!(faults(&layers(TABLE).unwrap(), &packages), expected);
    }

    #[test]
    fn a_page_without_the_table_is_an_error() {
        assert!(layers("| Crate | Job |\n").is_err());
    }
}
