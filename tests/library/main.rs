//! The public library, as another crate sees it.

mod functions;
mod in_memory;
