//! Flags that several commands share.

mod access;
mod fields;
mod pace;
mod shop;
mod sweep;

use std::{
    net::{SocketAddr, ToSocketAddrs},
    time::Duration,
};

pub(crate) use access::{ClientArgs, TokenArgs};
use clap::builder::{PossibleValuesParser, TypedValueParser};
pub(crate) use fields::{CALIBRATION_FIELDS, CellArgs};
pub(crate) use pace::PaceArgs;
pub(crate) use shop::{CatalogueArgs, ReadArgs, ShopArgs};
use shopsweep_shop::Choice;
pub(crate) use sweep::{SweepArgs, TogetherArgs};

pub(crate) use crate::actions::open_store;

pub(crate) const SWEEP_HELP: &str = "The sweep's TOML file";
pub(crate) const STORE_HELP: &str = "A folder, or an s3://, gs:// or az:// URL";

pub(crate) fn choice<T: Choice + Send + Sync>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::NAMES)
        .map(|name| T::ALL[T::NAMES.iter().position(|known| *known == name).expect("a listed name")])
}

pub(crate) fn decimal(text: &str) -> Result<rust_decimal::Decimal, &'static str> {
    shopsweep_shop::text::exact_decimal(text).ok_or("write a plain number such as 0.25")
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.1..=1e6).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("write seconds, from 0.1 to 1000000")
}

pub(crate) fn threads(text: &str) -> Result<std::num::NonZeroUsize, &'static str> {
    text.parse()
        .ok()
        .filter(|threads: &std::num::NonZeroUsize| threads.get() <= 4096)
        .ok_or("write a number from 1 to 4096")
}

pub(crate) fn share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("write a share from 0 to 1, such as 0.05 for 5%")
}

pub(crate) fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let found = text.to_socket_addrs().ok().and_then(|found| found.min_by_key(SocketAddr::is_ipv6));
    found.ok_or("write HOST:PORT, such as 127.0.0.1:7700")
}
