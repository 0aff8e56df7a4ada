//! API keys, their rights and their rates. No error and no log ever holds a key.

use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use http::HeaderMap;
use http::header::AUTHORIZATION;
use subtle::{ConditionallySelectable, ConstantTimeEq};

use crate::api::forms;
use crate::error::{Error, Reason, Result};
use crate::server::options::AccessOptions;

const SHORTEST_SECRET: usize = 16;
const LONGEST_SECRET: usize = 255;

/// A secret's length and its bytes, zero-filled, so that comparing two takes the same time whatever their lengths.
type Padded = [u64; (LONGEST_SECRET + 1) / 8];

pub struct Keys {
    keys: Vec<Key>,
    /// Shared by all callers of a server without keys.
    anonymous: Bucket,
    rate: usize,
}

struct Key {
    secret: Padded,
    admin: bool,
    bucket: Bucket,
}

/// The calls that may be made at once, and when that was worked out. It holds a second's worth at most.
struct Bucket(Mutex<(f64, Instant)>);

impl Keys {
    pub fn load(options: &AccessOptions, rate: usize) -> Result<Self> {
        let mut keys = Vec::new();
        if let Some(path) = &options.api_keys_file {
            let source = format!("--api-keys-file {}", path.display());
            let unreadable = |cause: &dyn std::fmt::Display| Error::request(format!("cannot read {source}: {cause}"));
            let bytes = std::fs::read(path).map_err(|error| unreadable(&error))?;
            parse(&forms::text(&bytes).map_err(|error| unreadable(&error))?, &source, &mut keys)?;
        }
        if let Some(text) = &options.api_keys {
            parse(text, "ERRATAD_API_KEYS", &mut keys)?;
        }
        Ok(Self { keys, anonymous: Bucket::full(), rate })
    }

    pub fn count(&self) -> usize {
        self.keys.len()
    }

    /// Checks a caller's key, its rights and its rate.
    pub fn admit(&self, headers: &HeaderMap, needs_admin: bool) -> Result<()> {
        let bucket = if self.keys.is_empty() {
            &self.anonymous
        } else {
            let key = self.identify(headers)?;
            if needs_admin && !key.admin {
                return Err(Error::new(
                    Reason::Forbidden,
                    "this key may read and code; changing the registry needs an admin key",
                ));
            }
            &key.bucket
        };
        if bucket.take(self.rate as f64) {
            return Ok(());
        }
        Err(Error::new(
            Reason::Overloaded,
            format!("past the limit of {} calls a second (--max-requests-per-second); slow down", self.rate),
        ))
    }

    fn identify(&self, headers: &HeaderMap) -> Result<&Key> {
        let refusal = |detail| Error::new(Reason::Unauthenticated, detail);
        let given = headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
        let (_, secret) = given
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .ok_or_else(|| refusal("this server needs an API key; send the header Authorization: Bearer SECRET"))?;
        let matched = padded(secret.trim()).map_or(u64::MAX, |secret| {
            let choose =
                |found, (index, key): (u64, &Key)| u64::conditional_select(&found, &index, key.secret.ct_eq(&secret));
            (0..).zip(&self.keys).fold(u64::MAX, choose)
        });
        self.keys
            .get(matched as usize)
            .ok_or_else(|| refusal("the API key is not known; send the secret alone, without its role"))
    }
}

fn padded(secret: &str) -> Option<Padded> {
    let mut words = Padded::default();
    let (length, bytes) = bytemuck::cast_slice_mut::<_, u8>(&mut words).split_first_mut()?;
    bytes.get_mut(..secret.len())?.copy_from_slice(secret.as_bytes());
    *length = secret.len() as u8;
    Some(words)
}

/// A source that holds no key is an error, lest a botched secret leave the server open.
fn parse(text: &str, source: &str, keys: &mut Vec<Key>) -> Result<()> {
    let before = keys.len();
    let lines = text.lines().filter(|line| !line.trim_start().starts_with('#'));
    for (number, entry) in
        (1..).zip(lines.flat_map(|line| line.split(',')).map(str::trim).filter(|entry| !entry.is_empty()))
    {
        let wrong = |cause: &str| Error::request(format!("key {number} of {source} {cause}"));
        let (admin, secret) = match entry.split_once(':').map(|(role, secret)| (role.trim(), secret.trim())) {
            Some(("admin", secret)) => (true, secret),
            Some(("user", secret)) => (false, secret),
            _ => return Err(wrong("must be user:SECRET or admin:SECRET")),
        };
        let fit = secret.len() >= SHORTEST_SECRET && secret.bytes().all(|byte| byte.is_ascii_graphic());
        let secret = padded(secret).filter(|_| fit).ok_or_else(|| {
            wrong(&format!("needs a secret of {SHORTEST_SECRET} to {LONGEST_SECRET} ASCII characters, with no spaces"))
        })?;
        if keys.iter().any(|key| key.secret == secret) {
            return Err(wrong("repeats an earlier secret"));
        }
        keys.push(Key { secret, admin, bucket: Bucket::full() });
    }
    if keys.len() == before {
        Err(Error::request(format!("{source} holds no key; give user:SECRET or admin:SECRET")))
    } else {
        Ok(())
    }
}

impl Bucket {
    fn full() -> Self {
        Self(Mutex::new((f64::INFINITY, Instant::now())))
    }

    fn take(&self, rate: f64) -> bool {
        let mut state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let now = Instant::now();
        let calls = rate.min(state.0 + rate * (now - state.1).as_secs_f64());
        let allowed = calls >= 1.0;
        *state = (calls - f64::from(allowed), now);
        allowed
    }
}
