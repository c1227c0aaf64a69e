//! Which format a file has, and which commitlab ran it.

use serde::Serialize;

use crate::model::{Error, quote};

/// The version of the formats of experiments, links, results and histories.
pub(crate) const FORMAT: u32 = 1;

/// Which commitlab ran an experiment, and what came out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Provenance {
    pub version: String,
    pub fingerprint: String,
}

pub fn check_format(version: &str) -> Result<(), Error> {
    match version.parse::<u64>() {
        Ok(version) if version == u64::from(FORMAT) => Ok(()),
        Ok(version) if version > u64::from(FORMAT) => Err(Error::new(format!(
            "format version {version} is from a newer commitlab, and this one ({}) reads version {FORMAT}; open it with a newer commitlab",
            crate::VERSION
        ))),
        _ => Err(Error::new(format!(
            "{} is not a format version; the current one is {FORMAT}",
            quote(version)
        ))),
    }
}
