//! Compiles the C++ that drives Ceres, on Debian's libceres-dev.

use crate::output::folder;
use std::path::PathBuf;
use std::process::Command;

/// Returns the compiled file, which is kept while the source stays the same. `None` if there is no compiler or
/// no Ceres.
pub fn compile(name: &str, source: &str, flags: &[&str]) -> std::io::Result<Option<PathBuf>> {
    std::fs::create_dir_all(folder())?;
    let (input, output) = (folder().join(format!("{name}.cc")), folder().join(name));
    if output.exists() && std::fs::read_to_string(&input).is_ok_and(|old| old == source) {
        return Ok(Some(output));
    }
    let _ = std::fs::remove_file(&output);
    std::fs::write(&input, source)?;
    let mut compile = Command::new("c++");
    compile.args(["-O3", "-DNDEBUG", "-std=c++17", "-I/usr/include/eigen3"]).arg(input);
    let built = compile.arg("-o").arg(&output).args(flags).status().is_ok_and(|s| s.success());
    if !built {
        eprintln!("Skipping {name}, which needs a C++ compiler and libceres-dev.");
    }
    Ok(built.then_some(output))
}
