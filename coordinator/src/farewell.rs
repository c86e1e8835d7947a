//! What a coordinator serves when it could not start its sweep: the reason, to any worker that calls.

use std::sync::Arc;

use shopsweep_proto::{Service, v1::*};
use tokio::sync::Notify;
use tonic::{Request, Response, Status};

pub(crate) struct Farewell {
    pub cause: String,
    /// Notified when a worker has been told.
    pub told: Arc<Notify>,
}

impl Farewell {
    fn tell_worker<T>(&self) -> Result<T, Status> {
        self.told.notify_one();
        Err(Status::aborted(&self.cause))
    }
}

#[tonic::async_trait]
impl Service for Farewell {
    async fn join(&self, _: Request<JoinRequest>) -> Result<Response<JoinResponse>, Status> {
        self.tell_worker()
    }

    async fn lease(&self, _: Request<LeaseRequest>) -> Result<Response<LeaseResponse>, Status> {
        self.tell_worker()
    }

    async fn heartbeat(&self, _: Request<HeartbeatRequest>) -> Result<Response<HeartbeatResponse>, Status> {
        self.tell_worker()
    }

    async fn report(&self, _: Request<ReportRequest>) -> Result<Response<ReportResponse>, Status> {
        self.tell_worker()
    }

    async fn status(&self, _: Request<StatusRequest>) -> Result<Response<StatusResponse>, Status> {
        Err(Status::aborted(&self.cause))
    }
}
