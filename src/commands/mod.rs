//! One module per command, with its flags.

pub(crate) mod calibrate;
pub(crate) mod cell;
pub(crate) mod compare;
pub(crate) mod coordinator;
pub(crate) mod dispatch;
pub(crate) mod export;
pub(crate) mod fit;
pub(crate) mod generate;
pub(crate) mod init;
pub(crate) mod inspect;
pub(crate) mod instances;
pub(crate) mod k8s;
pub(crate) mod report;
pub(crate) mod rerun;
pub(crate) mod run;
pub(crate) mod serve;
pub(crate) mod status;
pub(crate) mod stnu;
pub(crate) mod summary;
pub(crate) mod worker;
