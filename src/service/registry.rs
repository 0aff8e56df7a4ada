//! Storing, listing and looking up named codes.

use std::collections::BTreeMap;
use std::sync::Mutex;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use prost::Message;

use super::{Call, Lane, Subject};
use crate::api::{json, pb, schema};
use crate::error::{Error, Reason, Result, quoted};
use crate::registry::{Condition, Entry, Query, Quota, checked_name};

const LONGEST_DESCRIPTION: usize = 4096;
const LONGEST_QUERY: usize = 256;
const DEFAULT_PAGE: usize = 100;
const LARGEST_PAGE: usize = 1000;
/// A page ends once it is this large, to stay within what gRPC clients take by default.
const PAGE_BYTES: usize = 1 << 20;

pub async fn create(call: Call, request: pb::CreateCodeRequest) -> Result<pb::Code> {
    let name = writable_name(&call, &request.name)?;
    check_description(&request.description)?;
    let spec = request.spec.ok_or_else(|| Error::request("give spec, the code to store").at("spec"))?;
    let Checked { canonical, ambiguities } = check(&call, &spec).await?;
    let (change, created) =
        call.service().registry.create(&name, &request.description, &canonical, quota(&call)).await?;
    let entry = Entry::Stored(change);
    if created {
        call.note_subject(Subject::Created(entry.clone()));
    }
    describe_written(&call, entry, ambiguities).await
}

pub async fn update(call: Call, request: pb::UpdateCodeRequest) -> Result<pb::Code> {
    let name = writable_name(&call, &request.name)?;
    check_description(request.description())?;
    let (spec, ambiguities) = match &request.spec {
        Some(spec) => check(&call, spec).await.map(|checked| (Some(checked.canonical), checked.ambiguities))?,
        None => (None, Vec::new()),
    };
    let (description, conditions) = (request.description.as_deref(), conditions(&call, request.expected_revision));
    let change = call.service().registry.update(&name, description, spec.as_deref(), &conditions, quota(&call)).await?;
    describe_written(&call, Entry::Stored(change), ambiguities).await
}

pub async fn delete(call: Call, request: pb::DeleteCodeRequest) -> Result<pb::DeleteCodeResponse> {
    let name = writable_name(&call, &request.name)?;
    call.service().registry.delete(&name, &conditions(&call, request.expected_revision)).await?;
    Ok(pb::DeleteCodeResponse {})
}

pub async fn get(call: Call, request: pb::GetCodeRequest) -> Result<pb::Code> {
    let entry = call.caught_up(async || call.service().registry.find(&request.name)).await?;
    call.note_subject(Subject::Found(entry.clone()));
    call.compute(Lane::Ordinary, move |call| describe(call, &entry)).await
}

pub async fn list(call: Call, request: pb::ListCodesRequest) -> Result<pb::ListCodesResponse> {
    let family = family(&request.family)?;
    if request.query.len() > LONGEST_QUERY {
        return Err(Error::request(format!("the query is past {LONGEST_QUERY} bytes; give a few words")).at("query"));
    }
    call.compute(Lane::Ordinary, move |call| {
        let (after, query) = (read_token(&request.page_token)?, Query::new(&request.query));
        let entries = call.service().registry.entries().into_iter().filter(|entry| entry.name() > after.as_str());
        let entries =
            entries.filter(|entry| family.is_none_or(|family| entry.family() == family) && query.matches(entry));
        let (codes, next_page_token) = page(call, entries, request.page_size, |last| last.name.clone())?;
        Ok(pb::ListCodesResponse { codes, next_page_token })
    })
    .await
}

pub async fn revisions(call: Call, request: pb::ListRevisionsRequest) -> Result<pb::ListRevisionsResponse> {
    let entries = call.caught_up(async || call.service().registry.revisions(&request.name)).await?;
    let after = match read_token(&request.page_token)?.as_str() {
        "" => 0,
        revision => revision.parse().map_err(|_| bad_token())?,
    };
    call.compute(Lane::Ordinary, move |call| {
        let entries = entries.into_iter().skip(after);
        let (revisions, next_page_token) = page(call, entries, request.page_size, |last| last.revision.to_string())?;
        Ok(pb::ListRevisionsResponse { revisions, next_page_token })
    })
    .await
}

fn writable_name(call: &Call, name: &str) -> Result<String> {
    call.service().registry.check_writable(name)?;
    checked_name(name)
}

fn check_description(description: &str) -> Result<()> {
    let error = if description.len() > LONGEST_DESCRIPTION {
        Error::request(format!("the description is {} bytes, and the most is {LONGEST_DESCRIPTION}", description.len()))
    } else if description.contains('\0') {
        // PostgreSQL cannot store it.
        Error::request("the description holds the character U+0000; remove it")
    } else {
        return Ok(());
    };
    Err(error.at("description"))
}

fn quota(call: &Call) -> Quota {
    let limits = &call.service().limits;
    Quota { revisions: limits.max_stored_revisions, bytes: limits.max_stored_bytes }
}

fn conditions(call: &Call, expected_revision: Option<u32>) -> Vec<Condition> {
    let expected = expected_revision.map(|revision| Condition::OneOf(vec![revision]));
    call.conditions().iter().cloned().chain(expected).collect()
}

/// A spec that was checked by building it.
struct Checked {
    /// As it is stored, with every default written out and every name pinned.
    canonical: String,
    /// What could be read in two ways as the caller wrote it, which the stored form no longer shows.
    ambiguities: Vec<String>,
}

async fn check(call: &Call, spec: &pb::Spec) -> Result<Checked> {
    // A name is pinned for ever, so it must mean what it does in the store, and not what it did at the last poll.
    call.service().registry.refresh().await?;
    let resolved = call.code("", Some(spec)).await?;
    call.resume(Lane::Ordinary, move |_| {
        let canonical = json::to_string("Spec", &pb::Spec::from(&resolved.code.spec()))?;
        Ok(Checked { canonical, ambiguities: resolved.code.properties().ambiguities.clone() })
    })
    .await
}

async fn describe_written(call: &Call, entry: Entry, mut ambiguities: Vec<String>) -> Result<pb::Code> {
    let mut code = call.resume(Lane::Ordinary, move |call| describe(call, &entry)).await?;
    let warnings = &mut code.properties.get_or_insert_default().warnings;
    ambiguities.retain(|ambiguity| !warnings.contains(ambiguity));
    warnings.splice(..0, ambiguities);
    Ok(code)
}

fn describe(call: &Call, entry: &Entry) -> Result<pb::Code> {
    /// The built-ins together outgrow the cache of codes, so each listing would build them all again. No request can
    /// add to these, so they count against no limit.
    static BUILTINS: Mutex<BTreeMap<&str, pb::Code>> = Mutex::new(BTreeMap::new());
    let Entry::Builtin(builtin) = entry else { return describe_afresh(call, entry) };
    let known = || BUILTINS.lock().expect("no holder panics");
    if let Some(code) = known().get(builtin.name.as_str()) {
        return Ok(code.clone());
    }
    describe_afresh(call, entry).inspect(|code| drop(known().insert(&builtin.name, code.clone())))
}

fn describe_afresh(call: &Call, entry: &Entry) -> Result<pb::Code> {
    let built = call.build_entry(entry);
    let (spec, create_time) = match entry {
        Entry::Builtin(_) => (pb::Spec::from(&built.as_ref().map_err(Error::clone)?.code.spec()), None),
        // A spec that cannot be read was not built either, and the warning below says why.
        Entry::Stored(change) => (change.spec_message().unwrap_or_default(), Some(change.timestamp())),
    };
    let properties = match built {
        Ok(resolved) => (&resolved.code).into(),
        // A code that was stored under higher limits, or by a newer release, must not make every listing fail.
        Err(error) if matches!(error.reason(), Reason::LimitExceeded | Reason::InvalidSpec | Reason::NotFound) => {
            pb::Properties {
                warnings: vec![format!("this server cannot build the code: {error}")],
                ..Default::default()
            }
        }
        Err(error) => return Err(error),
    };
    Ok(pb::Code {
        name: entry.name().into(),
        revision: entry.revision(),
        description: entry.description().into(),
        builtin: matches!(entry, Entry::Builtin(_)),
        spec: Some(spec),
        properties: Some(properties),
        create_time,
        aliases: entry.aliases().into(),
    })
}

/// The key of a family given in any case, with `-` or `_`; none for the empty string.
fn family(text: &str) -> Result<Option<&'static str>> {
    let families = schema::message("Spec").fields.iter().filter(|field| field.oneof.is_some());
    let key = text.replace('-', "_");
    let spelt =
        |field: &&schema::Field| [field.name, field.camel_name].iter().any(|name| name.eq_ignore_ascii_case(&key));
    match families.clone().find(spelt) {
        None if !text.is_empty() => {
            let known = families.map(|field| field.name).collect::<Vec<_>>().join(", ");
            Err(Error::request(format!("{} is not a family; give one of {known}", quoted(text))).at("family"))
        }
        found => Ok(found.map(|field| field.name)),
    }
}

/// The first codes of `entries`, and the token for the rest, made from the `position` of the last one given.
fn page(
    call: &Call,
    entries: impl Iterator<Item = Entry>,
    page_size: u32,
    position: impl Fn(&pb::Code) -> String,
) -> Result<(Vec<pb::Code>, String)> {
    let size = if page_size == 0 { DEFAULT_PAGE } else { LARGEST_PAGE.min(page_size as usize) };
    let (mut codes, mut bytes) = (Vec::new(), 0);
    for entry in entries {
        if let Some(last) = codes.last().filter(|_| codes.len() == size || bytes > PAGE_BYTES) {
            let token = URL_SAFE_NO_PAD.encode(position(last));
            return Ok((codes, token));
        }
        call.budget().check()?;
        let code = describe(call, &entry)?;
        bytes += code.encoded_len();
        codes.push(code);
    }
    Ok((codes, String::new()))
}

fn read_token(token: &str) -> Result<String> {
    URL_SAFE_NO_PAD.decode(token).ok().and_then(|bytes| String::from_utf8(bytes).ok()).ok_or_else(bad_token)
}

fn bad_token() -> Error {
    Error::request("page_token is not the next_page_token of an earlier page").at("page_token")
}
