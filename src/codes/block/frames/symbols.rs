//! Symbols in and out of the bits of a frame.

use crate::bits::{BitSlice, Bits};
use crate::codes::block::structure::{Structure, dual_basis};
use crate::codes::codec::symbol_bits;
use crate::error::{Error, Result};

/// The symbols of `bits` in the conventional basis. `first` is the position of the first, for an error to name.
pub fn read_symbols(structure: &Structure, bits: BitSlice<'_>, first: u64) -> Result<Vec<u32>> {
    let (field, width) = (&structure.field, symbol_bits(structure.field.order()));
    let mut symbols: Vec<u32> = match bits.as_bytes() {
        Some(bytes) if width == 8 => bytes.iter().map(|&byte| byte.into()).collect(),
        _ if width == 1 => bits.iter().map(u32::from).collect(),
        _ => (0..bits.len() / width).map(|index| bits.word(index * width, width) as u32).collect(),
    };
    if let Some(index) = symbols.iter().position(|&symbol| !field.contains(symbol)) {
        let (position, symbol, largest) = (first + index as u64, symbols[index], field.group_order());
        return Err(Error::data(format!(
            "symbol {position} is {symbol}, but the symbols of {field} are 0 to {largest}"
        )));
    }
    if structure.dual_basis {
        let table = &dual_basis::tables().to_conventional;
        symbols.iter_mut().for_each(|symbol| *symbol = table[*symbol as usize].into());
    }
    Ok(symbols)
}

/// Appends the words of a frame, a symbol of each in turn. No word is longer than one before it.
pub fn write_interleaved(structure: &Structure, words: &[Vec<u32>], out: &mut Bits) {
    let width = symbol_bits(structure.field.order());
    let to_dual = structure.dual_basis.then(|| &dual_basis::tables().to_dual);
    let (mut gathered, mut filled) = (0, 0);
    for at in 0..words.first().map_or(0, Vec::len) {
        for &symbol in words.iter().map_while(|word| word.get(at)) {
            if filled + width > 64 {
                out.push_word(std::mem::take(&mut gathered), std::mem::take(&mut filled));
            }
            let symbol = to_dual.map_or(symbol, |table| table[symbol as usize].into());
            (gathered, filled) = (gathered << width | u64::from(symbol), filled + width);
        }
    }
    out.push_word(gathered, filled);
}

/// One word's share of an interleaved frame.
#[inline]
pub fn deinterleave<T: Copy>(frame: &[T], word: usize, depth: usize) -> impl ExactSizeIterator<Item = T> {
    frame.get(word..).unwrap_or_default().iter().step_by(depth).copied()
}
