//! Huge pages for long traces.
//!
//! The kernel takes several times longer to hand out small pages than Steim takes to fill them.
//! Everything here is advice, which changes no byte of memory and may be refused.

#![allow(unsafe_code)]

use std::mem::MaybeUninit;
use std::sync::LazyLock;

const SMALL: usize = 4 << 10;
const HUGE: usize = 2 << 20;
/// `MADV_COLLAPSE`, from Linux 6.1, which libc names for glibc alone.
const COLLAPSE: libc::c_int = 25;

/// Collapsing would go round an administrator's choice, so that is looked up first.
static ALLOWED: LazyLock<bool> = LazyLock::new(|| {
    let setting = std::fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled");
    setting.is_ok_and(|setting| !setting.contains("[never]"))
});

/// Asks for huge pages under those of these empty buffers that are long.
pub(crate) fn prefer_huge(buffers: &mut [Vec<f64>]) {
    for buffer in buffers.iter_mut().map(Vec::spare_capacity_mut) {
        let offset = buffer.as_ptr().addr() % SMALL;
        advise(buffer, offset, offset + size_of_val(buffer), libc::MADV_HUGEPAGE);
    }
    // The allocator has written a header where two buffers meet, and so made a small page there.
    for buffer in buffers.iter_mut().map(Vec::spare_capacity_mut) {
        advise(buffer, buffer.as_ptr().addr() % HUGE, HUGE, COLLAPSE);
    }
}

/// Advises on `bytes` that start `before` the buffer.
fn advise(buffer: &[MaybeUninit<f64>], before: usize, bytes: usize, advice: libc::c_int) {
    if size_of_val(buffer) >= HUGE && *ALLOWED {
        let start = buffer.as_ptr().wrapping_byte_sub(before).cast_mut();
        // SAFETY: both kinds of advice keep the content and the protection of any range.
        unsafe { libc::madvise(start.cast(), bytes, advice) };
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_memory_between_buffers_is_kept() {
        let (mut buffers, mut between) = (Vec::new(), Vec::new());
        for fill in 1..5_u8 {
            between.push(vec![fill; super::HUGE / 3]);
            buffers.push(Vec::with_capacity(super::HUGE / 5));
        }
        super::prefer_huge(&mut buffers);
        buffers.iter_mut().for_each(|buffer| buffer.resize(buffer.capacity(), -1.0));
        assert!((1..).zip(&between).all(|(fill, bytes)| bytes.iter().all(|&byte| byte == fill)));
    }
}
