//! The options of a decode.
//!
//! An option that is a number or a switch is one line of the tables below, and a field of that name in `coding.proto`.
//! The line makes the field of [`DecodeOptions`], the flag, the library's method, and the reading of each request. Its
//! comment is their help.

use std::fmt;
use std::sync::Arc;

use super::algorithm::Algorithm;
use super::report::Status;
use super::trust::Source;
use super::warning::Caution;
use crate::bits::Bits;
use crate::budget::Budget;

/// Gives the macro `$then` the options that a simulation has too: the numbers, and after `;` the switches.
macro_rules! effort_options {
    ($then:ident $($before:tt)*) => {
        $then! { $($before)* Effort {
            /// The work budget of a sequential decoder.
            max_steps: u64,
            /// The most iterations on a word, from 1 to 1000: by default 80 for an LDPC code and 24 for a turbo code.
            max_iterations: u32,
            /// The paths that a polar decoder keeps, from 1 to 32: by default 8.
            list_size: u32,
            /// For a link with only a CRC: try so many likely errors on a frame that fails. Each spends some of the CRC.
            max_guesses: u32,
            ;
            /// Do not retry a failed frame with feedback and erasures.
            single_pass,
        } }
    };
}

/// The same with those that only a decode has.
macro_rules! named_options {
    ($then:ident $($before:tt)*) => {
        $crate::codes::options::effort_options! { $then $($before)* Handling {
            /// Correct at most this many errors in a block; 0 only detects.
            max_errors: u32,
            /// The steps that the Viterbi decoder looks back before it decides.
            traceback_depth: u32,
            ;
            /// Find and keep the symbol alignment, puncturing phase and polarity. It implies `mid_stream`.
            auto_sync,
            /// The input is a piece of a longer signal, with no known first state and no tail.
            mid_stream,
            /// Go on past what cannot be corrected, give the best guess, and count the blocks that failed.
            allow_partial,
            /// A word of nearly all ones is erased flash memory, and no failure.
            erased_words,
            /// Give the log-likelihood ratio of each message bit, for a convolutional, LDPC or turbo code.
            soft_output,
        } }
    };
}

pub(crate) use {effort_options, named_options};

macro_rules! decode_options {
    ($($group:ident { $($(#[$a:meta])* $number:ident: $type:ty,)* ; $($(#[$b:meta])* $switch:ident,)* })*) => {
        #[derive(Clone, Debug, Default)]
        pub struct DecodeOptions {
            $($($(#[$a])* pub $number: Option<$type>,)* $($(#[$b])* pub $switch: bool,)*)*
            pub algorithm: Algorithm,
            /// Positions in symbols from the start of the input, ascending and without repeats.
            pub erasures: Arc<[u64]>,
            pub window_bits: Option<u32>,
            pub caution: Caution,
            pub explain: bool,
            /// The working writes elements as powers of α.
            pub powers: bool,

            // The rest is no caller's choice, but tells a decoder where it stands.
            /// The samples will be soft, not hard bits.
            pub soft: bool,
            pub source: Source,
            /// A randomiser was undone on the way, so samples that are constant were not so on the channel.
            pub derandomised: bool,
            /// The check that the message will meet next, for a decoder that can steer by it.
            pub inner_check: Option<InnerCheck>,
            /// Which blocks get an entry in the report.
            pub listing: Listing,
            /// The input has no known end, so memory must stay constant.
            pub streaming: bool,
            /// A large push may be shared out over the current rayon pool.
            pub parallel: bool,
            /// Use the portable kernels even where the processor has vector ones.
            pub portable: bool,
            pub budget: Budget,
        }
    };
}

named_options!(decode_options);

#[derive(Clone)]
pub struct InnerCheck(pub Arc<dyn Fn(&Bits) -> bool + Send + Sync>);

impl fmt::Debug for InnerCheck {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("InnerCheck")
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Listing {
    /// Every block that was not clean, with its positions.
    #[default]
    Damaged,
    Failed,
    Nothing,
}

impl Listing {
    pub fn includes(self, status: Status) -> bool {
        matches!((self, status), (Self::Damaged, Status::Corrected) | (Self::Damaged | Self::Failed, Status::Failed))
    }
}
