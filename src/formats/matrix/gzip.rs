//! gzip around any other format.

use std::io::Read;

use flate2::bufread::MultiGzDecoder;

use super::binary::{drain, refuse_oversize, unreadable};
use crate::error::Result;

/// Anything larger is measured before it is kept, so that a small file cannot fill the memory.
const KEPT_UNMEASURED: u64 = 64 << 20;

pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1f\x8b")
}

pub fn unpack(bytes: &[u8]) -> Result<Vec<u8>> {
    let (mut decoder, mut content) = (MultiGzDecoder::new(bytes), Vec::new());
    decoder.by_ref().take(KEPT_UNMEASURED).read_to_end(&mut content).map_err(unreadable)?;
    let size = content.len() as u64 + drain(decoder)?;
    refuse_oversize(size as f64)?;
    if size > content.len() as u64 {
        content = Vec::with_capacity(size as usize);
        MultiGzDecoder::new(bytes).read_to_end(&mut content).map_err(unreadable)?;
    }
    Ok(content)
}
