//! Many short lists in one buffer.

use secant_core::memory::{OutOfMemory, refill};
use std::ops::{Index, Range};

/// `vec![value; len]`, with an error in place of an abort.
pub fn filled<V: Clone>(len: usize, value: V) -> Result<Vec<V>, OutOfMemory> {
    let mut buffer = Vec::new();
    refill(&mut buffer, len, value).map(|()| buffer)
}

/// A count as an index of 32 bits, of which the largest is kept free to mean "none".
pub fn narrow(count: usize) -> Result<u32, OutOfMemory> {
    let index = u32::try_from(count).ok().filter(|&index| index < u32::MAX);
    index.ok_or(OutOfMemory::of::<f64>(count, 1))
}

/// Lists in compressed form. With the default item, they are the neighbours of each node of a graph.
#[derive(Clone, Debug, Default)]
pub struct Lists<V = u32> {
    ends: Vec<usize>,
    items: Vec<V>,
}

impl<V: Copy + Default> Lists<V> {
    /// Sorts items into `count` lists, and keeps their order within each. `source` is called twice, and
    /// names each item with its list.
    pub fn gather(
        count: usize,
        source: impl Fn(&mut dyn FnMut(usize, V)),
    ) -> Result<Self, OutOfMemory> {
        let mut ends = filled(count, 0)?;
        source(&mut |list, _| ends[list] += 1);
        let mut total = 0;
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let mut items = filled(total, V::default())?;
        source(&mut |list, item| {
            items[ends[list]] = item;
            ends[list] += 1;
        });
        Ok(Self { ends, items })
    }

    /// Appends a list.
    pub fn push(&mut self, list: &[V]) -> Result<(), OutOfMemory> {
        let room = self.items.try_reserve(list.len()).and(self.ends.try_reserve(1));
        room.map_err(|_| OutOfMemory::of::<V>(self.items.len() + list.len(), 1))?;
        self.items.extend_from_slice(list);
        self.ends.push(self.items.len());
        Ok(())
    }
}

impl<V> Lists<V> {
    /// The number of lists.
    #[inline]
    pub fn count(&self) -> usize {
        self.ends.len()
    }

    /// The items of all lists, one list after another.
    #[inline]
    pub fn items(&self) -> &[V] {
        &self.items
    }

    /// Where a list lies among the [`items`](Self::items).
    #[inline(always)]
    pub fn range(&self, list: usize) -> Range<usize> {
        (if list == 0 { 0 } else { self.ends[list - 1] })..self.ends[list]
    }
}

impl<V> Index<usize> for Lists<V> {
    type Output = [V];

    #[inline(always)]
    fn index(&self, list: usize) -> &[V] {
        &self.items[self.range(list)]
    }
}
