//! The ideal gas: its variables, its fluxes, and functions of their Jacobians.

use pulp::Simd;

pub const GAMMA: f64 = 1.4;

/// ρ, ρu, ρv and the total energy.
pub type State = [f64; 4];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    X,
    Y,
}

/// ρ, u, v, p
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
pub struct Primitive<T = f64> {
    pub rho: T,
    pub u: T,
    pub v: T,
    pub p: T,
}

impl<T: Copy> Primitive<T> {
    pub fn from_array([rho, u, v, p]: [T; 4]) -> Self {
        Self { rho, u, v, p }
    }

    pub fn to_array(self) -> [T; 4] {
        [self.rho, self.u, self.v, self.p]
    }
}

impl Primitive {
    #[inline(always)]
    pub fn from_state([rho, x_momentum, y_momentum, energy]: State) -> Self {
        let volume = 1.0 / rho;
        let (u, v) = (x_momentum * volume, y_momentum * volume);
        Self { rho, u, v, p: (GAMMA - 1.0) * (energy - 0.5 * (x_momentum * u + y_momentum * v)) }
    }

    pub fn state(self) -> State {
        let Self { rho, u, v, p } = self;
        [rho, rho * u, rho * v, p * (1.0 / (GAMMA - 1.0)) + 0.5 * rho * (u * u + v * v)]
    }

    /// False for NaN too.
    pub fn is_physical(self) -> bool {
        self.rho > 0.0 && self.p >= 0.0 && (self.rho + self.p).is_finite()
    }
}

/// The flux in one direction, and the pressure, for a vector of points at once.
#[inline(always)]
pub fn flux<S: Simd>(
    simd: S,
    [rho, x_momentum, y_momentum, energy]: [S::f64s; 4],
    direction: Direction,
) -> ([S::f64s; 4], S::f64s) {
    let volume = simd.div_f64s(simd.splat_f64s(1.0), rho);
    let squares = simd.mul_add_e_f64s(x_momentum, x_momentum, simd.mul_f64s(y_momentum, y_momentum));
    let internal = simd.mul_add_e_f64s(simd.mul_f64s(simd.splat_f64s(-0.5), squares), volume, energy);
    let pressure = simd.mul_f64s(simd.splat_f64s(GAMMA - 1.0), internal);
    let momentum = if direction == Direction::X { x_momentum } else { y_momentum };
    let speed = simd.mul_f64s(momentum, volume);
    let heat = simd.mul_f64s(simd.add_f64s(energy, pressure), speed);
    let flux = match direction {
        Direction::X => {
            [momentum, simd.mul_add_e_f64s(x_momentum, speed, pressure), simd.mul_f64s(y_momentum, speed), heat]
        }
        Direction::Y => {
            [momentum, simd.mul_f64s(x_momentum, speed), simd.mul_add_e_f64s(y_momentum, speed, pressure), heat]
        }
    };
    (flux, pressure)
}

/// f(A) · `change`, for the flux Jacobian A at `state`. The function acts on A's wave speeds.
#[inline(always)]
pub fn of_jacobian(state: State, direction: Direction, f: impl Fn(f64) -> f64, change: State) -> State {
    let along = |[mass, x, y, energy]: State| {
        if direction == Direction::X { [mass, x, y, energy] } else { [mass, y, x, energy] }
    };
    let (state, change) = (along(state), along(change));
    let Primitive { rho, u, v, p } = Primitive::from_state(state);
    let (volume, inverse_square) = (1.0 / rho, rho / (GAMMA * p));
    let (sound, enthalpy) = ((GAMMA * p * volume).sqrt(), (state[3] + p) * volume);
    let pressure = (GAMMA - 1.0)
        * (change[3] - u * change[1] - v * change[2] + 0.5 * (u * u + v * v) * change[0])
        * inverse_square;
    let velocity = (change[1] - u * change[0]) * (sound * inverse_square);
    // Entropy and shear waves move with the flow, so only the two sound waves differ from f(u).
    let back = 0.5 * (pressure - velocity) * (f(u - sound) - f(u));
    let forth = 0.5 * (pressure + velocity) * (f(u + sound) - f(u));
    let (both, apart) = (back + forth, sound * (forth - back));
    let waves = [both, both * u + apart, both * v, both * enthalpy + apart * u];
    along([
        f(u) * change[0] + waves[0],
        f(u) * change[1] + waves[1],
        f(u) * change[2] + waves[2],
        f(u) * change[3] + waves[3],
    ])
}
