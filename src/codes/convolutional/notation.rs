//! Reads the registers of a spec, and writes them back in octal.

use super::trellis::{Register, Trellis};
use crate::codes::spec::{ConvolutionalSpec, RegisterSpec, TapOrder};
use crate::error::{Error, Result, quoted};

const MAX_INPUTS: usize = 8;
const MAX_OUTPUTS: usize = 16;
/// The registers of all inputs share one machine word.
const MAX_CELLS: u32 = 64;

pub fn read(spec: &ConvolutionalSpec) -> Result<Trellis> {
    let registers = if spec.inputs.is_empty() {
        vec![register(&spec.register, spec.tap_order)?]
    } else if spec.register != RegisterSpec::default() {
        let detail = "give either inputs, or generators with constraint_length and feedback, not both";
        return Err(Error::spec(detail).at("inputs"));
    } else if spec.inputs.len() > MAX_INPUTS {
        return Err(Error::spec(format!("a code has at most {MAX_INPUTS} inputs")).at("inputs"));
    } else {
        let read = |(index, input)| register(input, spec.tap_order).map_err(|e| e.at(format!("inputs[{index}]")));
        spec.inputs.iter().enumerate().map(read).collect::<Result<_>>()?
    };
    let trellis = Trellis { registers };
    let (inputs, outputs, length) = (trellis.inputs(), trellis.outputs(), trellis.memory() + 1);
    if trellis.registers.iter().any(|register| register.generators.len() != outputs) {
        return Err(Error::spec("every input needs one generator per output; write 0 for no connection").at("inputs"));
    }
    if outputs < inputs {
        return Err(Error::spec(format!("{inputs} inputs need at least {inputs} outputs, not {outputs}")).at("inputs"));
    }
    if length < 2 {
        return Err(Error::spec("the constraint length must be at least 2").at("constraint_length"));
    }
    if inputs * length > MAX_CELLS as usize {
        let detail =
            format!("inputs times the longest constraint length is at most {MAX_CELLS}, not {inputs}×{length}");
        return Err(Error::spec(detail).at("inputs"));
    }
    Ok(trellis)
}

pub fn write(register: &Register, order: TapOrder) -> RegisterSpec {
    let octal = |&taps: &u64| match order {
        TapOrder::NewestFirst => format!("{taps:o}"),
        TapOrder::NewestLast => format!("{:o}", register.reversed(taps)),
    };
    RegisterSpec {
        constraint_length: Some(register.memory + 1),
        generators: register.generators.iter().map(octal).collect(),
        feedback: register.is_recursive().then(|| octal(&register.feedback)),
    }
}

pub fn register(spec: &RegisterSpec, order: TapOrder) -> Result<Register> {
    if !(1..=MAX_OUTPUTS).contains(&spec.generators.len()) {
        return Err(Error::spec(format!("give from 1 to {MAX_OUTPUTS} generators, one per output")).at("generators"));
    }
    let generators = spec.generators.iter().map(|text| Taps::parse(text, order));
    let generators = generators.collect::<Result<Vec<_>>>().map_err(|error| error.at("generators"))?;
    let feedback = spec.feedback.as_deref().map(|text| Taps::parse(text, order));
    let feedback = feedback.transpose().map_err(|error| error.at("feedback"))?;
    let longest = generators.iter().chain(&feedback).map(Taps::length).max().unwrap_or(0);
    if generators.iter().all(|taps| taps.bits == 0) {
        return Err(Error::spec("every generator is zero, so the input reaches no output").at("generators"));
    }
    let length = match spec.constraint_length {
        None if longest > 1 && spec.generators.iter().all(|text| text.trim().bytes().all(|b| b"01".contains(&b))) => {
            return Err(ambiguous(&spec.generators));
        }
        None => longest,
        Some(length @ 1..=MAX_CELLS) => length,
        Some(length) => {
            let detail = format!("the constraint length runs from 2 to {MAX_CELLS}, not {length}");
            return Err(Error::spec(detail).at("constraint_length"));
        }
    };
    if longest > length {
        let detail = format!(
            "a generator has {longest} taps, more than the constraint length {length}; \
             bare digits are octal, and the constraint length is the memory plus one"
        );
        return Err(Error::spec(detail).at("constraint_length"));
    }
    let memory = length - 1;
    let feedback = feedback.map_or(1 << memory, |taps| taps.newest_first(memory));
    if feedback >> memory == 0 {
        return Err(Error::spec("the feedback must tap the current input; check tap_order").at("feedback"));
    }
    Ok(Register { memory, generators: generators.iter().map(|taps| taps.newest_first(memory)).collect(), feedback })
}

fn ambiguous(generators: &[String]) -> Error {
    let binary: Vec<_> = generators.iter().map(|text| quoted(&format!("0b{}", text.trim()))).collect();
    let binary = binary.join(", ");
    Error::spec(format!(
        "the generators could be binary or octal; write {binary} for binary, or give constraint_length for octal"
    ))
    .at("generators")
}

struct Taps {
    bits: u64,
    order: TapOrder,
}

impl Taps {
    fn parse(text: &str, order: TapOrder) -> Result<Self> {
        let plain: String = text.chars().filter(|&c| !c.is_whitespace() && c != '_').collect();
        let plain = plain.to_ascii_lowercase();
        let (radix, digits) = match plain.split_at_checked(2) {
            Some(("0x", digits)) => (16, digits),
            Some(("0o", digits)) => (8, digits),
            Some(("0b", digits)) => (2, digits),
            _ if plain.contains(['d', 'x']) => {
                return polynomial(&plain).map(|bits| Self { bits, order: TapOrder::NewestLast }).ok_or_else(|| {
                    Error::spec(format!("{} is not a polynomial like 1+D+D^2, of degree below 64", quoted(text)))
                });
            }
            _ => (8, plain.as_str()),
        };
        let bits = u64::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'));
        bits.map(|bits| Self { bits, order }).ok_or_else(|| {
            Error::spec(match plain.parse::<u64>() {
                Ok(decimal) if plain.contains(['8', '9']) => {
                    format!("bare digits are octal, which {decimal} is not; decimal {decimal} is {decimal:o} or {decimal:#x}")
                }
                _ => format!("{} is not up to 64 taps in octal, 0x hex, 0b binary or as 1+D+D^2", quoted(text)),
            })
        })
    }

    fn length(&self) -> u32 {
        u64::BITS - self.bits.leading_zeros()
    }

    fn newest_first(&self, memory: u32) -> u64 {
        match self.order {
            TapOrder::NewestFirst => self.bits,
            TapOrder::NewestLast => self.bits.reverse_bits() >> (63 - memory),
        }
    }
}

/// The coefficients of a sum of distinct powers, such as `1+d+d^2`, `x**2+1` or `1+d²`.
fn polynomial(text: &str) -> Option<u64> {
    let plain_digit =
        |c: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|s| s == c).map_or(c, |digit| (b'0' + digit as u8) as char);
    text.split('+').try_fold(0_u64, |bits, term| {
        let power = match term.strip_prefix(['d', 'x']) {
            None => (term == "1").then_some(0)?,
            Some("") => 1,
            Some(power) => {
                power.trim_start_matches(['^', '*']).chars().map(plain_digit).collect::<String>().parse().ok()?
            }
        };
        1_u64.checked_shl(power).filter(|bit| bits & bit == 0).map(|bit| bits | bit)
    })
}
