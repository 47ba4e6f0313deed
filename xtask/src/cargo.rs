//! Running cargo on this workspace.

use anyhow::{Context, ensure};
use serde_json::Value;
use std::path::Path;
use std::process::{Command, Stdio};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

/// A call of cargo with `arguments`, which are split at spaces.
pub fn cargo(arguments: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.args(arguments.split_whitespace()).current_dir(root());
    // `cargo run` describes xtask in these. Build scripts that watch them would run again.
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| {
            name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")
        }) {
            command.env_remove(name);
        }
    }
    command
}

/// Runs `command`, and fails if it does.
pub fn finish(command: &mut Command) -> anyhow::Result<()> {
    let line = describe(command);
    let status = command.status().with_context(|| format!("cannot start `{line}`"))?;
    ensure!(status.success(), "`{line}` failed");
    Ok(())
}

pub fn describe(command: &Command) -> String {
    let program =
        Path::new(command.get_program()).file_stem().unwrap_or_default().display().to_string();
    command.get_args().fold(program, |line, word| format!("{line} {}", word.display()))
}

/// What cargo knows of the workspace's own packages.
pub struct Workspace(Value);

impl Workspace {
    pub fn read() -> anyhow::Result<Self> {
        let output =
            cargo("metadata --no-deps --format-version 1").stderr(Stdio::inherit()).output()?;
        ensure!(output.status.success(), "`cargo metadata` failed");
        Ok(Self(serde_json::from_slice(&output.stdout)?))
    }

    pub fn packages(&self) -> &[Value] {
        self.0["packages"].as_array().map_or(&[], Vec::as_slice)
    }

    /// The cargo features of the crate `secant`.
    pub fn facade_features(&self) -> Vec<&str> {
        let facade = self.packages().iter().filter(|package| package["name"] == "secant");
        let features = facade.filter_map(|package| package["features"].as_object()).flatten();
        features.map(|(name, _)| name.as_str()).filter(|&name| name != "default").collect()
    }

    pub fn target_directory(&self) -> anyhow::Result<&Path> {
        self.0["target_directory"]
            .as_str()
            .map(Path::new)
            .context("cargo names no target directory")
    }
}
