//! The commands, through the real binary.

mod bad_input;
mod design;
mod gate;
mod outputs;
mod own_files;
mod public_pairs;
mod reference;
mod released;
mod support;
mod systems;
mod verdicts;
mod vortex;
