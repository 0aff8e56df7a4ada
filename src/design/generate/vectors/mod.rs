//! Test vectors for any code, and the files that hold them.

mod c_header;
mod draw;
mod memories;

pub use self::c_header::c_header;
pub use self::draw::{Sampling, USUAL_MESSAGE_BITS, Vector, Vectors, draw};
pub use self::memories::memory_files;
pub(super) use self::memories::{Memory, memories};
