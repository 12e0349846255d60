//! The public library, as another crate sees it.

mod in_memory;
