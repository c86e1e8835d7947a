//! Who may see the pages.

use std::net::{IpAddr, SocketAddr};

use axum::http::{
    HeaderMap, StatusCode,
    header::{AUTHORIZATION, HOST},
    uri::Authority,
};
use base64::{Engine, prelude::BASE64_STANDARD};
use shopsweep_proto::Token;

use crate::failure::{Failure, Outcome};

pub(super) enum Gate {
    /// Anybody on this machine. Another site's script could reach it under a name of its own, so the name must be ours.
    Loopback,
    /// Whoever has the token.
    Guarded(Token),
}

fn is_loopback(host: &str) -> bool {
    let Ok(authority) = host.parse::<Authority>() else { return false };
    let name = authority.host().trim_matches(['[', ']']);
    !host.contains('@')
        && (name.eq_ignore_ascii_case("localhost") || name.parse().is_ok_and(|ip: IpAddr| ip.is_loopback()))
}

/// A browser can only send the token as a password, with any user name.
fn as_bearer(header: &[u8]) -> Option<Vec<u8>> {
    let Some(encoded) = header.strip_prefix(b"Basic ") else { return Some(header.into()) };
    let pair = BASE64_STANDARD.decode(encoded).ok()?;
    Some([b"Bearer ", pair.splitn(2, |&byte| byte == b':').nth(1)?].concat())
}

impl Gate {
    pub(super) fn new(address: SocketAddr, token: Option<Token>) -> Outcome<Self> {
        match token {
            _ if address.ip().is_loopback() => Ok(Self::Loopback),
            Some(token) => Ok(Self::Guarded(token)),
            None => Err(Failure::input(
                format!("with no token, anybody who can reach {address} could read the results"),
                "set SHOPSWEEP_TOKEN or --token-file, or listen on 127.0.0.1",
            )),
        }
    }

    /// The status and the reason, if a request with these headers is refused.
    pub(super) fn refusal(&self, headers: &HeaderMap) -> Option<(StatusCode, &'static str)> {
        match self {
            Self::Loopback => {
                let is_ours = headers.get(HOST).and_then(|host| host.to_str().ok()).is_some_and(is_loopback);
                (!is_ours).then_some((StatusCode::FORBIDDEN, "This page answers only as localhost."))
            }
            Self::Guarded(token) => {
                let given = headers.get(AUTHORIZATION).and_then(|header| as_bearer(header.as_bytes()));
                let is_right = given.is_some_and(|given| token.is_carried_by(&given));
                (!is_right).then_some((
                    StatusCode::UNAUTHORIZED,
                    "Give the token as the password, with any user name.",
                ))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn status(gate: &Gate, name: &'static str, value: &str) -> Option<u16> {
        let headers = HeaderMap::from_iter([(name.parse().unwrap(), value.parse().unwrap())]);
        gate.refusal(&headers).map(|(status, _)| status.as_u16())
    }

    #[test]
    fn on_loopback_only_its_own_names_pass() {
        let gate = Gate::new("127.0.0.1:1".parse().unwrap(), None).unwrap();
        for host in ["localhost:7780", "LOCALHOST", "127.0.0.1:9", "[::1]:7780"] {
            assert_eq!(status(&gate, "host", host), None, "{host}");
        }
        for host in
            ["example.org", "localhost.example.org", "127.0.0.1.example.org:80", "example.org@localhost", ""]
        {
            assert_eq!(status(&gate, "host", host), Some(403), "{host}");
        }
        assert_eq!(status(&gate, "accept", "*/*"), Some(403));
    }

    #[test]
    fn elsewhere_it_takes_the_token_as_a_password_or_a_bearer() {
        let everywhere = "0.0.0.0:1".parse().unwrap();
        assert!(Gate::new(everywhere, None).is_err());
        let gate = Gate::new(everywhere, Some(Token::new("se:cret").unwrap())).unwrap();
        let basic = |pair: &str| format!("Basic {}", BASE64_STANDARD.encode(pair));
        for (header, wanted) in [
            (basic("anyone:se:cret"), None),
            ("Bearer se:cret".into(), None),
            (basic("se:cret"), Some(401)),
            ("Basic !".into(), Some(401)),
            ("Bearer other".into(), Some(401)),
        ] {
            assert_eq!(status(&gate, "authorization", &header), wanted, "{header}");
        }
        assert_eq!(status(&gate, "host", "localhost"), Some(401));
    }
}
