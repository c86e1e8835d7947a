//! The `shopsweep` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    forget_solver_variables();
    ExitCode::from(shopsweep::main(std::env::args_os()))
}

/// The CP library reads `ARIES_*` variables, some of which make it print to standard output.
#[allow(unsafe_code, reason = "the library has no other way to switch them off")]
fn forget_solver_variables() {
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"ARIES_")) {
        // SAFETY: no other thread has been started yet.
        unsafe { std::env::remove_var(name) };
    }
}
