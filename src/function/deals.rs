//! Where the entries of a sparse matrix lie, from far fewer products than it has columns.
//!
//! A deal puts the columns into random groups. In a row that only one member of a group touches, the product with
//! random weights gives the entry, products with ramps give the member's number, and other weights confirm both.
//! What is known is subtracted, so each deal finds more.

use super::noise::{Noise, Products, Random, magnitude};
use crate::algebra::Sparse;
use crate::error::Result;

const FIRST_GROUPS: usize = 8;
/// Rows that need more groups than this are too long for deals to pay.
const MOST_GROUPS: usize = 2048;
/// Far more than any matrix has needed.
const MOST_DEALS: usize = 200;
/// If a smaller share of the touched rows gives an entry, the groups are too crowded.
const FAIR_YIELD: f64 = 0.4;
/// An entry may be confirmed by chance about this often. A later deal takes it back.
const LEAST_TOLERANCE: f64 = 1e-4;
/// The search for faint entries ends when so many groups, in so many deals, have shown none. Each deal shows a faint
/// entry with a chance of 0.6 in a usual row, and of 0.37 in the longest.
const QUIET_GROUPS: usize = 400;
const QUIET_DEALS: usize = 4;

#[derive(Default)]
struct Yield {
    /// The pairs of a group and a row in which something plainly is unknown.
    loud: usize,
    /// Those that gave an entry.
    solved: usize,
    /// All entries at new places, the faint ones too.
    new: usize,
}

struct Search<'a> {
    products: &'a mut dyn Products,
    random: Random,
    calls: usize,
    /// The rows and values that are known in each column.
    columns: Vec<Vec<(u32, f64)>>,
    /// The share of an entry within which the other products must confirm it.
    tolerance: f64,
    /// The most steps of one ramp that the noise lets us tell apart.
    most_steps: usize,
    /// In each row, the least entry that can be confirmed beside known ones.
    audible: Vec<f64>,
}

impl Search<'_> {
    /// The product with a vector that has these weights at `members`, less what is known.
    fn unexplained(&mut self, members: &[usize], weights: &[f64]) -> Result<Vec<f64>> {
        let mut vector = vec![0.0; self.columns.len()];
        members.iter().zip(weights).for_each(|(&j, &weight)| vector[j] = weight);
        self.calls += 1;
        let mut product = self.products.times(&vector)?;
        for (&j, weight) in members.iter().zip(weights) {
            self.columns[j].iter().for_each(|&(i, value)| product[i as usize] -= value * weight);
        }
        Ok(product)
    }

    /// Whether no audible entry is missing.
    fn is_complete(&mut self) -> Result<bool> {
        let all = Vec::from_iter(0..self.columns.len());
        for _ in 0..2 {
            let weights = self.random.vector(all.len());
            let rest = self.unexplained(&all, &weights)?;
            if rest.iter().zip(&self.audible).any(|(&rest, audible)| magnitude(rest) > 8.0 * audible) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn deal(&mut self, groups: usize) -> Result<Yield> {
        let mut order = Vec::from_iter(0..self.columns.len());
        self.random.0.shuffle(&mut order);
        let mut found = Yield::default();
        for members in order.chunks_mut(self.columns.len().div_ceil(groups)) {
            members.sort_unstable();
            self.read_group(members, &mut found)?;
        }
        Ok(found)
    }

    fn read_group(&mut self, members: &[usize], found: &mut Yield) -> Result<()> {
        let weights = self.random.vector(members.len());
        let first = self.unexplained(members, &weights)?;
        // A row that no known entry touches is exactly zero, unless there is an entry to find, however faint.
        let mut is_touched = vec![false; first.len()];
        members.iter().flat_map(|&j| &self.columns[j]).for_each(|entry| is_touched[entry.0 as usize] = true);
        let is_heard = |&i: &usize| magnitude(first[i]) > if is_touched[i] { self.audible[i] } else { 0.0 };
        let rows: Vec<usize> = (0..first.len()).filter(is_heard).collect();
        if rows.is_empty() {
            return Ok(());
        }

        let numbers = self.member_numbers(members, &weights, &first, &rows)?;
        let other_weights = self.random.vector(members.len());
        let second = self.unexplained(members, &other_weights)?;
        for (i, number) in rows.into_iter().zip(numbers) {
            let is_loud = magnitude(first[i]) > self.audible[i];
            found.loud += usize::from(is_loud);
            let Some(member) = number.filter(|&number| number < members.len()) else { continue };
            let value = first[i] / weights[member];
            if magnitude(second[i] - value * other_weights[member]) < self.tolerance * value.abs() {
                found.solved += usize::from(is_loud);
                let column = &mut self.columns[members[member]];
                match column.iter_mut().find(|entry| entry.0 as usize == i) {
                    Some(entry) => entry.1 += value,
                    None => {
                        column.push((i as u32, value));
                        found.new += 1;
                    }
                }
            }
        }
        Ok(())
    }

    /// For each of `rows`, the member that would explain it alone. Each ramp gives one digit of its number.
    fn member_numbers(
        &mut self,
        members: &[usize],
        weights: &[f64],
        first: &[f64],
        rows: &[usize],
    ) -> Result<Vec<Option<usize>>> {
        let base = members.len().clamp(2, self.most_steps);
        let (mut numbers, mut place) = (vec![Some(0); rows.len()], 1);
        while place < members.len() {
            let step = |member: usize| (member / place % base) as f64 / base as f64;
            let ramp: Vec<f64> = weights.iter().enumerate().map(|(member, weight)| weight * step(member)).collect();
            let product = self.unexplained(members, &ramp)?;
            for (number, &i) in numbers.iter_mut().zip(rows) {
                let digit = (product[i] / first[i] * base as f64).round();
                let is_digit = (0.0..base as f64).contains(&digit);
                *number = number.filter(|_| is_digit).map(|number| number + digit as usize * place);
            }
            place *= base;
        }
        Ok(numbers)
    }

    /// The transpose of what is known.
    fn known(&self) -> Sparse {
        let mut known = Sparse::with_capacity(self.columns.len(), self.columns.iter().map(Vec::len).sum());
        for column in &self.columns {
            known.push_sum(&mut column.iter().map(|&(i, value)| (i as usize, value)).collect());
        }
        known
    }

    /// So many that a good share of them miss the known entries of any row.
    fn groups_for_faint_entries(&self) -> usize {
        let mut lengths = vec![0; self.columns.len()];
        self.columns.iter().flatten().for_each(|entry| lengths[entry.0 as usize] += 1);
        let mean = lengths.iter().sum::<usize>().div_ceil(lengths.len());
        lengths.into_iter().fold((2 * mean).max(FIRST_GROUPS), usize::max)
    }
}

/// The transpose of the matrix with rough values, or `None` if its columns would be the shorter way.
pub fn transposed_pattern(products: &mut dyn Products, noise: &Noise) -> Result<Option<Sparse>> {
    let (size, share) = (products.size(), noise.usual_share().max(f64::EPSILON));
    // An entry of √share of its row is read to √share, so both settings go by that.
    let tolerance = LEAST_TOLERANCE.max(10.0 * share.sqrt());
    let mut search = Search {
        products,
        random: Random::new(6),
        calls: 0,
        columns: vec![Vec::new(); size],
        tolerance,
        most_steps: ((0.03 / share.sqrt()) as usize).max(8),
        audible: noise.levels.iter().map(|level| 4.0 * level / tolerance).collect(),
    };
    let (mut groups, mut deals) = (FIRST_GROUPS, 0);
    while !search.is_complete()? {
        deals += 1;
        if groups > MOST_GROUPS || deals > MOST_DEALS || search.calls > size {
            return Ok(None);
        }
        let found = search.deal(groups)?;
        if (found.solved as f64) < FAIR_YIELD * found.loud as f64 {
            groups *= 2;
        }
    }

    // An entry far below its row's size matters if its unknown is in other units.
    let (mut quiet_groups, mut quiet_deals) = (0, 0);
    while quiet_groups < QUIET_GROUPS || quiet_deals < QUIET_DEALS {
        deals += 1;
        if deals > MOST_DEALS || search.calls > size {
            return Ok(None);
        }
        let groups = search.groups_for_faint_entries();
        let is_quiet = search.deal(groups)?.new == 0;
        (quiet_groups, quiet_deals) = if is_quiet { (quiet_groups + groups, quiet_deals + 1) } else { (0, 0) };
    }
    Ok(Some(search.known()))
}
