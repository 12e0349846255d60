//! The ideal gas: its variables, its fluxes, and functions of their Jacobians.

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

impl<T> Primitive<T> {
    pub fn from_array([rho, u, v, p]: [T; 4]) -> Self {
        Self { rho, u, v, p }
    }

    pub fn to_array(self) -> [T; 4] {
        [self.rho, self.u, self.v, self.p]
    }
}

impl Primitive {
    #[inline(always)]
    pub fn of([rho, x_momentum, y_momentum, energy]: State) -> Self {
        let volume = 1.0 / rho;
        let (u, v) = (x_momentum * volume, y_momentum * volume);
        Self { rho, u, v, p: (GAMMA - 1.0) * (energy - 0.5 * (x_momentum * u + y_momentum * v)) }
    }

    pub fn state(self) -> State {
        let Self { rho, u, v, p } = self;
        [rho, rho * u, rho * v, p / (GAMMA - 1.0) + 0.5 * rho * (u * u + v * v)]
    }

    /// False for NaN too.
    #[inline(always)]
    pub fn is_physical(self) -> bool {
        (self.rho > 0.0) & (self.p >= 0.0) & (self.rho + self.p < f64::INFINITY)
    }
}

/// The fluxes in x and in y.
#[inline(always)]
pub fn fluxes([_, x_momentum, y_momentum, energy]: State, Primitive { u, v, p, .. }: Primitive) -> [State; 2] {
    [
        [x_momentum, x_momentum * u + p, y_momentum * u, (energy + p) * u],
        [y_momentum, x_momentum * v, y_momentum * v + p, (energy + p) * v],
    ]
}

/// f(A) · `change`, for the flux Jacobian A at `state`. The function acts on A's wave speeds.
#[inline(always)]
pub fn of_jacobian(state: State, direction: Direction, f: impl Fn(f64) -> f64, change: State) -> State {
    let along = |[mass, x, y, energy]: State| {
        if direction == Direction::X { [mass, x, y, energy] } else { [mass, y, x, energy] }
    };
    let (state, change) = (along(state), along(change));
    let Primitive { rho, u, v, p } = Primitive::of(state);
    let (sound, enthalpy) = ((GAMMA * p / rho).sqrt(), (state[3] + p) / rho);
    let pressure = (GAMMA - 1.0) * (change[3] - u * change[1] - v * change[2] + 0.5 * (u * u + v * v) * change[0])
        / (sound * sound);
    let velocity = (change[1] - u * change[0]) / sound;
    // Entropy and shear waves move with the flow, so only the two sound waves differ from f(u).
    let back = 0.5 * (pressure - velocity) * (f(u - sound) - f(u));
    let forth = 0.5 * (pressure + velocity) * (f(u + sound) - f(u));
    let (both, apart) = (back + forth, sound * (forth - back));
    let waves = [both, both * u + apart, both * v, both * enthalpy + apart * u];
    along(std::array::from_fn(|c| f(u) * change[c] + waves[c]))
}
