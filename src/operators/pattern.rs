//! A sequence along a grid line that has two end blocks and one repeated interior item.

/// With fewer equal items in the middle, their agreement says too little.
const FEWEST_INTERIOR: usize = 3;

#[derive(Clone, Debug, PartialEq)]
pub struct Pattern<T> {
    /// From the low end inwards.
    pub low: Vec<T>,
    pub interior: T,
    /// From the high end inwards.
    pub high: Vec<T>,
}

impl<T: Clone> Pattern<T> {
    pub fn find(items: &[T], alike: impl Fn(&T, &T) -> bool) -> Option<Self> {
        let (before, after) = items.split_at(items.len() / 2);
        let interior = after.first()?;
        let low = before.iter().rposition(|item| !alike(item, interior)).map_or(0, |last| last + 1);
        let high = after.iter().position(|item| !alike(item, interior)).map_or(0, |first| after.len() - first);
        let pattern = Self {
            low: items[..low].to_vec(),
            interior: interior.clone(),
            high: items.iter().rev().take(high).cloned().collect(),
        };
        (low + high + FEWEST_INTERIOR <= items.len()).then_some(pattern)
    }

    pub fn fewest(&self) -> usize {
        self.low.len() + self.high.len()
    }

    /// The sequence of this length, which is at least the fewest.
    pub fn on(&self, length: usize) -> Vec<T> {
        (0..length)
            .map(|i| self.low.get(i).or(self.high.get(length - 1 - i)).unwrap_or(&self.interior).clone())
            .collect()
    }
}
