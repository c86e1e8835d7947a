mod brute;
mod cells;
mod live;
mod properties;

use shopsweep_shop::{ReadOptions, Shop, read_bytes};

use crate::Cell;

/// A cell from `name=value` words.
fn cell(settings: &str) -> Cell {
    let pairs = settings.split_whitespace().map(|word| word.split_once('=').unwrap());
    pairs.fold(Cell::default(), |cell, (name, value)| cell.with(name, value).unwrap())
}

fn shop(text: &str) -> Shop {
    read_bytes("shop", text.as_bytes(), &ReadOptions::default()).unwrap().shop
}

/// Two batches share a filter. Each must be filtered within 2 of leaving its own reactor.
fn batches() -> Shop {
    shop(
        "job,operation,machine,duration,min,max,max_lag\n\
          A,grow,R1,4,4,4,\nA,filter,F,8,6,10,2\nB,grow,R2,7,6,8,\nB,filter,F,8,6,10,2\n",
    )
}
