//! CRC-32C (Castagnoli), the check sum of miniSEED 3.

/// `TABLES[k][b]` is the remainder of byte `b` followed by `k` zero bytes.
static TABLES: [[u32; 256]; 8] = {
    let mut tables = [[0; 256]; 8];
    let mut byte = 0;
    while byte < 256 {
        let mut remainder = byte as u32;
        let mut bit = 0;
        while bit < 64 {
            remainder = (remainder >> 1) ^ (0x82f6_3b78 * (remainder & 1));
            tables[bit / 8][byte] = remainder;
            bit += 1;
        }
        byte += 1;
    }
    tables
};

/// The check sum of `parts` laid end to end.
pub(super) fn crc32c(parts: &[&[u8]]) -> u32 {
    let mut crc = u32::MAX;
    for part in parts {
        let (words, rest) = part.as_chunks();
        for word in words {
            let bytes = (u64::from_le_bytes(*word) ^ u64::from(crc)).to_le_bytes();
            crc = (0..8).fold(0, |sum, k| sum ^ TABLES[7 - k][usize::from(bytes[k])]);
        }
        for &byte in rest {
            crc = (crc >> 8) ^ TABLES[0][usize::from(byte ^ crc as u8)];
        }
    }
    !crc
}

#[test]
fn matches_the_standard_check_value() {
    assert_eq!(crc32c(&[b"123456789"]), 0xe306_9283);
    assert_eq!(crc32c(&[b"1234", b"56789"]), 0xe306_9283);
}
