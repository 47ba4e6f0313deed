//! Sizing of buffers that fails with an error where `vec!` would abort the process.

/// A buffer's size overflows, or the allocator refused it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cannot allocate {bytes} bytes")]
pub struct OutOfMemory {
    bytes: u128,
}

impl OutOfMemory {
    /// The failure to hold `rows` × `columns` values of type `V`.
    pub fn of<V>(rows: usize, columns: usize) -> Self {
        let count = rows as u128 * columns as u128;
        Self { bytes: count.saturating_mul(size_of::<V>() as u128) }
    }

    /// The size of the request.
    pub fn bytes(&self) -> u128 {
        self.bytes
    }
}

/// Makes `buffer` hold `len` copies of `value`. It allocates only if its capacity is too small.
#[inline]
pub fn refill<V: Clone>(buffer: &mut Vec<V>, len: usize, value: V) -> Result<(), OutOfMemory> {
    buffer.clear();
    buffer.try_reserve_exact(len).map_err(|_| OutOfMemory::of::<V>(len, 1))?;
    buffer.resize(len, value);
    Ok(())
}

/// [`refill`] for `rows` × `columns` values, a product that may overflow.
#[inline]
pub fn refill_matrix<V: Clone>(
    buffer: &mut Vec<V>,
    rows: usize,
    columns: usize,
    value: V,
) -> Result<(), OutOfMemory> {
    let len = rows.checked_mul(columns).ok_or_else(|| OutOfMemory::of::<V>(rows, columns))?;
    refill(buffer, len, value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn impossible_sizes_are_errors() {
        let mut buffer = Vec::new();
        assert_eq!(refill(&mut buffer, 1 << 60, 0.0_f64).unwrap_err().bytes(), 1 << 63);
        assert_eq!(refill_matrix(&mut buffer, 1 << 40, 1 << 40, 0.0).unwrap_err().bytes(), 1 << 83);
    }

    #[test]
    fn old_contents_are_replaced_in_place() {
        let mut buffer = vec![7; 8];
        let address = buffer.as_ptr();
        refill_matrix(&mut buffer, 2, 3, 1).unwrap();
        assert_eq!((buffer.as_slice(), buffer.as_ptr()), (&[1; 6][..], address));
    }
}
