//! The gRPC service. It admits peers that hold the token, and passes on what they say.

use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use pdlab_proto::v1::coordinator_server::{Coordinator, CoordinatorServer};
use pdlab_proto::v1::{Chunk, FetchRequest, FromWorker, ToWorker, from_worker};
use pdlab_proto::{MAX_MESSAGE_BYTES, PROTOCOL, TOKEN_HEADER};
use tokio::sync::{mpsc, oneshot};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_stream::{Stream, StreamExt};
use tonic::service::interceptor::InterceptedService;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Identity, ServerTlsConfig};
use tonic::{Request, Response, Status, Streaming};

use super::credentials::Door;
use super::dispatcher::Input;
use crate::hash::Hash;
use crate::store::Store;

const CHUNK_BYTES: usize = 1 << 20;

type Replies<T> = Pin<Box<dyn Stream<Item = Result<T, Status>> + Send>>;

pub(super) struct Server {
    shutdown: oneshot::Sender<()>,
    task: tokio::task::JoinHandle<Result<(), tonic::transport::Error>>,
}

pub(super) fn start(
    door: Door,
    folder: &Path,
    inputs: mpsc::UnboundedSender<Input>,
) -> anyhow::Result<Server> {
    // Comparing BLAKE3 hashes takes constant time.
    let token = blake3::hash(door.credentials.token.as_bytes());
    let admit = move |request: Request<()>| match request.metadata().get(TOKEN_HEADER) {
        Some(given) if blake3::hash(given.as_bytes()) == token => Ok(request),
        _ => Err(Status::unauthenticated("the token is not this campaign's; copy its join.toml again")),
    };
    let service = Service {
        folder: folder.into(),
        inputs,
        connections: AtomicU64::new(0),
        last_blob: Default::default(),
    };
    let service = InterceptedService::new(
        CoordinatorServer::new(service).max_decoding_message_size(MAX_MESSAGE_BYTES),
        admit,
    );
    let identity = Identity::from_pem(&door.credentials.certificate, &door.credentials.key);
    door.listener.set_nonblocking(true)?;
    let incoming =
        TcpIncoming::from(tokio::net::TcpListener::from_std(door.listener)?).with_nodelay(Some(true));
    let (shutdown, stopped) = oneshot::channel();
    let server = tonic::transport::Server::builder()
        .tls_config(ServerTlsConfig::new().identity(identity).timeout(Duration::from_secs(20)))?
        .http2_keepalive_interval(Some(Duration::from_secs(120)))
        .http2_keepalive_timeout(Some(Duration::from_secs(120)))
        .add_service(service)
        .serve_with_incoming_shutdown(incoming, async { _ = stopped.await });
    Ok(Server { shutdown, task: tokio::spawn(server) })
}

impl Server {
    /// Gives the last messages a moment to leave.
    pub async fn stop(mut self) {
        drop(self.shutdown);
        let _ = tokio::time::timeout(Duration::from_secs(1), &mut self.task).await;
        self.task.abort();
    }
}

struct Service {
    folder: PathBuf,
    inputs: mpsc::UnboundedSender<Input>,
    connections: AtomicU64,
    /// Many workers ask for the same large file at once; they share one copy.
    last_blob: tokio::sync::Mutex<Option<(Hash, std::sync::Arc<Vec<u8>>)>>,
}

#[tonic::async_trait]
impl Coordinator for Service {
    type WorkStream = Replies<ToWorker>;
    type FetchStream = Replies<Chunk>;

    async fn work(
        &self,
        request: Request<Streaming<FromWorker>>,
    ) -> Result<Response<Self::WorkStream>, Status> {
        let mut incoming = request.into_inner();
        let Some(from_worker::Message::Hello(hello)) =
            incoming.message().await?.and_then(|first| first.message)
        else {
            return Err(Status::invalid_argument("a session starts with a Hello"));
        };
        if hello.protocol != PROTOCOL {
            let cause = format!(
                "the worker speaks protocol {} and the coordinator {PROTOCOL}; run the same pdlab on both",
                hello.protocol
            );
            tracing::warn!("refused a worker on {}: {cause}", hello.host.escape_debug());
            return Err(Status::failed_precondition(cause));
        }
        let (id, inputs) = (self.connections.fetch_add(1, Ordering::Relaxed), self.inputs.clone());
        let (outbox, outgoing) = mpsc::unbounded_channel();
        inputs
            .send(Input::Hello(id, hello, outbox))
            .map_err(|_| Status::unavailable("the coordinator is stopping"))?;
        tokio::spawn(async move {
            while let Ok(Some(FromWorker { message })) = incoming.message().await {
                if let Some(message) = message {
                    let _ = inputs.send(Input::Message(id, message));
                }
            }
            let _ = inputs.send(Input::Closed(id));
        });
        Ok(Response::new(Box::pin(UnboundedReceiverStream::new(outgoing).map(Ok))))
    }

    async fn fetch(&self, request: Request<FetchRequest>) -> Result<Response<Self::FetchStream>, Status> {
        let hash = Hash(
            request
                .into_inner()
                .hash
                .try_into()
                .map_err(|_| Status::invalid_argument("a hash has 32 bytes"))?,
        );
        let mut last = self.last_blob.lock().await;
        let blob = match last.as_ref().filter(|(cached, _)| *cached == hash) {
            Some((_, blob)) => blob.clone(),
            None => {
                let folder = self.folder.clone();
                let read =
                    tokio::task::spawn_blocking(move || Store::open_for_reading(&folder)?.blob(&hash.0))
                        .await;
                let blob = read
                    .map_err(anyhow::Error::from)
                    .flatten()
                    .map_err(|error| Status::internal(format!("{error:#}")))?;
                last.insert((hash, blob.ok_or_else(|| Status::not_found("no file has this hash"))?.into()))
                    .1
                    .clone()
            }
        };
        let chunk = move |blob: &[u8], from: usize| Chunk {
            data: blob[from..blob.len().min(from + CHUNK_BYTES)].to_vec(),
        };
        let chunks = (0..blob.len()).step_by(CHUNK_BYTES).map(move |from| Ok(chunk(&blob, from)));
        Ok(Response::new(Box::pin(tokio_stream::iter(chunks))))
    }
}
