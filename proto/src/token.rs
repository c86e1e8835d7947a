//! The shared secret that admits a caller.

use std::fmt;

use subtle::ConstantTimeEq;
use tonic::{Request, Status, metadata::AsciiMetadataValue};

use crate::SetupError;

const HEADER: &str = "authorization";

/// A bearer token. It has no way to be printed.
#[derive(Clone)]
pub struct Token(AsciiMetadataValue);

impl Token {
    /// Space around `secret` is dropped, because a file usually ends in a line break.
    pub fn new(secret: &str) -> Result<Self, SetupError> {
        let secret = secret.trim_start_matches('\u{feff}').trim();
        let remedy = "use one word of printable ASCII, such as the output of `openssl rand -hex 32`";
        if secret.is_empty() {
            return Err(SetupError::new("the token is empty", remedy));
        }
        let plain = secret.bytes().all(|byte| byte.is_ascii_graphic());
        let value = format!("Bearer {secret}").parse::<AsciiMetadataValue>().ok().filter(|_| plain);
        let mut value =
            value.ok_or_else(|| SetupError::new("the token has a space or an unusual character", remedy))?;
        value.set_sensitive(true);
        Ok(Self(value))
    }

    pub(crate) fn sign<T>(&self, request: &mut Request<T>) {
        request.metadata_mut().insert(HEADER, self.0.clone());
    }

    /// Whether this is the value of an `authorization` header that carries it. Digests are compared, so not even the length leaks.
    pub fn is_carried_by(&self, header: &[u8]) -> bool {
        let [given, wanted] = [header, self.0.as_bytes()].map(|value| *blake3::hash(value).as_bytes());
        given.ct_eq(&wanted).into()
    }

    /// Passes a request that carries this token.
    pub fn admit<T>(&self, request: Request<T>) -> Result<Request<T>, Status> {
        let given =
            request.metadata().get(HEADER).ok_or_else(|| Status::unauthenticated("it needs a token"))?;
        if self.is_carried_by(given.as_bytes()) {
            Ok(request)
        } else {
            Err(Status::unauthenticated("the token is wrong"))
        }
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_same_token_is_admitted() {
        let token = Token::new("sesame\n").unwrap();
        let admitted = |secret: &str| {
            let mut request = Request::new(());
            Token::new(secret).unwrap().sign(&mut request);
            assert!(!format!("{request:?}").contains(secret));
            token.admit(request).is_ok()
        };
        assert_eq!(["sesame", "sesam", "sesame2"].map(admitted), [true, false, false]);
        assert!(token.admit(Request::new(())).is_err());
        assert!(Token::new(" \n").is_err() && Token::new("two words").is_err());
    }
}
