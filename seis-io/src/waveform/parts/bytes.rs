//! Numbers in either byte order, and positioned reads from a file or from memory.

use std::fs::File;
use std::io;

/// The order of the bytes of a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Order {
    Big,
    Little,
}

macro_rules! numbers {
    ($($name:ident),*) => {$(
        /// The number at `at`, or zero past the end of `bytes`.
        #[inline]
        pub(crate) fn $name(self, bytes: &[u8], at: usize) -> $name {
            match (bytes.get(at..).and_then(<[u8]>::first_chunk), self) {
                (Some(field), Self::Big) => $name::from_be_bytes(*field),
                (Some(field), Self::Little) => $name::from_le_bytes(*field),
                (None, _) => 0 as $name,
            }
        }
    )*};
}

impl Order {
    numbers!(u16, i16, u32, i32, u64, f32, f64);
}

/// Bytes that several threads can read at any position.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Source<'a> {
    Memory(&'a [u8]),
    /// A file and its length. It is read rather than mapped, because a recorder may shorten it.
    File(&'a File, u64),
}

impl<'a> Source<'a> {
    pub(crate) fn len(self) -> u64 {
        match self {
            Self::Memory(bytes) => bytes.len() as u64,
            Self::File(_, length) => length,
        }
    }

    /// Up to `length` bytes from `offset`: fewer only at the end of the source.
    pub(crate) fn read<'b>(
        self,
        offset: u64,
        length: usize,
        buffer: &'b mut Vec<u8>,
    ) -> io::Result<&'b [u8]>
    where
        'a: 'b,
    {
        let offset = offset.min(self.len());
        let length = (self.len() - offset).min(length as u64) as usize;
        match self {
            Self::Memory(bytes) => Ok(&bytes[offset as usize..][..length]),
            Self::File(file, _) => {
                if buffer.len() < length {
                    buffer.resize(length, 0);
                }
                let mut filled = 0;
                while filled < length {
                    match read_at(file, &mut buffer[filled..length], offset + filled as u64) {
                        Ok(0) => break,
                        Ok(count) => filled += count,
                        Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                        Err(error) => return Err(error),
                    }
                }
                Ok(&buffer[..filled])
            }
        }
    }
}

#[cfg(unix)]
fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::unix::fs::FileExt::read_at(file, buffer, offset)
}

/// Each `File` is used by one thread at a time, so its cursor may move.
#[cfg(not(unix))]
fn read_at(mut file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    io::Read::read(&mut file, buffer)
}

/// The printable ASCII of a fixed-width name, up to its first NUL and without padding.
pub(crate) fn code(field: &[u8]) -> String {
    let printable =
        field.iter().take_while(|&&byte| byte != 0).filter(|byte| matches!(byte, b' '..=b'~'));
    printable.map(|&byte| char::from(byte)).collect::<String>().trim().to_owned()
}
