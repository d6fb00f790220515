//! Some processors take a hundred times as long over a subnormal number, and a decaying variable ends as one.

/// Does some integration with subnormal numbers taken for zero, as GPUs take them.
pub fn flushed<T>(integrate: impl FnOnce() -> T) -> T {
    /// Keeps the arithmetic from being moved out of the span in which the mode is set.
    #[inline(never)]
    fn apart<T>(integrate: impl FnOnce() -> T) -> T {
        integrate()
    }
    #[cfg(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: the compiler assumes the default mode, so it could fold a constant otherwise than the
    // processor would. Floating-point arithmetic decides some counts of steps and samples, but no
    // unchecked index and no pointer. The mode is restored on return and on a panic.
    unsafe {
        no_denormals::no_denormals(|| apart(integrate))
    }
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
    apart(integrate)
}
