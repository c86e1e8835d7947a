//! What only engines 1 and 2 use. Stores hold their plans, so nothing here may change, and only the crate's entry points call it.

mod deadlines;
mod evolution;
pub(crate) mod first;
mod plants;
pub(crate) mod second;
