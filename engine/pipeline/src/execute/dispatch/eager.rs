//! Starts an operation once its job and its machine are free, with no regard for maximum lags.

pub(super) struct Eager;

impl super::Way for Eager {}
