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
    reserve(buffer, len)?;
    buffer.resize(len, value);
    Ok(())
}

/// Gives `buffer` room for `len` values in all, without touching that room. If it has to grow, it is emptied.
#[inline]
pub fn reserve<V>(buffer: &mut Vec<V>, len: usize) -> Result<(), OutOfMemory> {
    if len <= buffer.capacity() { Ok(()) } else { replace(buffer, len) }
}

#[cold]
fn replace<V>(buffer: &mut Vec<V>, len: usize) -> Result<(), OutOfMemory> {
    // Growing in place would copy the old contents, and hold both at once.
    *buffer = Vec::new();
    buffer.try_reserve_exact(len).map_err(|_| OutOfMemory::of::<V>(len, 1))?;
    #[cfg(all(feature = "huge-pages", target_os = "linux", not(miri)))]
    crate::huge_pages::request(buffer.spare_capacity_mut());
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
    fn room_is_made_only_when_it_is_lacking() {
        let mut buffer = vec![7_u64; 8];
        reserve(&mut buffer, 8).unwrap();
        assert_eq!(buffer, [7; 8]);
        reserve(&mut buffer, 1 << 20).unwrap();
        assert_eq!((buffer.len(), buffer.capacity()), (0, 1 << 20));
    }

    #[test]
    fn old_contents_are_replaced_in_place() {
        let mut buffer = vec![7; 8];
        let address = buffer.as_ptr();
        refill_matrix(&mut buffer, 2, 3, 1).unwrap();
        assert_eq!((buffer.as_slice(), buffer.as_ptr()), (&[1; 6][..], address));
    }
}
