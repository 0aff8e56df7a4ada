//! How a standard dresses a code's words for sending: a mask, fill to a whole byte, or QR's order of blocks.
//!
//! These wrap the plain encoder and decoder a frame at a time, so a code without them pays nothing. So does the search
//! for erased flash sectors, which must see a word before its mask is taken off.

use std::sync::Arc;

use super::decoder::BlockDecoder;
use super::encoder::BlockEncoder;
use crate::bits::{BitSlice, Bits};
use crate::codes::block::BlockCode;
use crate::codes::block::structure::Structure;
use crate::codes::buffer::SampleBuffer;
use crate::codes::codec::{DecodeOptions, Decoder, EncodeOptions, Encoder, Listing, symbol_bits};
use crate::codes::report::{BlockReport, Decoded, Encoded, Status};
use crate::codes::samples::Samples;
use crate::codes::spec::{BlockSpec, number};
use crate::error::{Error, Result};

#[derive(Default)]
pub struct Format {
    /// For a full frame. A short one takes its end.
    mask: Option<Bits>,
    /// The zeros after each word.
    pub fill_bits: usize,
    pub aligns: bool,
    consecutive: bool,
}

/// Where each symbol of a frame stands in the plain code's frame.
struct Order {
    message: Vec<usize>,
    coded: Vec<usize>,
    /// The words that are a symbol shorter, which come last there and first here.
    shorter: usize,
}

impl Format {
    /// The format, and the mask written out.
    pub fn build(spec: &BlockSpec, structure: &Structure, depth: usize) -> Result<(Self, Option<String>)> {
        let width = symbol_bits(structure.field.order());
        let refuse = |field: &str, why: &str| Err(Error::spec(format!("{field} {why}")).at(field));
        let on_bits = [("mask", spec.mask.is_some()), ("align_words", spec.align_words), ("lsb_first", spec.lsb_first)];
        if let Some((field, _)) = on_bits.iter().find(|(_, given)| *given && !structure.field.order().is_power_of_two())
        {
            return refuse(field, "works on bits, so it needs a code over GF(2^m)");
        }
        if spec.align_words && (depth > 1 || !8_usize.is_multiple_of(width)) {
            return refuse("align_words", "needs symbols of 1, 2, 4 or 8 bits, and no interleaving");
        }
        if spec.consecutive_blocks && structure.as_packed().is_none() {
            return refuse("consecutive_blocks", "needs words that are a message and then its parity");
        }
        let word_bits = structure.n() * width;
        let word =
            spec.mask.as_deref().map(|text| number(text, word_bits)).transpose().map_err(|error| error.at("mask"))?;
        let for_frame = |word: &Bits| {
            let mut mask = Bits::with_capacity(depth * word_bits);
            word.as_slice().fields(width).for_each(|symbol| (0..depth).for_each(|_| mask.push_word(symbol, width)));
            mask
        };
        let fill_bits = if spec.align_words { word_bits.next_multiple_of(8) - word_bits } else { 0 };
        let format = Self {
            mask: word.as_ref().map(for_frame),
            fill_bits,
            aligns: spec.align_words,
            consecutive: spec.consecutive_blocks,
        };
        Ok((format, word.as_ref().map(to_hex)))
    }

    pub fn is_plain(&self) -> bool {
        self.mask.is_none() && self.fill_bits == 0 && !self.consecutive
    }

    /// Whether every bit stays where the plain code has it, with its value, up to the last `parity_bits` of a frame.
    pub fn leaves_message(&self, parity_bits: usize) -> bool {
        let is_zero = |mask: &Bits| mask.slice(0..mask.len() - parity_bits).words().all(|(word, _)| word == 0);
        !self.consecutive && self.mask.as_ref().is_none_or(is_zero)
    }

    pub fn table_bytes(&self) -> usize {
        self.mask.as_ref().map_or(0, |mask| mask.bytes().len())
    }

    fn add_mask(&self, frame: &mut SampleBuffer) {
        match &self.mask {
            Some(mask) if mask.len() == frame.len() => frame.negate_where(mask.bytes()),
            Some(mask) => frame.negate_where(mask.slice(mask.len() - frame.len()..mask.len()).to_bits().bytes()),
            None => {}
        }
    }

    /// ISO/IEC 18004 cuts the message into consecutive blocks, the shorter ones first. It sends a symbol of each block in
    /// turn, and then their parities in the same way.
    fn order(&self, code: &BlockCode, message_symbols: usize) -> Option<Order> {
        let (depth, parity) = (code.depth, code.n() - code.k());
        let (each, longer) = (message_symbols / depth, message_symbols % depth);
        let len = |block: usize| each + usize::from(block >= depth - longer);
        let place = |block: usize, index: usize| index * depth + (block + longer) % depth;
        (self.consecutive && depth > 1).then(|| {
            let data = (0..=each).flat_map(|index| {
                (0..depth).filter(move |&block| index < len(block)).map(move |block| place(block, index))
            });
            let parities = (0..parity).flat_map(|index| (0..depth).map(move |block| place(block, len(block) + index)));
            Order {
                message: (0..depth).flat_map(|block| (0..len(block)).map(move |index| place(block, index))).collect(),
                coded: data.chain(parities).collect(),
                shorter: depth - longer,
            }
        })
    }
}

fn to_hex(number: &Bits) -> String {
    let mut aligned = Bits::zeros(number.len().next_multiple_of(4) - number.len());
    aligned.append(number.as_slice());
    let digits: String =
        aligned.as_slice().fields(4).skip_while(|&digit| digit == 0).map(|digit| format!("{digit:x}")).collect();
    format!("0x{digits:0>1}")
}

/// The symbols at `places`, in that order.
fn gather(samples: Samples<'_>, places: &[usize], width: usize) -> SampleBuffer {
    let mut gathered = SampleBuffer::default();
    places.iter().for_each(|place| gathered.append(samples.slice(place * width..(place + 1) * width)));
    gathered
}

fn inverse(places: &[usize]) -> Vec<usize> {
    let mut inverse = vec![0; places.len()];
    places.iter().enumerate().for_each(|(at, &place)| inverse[place] = at);
    inverse
}

pub struct FormatEncoder {
    code: Arc<BlockCode>,
    plain: BlockEncoder,
    /// Less than a frame.
    pending: Bits,
}

impl FormatEncoder {
    pub fn new(code: Arc<BlockCode>, options: &EncodeOptions) -> Self {
        Self { plain: BlockEncoder::new(code.clone(), options), code, pending: Bits::default() }
    }

    fn encode_pending(&mut self, last: bool, out: &mut Encoded) -> Result<()> {
        let (mut message, format, width) = (std::mem::take(&mut self.pending), &self.code.format, self.code.width);
        let order = format.order(&self.code, message.len() / width);
        if let Some(order) = order.as_ref().filter(|_| message.len().is_multiple_of(width)) {
            message = gather(Samples::Hard(message.as_slice()), &inverse(&order.message), width).into_hard();
        }
        let start = out.data.len();
        self.plain.push(message.as_slice(), out).and_then(|()| if last { self.plain.finish(out) } else { Ok(()) })?;
        let mut frame = SampleBuffer::Hard(out.data.slice(start..out.data.len()).to_bits());
        format.add_mask(&mut frame);
        if let Some(order) = order {
            frame = gather(frame.samples(), &order.coded, width);
        }
        out.data.resize(start);
        frame.samples().append_hard(&mut out.data);
        out.data.resize(out.data.len() + format.fill_bits);
        Ok(())
    }
}

impl Encoder for FormatEncoder {
    fn push(&mut self, mut message: BitSlice<'_>, out: &mut Encoded) -> Result<()> {
        while let Some(wanted) =
            Some(self.code.frame_message_bits() - self.pending.len()).filter(|&wanted| wanted <= message.len())
        {
            self.pending.append(message.slice(0..wanted));
            self.encode_pending(false, out)?;
            message = message.split_at(wanted).1;
        }
        self.pending.append(message);
        Ok(())
    }

    fn finish(&mut self, out: &mut Encoded) -> Result<()> {
        if self.pending.is_empty() { Ok(()) } else { self.encode_pending(true, out) }
    }
}

pub struct FormatDecoder {
    code: Arc<BlockCode>,
    options: DecodeOptions,
    /// It is told of erasures by samples of zero.
    plain: BlockDecoder,
    /// Less than a frame.
    pending: SampleBuffer,
    next_frame: u64,
}

impl FormatDecoder {
    pub fn new(code: Arc<BlockCode>, options: &DecodeOptions) -> Result<Self> {
        if options.erased_words && (code.depth > 1 || !code.field().order().is_power_of_two()) {
            return Err(
                Error::request("erased_words needs a code over GF(2^m) with no interleaving").at("erased_words")
            );
        }
        let plain = BlockDecoder::new(code.clone(), &DecodeOptions { erasures: Arc::default(), ..options.clone() })?;
        Ok(Self { code, options: options.clone(), plain, pending: SampleBuffer::default(), next_frame: 0 })
    }

    /// The frame without its fill, and with zeros that keep their signs for the erasures that the caller listed.
    fn prepared(&self, sent: Samples<'_>) -> SampleBuffer {
        let (bits, width) = (sent.len().saturating_sub(self.code.format.fill_bits), self.code.width);
        let frame = SampleBuffer::from(sent.slice(0..bits));
        let first = self.next_frame * (self.code.sent_frame_bits() / width) as u64;
        let listed = self.options.erasures[self.options.erasures.partition_point(|&at| at < first)..].iter();
        let mut listed = listed.map(|at| at - first).take_while(|&at| at < (bits / width) as u64).peekable();
        if listed.peek().is_none() {
            return frame;
        }
        let mut soft = Vec::with_capacity(bits);
        frame.samples().append_soft(&mut soft);
        listed.for_each(|at| soft[at as usize * width..][..width].iter_mut().for_each(|sample| *sample *= 0.0));
        SampleBuffer::F32(soft)
    }

    /// Whether the word is all ones but for as many bits as the code could have corrected.
    fn is_erased(&self, frame: &SampleBuffer) -> bool {
        let most = self.options.max_errors.unwrap_or(u32::MAX).min(self.code.properties.t.unwrap_or(0));
        let ones = || frame.clone().into_hard().bytes().iter().map(|byte| byte.count_ones() as usize).sum::<usize>();
        self.options.erased_words && frame.len() - ones() <= most as usize
    }

    fn decode_frame(&mut self, sent: Samples<'_>, last: bool, out: &mut Decoded) -> Result<()> {
        let (mut frame, code) = (self.prepared(sent), self.code.clone());
        let message_symbols = code.message_symbols(frame.len()).ok_or_else(|| {
            Error::data(format!("the input ends with {} bits, which is not the length of any block", frame.len()))
        })?;
        let (order, is_erased) = (code.format.order(&code, message_symbols), self.is_erased(&frame));
        if let Some(order) = &order {
            frame = gather(frame.samples(), &inverse(&order.coded), code.width);
        }
        code.format.add_mask(&mut frame);
        if is_erased {
            frame = SampleBuffer::Hard(Bits::zeros(frame.len()));
        }
        let (start, blocks, explanations) = (out.data.len(), out.blocks.len(), out.explanations.len());
        let result =
            self.plain.push(frame.samples(), out).and_then(|()| if last { self.plain.finish(out) } else { Ok(()) });
        self.restate(order.as_ref(), (start, blocks, explanations), out);
        if is_erased {
            self.report_erased(start, out)?;
        }
        self.next_frame += 1;
        result
    }

    /// Puts what the plain decoder said of a frame, from these places in `out` on, in the terms of the frame as sent.
    fn restate(&self, order: Option<&Order>, (start, blocks, explanations): (usize, usize, usize), out: &mut Decoded) {
        let (code, frame) = (&self.code, self.next_frame);
        let [plain_first, first] =
            [code.frame_bits(), code.sent_frame_bits()].map(|bits| frame * (bits / code.width) as u64);
        let sent_at = order
            .filter(|_| out.blocks.len() > blocks || out.explanations.len() > explanations)
            .map(|order| inverse(&order.coded));
        let move_position = |at: &mut u64| {
            let within = *at - plain_first;
            *at = first + sent_at.as_ref().map_or(within, |sent_at| sent_at[within as usize] as u64);
        };
        let depth = code.depth as u64;
        let renumber = |block: u64| frame * depth + (block + order.map_or(0, |order| order.shorter as u64)) % depth;
        for block in &mut out.blocks[blocks..] {
            block.positions.iter_mut().for_each(move_position);
            block.index = renumber(block.index);
        }
        out.blocks[blocks..].sort_by_key(|block| block.index);
        for explanation in &mut out.explanations[explanations..] {
            explanation.positions.iter_mut().for_each(move_position);
            explanation.block = renumber(explanation.block);
        }
        if let Some(order) = order.filter(|_| out.data.len() > start) {
            let message = gather(Samples::Hard(out.data.slice(start..out.data.len())), &order.message, code.width);
            out.data.resize(start);
            message.samples().append_hard(&mut out.data);
            out.marks.iter_mut().for_each(|marks| marks.reorder(start, &order.message, code.width));
        }
    }

    fn report_erased(&self, start: usize, out: &mut Decoded) -> Result<()> {
        (start..out.data.len()).for_each(|at| out.data.flip(at));
        out.erased_blocks += 1;
        if self.options.listing != Listing::Nothing {
            self.options.budget.check_answer((out.blocks.len() + 1) * size_of::<BlockReport>())?;
            out.blocks.push(BlockReport::new(self.next_frame, Status::Erased, Vec::new()));
        }
        Ok(())
    }
}

impl Decoder for FormatDecoder {
    fn push(&mut self, samples: Samples<'_>, out: &mut Decoded) -> Result<()> {
        let (frame, mut pending) = (self.code.sent_frame_bits(), std::mem::take(&mut self.pending));
        pending.in_frames(frame, samples, |whole| {
            whole.chunks(frame).try_for_each(|sent| self.decode_frame(sent, false, out))
        })?;
        self.pending = pending;
        Ok(())
    }

    fn finish(&mut self, out: &mut Decoded) -> Result<()> {
        let rest = std::mem::take(&mut self.pending);
        if rest.is_empty() { self.plain.finish(out) } else { self.decode_frame(rest.samples(), true, out) }
    }

    fn held_bytes(&self) -> usize {
        2 * self.plain.held_bytes()
    }
}
