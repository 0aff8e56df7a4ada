//! From a name or a spec to a built code, through the cache.

use std::sync::{Arc, OnceLock};

use prost::Message;

use super::resolved::{Effort, Key, Resolved};
use super::{Call, Lane};
use crate::api::{Stages, pb, read_spec};
use crate::codes::Code;
use crate::codes::spec::Spec;
use crate::error::{Error, Reason, Result};
use crate::links;
use crate::registry::{Change, Entry};

/// What each stage of a chain counts against the spec limit at least, which bounds how far short names can expand.
const STAGE_BYTES: usize = 4 << 10;

impl Call {
    /// The code that a request gives in its field `code` or `spec`.
    pub async fn code(&self, name: &str, spec: Option<&pb::Spec>) -> Result<Arc<Resolved>> {
        let resolved = match (name, spec) {
            ("", None) => return Err(Error::request("give code, the name of a code, or spec").at("code")),
            ("", Some(spec)) => self.inline_code(spec).await?,
            (name, None) => {
                let entry = self.caught_up(async || self.service().registry.find(name)).await;
                let entry = entry.map_err(|error| error.at("code"))?;
                match self.service().cache.get(&Key::from(&entry)) {
                    Some(resolved) => resolved,
                    None => self.compute(Lane::Ordinary, move |call| call.build_entry(&entry)).await?,
                }
            }
            _ => return Err(Error::request("give either code or spec, not both").at("spec")),
        };
        let name = resolved.reference.as_deref().and_then(|reference| reference.split('@').next());
        self.watch().note_code(&resolved);
        self.note_code(resolved.label.get_or_init(|| self.service().metrics.code_label(name)));
        Ok(resolved)
    }

    /// The same, at the depth in a request's field `interleave`. At another depth it is another code, and has no name.
    pub async fn interleaved_code(
        &self,
        name: &str,
        spec: Option<&pb::Spec>,
        depth: Option<u32>,
    ) -> Result<Arc<Resolved>> {
        let resolved = self.code(name, spec).await?;
        match (depth, &resolved.code) {
            (None, _) => Ok(resolved),
            (Some(_), Code::Block(_)) => {
                let deeper = self.inline_code(&pb::Spec { interleave: depth, ..(&resolved.code.spec()).into() }).await;
                deeper.inspect(|resolved| self.watch().note_code(resolved))
            }
            _ => Err(Error::request("interleave is for block codes; a chain takes it beside a stage").at("interleave")),
        }
    }

    /// Tries a lookup again after catching up with the database, since another replica may just have stored the name.
    pub(super) async fn caught_up<T, F: Future<Output = Result<T>>>(&self, lookup: impl Fn() -> F) -> Result<T> {
        match lookup().await {
            Err(error) if error.reason() == Reason::NotFound => self.service().registry.refresh().await?,
            outcome => return outcome,
        }
        lookup().await
    }

    async fn inline_code(&self, spec: &pb::Spec) -> Result<Arc<Resolved>> {
        SpecReader::new(self, spec.encoded_len()).check_size().map_err(|error| error.at("spec"))?;
        if let Some(resolved) = self.service().cache.get(&Key::Inline(spec.encode_to_vec().into())) {
            return Ok(resolved);
        }
        let build = || {
            let spec = spec.clone();
            self.compute(Lane::Ordinary, move |call| call.build_inline(&spec).map_err(|error| error.at("spec")))
        };
        self.caught_up(build).await
    }

    fn build_inline(&self, message: &pb::Spec) -> Result<Arc<Resolved>> {
        let mut reader = SpecReader::new(self, message.encoded_len());
        let spec = reader.read(message)?;
        // A bare name may come to mean another revision, so it is never part of a key.
        let wire = if reader.named_any { pb::Spec::from(&spec).encode_to_vec() } else { message.encode_to_vec() };
        self.build(Key::Inline(wire.into()), None, reader.bytes, &spec)
    }

    /// It may take a while, so it belongs on the pool.
    pub(super) fn build_entry(&self, entry: &Entry) -> Result<Arc<Resolved>> {
        self.service().cache.get(&Key::from(entry)).map(Ok).unwrap_or_else(|| {
            let mut reader = SpecReader::new(self, 0);
            let spec = reader.entry(entry)?;
            self.build(entry.into(), Some(entry.reference()), reader.bytes, &spec)
        })
    }

    fn build(&self, key: Key, reference: Option<String>, spec_bytes: usize, spec: &Spec) -> Result<Arc<Resolved>> {
        const ENTRY_BYTES: usize = 1 << 10;
        let cache = &self.service().cache;
        if let Some(resolved) = cache.get(&key) {
            return Ok(resolved);
        }
        let code = links::build(spec, self.budget())?;
        let _tables = self.budget().lease(ENTRY_BYTES + 2 * spec_bytes + code.table_bytes())?;
        // Calls that came together each built the code. They share the first, so that its tables are built once.
        if let Some(resolved) = cache.get(&key) {
            return Ok(resolved);
        }
        let (effort, weight) = (Effort::of(&code.spec()), self.watch().adopt_leases().into());
        let resolved = Arc::new(Resolved { code, reference, effort, label: OnceLock::new(), key, weight, _tables });
        cache.insert(resolved.clone());
        Ok(resolved)
    }
}

/// Reads a spec, looking up and pinning the codes that its stages name.
struct SpecReader<'a> {
    call: &'a Call,
    /// The chains around the spec being read.
    depth: usize,
    bytes: usize,
    named_any: bool,
    /// The stored revision whose spec is being read.
    within: Option<Arc<Change>>,
}

impl<'a> SpecReader<'a> {
    fn new(call: &'a Call, bytes: usize) -> Self {
        Self { call, depth: 0, bytes, named_any: false, within: None }
    }

    fn read(&mut self, spec: &pb::Spec) -> Result<Spec> {
        self.check_depth(matches!(spec.family, Some(pb::spec::Family::Chain(_))))?;
        self.depth += 1;
        let outcome = read_spec(spec, self);
        self.depth -= 1;
        outcome
    }

    fn entry(&mut self, entry: &Entry) -> Result<Spec> {
        match entry {
            Entry::Builtin(builtin) => {
                self.check_depth(matches!(builtin.spec, Spec::Chain(_))).map(|()| builtin.spec.clone())
            }
            Entry::Stored(change) => {
                let message = change.spec_message()?;
                self.bytes += message.encoded_len();
                let outer = self.within.replace(change.clone());
                let outcome = self.read(&message);
                self.within = outer;
                outcome
            }
        }
    }

    fn check_depth(&self, is_chain: bool) -> Result<()> {
        let limit = self.call.service().limits.max_chain_depth;
        if is_chain && self.depth == limit {
            return Err(Error::limit(format!("chains are nested more than {limit} deep (--max-chain-depth)")));
        }
        Ok(())
    }

    fn count_stage(&mut self) -> Result<()> {
        self.bytes += STAGE_BYTES;
        self.check_size()
    }

    fn check_size(&self) -> Result<()> {
        match self.call.service().limits.max_spec_bytes {
            limit if self.bytes > limit => Err(Error::limit(format!(
                "the spec, with the codes in its stages, passes the limit of {limit} bytes (--max-spec-bytes)"
            ))),
            _ => Ok(()),
        }
    }
}

impl Stages for SpecReader<'_> {
    fn named(&mut self, name: &str) -> Result<(String, Spec)> {
        self.count_stage()?;
        self.named_any = true;
        let registry = &self.call.service().registry;
        let entry = match &self.within {
            Some(chain) => registry.find_stage_of(chain, name)?,
            None => registry.find(name)?,
        };
        Ok((entry.reference(), self.entry(&entry)?))
    }

    fn inline(&mut self, spec: &pb::Spec) -> Result<Spec> {
        self.count_stage()?;
        self.read(spec)
    }
}
