//! Dials the coordinator.

use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use pdlab_proto::v1::coordinator_client::CoordinatorClient;
use pdlab_proto::v1::{FromWorker, Hello, ToWorker, Welcome, from_worker, to_worker};
use pdlab_proto::{JoinFile, MAX_MESSAGE_BYTES, SERVER_NAME, TOKEN_HEADER};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::metadata::AsciiMetadataValue;
use tonic::service::interceptor::{InterceptedService, Interceptor};
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Code, Request, Status, Streaming};

use crate::Join;

const DIAL_TIMEOUT: Duration = Duration::from_secs(5);

pub(crate) type Client = CoordinatorClient<InterceptedService<Channel, Token>>;

#[derive(Clone)]
pub(crate) struct Token(AsciiMetadataValue);

impl Interceptor for Token {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        request.metadata_mut().insert(TOKEN_HEADER, self.0.clone());
        Ok(request)
    }
}

pub(crate) struct Link {
    pub address: String,
    pub client: Client,
    pub outbox: mpsc::UnboundedSender<FromWorker>,
    pub inbox: Streaming<ToWorker>,
    pub welcome: Welcome,
}

/// Each address tried, and why it failed.
pub(crate) struct Failure {
    pub attempts: String,
    /// A peer answered, and trying again will not change its mind.
    pub refused: bool,
}

impl Join {
    pub(crate) fn read(&self) -> Result<JoinFile> {
        match self {
            Self::Inline(join) => Ok(join.clone()),
            Self::Path(path) => {
                let text = pdlab_solver::io::read_text(path)?;
                JoinFile::parse(&text)
                    .map_err(|cause| anyhow!("{} is not a join file: {cause}", path.display()))
            }
        }
    }
}

pub(crate) async fn connect(join: &JoinFile, hello: &Hello) -> Result<Link, Failure> {
    let mut failure = Failure { attempts: String::new(), refused: join.addresses.is_empty() };
    for address in &join.addresses {
        let error = match tokio::time::timeout(DIAL_TIMEOUT, dial(address, join, hello.clone())).await {
            Ok(Ok(link)) => return Ok(link),
            Ok(Err(error)) => error,
            Err(_) => anyhow!("no answer within {} s; is a firewall in the way?", DIAL_TIMEOUT.as_secs()),
        };
        let cause = match error.downcast_ref::<Status>() {
            Some(status) if matches!(status.code(), Code::Unauthenticated | Code::FailedPrecondition) => {
                failure.refused = true;
                format!("refused: {}", status.message())
            }
            _ if format!("{error:#}").contains("certificate") => {
                failure.refused = true;
                format!("its certificate is not the one in the join file ({})", error.root_cause())
            }
            _ => error.root_cause().to_string(),
        };
        failure.attempts += &format!("\n  {address}: {cause}");
    }
    Err(failure)
}

async fn dial(address: &str, join: &JoinFile, hello: Hello) -> Result<Link> {
    let tls = ClientTlsConfig::new()
        .ca_certificate(Certificate::from_pem(&join.certificate))
        .domain_name(SERVER_NAME);
    let channel = Endpoint::from_shared(format!("https://{address}"))?.tls_config(tls)?.connect().await?;
    let mut client = CoordinatorClient::with_interceptor(channel, Token(join.token.parse()?))
        .max_decoding_message_size(MAX_MESSAGE_BYTES);
    let (outbox, outgoing) = mpsc::unbounded_channel();
    outbox.send(from_worker::Message::Hello(hello).into())?;
    let mut inbox = client.work(UnboundedReceiverStream::new(outgoing)).await?.into_inner();
    match inbox.message().await?.and_then(|first| first.message).context("the coordinator hung up")? {
        to_worker::Message::Welcome(welcome) => {
            Ok(Link { address: address.into(), client, outbox, inbox, welcome })
        }
        _ => Err(anyhow!("the coordinator sent no welcome")),
    }
}
