//! Sweep files, the cells of their grids, and the tasks that cover those cells exactly once.
//!
//! ```
//! use shopsweep_experiments::{Catalogue, Layout, Sweep};
//!
//! let text = r#"
//!     [grid]
//!     instance = { generate = { jobs = 4 } }
//!     alpha = [0.1, 0.5]
//!     delta = { from = 0, to = 40, step = 10 }
//! "#;
//! let sweep = Sweep::parse("sweep.toml".as_ref(), text, &Catalogue::default())?;
//! let layout = Layout::new(&[], &sweep.definition, |_| false)?;
//! assert_eq!((layout.cells(), layout.plans()), (10, 1));
//! # Ok::<(), shopsweep_shop::InputError>(())
//! ```

mod catalogue;
mod definition;
mod estimate;
mod instance;
mod layout;
mod sweep;
mod task;

pub use catalogue::{Catalogue, Download, Entry};
pub use definition::{Definition, Grid, InstanceRef, MOST_CELLS};
pub use estimate::Estimate;
pub use instance::Instance;
pub use layout::{Generation, Layout, TaskEntry};
pub use sweep::Sweep;
pub use task::{Axis, Task, TaskCell};
