//! Codes of each family from a few plain parameters.

mod block;
mod chain;
mod convolutional;
mod crc;
mod modern;

pub use self::block::{Bch, Linear, ReedSolomon};
pub use self::chain::Chain;
pub use self::convolutional::Convolutional;
pub use self::crc::Crc;
pub use self::modern::{Ldpc, Polar, Turbo};

fn owned(rows: &[&str]) -> Vec<String> {
    rows.iter().map(|&row| row.into()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::library::{Code, DecodeOptions};

    fn builtin(name: &str) -> Code {
        Code::builtin(name).unwrap()
    }

    #[test]
    fn builders_give_the_codes_of_the_standards() {
        let ccsds = ReedSolomon::new(255, 223).polynomial(0x187).first_root(112).root_step(11).dual_basis();
        let x25 = || Crc::new(16, 0x1021).init(0xffff).reflect_in().reflect_out().xor_out(0xffff);
        for (built, name) in [
            (ccsds.build(), "ccsds-rs-255-223"),
            (x25().little_endian().build(), "crc-16-ibm-sdlc"),
            (Crc::new(16, 0x1021).big_endian().build(), "crc-16-xmodem"),
            (Linear::hamming(3).extend().build(), "hamming-8-4"),
        ] {
            let [built, known] = [built.unwrap(), builtin(name)].map(|code| code.encode(b"123456789").unwrap());
            assert_eq!(built.bytes(), known.bytes(), "{name}");
        }
    }

    #[test]
    fn every_builder_makes_a_code_that_repairs_a_bit() {
        let (golay, crc) = (builtin("golay-24-12"), builtin("crc-32"));
        let alist = "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n";
        let interleaved = Chain::new(6).code(&golay).block_interleaver(4, 24, 1).reverse_bits();
        let marked = Chain::up_to(20).code(&crc).length_header(8).sync_marker(&[0x0b, 0x01, 0x10, 0x10]);
        let packets = Chain::up_to(20).code(&crc).hdlc().scrambler("x^17+x^12+1").nrzi().differential();
        let codes = [
            Bch::new(31, 16).first_root(1).build(),
            Linear::reed_muller(1, 5).puncture(&[0]).build(),
            Linear::hamming(4).shorten(3).interleave(2).build(),
            Linear::from_parity_check(&["1101100", "1011010", "0111001"]).build(),
            Ldpc::from_alist(alist).build(),
            Ldpc::from_circulants(8, &["0 0 -1", "-1 3 0"]).build(),
            Polar::nr_uplink(48, 160).build(),
            Polar::nr_downlink(48, 160, Some(77)).build(),
            interleaved.build(),
            Chain::new(6).code(&golay).forney_interleaver(2, 1, 8).build(),
            marked.code(&builtin("ccsds-conv")).build(),
            packets.code(&builtin("ccsds-conv")).build(),
        ];
        for (index, code) in codes.into_iter().enumerate() {
            let code = code.unwrap_or_else(|error| panic!("{index}: {error}"));
            let mut received = code.encode(b"sextet").unwrap().into_bytes();
            received[4] ^= 0x10;
            let decoded = code.decode_with(&received, &DecodeOptions::new().strict(true));
            assert_eq!(decoded.map(|decoded| decoded.into_bytes()), Ok(b"sextet".into()), "{index}");
        }
    }
}
