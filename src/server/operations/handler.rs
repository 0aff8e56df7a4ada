//! Service functions with their types erased, so that both transports can call any of them with wire bytes.

use bytes::Bytes;
use futures_util::future::BoxFuture;
use futures_util::{FutureExt, StreamExt, TryStreamExt};
use prost::Message;

use crate::api::schema::{self, Method};
use crate::api::wire::{check_specs, decoded_size, malformed, take_record};
use crate::error::{Error, Result};
use crate::service::{Call, Flow, Part};

type Function<In, Out> = Box<dyn Fn(Call, In) -> BoxFuture<'static, Result<Out>> + Send + Sync>;

pub struct Operation {
    pub method: &'static Method,
    pub handler: Handler,
    /// For a raw body: from the other fields and the payload, to the answer's payload and its other fields.
    pub raw: Option<Function<(Bytes, Bytes), (Bytes, Reply)>>,
    pub documents: Vec<Document>,
}

pub enum Handler {
    Unary(Function<Bytes, Reply>),
    /// One request and a stream of responses.
    Progress(Function<Bytes, Flow<Reply>>),
    Streaming(Function<Flow<Bytes>, Flow<Reply>>),
}

/// Another form of a REST answer, chosen by `?format=` or `Accept`.
pub struct Document {
    pub format: &'static str,
    pub media_type: &'static str,
    pub function: Function<Bytes, String>,
}

/// A response message behind its gRPC prefix, so that neither transport has to copy it.
pub struct Reply(Vec<u8>);

/// A flag for compression and the message's length.
pub const PREFIX_BYTES: usize = 5;

impl Reply {
    fn new(message: &impl Message, length: usize) -> Result<Self> {
        let stated = u32::try_from(length).map_err(|_| Error::limit("the answer is past the 4 GiB of a message"))?;
        let mut framed = Vec::with_capacity(PREFIX_BYTES + length);
        framed.push(0);
        framed.extend(stated.to_be_bytes());
        message.encode_raw(&mut framed);
        Ok(Self(framed))
    }

    fn small(message: impl Message) -> Result<Self> {
        Self::new(&message, message.encoded_len())
    }

    pub fn message(&self) -> &[u8] {
        &self.0[PREFIX_BYTES..]
    }

    pub fn into_message(self) -> Bytes {
        Bytes::from(self.0).slice(PREFIX_BYTES..)
    }

    pub fn into_framed(self) -> Vec<u8> {
        self.0
    }
}

pub trait Wire: Message + Default + 'static {}

impl<M: Message + Default + 'static> Wire for M {}

/// A service function, `async fn(Call, In) -> Result<Out>`.
pub trait Serves<In, Out>: Fn(Call, In) -> Self::Future + Copy + Send + Sync + 'static {
    type Future: Future<Output = Result<Out>> + Send;
}

impl<In, Out, F, Answer> Serves<In, Out> for F
where
    F: Fn(Call, In) -> Answer + Copy + Send + Sync + 'static,
    Answer: Future<Output = Result<Out>> + Send,
{
    type Future = Answer;
}

pub fn unary<In: Wire, Out: Wire>(name: &str, function: impl Serves<In, Out>) -> Operation {
    Operation::new::<In, Out>(name, |method| {
        Handler::Unary(Box::new(move |call, wire| {
            async move {
                let response = function(call.clone(), parse(&call, method, wire).await?).await?;
                let length = response.encoded_len();
                call.budget().check_answer(length)?;
                let reply = call.convert(length, move |_| Reply::new(&response, length)).await?;
                call.account().hold_only_answer(length).map(|()| reply)
            }
            .boxed()
        }))
    })
}

pub fn progress<In: Wire, Out: Wire>(name: &str, function: impl Serves<In, Flow<Out>>) -> Operation {
    Operation::new::<In, Out>(name, |method| {
        Handler::Progress(Box::new(move |call, wire| {
            async move { function(call.clone(), parse(&call, method, wire).await?).await.map(replies) }.boxed()
        }))
    })
}

pub fn streaming<In: Wire, Out: Wire>(name: &str, function: impl Serves<Flow<In>, Flow<Out>>) -> Operation {
    Operation::new::<In, Out>(name, |method| {
        Handler::Streaming(Box::new(move |call, messages| {
            let reader = call.clone();
            let requests = messages.and_then(move |wire| {
                let call = reader.clone();
                async move { parse(&call, method, wire).await }
            });
            async move { function(call, requests.boxed()).await.map(replies) }.boxed()
        }))
    })
}

impl Operation {
    fn new<In, Out>(name: &str, handler: impl FnOnce(&'static Method) -> Handler) -> Self {
        let method = schema::method(name);
        let is = |rust: &str, message: &schema::Message| rust.rsplit("::").next() == Some(message.name);
        let (input, output) = (std::any::type_name::<In>(), std::any::type_name::<Out>());
        debug_assert!(is(input, method.input) && is(output, method.output), "{name} has another RPC's function");
        Self { method, handler: handler(method), raw: None, documents: Vec::new() }
    }

    /// Also takes `application/octet-stream`.
    pub fn or_raw<In: Wire, Out: Wire, Answer>(mut self, function: fn(Call, In, Bytes) -> Answer) -> Self
    where
        Answer: Future<Output = Result<(Bytes, Out)>> + Send + 'static,
    {
        let method = self.method;
        self.raw = Some(Box::new(move |call, (wire, body)| {
            async move {
                let (payload, rest) = function(call.clone(), parse(&call, method, wire).await?, body).await?;
                Ok((payload, Reply::small(rest)?))
            }
            .boxed()
        }));
        self
    }

    /// Also answers as a document, such as `csv` with the media type `text/csv`.
    pub fn or_document<In: Wire>(
        mut self,
        format: &'static str,
        media_type: &'static str,
        function: impl Serves<In, String>,
    ) -> Self {
        let method = self.method;
        let function: Function<Bytes, String> = Box::new(move |call, wire| {
            async move { function(call.clone(), parse(&call, method, wire).await?).await }.boxed()
        });
        self.documents.push(Document { format, media_type, function });
        self
    }
}

/// Decodes a request, once there is memory for what it will become.
async fn parse<In: Wire>(call: &Call, method: &'static Method, wire: Bytes) -> Result<In> {
    /// Below this a message cannot decode to anything that matters.
    const HARMLESS_BYTES: usize = 512;
    // A lone `bytes` field, as every chunk of a stream is, decodes without a copy at any size.
    let work = if is_one_bytes_field(method.input, &wire) { 0 } else { wire.len() };
    call.convert(work, move |call| {
        if wire.len() > HARMLESS_BYTES {
            call.account().hold(Part::Request, decoded_size(method.input, &wire)?)?;
        }
        check_specs(method.input, &wire)?;
        In::decode(wire).map_err(malformed)
    })
    .await
}

fn is_one_bytes_field(message: &schema::Message, mut wire: &[u8]) -> bool {
    let first = take_record(&mut wire).ok().and_then(|(number, _)| message.index_of_number(number));
    wire.is_empty() && first.is_some_and(|index| matches!(message.fields[index].kind, schema::Kind::Bytes))
}

fn replies<Out: Wire>(responses: Flow<Out>) -> Flow<Reply> {
    responses.map(|response| Reply::small(response?)).boxed()
}
