//! What a running coordinator says of its sweep.

use shopsweep_proto::{
    Remote, Service, certificate_remedy, describe, is_refusal,
    v1::{StatusRequest, StatusResponse},
};

use crate::{Failure, Outcome};

pub(crate) async fn ask_status(coordinator: &Remote) -> Outcome<StatusResponse> {
    let answer = coordinator.status(tonic::Request::new(StatusRequest {})).await.map_err(|status| {
        let cause = format!("cannot ask {}: {}", coordinator.url(), describe(&status));
        if matches!(status.code(), tonic::Code::Unauthenticated | tonic::Code::PermissionDenied) {
            Failure::input(cause, "check SHOPSWEEP_TOKEN and --token-file")
        } else if is_refusal(&status) {
            Failure::input(cause, certificate_remedy(&status))
        } else {
            Failure::Outside(cause)
        }
    });
    Ok(answer?.into_inner())
}
