//! The two-block scheme that a case describes.

use super::blocks::OwnBlocks;
use super::options::Key;
use super::pair;
use super::reader::Reader;
use super::value::Share;
use crate::error::{Error, Result};
use crate::model::equations::{Equations, Viscous, model_matrix, multiple_of_identity};
use crate::model::scheme::{Boundary, Scheme};
use crate::operators::order::Order;

pub fn read(reader: &mut Reader) -> Result<Scheme> {
    let options = reader.options;
    let blocks = OwnBlocks::read(reader)?;
    let (pair, equations, own) = (pair::read(reader, &blocks)?, equations(reader)?, blocks.derivatives());
    let only_points = pair.only_points().or(own[0].as_ref().and_then(|own| own.only_points()));
    let fewest = own.iter().flatten().map(|own| own.fewest_points()).fold(pair.fewest_points(), usize::max);
    let usual_points = if pair.norms().higher() <= Order::Fourth.number() { 15 } else { 21 };
    let usual_boundary = if equations.is_model_problem() { Boundary::Conservative } else { Boundary::Absorbing };
    let scheme = Scheme {
        points: options.points.map(|points| points.0).or(only_points).unwrap_or(fewest.max(usual_points)),
        closure: options.closure.unwrap_or_default(),
        coupling: options.coupling.unwrap_or_default(),
        boundary: options.boundary.unwrap_or(usual_boundary),
        pair,
        own,
        equations,
    };
    scheme.validated()
}

fn equations(reader: &Reader) -> Result<Equations> {
    let options = reader.options;
    let [a, b] = [&options.a, &options.b].map(|given| given.clone().unwrap_or_else(model_matrix));
    if let Some(missing) = [Key::A, Key::B].into_iter().find(|&key| !options.has(key) && a.nrows() != b.nrows()) {
        return Err(Error::new(format!("`{missing}` is missing, and its default is 2×2"), "give both `a` and `b`"));
    }
    let multiple = |factor: f64| multiple_of_identity(a.nrows(), factor);
    let viscosity = options.viscosity.map_or(0.0, |viscosity| viscosity.0);
    let given = [[&options.c11, &options.c12], [&options.c21, &options.c22]];
    let diffusion =
        |i: usize, j: usize| given[i][j].clone().unwrap_or_else(|| multiple(if i == j { viscosity } else { 0.0 }));
    let share = |given: &Option<Share>| match given {
        Some(Share::Matrix(matrix)) => matrix.clone(),
        Some(Share::TimesIdentity(factor)) => multiple(*factor),
        None => multiple(0.5),
    };
    let viscous = (viscosity > 0.0 || given.as_flattened().iter().any(|block| block.is_some())).then(|| Viscous {
        diffusion: [0, 1].map(|i| [0, 1].map(|j| diffusion(i, j))),
        shares: [&options.sigma2, &options.sigma4].map(share),
    });
    Equations::new(&a, &b, viscous)
}
