//! Reads and writes job shops. Everything of `shopsweep_model`, which says what a shop is, is here too.
//!
//! ```
//! use shopsweep_shop::{Alpha, BoundsModel, ReadOptions, read_bytes};
//!
//! let file = b"1 2\n1  2 1 50 2 70\n";
//! let shop = read_bytes("tiny.fjs", file, &ReadOptions::default())?.shop;
//! let alpha = Alpha::new("0.1".parse()?).unwrap();
//! let bounds = shop.operation(0).bounds(0, alpha, BoundsModel::Assigned);
//! assert_eq!((bounds.lower, bounds.upper), (45, 55));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod format;
pub mod text;

pub use format::{
    Fate, Format, LedgerEntry, Loaded, Log, READ_KEYS, ReadKey, ReadOptions, Reading, options_file,
    read_bytes, read_file, read_log, read_plan, write,
};
pub use shopsweep_model::*;
