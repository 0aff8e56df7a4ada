//! Specs of every family, drawn so that many build and some hold extreme numbers.

use erratad::internals::spec::*;
use erratad::internals::{FieldSpec, builtins};
use libfuzzer_sys::arbitrary::{Result, Unstructured};

pub type Input<'a, 'b> = &'a mut Unstructured<'b>;

/// Usually from `least` to `most`, and now and then an edge.
pub fn number(input: Input, least: u32, most: u32) -> Result<u32> {
    match input.arbitrary::<u8>()? {
        255 => input.choose(&[0, 1, 65_536, 1 << 31, u32::MAX - 1, u32::MAX]).copied(),
        _ => input.int_in_range(least..=most),
    }
}

/// True a quarter of the time, and false once the input has run out.
pub fn seldom(input: Input) -> Result<bool> {
    Ok(input.arbitrary::<u8>()? >= 192)
}

pub fn rarely(input: Input) -> Result<bool> {
    Ok(seldom(input)? && seldom(input)?)
}

pub fn maybe<T>(input: Input, draw: impl FnOnce(Input) -> Result<T>) -> Result<Option<T>> {
    seldom(input)?.then(|| draw(input)).transpose()
}

pub fn list<T>(input: Input, most: usize, mut draw: impl FnMut(Input) -> Result<T>) -> Result<Vec<T>> {
    (0..input.int_in_range(0..=most)?).map(|_| draw(input)).collect()
}

pub fn any(input: Input) -> Result<Spec> {
    Ok(match input.int_in_range(0..=9)? {
        0..=2 => Spec::Block(block(input)?),
        3 | 4 => Spec::Convolutional(convolutional(input)?),
        5 => Spec::Crc(crc(input)?),
        6 => Spec::Chain(chain(input, 1)?),
        7 | 8 => crate::modern::any(input)?,
        _ => input.choose(builtins::all())?.spec.clone(),
    })
}

fn field(input: Input) -> Result<Option<FieldSpec>> {
    maybe(input, |input| Ok(FieldSpec::of_order(*input.choose(&[2, 3, 4, 5, 7, 8, 9, 16, 27, 64, 256, 257, 1024])?)))
}

fn rows(input: Input, count: usize, order: u64) -> Result<Vec<String>> {
    let columns = input.int_in_range(1..=16)?;
    let mut row = || (0..columns).map(|_| Ok(format!("{} ", input.int_in_range(0..=order - 1)?))).collect();
    (0..count).map(|_| row()).collect()
}

fn block(input: Input) -> Result<BlockSpec> {
    let (field, n, t) = (field(input)?, number(input, 2, 256)?, Some(number(input, 1, 8)?));
    let order = field.as_ref().map_or(2, |field| field.order);
    let first_root = maybe(input, |input| number(input, 0, 255))?;
    let root_step = maybe(input, |input| number(input, 0, 16))?;
    let family = match input.int_in_range(0..=5)? {
        0 => {
            let (k, dual_basis) = (maybe(input, |input| number(input, 1, 255))?, seldom(input)?);
            let t = t.filter(|_| k.is_none());
            BlockFamily::ReedSolomon(ReedSolomonSpec { n, k, t, field, first_root, root_step, dual_basis })
        }
        1 => BlockFamily::Bch(BchSpec { n, t, field, first_root, root_step, ..Default::default() }),
        2 => {
            let lower = list(input, 12, |input| input.int_in_range(0..=order - 1))?;
            let terms: String = (1..).zip(&lower).map(|(degree, factor)| format!("{factor}x^{degree} + ")).collect();
            let burst_length = maybe(input, |input| number(input, 1, 5))?;
            BlockFamily::Cyclic(CyclicSpec { n, generator: terms + "1", field, burst_length })
        }
        3 => BlockFamily::Hamming(HammingSpec { r: number(input, 2, 7)?, field, odd_weight_columns: seldom(input)? }),
        5 => BlockFamily::ReedMuller(ReedMullerSpec { r: number(input, 0, 4)?, m: number(input, 1, 8)? }),
        _ => {
            let count = input.int_in_range(1..=8)?;
            let rows = rows(input, count, order)?;
            let (generator, parity_check) = if input.arbitrary()? { (rows, vec![]) } else { (vec![], rows) };
            BlockFamily::Linear(LinearSpec { generator, parity_check, field })
        }
    };
    let at = number(input, 0, 20)?;
    Ok(BlockSpec {
        family,
        non_systematic: seldom(input)?,
        lowest_degree_first: seldom(input)?,
        interleave: maybe(input, |input| number(input, 1, 5))?,
        modify: list(input, 3, modification)?,
        parity_at: rarely(input)?.then_some(at),
        mask: rarely(input)?.then(|| format!("{at:#x}")),
        align_words: rarely(input)?,
        consecutive_blocks: rarely(input)?,
        lsb_first: rarely(input)?,
    })
}

fn modification(input: Input) -> Result<Modification> {
    use Modification::*;
    Ok(match input.int_in_range(0..=6)? {
        0 => Shorten { count: number(input, 1, 20)? },
        1 => Puncture { positions: list(input, 3, |input| number(input, 0, 255))? },
        other => [Extend, Expurgate, Augment, Lengthen, Dual][other - 2].clone(),
    })
}

pub fn crc(input: Input) -> Result<CrcSpec> {
    let width = number(input, 1, 128)?;
    let mask = u128::MAX >> (128 - width.clamp(1, 128));
    let word = |input: Input, low: u128| Ok(format!("{:#x}", input.arbitrary::<u128>()? & mask | low));
    Ok(CrcSpec {
        width,
        lsb_first: rarely(input)?,
        reflect_in: input.arbitrary()?,
        reflect_out: input.arbitrary()?,
        byte_order: maybe(input, |input| input.choose(&[ByteOrder::BigEndian, ByteOrder::LittleEndian]).copied())?,
        polynomial: word(input, 1)?,
        init: maybe(input, |input| word(input, 0))?,
        xor_out: maybe(input, |input| word(input, 0))?,
    })
}

fn register(input: Input, outputs: usize, longest: u32) -> Result<RegisterSpec> {
    let length = if input.arbitrary::<u8>()? == 255 { number(input, 17, 64)? } else { number(input, 1, longest)? };
    let taps = |input: Input| Ok(format!("0o{:o}", input.int_in_range(0..=u64::MAX >> (64 - length.clamp(1, 64)))?));
    let generators = (0..outputs).map(|_| taps(input)).collect::<Result<_>>()?;
    Ok(RegisterSpec { constraint_length: Some(length), generators, feedback: maybe(input, taps)? })
}

fn convolutional(input: Input) -> Result<ConvolutionalSpec> {
    let outputs = *input.choose(&[2, 2, 2, 3, 3, 4, 1, 6, 16])?;
    let inputs = maybe(input, |input| list(input, 3, |input| register(input, outputs, 3)))?.unwrap_or_default();
    Ok(ConvolutionalSpec {
        register: if inputs.is_empty() { register(input, outputs, 9)? } else { RegisterSpec::default() },
        inputs,
        lsb_first: false,
        tap_order: *input.choose(&[TapOrder::NewestFirst, TapOrder::NewestLast])?,
        invert: maybe(input, |input| list(input, 2, |input| number(input, 0, 2)))?.unwrap_or_default(),
        puncture: maybe(input, |input| rows(input, outputs, 2))?.unwrap_or_default(),
        termination: *input.choose(&[Termination::ZeroTail, Termination::Truncated, Termination::TailBiting])?,
    })
}

fn chain(input: Input, depth: u32) -> Result<ChainSpec> {
    let (bytes, varies) = (number(input, 1, 40)?, seldom(input)?);
    Ok(ChainSpec {
        frame_bytes: if varies { 0 } else { bytes },
        min_frame_bytes: maybe(input, |input| number(input, 1, 8))?.filter(|_| varies),
        max_frame_bytes: varies.then_some(bytes),
        stages: list(input, 5, |input| stage(input, depth))?,
        lsb_first: false,
    })
}

fn stage(input: Input, depth: u32) -> Result<Stage> {
    use RandomizerPreset::*;
    let code = |spec| Stage::Code(Box::new(CodeStage { reference: None, spec, interleave: None }));
    let stage = match input.int_in_range(0..=16)? {
        0 => code(Spec::Block(block(input)?)),
        1 => code(Spec::Crc(crc(input)?)),
        // These are known to give every message its own word.
        2 => {
            let name = input.choose(&["ccsds-conv", "conv-7-5", "wifi-conv-3-4", "lte-tbcc", "ccsds-tc-128"])?;
            code(builtins::find(name).unwrap().spec.clone())
        }
        3 if depth > 0 => code(Spec::Chain(chain(input, depth - 1)?)),
        3 => (*input.choose(&[Ccsds, Ccsds131071, Pn9, Dvb, Ieee80211])?).into(),
        4 => Stage::Randomizer(RandomizerSpec {
            sequence: SequenceSpec::Custom {
                polynomial: format!("{:#x}", input.arbitrary::<u16>()?),
                seed: maybe(input, |input| Ok(format!("{:#x}", input.arbitrary::<u8>()?)))?,
            },
            lsb_first: seldom(input)?,
            skip_every: maybe(input, |input| number(input, 2, 9))?,
        }),
        5 => Stage::Interleaver(interleaver(input)?),
        6 => Stage::SyncMarker(input.choose(&["1acffc1d", "034776c7272895b0", "eb90", "47"])?.to_string()),
        7 => Stage::Marker(MarkerSpec {
            bits: Some(format!("{:b}", input.arbitrary::<u128>()? >> input.int_in_range(0..=120)?)),
            max_errors: maybe(input, |input| number(input, 0, 12))?,
            spacing: maybe(input, |input| number(input, 1, 12))?,
            symbol_bits: maybe(input, |input| number(input, 1, 4))?,
            ..MarkerSpec::default()
        }),
        8 => Stage::Hdlc(HdlcSpec { opening_flags: maybe(input, |input| number(input, 1, 4))?, closing_flags: None }),
        9 if depth > 0 => Stage::Header(Box::new(header(input, depth - 1)?)),
        10 => Stage::Scrambler(format!("{:#x}", input.arbitrary::<u64>()? >> input.int_in_range(0..=63)? | 1)),
        11 => Stage::Filler(FillerSpec {
            bits: maybe(input, |input| Ok(format!("{:b}", input.arbitrary::<u16>()?)))?,
            to_multiple_of: maybe(input, |input| number(input, 2, 16))?,
            in_front: input.arbitrary()?,
            hex: None,
        }),
        12 => Stage::Rotate(number(input, 1, 4)?),
        _ => input.choose(&[Stage::Differential, Stage::Nrzi, Stage::ReverseBits, Stage::Continuous])?.clone(),
    };
    let part =
        maybe(input, |input| Ok(PartSpec { skip_first: number(input, 1, 3)?, skip_last: number(input, 0, 3)? }))?;
    Ok(part.into_iter().fold(stage, |stage, part| Stage::Part(Box::new(stage), part)))
}

fn interleaver(input: Input) -> Result<InterleaverSpec> {
    let (first, second) = (number(input, 1, 8)?, number(input, 1, 8)?);
    let symbol_bits = maybe(input, |input| number(input, 1, 16))?;
    Ok(match input.int_in_range(0..=3)? {
        0 => InterleaverSpec::Block { rows: first, columns: second, symbol_bits },
        1 => InterleaverSpec::Forney { branches: first, delay: second, symbol_bits },
        2 => InterleaverSpec::Delays { delays: list(input, 6, |input| number(input, 0, 5))?, symbol_bits },
        _ => InterleaverSpec::Permutation {
            order: (0..first % 9).map(|at| at * (second % 9) % first).collect(),
            symbol_bits,
        },
    })
}

fn header(input: Input, depth: u32) -> Result<HeaderSpec> {
    let protection = |input: Input| {
        let spec = builtins::find(input.choose(&["gomspace-golay", "hamming-8-4", "crc-8", "conv-7-5"])?)
            .unwrap()
            .spec
            .clone();
        Ok(CodeStage { reference: None, spec, interleave: None })
    };
    let case = |input: Input| {
        let value = format!("{:#x}", input.int_in_range(0..=15)? << 8);
        let (frame_bytes, stages) =
            (maybe(input, |input| number(input, 1, 40))?, list(input, 2, |input| stage(input, depth))?);
        Ok(CaseSpec { value, frame_bytes, stages })
    };
    Ok(HeaderSpec {
        bits: *input.choose(&[8, 12, 16, 64, 0])?,
        code: maybe(input, protection)?,
        little_endian: seldom(input)?,
        length_mask: maybe(input, |input| Ok(input.choose(&["0xff", "0x7e", "0"])?.to_string()))?,
        length_offset: maybe(input, |input| input.choose(&[1, -2, 33, i32::MIN, i32::MAX]).copied())?.unwrap_or(0),
        case_mask: None,
        cases: maybe(input, |input| list(input, 3, case))?.unwrap_or_default(),
    })
}
