//! Level lines, by marching squares.

use super::canvas::Point;
use super::heatmap::Patch;

/// The pieces of one level line, in a block that spans the unit square.
pub fn segments(Patch { values, points }: Patch, level: f64) -> Vec<[Point; 2]> {
    let mut segments = Vec::new();
    let mut crossings = Vec::new();
    for (i, j) in (0..points - 1).flat_map(|i| (0..points - 1).map(move |j| (i, j))) {
        let corners = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1], [i, j]];
        crossings.clear();
        for edge in corners.windows(2) {
            let [from, to] = [edge[0], edge[1]].map(|[i, j]| values[i * points + j] - level);
            if (from < 0.0) != (to < 0.0) {
                let share = from / (from - to);
                crossings
                    .push([0, 1].map(|k| {
                        (edge[0][k] as f64 * (1.0 - share) + edge[1][k] as f64 * share) / (points - 1) as f64
                    }));
            }
        }
        segments.extend(crossings.chunks_exact(2).map(|ends| [ends[0], ends[1]]));
    }
    segments
}
