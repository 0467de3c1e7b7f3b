//! The gRPC protocol between pdlab's coordinator and its workers, and the file that lets a worker join.

mod join;

pub use join::JoinFile;

/// The messages and the service of `pdlab.proto`.
pub mod v1 {
    tonic::include_proto!("pdlab.v1");
}

/// Raised only by a change that older peers cannot ignore.
pub const PROTOCOL: u32 = 1;

/// The header that carries the campaign's token.
pub const TOKEN_HEADER: &str = "pdlab-token";

/// The name in the coordinator's certificate. Workers pin the certificate itself, whatever the address.
pub const SERVER_NAME: &str = "coordinator.pdlab.invalid";

/// The largest message in either direction. Files travel in chunks and may be larger.
pub const MAX_MESSAGE_BYTES: usize = 64 << 20;

impl From<v1::from_worker::Message> for v1::FromWorker {
    fn from(message: v1::from_worker::Message) -> Self {
        Self { message: Some(message) }
    }
}

impl From<v1::to_worker::Message> for v1::ToWorker {
    fn from(message: v1::to_worker::Message) -> Self {
        Self { message: Some(message) }
    }
}
