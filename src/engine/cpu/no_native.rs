//! Processors other than x86-64 have no machine code here, so their maps are interpreted.

use super::block::{Quarter, Row};
use super::compile::CompiledMap;

pub const CONSTANTS: [f32; 0] = [];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Isa {}

impl Isa {
    pub fn available() -> Vec<Self> {
        Vec::new()
    }
}

pub enum NativeMap {}

impl NativeMap {
    pub fn new(isa: Isa, _: &CompiledMap, _: usize, _: usize) -> Option<Self> {
        match isa {}
    }

    pub fn run(&self, _: &mut [Row], _: &[Quarter]) {
        match *self {}
    }
}
