//! Block codes: Reed-Solomon, BCH, cyclic, Hamming, Reed-Muller and linear, modified and interleaved.
//!
//! Each folder uses only those before it:
//! - `structure` is what a code is: a core, the layout in which it is sent, and its distance;
//! - `families` makes a structure of each spec;
//! - `word` decodes one word;
//! - `frames` cuts a payload into frames, and codes each by the quickest path.

mod families;
mod frames;
pub mod limits;
mod structure;
#[cfg(test)]
mod tests;
mod word;

use std::sync::Arc;

use self::frames::format::{Format, FormatDecoder, FormatEncoder};
use self::frames::paths::tabulated::Tabulated;
#[cfg(any(feature = "server", feature = "internals", test))]
pub use self::structure::codewords;
use self::structure::distance::{Distance, Effort};
pub use self::structure::dual_basis;
use self::structure::{Core, Structure};
use self::word::algebraic::Algebraic;
#[cfg(any(feature = "server", feature = "internals", test))]
pub use self::word::from_syndromes::Located;
use self::word::table::SyndromeTable;
use self::word::{Method, table};
use super::codec::{Algorithm, Codec, DecodeOptions, Decoder, EncodeOptions, Encoder, Properties, symbol_bits};
use super::lazy::Lazy;
use super::spec::{BlockFamily, BlockSpec, Modification, Spec};
use super::trust::{Trust, VOUCHING_BITS, error_pattern_bits};
use crate::algebra::{Field, Matrix, Polynomial};
use crate::budget::Budget;
use crate::error::{Error, Result};

pub struct BlockCode {
    spec: BlockSpec,
    properties: Properties,
    structure: Structure,
    /// Words in a frame.
    depth: usize,
    /// Bits in a symbol.
    width: usize,
    format: Format,
    distance: Distance,
    /// The default hard decoder.
    method: Method,
    algebraic: Option<Algebraic>,
    tabulated: Option<Tabulated>,
    table: Lazy<SyndromeTable>,
}

/// What a hard decoder always repairs in a word: so many errors, or else so many erasures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reach {
    pub errors: usize,
    pub erasures: usize,
}

impl BlockCode {
    pub fn build(spec: &BlockSpec, budget: &Budget) -> Result<Self> {
        let advised =
            |error: Error| families::ambiguity(&spec.family).iter().fold(error, |error, text| error.advise(text));
        let (mut structure, family) =
            families::build(spec, budget).map_err(|error| advised(error).at(spec.family.key()))?;
        arrange(&mut structure, spec)?;
        if spec.modify.len() > limits::MAX_MODIFICATIONS {
            let detail = format!("the list is past the limit of {} modifications", limits::MAX_MODIFICATIONS);
            return Err(Error::limit(detail).at("modify"));
        }
        for (index, modification) in spec.modify.iter().enumerate() {
            structure.modify(modification, budget).map_err(|error| error.at(format_args!("modify[{index}]")))?;
        }
        place_parity(&mut structure, spec).map_err(|error| error.at("parity_at"))?;
        let depth = depth(spec, &structure).map_err(|error| error.at("interleave"))?;
        let (method, distance) = default_method(spec, &structure, budget)?;
        // Few decoders need the checks, which may be far larger than the rest of the code.
        structure.checks = Lazy::default();
        let (format, mask) = Format::build(spec, &structure, depth)?;
        let mut code = Self {
            format,
            spec: BlockSpec { family, interleave: Some(depth as u32), modify: spec.modify.clone(), mask, ..*spec },
            properties: Properties::default(),
            depth,
            width: symbol_bits(structure.field.order()),
            distance,
            method,
            algebraic: structure.as_polynomial().and_then(|core| Algebraic::new(core, &structure.field)),
            tabulated: Tabulated::new(&structure).filter(|_| depth == 1),
            table: Lazy::default(),
            structure,
        };
        let ambiguities = Vec::from_iter(families::ambiguity(&spec.family));
        code.properties = Properties { ambiguities, lsb_first: spec.lsb_first, ..code.describe() };
        Ok(code)
    }

    pub fn field(&self) -> &Field {
        &self.structure.field
    }

    /// Symbols in a word.
    pub fn n(&self) -> usize {
        self.structure.n()
    }

    pub fn k(&self) -> usize {
        self.structure.k()
    }

    /// The minimum distance is no less than this.
    pub fn distance_at_least(&self) -> usize {
        self.distance.at_least
    }

    /// For the hard decoder behind `algorithm`, which must suit the code.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn reach(&self, algorithm: Algorithm) -> Result<Reach> {
        Method::choose(self, algorithm).map(|method| self.reach_of(method))
    }

    fn reach_of(&self, method: Method) -> Reach {
        let erasures = match method {
            Method::BerlekampMassey | Method::Peterson => self.structure.algebraic_capacity().unwrap_or(0),
            Method::Majority => self.structure.majority_capacity().unwrap_or(0),
            Method::Table(_) | Method::Search | Method::Trapping => self.distance.at_least - 1,
        };
        Reach { errors: self.radius(method), erasures }
    }

    /// −log2 of the chance that a random word of `len` symbols decodes with so many erasures and no more errors.
    pub fn spare_bits(&self, len: usize, erased: usize, errors: usize) -> f64 {
        let parity = (self.n() - self.k()) as f64 - erased as f64;
        let alphabet = self.field().order();
        parity * (alphabet as f64).log2() - error_pattern_bits(len.saturating_sub(erased), errors, alphabet)
    }

    /// The trust in a word that decoded. A code that never vouches has no strain to tell of.
    fn trust_after(&self, len: usize, erased: usize, errors: usize) -> Trust {
        let is_strained = erased + errors > 0 && self.vouches() && self.spare_bits(len, erased, errors) < VOUCHING_BITS;
        if is_strained { Trust::Strained } else { Trust::Sound }
    }

    /// Row i is the word of the message whose symbol i is 1, in the conventional basis.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn generator_matrix(&self, budget: &Budget) -> Result<Matrix> {
        limits::check_matrix(self.k(), self.n())?;
        budget.check_memory(size_of::<u32>() * self.k() * self.n())?;
        let mut matrix = Matrix::zero(0, self.n());
        for word in self.structure.basis(self.k()) {
            budget.check()?;
            matrix.push_row(&self.structure.sent(&word));
        }
        Ok(matrix)
    }

    /// n − k independent checks. For a code that opens with its message they end with the identity, unless the spec
    /// gave others.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn parity_check_matrix(&self, budget: &Budget) -> Result<Matrix> {
        self.structure.sent_checks(budget)
    }

    /// Whether a frame is its message as it stands, and then the rest.
    pub fn opens_with_message(&self) -> bool {
        self.structure.as_packed().is_some()
            && self.format.leaves_message(self.frame_bits() - self.frame_message_bits())
    }

    /// g(x), if the words sent are just its multiples, one after another and highest degree first.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn plain_generator(&self) -> Option<&Polynomial> {
        let (structure, n) = (&self.structure, self.n());
        let is_plain =
            self.depth == 1 && self.format.is_plain() && !structure.dual_basis && structure.sent_indexes(n).eq(0..n);
        structure.as_bare_polynomial().filter(|_| is_plain).map(|core| &core.generator)
    }

    /// The words of a frame, if its symbols are several bits each and are simply dealt to them in turn.
    pub fn interleaving(&self) -> Option<usize> {
        (self.width > 1 && self.format.is_plain() && self.structure.places() == self.n()).then_some(self.depth)
    }

    /// Whether symbols are sent in the dual basis of CCSDS.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn has_dual_basis(&self) -> bool {
        self.structure.dual_basis
    }

    /// Whether messages and words start with their lowest degree.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn is_reversed(&self) -> bool {
        self.spec.lowest_degree_first
    }

    /// Refuses a code whose working cannot be written in powers of α.
    pub fn check_powers(&self) -> Result<()> {
        self.structure
            .roots()
            .map_or(self.field(), |roots| &roots.field)
            .check_powers()
            .map_err(|error| error.at("powers"))
    }

    /// h(x) = (x^n − 1)/g(x), for a code that is cyclic as it stands.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn parity_polynomial(&self, budget: &Budget) -> Result<Option<Polynomial>> {
        self.structure.as_bare_polynomial().map_or(Ok(None), |core| core.parity_polynomial(self.field(), budget))
    }

    fn describe(&self) -> Properties {
        let (structure, t) = (&self.structure, self.radius(self.method));
        let core = structure.as_polynomial();
        let burst_length = core.and_then(|core| core.burst_length);
        let warning = match self.method {
            Method::Table(_) if t < self.distance.radius() || !self.distance.exact => Some(format!(
                "the decoder stops at {t} errors, the reach of a syndrome table within its limit; the code may correct more"
            )),
            _ if t == 0 => Some("this code can detect errors and fill erasures, but not correct an error".into()),
            _ => None,
        };
        let has_design = structure.roots().is_some()
            || structure.as_boolean().is_some()
            || matches!(self.spec.family, BlockFamily::Hamming(_));
        Properties {
            n: Some(self.n() as u32),
            k: Some(self.k() as u32),
            alphabet: structure.field.order(),
            rate: Some(self.frame_message_bits() as f64 / self.sent_frame_bits() as f64),
            generator: core.map(|core| core.generator.to_string()),
            t: Some(t as u32),
            designed_distance: has_design.then_some(structure.designed_distance as u32),
            min_distance: self.distance.exact.then_some(self.distance.at_least as u32),
            burst_length: burst_length.map(|length| length as u32),
            warnings: warning.into_iter().collect(),
            ..Properties::default()
        }
    }

    /// The errors that a decoder always corrects.
    fn radius(&self, method: Method) -> usize {
        match method {
            Method::BerlekampMassey | Method::Peterson => self.structure.algebraic_capacity().unwrap_or(0) / 2,
            Method::Majority => self.structure.majority_capacity().unwrap_or(0) / 2,
            Method::Table(radius) => radius,
            Method::Search => self.distance.radius(),
            Method::Trapping => 1,
        }
    }

    /// A code has tables of one radius only.
    fn table(&self, radius: usize, budget: &Budget) -> Result<&SyndromeTable> {
        let bytes = || Ok(SyndromeTable::table_bytes(&self.structure, radius).unwrap_or(0));
        self.table.get(budget, bytes, || SyndromeTable::new(&self.structure, radius, budget))
    }

    /// About how many operations a word takes once it is unpacked.
    fn word_cost(&self) -> usize {
        let structure = &self.structure;
        let mixing = if structure.takes_short_messages() { 0 } else { structure.k() };
        let words =
            if self.method == Method::Search { limits::saturating_power(self.field().order(), self.k()) } else { 0 };
        256 + structure.places() * (structure.places() - structure.k() + mixing + words as usize)
    }

    fn frame_bits(&self) -> usize {
        self.depth * self.n() * self.width
    }

    /// With any fill.
    fn sent_frame_bits(&self) -> usize {
        self.frame_bits() + self.format.fill_bits
    }

    fn frame_message_bits(&self) -> usize {
        self.depth * self.k() * self.width
    }

    /// The symbols sent for a frame of this many message symbols. The words share them as evenly as they can.
    fn coded_symbols(&self, message_symbols: usize) -> usize {
        let (each, longer) = (message_symbols / self.depth, message_symbols % self.depth);
        let extra = if longer > 0 { longer * self.structure.sent_length(each + 1) } else { 0 };
        extra + (self.depth - longer) * self.structure.sent_length(each)
    }

    /// The message symbols in a frame of this many bits, if there is such a frame.
    #[inline]
    fn message_symbols(&self, bits: usize) -> Option<usize> {
        let (mut low, mut high) = (0, self.depth * self.k());
        if bits == self.frame_bits() {
            return Some(high);
        }
        // Where a punctured symbol makes two lengths code alike, the code takes the longer.
        while high - low > 1 {
            let middle = low.midpoint(high);
            if self.coded_symbols(middle) * self.width <= bits { low = middle } else { high = middle }
        }
        (low > 0 && self.structure.takes_short_messages() && self.coded_symbols(low) * self.width == bits)
            .then_some(low)
    }
}

/// Applies the options that stand beside the family.
fn arrange(structure: &mut Structure, spec: &BlockSpec) -> Result<()> {
    match &mut structure.core {
        Core::Polynomial(core) => core.systematic = !spec.non_systematic,
        Core::Boolean(_) if spec.non_systematic => {
            let detail = "a Reed-Muller code's message is the coefficients of its polynomial already; leave this out";
            return Err(Error::spec(detail).at("non_systematic"));
        }
        Core::Matrix(_) if spec.non_systematic => {
            let detail =
                "non_systematic multiplies by a generator polynomial, which this code lacks; give its matrix instead";
            return Err(Error::spec(detail).at("non_systematic"));
        }
        Core::Matrix(_) | Core::Boolean(_) => {}
    }
    if spec.lowest_degree_first {
        structure.layout.reversed = true;
        structure.layout.sent.reverse();
    }
    Ok(())
}

fn place_parity(structure: &mut Structure, spec: &BlockSpec) -> Result<()> {
    let Some(at) = spec.parity_at else { return Ok(()) };
    if structure.as_packed().is_none() {
        return Err(Error::spec(
            "parity_at needs a systematic code with a generator polynomial, neither extended, punctured nor reversed",
        ));
    }
    let after = structure.k().checked_sub(at as usize);
    structure.layout.after_parity =
        after.ok_or_else(|| Error::spec(format!("parity_at runs from 0 to k, {}, not {at}", structure.k())))?;
    Ok(())
}

fn depth(spec: &BlockSpec, structure: &Structure) -> Result<usize> {
    let most = limits::MAX_FRAME_SYMBOLS / structure.places();
    match spec.interleave.unwrap_or(1) as usize {
        0 => Err(Error::spec("the depth is 0, but a frame holds at least 1 word")),
        depth if depth > most => Err(Error::limit(format!(
            "a depth of {depth} is past the limit of {} symbols in a frame; this code allows {most}",
            limits::MAX_FRAME_SYMBOLS
        ))),
        depth => Ok(depth),
    }
}

/// Codes designed by their roots are decoded by them. A small code that only happens to have roots gets a table, which
/// reaches its true distance.
fn default_method(spec: &BlockSpec, structure: &Structure, budget: &Budget) -> Result<(Method, Distance)> {
    let cosets = limits::saturating_power(structure.field.order(), structure.n() - structure.k());
    let designed = !matches!(spec.family, BlockFamily::Cyclic(_)) && !spec.modify.contains(&Modification::Dual);
    let capacity = structure.algebraic_capacity().filter(|_| designed || cosets > limits::MAX_TABLE_PATTERNS);
    let traps = structure.as_polynomial().is_some_and(|core| core.burst_length.is_some());
    let majority = structure.majority_capacity();
    let effort = if traps || capacity.or(majority).is_some() { Effort::GLANCE } else { Effort::THOROUGH };
    let distance = structure::distance::measure(structure, effort, budget)?;
    let tabulated =
        (0..=distance.radius().min(64)).rfind(|&radius| SyndromeTable::table_bytes(structure, radius).is_some());
    let tabulated = tabulated.unwrap_or(0);
    // Puncturing often costs a code less than it costs the algebraic decoder.
    let outreached = |capacity: usize| !structure.layout.punctured.is_empty() && tabulated > capacity / 2;
    let method = match capacity {
        _ if traps => Method::Trapping,
        Some(capacity) if !outreached(capacity) => Method::BerlekampMassey,
        _ if majority.is_some_and(|capacity| !outreached(capacity)) => Method::Majority,
        _ if tabulated < distance.radius() && table::can_search(structure) => Method::Search,
        _ => Method::Table(tabulated),
    };
    Ok((method, distance))
}

impl Codec for BlockCode {
    fn spec(&self) -> Spec {
        Spec::Block(self.spec.clone())
    }

    fn properties(&self) -> &Properties {
        &self.properties
    }

    fn padded_length(&self, message_bits: u64) -> u64 {
        let (k, frame) = (self.k(), (self.depth * self.k()) as u64);
        let symbols = message_bits.div_ceil(self.width as u64);
        let (whole, mut last) = (symbols - symbols % frame, (symbols % frame) as usize);
        if last > 0 && !self.structure.takes_short_messages() {
            last = frame as usize;
        }
        // A length is skipped if one more symbol would be a punctured one, since both would code to the same length.
        let is_punctured = |place: usize| self.structure.layout.punctured.binary_search(&(place as u32)).is_ok();
        // The same goes for one that would need other fill than a full word.
        let is_unaligned =
            |last: usize| self.format.aligns && self.coded_symbols(last) * self.width % 8 != self.frame_bits() % 8;
        while (1..frame as usize).contains(&last) && (is_punctured(k - 1 - last / self.depth) || is_unaligned(last)) {
            last = (last / self.depth + 1) * self.depth;
        }
        (whole + last as u64) * self.width as u64
    }

    fn coded_length(&self, message_bits: u64) -> u64 {
        let frame = self.frame_message_bits() as u64;
        let last = (message_bits % frame) as usize / self.width;
        let last_bits = if last > 0 { self.coded_symbols(last) * self.width + self.format.fill_bits } else { 0 };
        (message_bits / frame)
            .saturating_mul(self.sent_frame_bits() as u64)
            .saturating_add(last_bits as u64)
            .min(1 << 62)
    }

    fn length_rule(&self) -> String {
        let symbols = format!("whole symbols of {} bits", self.width);
        if !self.structure.takes_short_messages() {
            format!(
                "whole blocks of {} bits, as its generator matrix does not show the message",
                self.frame_message_bits()
            )
        } else if self.format.aligns {
            format!("blocks of {} bits, the last of which may be shorter by whole bytes", self.frame_message_bits())
        } else if self.structure.layout.punctured.first().is_some_and(|&place| (place as usize) < self.k()) {
            format!("{symbols}, and no last block that would start just after a punctured symbol")
        } else {
            symbols
        }
    }

    fn length_advice(&self, message_bits: u64) -> Option<String> {
        let is_reed_solomon = matches!(self.spec.family, BlockFamily::ReedSolomon(_));
        (is_reed_solomon && self.width < 8 && message_bits.is_multiple_of(8))
            .then(|| "if each byte is a symbol, give the spec field.order 256".into())
    }

    fn frame(&self) -> Option<(usize, usize)> {
        Some((self.frame_message_bits(), self.sent_frame_bits()))
    }

    fn vouches(&self) -> bool {
        ((self.n() - self.k()) * self.width) as f64 >= VOUCHING_BITS
    }

    fn algorithms(&self) -> Vec<Algorithm> {
        Algorithm::ALL.iter().copied().filter(|&algorithm| Method::choose(self, algorithm).is_ok()).collect()
    }

    fn table_bytes(&self) -> usize {
        self.structure.table_bytes()
            + self.format.table_bytes()
            + self.algebraic.as_ref().map_or(0, Algebraic::table_bytes)
            + self.tabulated.as_ref().map_or(0, Tabulated::table_bytes)
    }

    fn encoder(self: Arc<Self>, options: &EncodeOptions) -> Result<Box<dyn Encoder>> {
        Ok(if self.format.is_plain() {
            Box::new(frames::encoder::BlockEncoder::new(self, options))
        } else {
            Box::new(FormatEncoder::new(self, options))
        })
    }

    fn decoder(self: Arc<Self>, options: &DecodeOptions) -> Result<Box<dyn Decoder>> {
        Ok(match self.format.is_plain() && !options.erased_words {
            true => Box::new(frames::decoder::BlockDecoder::new(self, options)?),
            false => Box::new(FormatDecoder::new(self, options)?),
        })
    }
}
