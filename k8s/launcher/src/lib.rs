//! Starts, watches and removes a sweep's coordinator and workers on Kubernetes.
//!
//! The objects come from the manifests in `k8s/base`, which Kustomize reads too. They hold no sweep and no shop: the
//! caller records those in the store first. Nothing depends on the launcher once they exist, so it can leave and come
//! back at any time.
//!
//! ```
//! use shopsweep_launcher::Launch;
//!
//! let mut launch = Launch::new("s3://my-bucket/study", "registry.example.com/shopsweep:0.1.0");
//! (launch.workers, launch.cpus) = (10, "1.5".parse()?);
//! assert_eq!(launch.threads(), 20);
//! assert!(launch.to_yaml(None).contains("parallelism: 10"));
//! # Ok::<(), &str>(())
//! ```
//!
//! This crate serves the `shopsweep` command, and its items may change in any release.
#![doc(hidden)]

mod cluster;
mod error;
mod launch;
mod log;
mod names;
mod objects;
mod pinned;
mod quantity;
mod quota;
mod secrets;
mod snapshot;
mod template;
mod trouble;
mod watch;

pub use cluster::{Cluster, Deployed};
pub use error::Error;
pub use launch::{Launch, NodeSelector, Toleration};
pub use quantity::{Cpus, Memory};
pub use watch::{Ending, Status, Watch};
