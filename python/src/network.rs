//! A temporal network. Nodes are indices here; the wrapper gives them names.

use std::{path::PathBuf, sync::Arc};

use pyo3::prelude::*;
use shopsweep::{
    Failure, Outcome,
    actions::{Executed, read_network},
};
use shopsweep_shop::InputError;
use shopsweep_stnu::{Dispatchable, Dispatcher, Narrowed, Node, Time, Timing, simulate};

use crate::{
    to_json,
    waiting::{briefly, patiently, raise},
};

#[pyclass(module = "shopsweep._native")]
pub(crate) struct Network {
    network: Arc<shopsweep_stnu::Network>,
    /// Kept from one execution to the next, until the network changes.
    form: Option<Arc<(Narrowed, Dispatchable)>>,
}

impl From<shopsweep_stnu::Network> for Network {
    fn from(network: shopsweep_stnu::Network) -> Self {
        Self { network: Arc::new(network), form: None }
    }
}

fn refusal(error: shopsweep_stnu::Error) -> Failure {
    InputError::new(error.cause, error.remedy).into()
}

fn timing(is_latest: bool) -> Timing {
    if is_latest { Timing::Latest } else { Timing::Earliest }
}

impl Network {
    fn change<T: Send>(
        &mut self,
        py: Python<'_>,
        change: impl FnOnce(&mut shopsweep_stnu::Network) -> Outcome<T> + Send,
    ) -> PyResult<T> {
        self.form = None;
        briefly(py, || change(Arc::make_mut(&mut self.network)))
    }

    fn form(&mut self, py: Python<'_>) -> PyResult<Arc<(Narrowed, Dispatchable)>> {
        if let Some(form) = &self.form {
            return Ok(form.clone());
        }
        let network = self.network.clone();
        let form = patiently(py, move || {
            let not_dc = |_| {
                InputError::new(
                    "the network is not DC, so it cannot be executed safely",
                    "`conflict()` says why",
                )
            };
            let narrowed = network.narrowed().map_err(not_dc)?;
            let form = narrowed.network.check().map_err(not_dc)?.dispatchable().map_err(refusal)?;
            Ok((narrowed, form))
        })?;
        Ok(self.form.insert(Arc::new(form)).clone())
    }
}

#[pymethods]
impl Network {
    #[new]
    fn new() -> Self {
        shopsweep_stnu::Network::default().into()
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        patiently(py, move || Ok(read_network(&path)?.into()))
    }

    fn add_node(&mut self, py: Python<'_>, name: &str) -> PyResult<Node> {
        self.change(py, |network| Ok(network.add_node(name)))
    }

    fn add_edge(&mut self, py: Python<'_>, source: Node, target: Node, weight: Time) -> PyResult<()> {
        self.change(py, |network| {
            network.add_edge(source, target, weight);
            Ok(())
        })
    }

    fn add_link(
        &mut self,
        py: Python<'_>,
        activation: Node,
        lower: Time,
        upper: Time,
        contingent: Node,
    ) -> PyResult<()> {
        self.change(py, |network| {
            network.add_link(activation, lower, upper, contingent).map(drop).map_err(refusal)
        })
    }

    fn names(&self) -> Vec<String> {
        self.network.names().to_vec()
    }

    fn links(&self) -> Vec<(Node, Time, Time, Node)> {
        self.network
            .links()
            .iter()
            .map(|link| (link.activation, link.lower, link.upper, link.contingent))
            .collect()
    }

    fn to_graphml(&self) -> String {
        self.network.to_graphml("network")
    }

    fn conflict(&self, py: Python<'_>) -> PyResult<Option<Vec<String>>> {
        let network = self.network.clone();
        patiently(py, move || {
            Ok(network
                .check()
                .err()
                .map(|conflict| conflict.constraints.into_iter().map(|it| network.describe(it)).collect()))
        })
    }

    fn execute(&mut self, py: Python<'_>, durations: Vec<Time>, is_latest: bool) -> PyResult<Vec<Time>> {
        let links = self.network.links();
        if let Some((link, duration)) = links
            .iter()
            .zip(&durations)
            .find(|(link, duration)| !(link.lower..=link.upper).contains(duration))
        {
            let cause =
                format!("the link to `{}` cannot take {duration}", self.network.names()[link.contingent]);
            return Err(raise(InputError::new(
                cause,
                format!("keep it between {} and {}", link.lower, link.upper),
            )));
        }
        let form = self.form(py)?;
        briefly(py, || Ok(Dispatcher::new(&form.1, timing(is_latest)).run(&durations).to_vec()))
    }

    fn simulate(&mut self, py: Python<'_>, runs: u32, seed: u64, is_latest: bool) -> PyResult<String> {
        let (form, network) = (self.form(py)?, self.network.clone());
        patiently(py, move || {
            let seen = simulate(&network, &form.1, timing(is_latest), runs.into(), seed);
            Ok(to_json(&Executed::new(&form.0, &seen, runs.into())))
        })
    }

    fn narrowed(&mut self, py: Python<'_>) -> PyResult<(Self, f64)> {
        let narrowed = &self.form(py)?.0;
        Ok((narrowed.network.clone().into(), narrowed.probability))
    }

    fn steps_per_unit(&self) -> Time {
        self.network.steps_per_unit()
    }
}
