//! `serve`: a store's pages over HTTP. It only reads.

mod bounded;
mod gate;
mod routes;

use std::{net::SocketAddr, sync::Arc};

use axum::Router;
use shopsweep_analysis::Explorer;
use tokio::net::TcpListener;

use self::{bounded::Bounds, gate::Gate, routes::Site};
use crate::{
    args::{self, ClientArgs, STORE_HELP},
    failure::{Failure, Outcome},
    output,
    signals::Signals,
};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(help = STORE_HELP)]
    store: String,
    /// The page's address; port 0 takes a free one. Beyond loopback it needs the token, as its password
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7780", value_parser = args::address)]
    listen: SocketAddr,
    /// Also show the workers of this running coordinator
    #[arg(long, value_name = "URL")]
    coordinator: Option<String>,
    #[command(flatten)]
    client: ClientArgs,
}

pub(crate) async fn run(args: Args) -> Outcome {
    let gate = Gate::new(args.listen, args.client.token.token()?)?;
    let coordinator = args.coordinator.as_deref().map(|url| args.client.connect(url)).transpose()?;
    let explorer = Explorer::open(args::open_store(&args.store)?).await?;
    let listener = TcpListener::bind(args.listen).await.map_err(|error| {
        Failure::input(
            format!("cannot listen on {}: {error}", args.listen),
            "choose another address with --listen",
        )
    })?;
    let signals = Signals::watch_saying("stopping");
    let url = format!("http://{}/", listener.local_addr()?);
    output::line(&url)?;
    tracing::info!("until Ctrl-C, serving on {url}");

    let site = Arc::new(Site { explorer, coordinator, gate, bounds: Bounds::default() });
    let serving = axum::serve(listener, Router::new().fallback(routes::answer).with_state(site.clone()));
    let ended = signals.stop.run_until_cancelled(serving.into_future()).await;
    site.bounds.stop_all();
    ended.map_or_else(|| Err(signals.failure()), |ended| Ok(ended?))
}
