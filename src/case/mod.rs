//! From options to a validated setup, with the files that they name read in.

mod declare;
pub mod file;
pub mod options;
pub mod value;

use std::path::{Path, PathBuf};

use crate::algebra::Sparse;
use crate::algebra::precision::Precision;
use crate::analysis::operator::{Operator, Rounding};
use crate::analysis::verdict::Settings;
use crate::error::{Error, Result};
use crate::formats::matrix::{self, MatrixFile};
use crate::formats::text;
use crate::model::equations::{Equations, Viscous, model_matrix, multiple_of_identity};
use crate::model::scheme::{Boundary, MOST_POINTS, Scheme};
use crate::model::setup::Setup;
use crate::operators::mistakes;
use crate::operators::order::{Order, Orders};
use crate::operators::pair::{Pair, Transfer};
use crate::operators::source::{Given, PairSource};
use crate::operators::table::Table;
use options::{Key, Options};
use value::{Expect, Share};

/// The limits of an interpolation matrix, whose checks run in exact arithmetic.
const MOST_PAIR_ENTRIES: usize = 200_000;
const LARGEST_PAIR_ENTRY: f64 = 1e12;

/// A setup, and all else that its options say.
#[derive(Clone, Debug)]
pub struct Case {
    /// The name given to it, by a key or by its file.
    pub name: Option<String>,
    pub setup: Setup,
    pub settings: Settings,
    pub expect: Expect,
    pub options: Options,
    /// What the user should know about how their files were read.
    pub warnings: Vec<String>,
}

impl Case {
    pub fn new(options: Options, file: Option<&Path>) -> Result<Self> {
        let mut reader = Reader { options: &options, warnings: Vec::new() };
        let setup = reader.setup().map_err(|error| match file {
            Some(path) => error.in_file(path),
            None => error,
        })?;
        let stem = file.and_then(Path::file_stem).map(|stem| crate::error::printable(&stem.to_string_lossy()));
        Ok(Self {
            name: options.name.clone().or(stem),
            setup,
            settings: Settings {
                tolerance: options.tolerance.map(|tolerance| tolerance.0),
                solver: options.solver.unwrap_or_default(),
            },
            expect: options.expect.unwrap_or_default(),
            warnings: reader.warnings,
            options,
        })
    }

    /// The scheme, for the commands that have no use for a bare matrix.
    pub fn scheme(&self, command: &str) -> Result<&Scheme> {
        self.setup.scheme().ok_or_else(|| {
            let cause = format!("`{command}` needs an interpolation pair, and a whole `matrix` shows none");
            Error::new(cause, "give the pair as f2c and c2f, or use `spectrum` or `gate` on the matrix")
        })
    }
}

struct Reader<'a> {
    options: &'a Options,
    warnings: Vec<String>,
}

impl Reader<'_> {
    fn setup(&mut self) -> Result<Setup> {
        let options = self.options;
        options.refuse_conflicts()?;
        if let Some(path) = options.matrix.clone() {
            return Ok(Setup::Matrix(Box::new(self.operator(&path)?)));
        }
        let (pair, equations) = (self.pair()?, self.equations()?);
        let usual_points = if pair.orders().higher() <= Order::Fourth.number() { 15 } else { 21 };
        let usual_boundary = if equations.is_model_problem() { Boundary::Conservative } else { Boundary::Absorbing };
        let scheme = Scheme {
            points: options
                .points
                .map(|points| points.0)
                .or(pair.only_points())
                .unwrap_or(pair.fewest_points().max(usual_points)),
            closure: options.closure.unwrap_or_default(),
            coupling: options.coupling.unwrap_or_default(),
            boundary: options.boundary.unwrap_or(usual_boundary),
            pair,
            equations,
        };
        Ok(Setup::Scheme(Box::new(scheme.validated()?)))
    }

    fn matrix(&mut self, path: &Path) -> Result<MatrixFile> {
        let file = matrix::read(path)?;
        self.warnings.extend(file.warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
        Ok(file)
    }

    fn operator(&mut self, path: &Path) -> Result<Operator> {
        let MatrixFile { matrix, precision, .. } = self.matrix(path)?;
        let (rows, columns) = (matrix.rows(), matrix.columns());
        if rows != columns {
            let remedy = if columns == 3 {
                "a list of (row, column, value) needs a Matrix Market header"
            } else {
                "save all of M, without labels"
            };
            return Err(Error::new(format!("the matrix is {rows}×{columns}, and so not square"), remedy).in_file(path));
        }
        let (norm, norm_precision) = match self.options.norm.clone() {
            Some(path) => {
                let file = self.matrix(&path)?;
                (diagonal(&file.matrix, rows).map_err(|error| error.in_file(&path))?, file.precision)
            }
            None => (vec![1.0; rows], Precision::Exact),
        };
        if matrix.stored() == 0 {
            self.warnings.push(format!(
                "{}: every entry is zero, which is stable but may not be what you meant to save",
                path.display()
            ));
        }
        // A norm is free to choose, so weights that may be exact are taken as they are.
        let norm_precision = if norm_precision.is_sure() { norm_precision } else { Precision::Exact };
        let coarser = if precision.is_sure() { precision.coarser(norm_precision) } else { precision };
        let rounding = coarser.is_coarse().then(|| {
            // A weight's error enters S through its square root, off the diagonal.
            let share = |i: usize| 0.5 * norm_precision.rounding(norm[i]) / norm[i];
            let bound = |i, j, value: &f64| {
                precision.rounding(*value) + if i == j { 0.0 } else { value.abs() * (share(i) + share(j)) }
            };
            Rounding { precision: coarser, bounds: matrix.map(bound) }
        });
        Ok(Operator { rounding, ..Operator::new(matrix, norm, self.options.scale.map_or(1.0, |scale| scale.0)) })
    }

    fn pair(&mut self) -> Result<PairSource> {
        let options = self.options;
        let orders = options.order;
        if let Some(path) = options.operator.clone() {
            let table = Table::parse(&text::read_settings(&path)?).map_err(|error| error.in_file(&path))?;
            return match orders.filter(|&orders| orders != table.shape.orders) {
                Some(orders) => {
                    let cause = format!("the pair is for order {}, but `order` is {orders}", table.shape.orders);
                    Err(Error::new(cause, "leave `order` out").in_file(&path))
                }
                None => Ok(PairSource::Table(table)),
            };
        }
        match [options.fine_to_coarse.clone(), options.coarse_to_fine.clone()] {
            [None, None] => PairSource::builtin(options.interpolation.unwrap_or_default(), orders.unwrap_or_default()),
            paths => self.matrix_pair(&paths, orders.unwrap_or_default()),
        }
    }

    fn matrix_pair(&mut self, paths: &[Option<PathBuf>; 2], orders: Orders) -> Result<PairSource> {
        let [down, up] =
            paths.each_ref().map(|path| path.as_deref().map(|path| self.interpolation_matrix(path)).transpose());
        let (down, up) = (down?, up?);
        let names: Vec<String> = paths.iter().flatten().map(|path| path.display().to_string()).collect();
        let placed = |error: Error| error.at(names.join(" and "));
        let (down_matrix, up_matrix) = (down.as_ref().map(|file| &file.matrix), up.as_ref().map(|file| &file.matrix));
        mistakes::refuse_misplaced(down_matrix, up_matrix).map_err(placed)?;
        for matrix in down_matrix.iter().chain(&up_matrix) {
            let (coarse, fine) = (matrix.rows().min(matrix.columns()), matrix.rows().max(matrix.columns()));
            let (least_coarse, least_fine) = (orders.coarse.fewest_points(), orders.fine.fewest_points());
            if coarse < least_coarse || fine < least_fine {
                let cause = format!("{coarse} coarse and {fine} fine points are too few for order {orders}");
                return Err(placed(Error::new(
                    cause,
                    format!("set `order`, or give at least {least_coarse} and {least_fine}"),
                )));
            }
        }
        let transfer = |file: MatrixFile| Transfer::from_floats(&file.matrix, file.precision);
        let (pair, given) = match (down.map(transfer), up.map(transfer)) {
            (Some(fine_to_coarse), Some(coarse_to_fine)) => {
                (Pair { orders, fine_to_coarse, coarse_to_fine }, Given::Both)
            }
            (Some(down), None) => (Pair::from_fine_to_coarse(orders, down), Given::FineToCoarse),
            (None, Some(up)) => (Pair::from_coarse_to_fine(orders, up), Given::CoarseToFine),
            (None, None) => unreachable!("the caller found a path"),
        };
        let source = PairSource::Matrices(Box::new(pair), given);
        self.warnings.extend(mistakes::hints(&source));
        Ok(source)
    }

    fn interpolation_matrix(&mut self, path: &Path) -> Result<MatrixFile> {
        let file = self.matrix(path)?;
        let (rows, columns) = (file.matrix.rows(), file.matrix.columns());
        if rows.min(columns) < 2 || rows.min(columns) > MOST_POINTS || rows.max(columns) > 2 * MOST_POINTS {
            let remedy = format!("give 2 to {MOST_POINTS} coarse points and at most {} fine ones", 2 * MOST_POINTS);
            return Err(
                Error::new(format!("a {rows}×{columns} matrix cannot serve for interpolation"), remedy).in_file(path)
            );
        }
        if file.matrix.stored() > MOST_PAIR_ENTRIES || file.matrix.norm() > LARGEST_PAIR_ENTRY {
            let cause = format!(
                "an interpolation matrix may have {MOST_PAIR_ENTRIES} nonzero entries, and rows of size {LARGEST_PAIR_ENTRY:e}"
            );
            return Err(Error::new(cause, "check that this is the right file").in_file(path));
        }
        Ok(file)
    }

    fn equations(&self) -> Result<Equations> {
        let options = self.options;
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
}

/// The weights of a norm given as a row, a column or a diagonal matrix.
fn diagonal(norm: &Sparse, size: usize) -> Result<Vec<f64>> {
    let weights: Vec<f64> = match (norm.rows(), norm.columns()) {
        (rows, 1) if rows == size => (0..size).map(|i| norm.at(i, 0)).collect(),
        (1, columns) if columns == size => (0..size).map(|j| norm.at(0, j)).collect(),
        shape if shape == (size, size) => {
            if let Some((i, j, value)) = norm.entries().find(|(i, j, _)| i != j) {
                let cause = format!("the norm is not diagonal: row {}, column {} is {value:e}", i + 1, j + 1);
                return Err(Error::new(cause, "give a diagonal W, or pass W^½ M W^−½ as the matrix and no norm"));
            }
            (0..size).map(|i| norm.at(i, i)).collect()
        }
        (rows, columns) => {
            let cause = format!("the norm is {rows}×{columns}, but the matrix has {size} unknowns");
            return Err(Error::new(cause, format!("give {size} weights, as a vector or as a diagonal matrix")));
        }
    };
    match weights.iter().position(|&weight| weight <= 0.0) {
        Some(i) => Err(Error::new(
            format!("the norm is not positive: weight {} is {}", i + 1, weights[i]),
            "give positive weights",
        )),
        None => Ok(weights),
    }
}
