//! Signs that an answer may be wrong although nothing failed.

use crate::error::{Error, Reason};

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningReason {
    /// A trellis decoder's answer fits the samples about as badly as it would fit noise.
    LooksLikeNoise,
    /// Soft values never change sign.
    OneSign,
    /// A run of all-zero or all-one words begins or ends in damage, as a hole in a file does.
    ConstantBlocks,
    /// The bytes can be read as whole words, or as a message of whole bytes and fill.
    AmbiguousLength,
    /// A number in the spec may have been meant in another base.
    AmbiguousSpec,
    /// A turbo decoder ran out of iterations, and cannot tell whether it is right.
    NotConverged,
}

impl WarningReason {
    /// The reason as the API spells it, such as `ONE_SIGN`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::LooksLikeNoise => "LOOKS_LIKE_NOISE",
            Self::OneSign => "ONE_SIGN",
            Self::ConstantBlocks => "CONSTANT_BLOCKS",
            Self::AmbiguousLength => "AMBIGUOUS_LENGTH",
            Self::AmbiguousSpec => "AMBIGUOUS_SPEC",
            Self::NotConverged => "NOT_CONVERGED",
        }
    }
}

/// A sign that an answer may be wrong although nothing failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    reason: WarningReason,
    detail: String,
}

impl Warning {
    /// The kind of doubt.
    pub fn reason(&self) -> WarningReason {
        self.reason
    }

    /// What was seen, and what would settle it.
    pub fn detail(&self) -> &str {
        &self.detail
    }

    pub(crate) fn new(reason: WarningReason, detail: impl Into<String>) -> Self {
        Self { reason, detail: detail.into() }
    }

    /// What a strict caller gets in its place.
    pub(crate) fn to_error(&self) -> Error {
        let reason = match self.reason {
            WarningReason::LooksLikeNoise | WarningReason::ConstantBlocks | WarningReason::NotConverged => {
                Reason::Uncorrectable
            }
            WarningReason::OneSign | WarningReason::AmbiguousLength => Reason::InvalidData,
            WarningReason::AmbiguousSpec => Reason::InvalidSpec,
        };
        Error::new(reason, format!("{}: {}", self.reason.as_str(), self.detail))
    }
}

/// What becomes of warnings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Caution {
    /// Nobody would hear them, so nothing looks for them.
    #[default]
    Unwatched,
    Warn,
    /// They are errors.
    Strict,
}

impl Caution {
    pub fn new(strict: bool) -> Self {
        if strict { Self::Strict } else { Self::Warn }
    }

    pub fn is_watching(self) -> bool {
        self != Self::Unwatched
    }

    /// Adds `warning` to `raised`, which holds one of each reason at most.
    pub fn raise(self, warning: Warning, raised: &mut Vec<Warning>) -> Result<(), Error> {
        if self.is_watching() && raised.iter().all(|known| known.reason != warning.reason) {
            raised.push(warning.clone());
        }
        if self == Self::Strict { Err(warning.to_error()) } else { Ok(()) }
    }
}
