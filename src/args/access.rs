//! Tokens and certificates. A token is never a flag's value, which other users of the machine could read.

use std::path::PathBuf;

use shopsweep_proto::{Remote, Token};
use shopsweep_shop::text::read_limited;

use crate::failure::Outcome;

#[derive(clap::Args)]
pub(crate) struct TokenArgs {
    /// A file with the token that coordinator and workers share; or set SHOPSWEEP_TOKEN to the token itself
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
}

impl TokenArgs {
    pub(crate) fn token(&self) -> Outcome<Option<Token>> {
        let secret = match &self.token_file {
            Some(path) => Some(read_limited(path)?),
            None => std::env::var_os("SHOPSWEEP_TOKEN").map(|secret| secret.into_encoded_bytes()),
        };
        Ok(secret.map(|secret| Token::new(&String::from_utf8_lossy(&secret))).transpose()?)
    }
}

#[derive(clap::Args)]
pub(crate) struct ClientArgs {
    #[command(flatten)]
    pub token: TokenArgs,
    /// The PEM certificate of the authority that signed the coordinator's; by default the system's are trusted
    #[arg(long, value_name = "FILE", env = "SHOPSWEEP_TLS_CA")]
    tls_ca: Option<PathBuf>,
}

impl ClientArgs {
    pub(crate) fn connect(&self, url: &str) -> Outcome<Remote> {
        let authority = self.tls_ca.as_deref().map(read_limited).transpose()?;
        Ok(Remote::new(url, self.token.token()?, authority.as_deref())?)
    }
}
