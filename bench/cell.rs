//! What a cell on a plan at hand costs in Rust, for `shopbench` to hold Python against.

use std::{hint::black_box, time::Instant};

use shopsweep_pipeline::{Cell, Evaluator, Row, plan};
use shopsweep_shop::Recipe;

const CELLS: u32 = 5000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (shop, cell) = (Recipe::default().generate()?, Cell::default().with("alpha", "0.3")?);
    let (planned, start) = (plan(&shop, &cell)?, Instant::now());
    for delta in 0..CELLS {
        let cell = cell.with("delta", &delta.to_string())?;
        black_box(Row::new("", &shop, &cell, Evaluator::new(&shop).evaluate(&cell, &planned)?));
    }
    println!("{}", start.elapsed().as_secs_f64() * 1e3 / f64::from(CELLS));
    Ok(())
}
