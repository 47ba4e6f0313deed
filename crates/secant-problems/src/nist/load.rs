//! Finding and decoding the files.

use super::{Dataset, Model, ParseError};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// The environment variable that [`load_from_env`] reads.
pub const DIRECTORY_VARIABLE: &str = "NIST_STRD_DIR";

const DOWNLOAD: &str = "download the 27 .dat files from \
    https://www.itl.nist.gov/div898/strd/nls/nls_main.shtml into one folder";

/// NIST's largest file has 10 kB. The limit keeps a wrong path from filling the memory.
const MAX_BYTES: u64 = 1 << 24;

/// Why a data set could not be loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// [`DIRECTORY_VARIABLE`] is unset or empty.
    #[error("{DIRECTORY_VARIABLE} is not set: {DOWNLOAD}, and set the variable to its path")]
    VariableUnset,
    /// A folder lacks one of the 27 files.
    #[error("{} does not exist: {DOWNLOAD}", path.display())]
    #[non_exhaustive]
    Missing {
        /// The file.
        path: PathBuf,
    },
    /// A file could not be read.
    #[error("cannot read {}: {error}", path.display())]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// The cause.
        error: io::Error,
    },
    /// A file is damaged, or is not one of NIST's.
    #[error("{}, {error}", path.display())]
    #[non_exhaustive]
    Parse {
        /// The file.
        path: PathBuf,
        /// The line and the cause.
        error: ParseError,
    },
    /// A file is named for one data set and holds another.
    #[error("{} holds the data set {found}", path.display())]
    #[non_exhaustive]
    Misnamed {
        /// The file.
        path: PathBuf,
        /// What it holds.
        found: Model,
    },
}

/// Reads one `.dat` file. It may have any line endings, and be UTF-16 if a byte-order mark says so.
pub fn load(path: impl AsRef<Path>) -> Result<Dataset, LoadError> {
    let path = path.as_ref();
    let bytes = read(path).map_err(|error| LoadError::Read { path: path.into(), error })?;
    decode(&bytes).parse().map_err(|error| LoadError::Parse { path: path.into(), error })
}

/// Reads all 27 data sets from `folder`, in the order of [`Model::ALL`].
pub fn load_all(folder: impl AsRef<Path>) -> Result<Vec<Dataset>, LoadError> {
    let load_one = |&model: &Model| {
        let path = folder.as_ref().join(format!("{model}.dat"));
        match load(&path) {
            Err(LoadError::Read { error, .. }) if error.kind() == io::ErrorKind::NotFound => {
                Err(LoadError::Missing { path })
            }
            Ok(other) if other.model != model => {
                Err(LoadError::Misnamed { path, found: other.model })
            }
            result => result,
        }
    };
    Model::ALL.iter().map(load_one).collect()
}

/// [`load_all`] from the folder that the environment variable `NIST_STRD_DIR` names.
pub fn load_from_env() -> Result<Vec<Dataset>, LoadError> {
    let folder = std::env::var_os(DIRECTORY_VARIABLE).filter(|folder| !folder.is_empty());
    load_all(folder.ok_or(LoadError::VariableUnset)?)
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MAX_BYTES).read_to_end(&mut bytes)?;
    if bytes.len() as u64 == MAX_BYTES {
        return Err(io::Error::new(
            io::ErrorKind::FileTooLarge,
            "it is too large to be one of NIST's",
        ));
    }
    Ok(bytes)
}

/// Decoding may be lossy: a stray byte is harmless in the prose, and an error in a number.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    }
}
