//! Arrays of numbers in binary files.

pub mod npy;
