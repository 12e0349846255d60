//! Sets of unknowns whose weights are known relative to each other.

/// A union-find structure that keeps each weight's ratio to its parent's.
#[derive(Clone)]
pub struct Parts {
    parents: Vec<u32>,
    ratios: Vec<f64>,
    sizes: Vec<u32>,
    pub count: usize,
}

/// An unknown's part, by its root, and its weight over the root's.
#[derive(Clone, Copy)]
pub struct Member {
    pub root: usize,
    pub weight: f64,
}

impl Parts {
    /// Each unknown by itself.
    pub fn new(size: usize) -> Self {
        Self { parents: (0..size as u32).collect(), ratios: vec![1.0; size], sizes: vec![1; size], count: size }
    }

    pub fn find(&mut self, unknown: usize) -> Member {
        let (mut root, mut weight) = (unknown, 1.0);
        while self.parents[root] as usize != root {
            weight *= self.ratios[root];
            root = self.parents[root] as usize;
        }
        if root != unknown {
            (self.parents[unknown], self.ratios[unknown]) = (root as u32, weight);
        }
        Member { root, weight }
    }

    pub fn members(&mut self) -> Vec<Member> {
        (0..self.parents.len()).map(|unknown| self.find(unknown)).collect()
    }

    pub fn size(&self, root: usize) -> usize {
        self.sizes[root] as usize
    }

    /// Makes w_j / w_i this `ratio`. If the two are in one part already, gives the share by which it misses that.
    pub fn join(&mut self, i: usize, j: usize, ratio: f64) -> f64 {
        let (first, second) = (self.find(i), self.find(j));
        let of_roots = ratio * first.weight / second.weight;
        if first.root == second.root {
            return (of_roots - 1.0).abs();
        }
        let (parent, child, ratio) = if self.sizes[first.root] >= self.sizes[second.root] {
            (first.root, second.root, of_roots)
        } else {
            (second.root, first.root, of_roots.recip())
        };
        (self.parents[child], self.ratios[child]) = (parent as u32, ratio);
        self.sizes[parent] += self.sizes[child];
        self.count -= 1;
        0.0
    }
}

/// What one pair of entries, row or column says about the ratio of two parts.
#[derive(Clone, Copy)]
pub struct Vote {
    pub parts: [usize; 2],
    /// The second part's over the first's.
    pub ratio: f64,
    /// The size of the entries behind it.
    pub strength: f64,
}

/// Sorts the votes, and gives those on each two parts together, in groups that agree to this share.
pub fn agreeing_groups(votes: &mut [Vote], tolerance: f64) -> impl Iterator<Item = Vec<&[Vote]>> {
    votes.sort_unstable_by(|a, b| a.parts.cmp(&b.parts).then(a.ratio.total_cmp(&b.ratio)));
    let agree = move |a: &Vote, b: &Vote| b.ratio <= a.ratio * (1.0 + tolerance);
    votes.chunk_by(|a, b| a.parts == b.parts).map(move |on_two| on_two.chunk_by(agree).collect())
}

/// The ratio of a group that agrees. Its middle one has the least rounding.
pub fn agreed_ratio(group: &[Vote]) -> f64 {
    group[group.len() / 2].ratio
}
