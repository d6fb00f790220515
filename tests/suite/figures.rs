//! Each figure and each sentence of a result, against the numbers behind it.

mod drawn;
mod pictures;
mod print;
mod sentences;
mod uncertain;
