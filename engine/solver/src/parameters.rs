//! How a search declares its tuned numbers. They decide plans, so changing one needs a new [`crate::Planner`].

/// Declares the struct `Parameters` and its one value, `PARAMETERS`.
macro_rules! parameters {
    ($($(#[$about:meta])+ $name:ident: $type:ty = $value:expr;)+) => {
        pub(super) struct Parameters {
            $($(#[$about])+ pub $name: $type,)+
        }

        pub(super) const PARAMETERS: Parameters = Parameters { $($name: $value),+ };
    };
}

pub(crate) use parameters;
