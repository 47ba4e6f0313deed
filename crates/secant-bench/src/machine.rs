//! What the timings were taken on.

use crate::output::table::{Kind, Table, cells};
use std::process::Command;

/// The table `machine`.
pub fn table() -> Table {
    let unknown = || "unknown".to_string();
    let header = cells!["Processor", "Threads", "System", "Compiler"];
    let mut table = Table::new("machine", Kind::Timings, "The machine.", header);
    table.push(cells![
        processor().unwrap_or_else(unknown),
        std::thread::available_parallelism().map_or(1, usize::from),
        format!("{} {}", std::env::consts::ARCH, std::env::consts::OS),
        compiler().unwrap_or_else(unknown),
    ]);
    table
}

fn processor() -> Option<String> {
    let info = std::fs::read_to_string("/proc/cpuinfo").ok()?;
    let line = info.lines().find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().into())
}

fn compiler() -> Option<String> {
    let output = Command::new("rustc").arg("--version").output().ok()?;
    Some(String::from_utf8(output.stdout).ok()?.split(" (").next()?.trim().into())
}
