//! The decoding algorithms that a caller can name.

macro_rules! algorithms {
    ($($variant:ident $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub enum Algorithm {
            #[default]
            Auto,
            $($variant,)*
        }

        impl Algorithm {
            /// But for `Auto`.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name as the API spells it.
            pub fn as_str(self) -> &'static str {
                match self {
                    Self::Auto => "AUTO",
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

algorithms! {
    SyndromeTable "SYNDROME_TABLE",
    Peterson "PETERSON",
    BerlekampMassey "BERLEKAMP_MASSEY",
    Chase "CHASE",
    ErrorTrapping "ERROR_TRAPPING",
    Viterbi "VITERBI",
    Stack "STACK",
    Fano "FANO",
    MajorityLogic "MAJORITY_LOGIC",
    Hadamard "HADAMARD",
    MinSum "MIN_SUM",
    SumProduct "SUM_PRODUCT",
    MaxLogMap "MAX_LOG_MAP",
    LogMap "LOG_MAP",
    SuccessiveCancellation "SUCCESSIVE_CANCELLATION",
    Osd "OSD",
}

impl Algorithm {
    /// Whether it is a block decoder that has no use for hard bits.
    pub fn needs_soft(self) -> bool {
        matches!(self, Self::Chase | Self::Hadamard | Self::Osd)
    }
}
