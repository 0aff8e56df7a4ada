//! The encoder's shift registers, and the trellis that they span.
//!
//! A recursive register shifts in its input plus its feedback. Seen from that *shifted* bit every code is
//! feed-forward, so encoders and decoders work on shifted bits, and only the ends convert to and from the message.

/// One input's register. In its taps, bit `memory` is the bit being shifted in and bit 0 the oldest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Register {
    pub memory: u32,
    /// One per output.
    pub generators: Vec<u64>,
    /// Just bit `memory` in a feed-forward register.
    pub feedback: u64,
}

impl Register {
    pub fn is_recursive(&self) -> bool {
        self.feedback != 1 << self.memory
    }

    /// `taps` in the other order, where bit d taps the input of d steps ago.
    pub fn reversed(&self, taps: u64) -> u64 {
        taps.reverse_bits() >> (63 - self.memory)
    }
}

/// An edge of the trellis. In `input` and `output` the first bit sent is the highest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Branch {
    pub next: u64,
    pub input: u32,
    /// Before inversion and puncturing.
    pub output: u32,
}

/// States are numbered as MATLAB's `poly2trellis` does: the first register lowest, its newest bit highest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trellis {
    pub registers: Vec<Register>,
}

pub fn parity(bits: u64) -> u32 {
    bits.count_ones() & 1
}

/// The lowest `count` bits set, for `count` up to 64.
pub fn low_mask(count: usize) -> u64 {
    ((1_u128 << count) - 1) as u64
}

impl Trellis {
    pub fn inputs(&self) -> usize {
        self.registers.len()
    }

    pub fn outputs(&self) -> usize {
        self.registers[0].generators.len()
    }

    /// The longest register's memory, which is also the length of a zero tail in steps.
    pub fn memory(&self) -> usize {
        self.registers.iter().map(|register| register.memory as usize).max().unwrap_or(0)
    }

    /// The bits in a state.
    pub fn total_memory(&self) -> usize {
        self.registers.iter().map(|register| register.memory as usize).sum()
    }

    pub fn is_recursive(&self) -> bool {
        self.registers.iter().any(Register::is_recursive)
    }

    /// The branch on which `shifted` enters the registers. Zero is the branch that a tail takes.
    #[inline]
    pub fn shift(&self, state: u64, shifted: u32) -> Branch {
        let (mut branch, mut low) = (Branch { next: 0, input: 0, output: 0 }, 0);
        for (register, place) in self.registers.iter().zip((0..self.inputs()).rev()) {
            let held = state >> low & low_mask(register.memory as usize);
            let cells = u64::from(shifted >> place & 1) << register.memory | held;
            branch.output ^= register.generators.iter().fold(0, |output, &taps| output << 1 | parity(taps & cells));
            branch.input |= parity(register.feedback & cells) << place;
            branch.next |= cells >> 1 << low;
            low += register.memory;
        }
        branch
    }

    /// The branch that the message bits `input` take.
    #[cfg_attr(not(feature = "server"), allow(dead_code))]
    pub fn step(&self, state: u64, input: u32) -> Branch {
        self.shift(state, input ^ self.shift(state, 0).input)
    }

    /// Every branch out of `state`, in order of the bits shifted in.
    pub fn branches(&self, state: u64) -> impl Iterator<Item = Branch> {
        (0..1 << self.inputs()).map(move |shifted| self.shift(state, shifted))
    }

    /// The *serial* form has one register, which takes the shifted bits of all inputs in turn and gives its outputs
    /// after each full step. This is its memory. Its taps and its *history* have the newest bit lowest.
    pub fn serial_memory(&self) -> usize {
        let oldest = |(input, register): (usize, &Register)| self.serial_place(input, register.memory);
        self.registers.iter().enumerate().map(oldest).max().unwrap_or(0)
    }

    /// The serial taps of each output.
    pub fn serial_generators(&self) -> Vec<u64> {
        let of_output = |output: usize| {
            let registers = self.registers.iter().enumerate();
            registers.fold(0, |taps, (input, register)| taps | self.serial_taps(input, register.generators[output]))
        };
        (0..self.outputs()).map(of_output).collect()
    }

    /// The serial taps that give back each message bit.
    pub fn serial_feedback(&self) -> Vec<u64> {
        self.registers.iter().enumerate().map(|(input, register)| self.serial_taps(input, register.feedback)).collect()
    }

    /// For each bit of a state, from the lowest, its place in the serial history.
    fn history_places(&self) -> impl Iterator<Item = usize> {
        let registers = self.registers.iter().enumerate();
        registers
            .flat_map(move |(input, register)| (0..register.memory).rev().map(move |age| self.serial_place(input, age)))
    }

    pub fn history_of(&self, state: u64) -> u64 {
        self.history_places().enumerate().fold(0, |history, (bit, place)| history | (state >> bit & 1) << place)
    }

    pub fn state_of(&self, history: u64) -> u64 {
        self.history_places().enumerate().fold(0, |state, (bit, place)| state | (history >> place & 1) << bit)
    }

    fn serial_place(&self, input: usize, age: u32) -> usize {
        (age as usize + 1) * self.inputs() - 1 - input
    }

    fn serial_taps(&self, input: usize, taps: u64) -> u64 {
        let memory = self.registers[input].memory;
        (0..=memory).fold(0, |serial, age| serial | (taps >> (memory - age) & 1) << self.serial_place(input, age))
    }
}
