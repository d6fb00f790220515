//! η or the adjoint vector at all nodes, for each member of a history group.

use super::lanes::Lanes;
use super::vector_level::vector_level;
use crate::random::Stream;
use crate::switching::BAND;
use fearless_simd::{dispatch, f32x16, prelude::*};
use std::iter::zip;
use std::rc::Rc;

/// Whether a matrix acts as it is, on η, or transposed, on the adjoint vector.
#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// Of the place of an entry: the row that is written, and the one that is read.
    pub fn of(self, [row, column]: [usize; 2]) -> [usize; 2] {
        if self == Self::Forward { [row, column] } else { [column, row] }
    }
}

/// One that acts on the variables within each node.
#[derive(Clone)]
pub struct NodeMatrix {
    /// The row and the column of each entry that is not always 0.
    pub places: Rc<[[usize; 2]]>,
    pub values: Vec<Lanes>,
}

impl NodeMatrix {
    pub fn writes(&self, direction: Direction, variable: usize) -> bool {
        self.places.iter().any(|&place| direction.of(place)[0] == variable)
    }

    /// Sets `to` to one variable of its product with a vector, of which `plane` gives each variable.
    pub fn multiply<'a>(
        &self,
        (direction, variable): (Direction, usize),
        plane: &dyn Fn(usize) -> &'a [Lanes],
        to: &mut [Lanes],
    ) {
        let (mut waiting, mut adds) = (None, false);
        for (&place, factor) in zip(&*self.places, &self.values) {
            let [written, read] = direction.of(place);
            if written != variable {
                continue;
            }
            let term = (factor, plane(read));
            match waiting.take() {
                Some(first) => combine([first, term], std::mem::replace(&mut adds, true), to),
                None => waiting = Some(term),
            }
        }
        match waiting {
            Some(last) => combine([last], adds, to),
            None if !adds => to.fill(Lanes::default()),
            None => {}
        }
    }
}

/// Sets `to` to some planes times their factors, or adds those to it.
fn combine<const COUNT: usize>(terms: [(&Lanes, &[Lanes]); COUNT], adds: bool, to: &mut [Lanes]) {
    dispatch!(vector_level(), simd => {
        let planes = terms.map(|term| &term.1[..to.len()]);
        let mut factors = [f32x16::splat(simd, 0.0); COUNT];
        for term in 0..COUNT {
            factors[term] = terms[term].0.load(simd);
        }
        for (node, own) in to.iter_mut().enumerate() {
            let mut sum = if adds { own.load(simd) } else { f32x16::splat(simd, 0.0) };
            for term in 0..COUNT {
                sum = planes[term][node].load(simd).mul_add(factors[term], sum);
            }
            own.store(sum);
        }
    });
}

#[derive(Clone)]
pub struct NodeVector {
    pub nodes: usize,
    /// One for each variable. Zeros fill up the last band.
    pub planes: Vec<Vec<Lanes>>,
}

impl NodeVector {
    pub fn zeros(nodes: usize, variables: usize) -> Self {
        Self { nodes, planes: vec![vec![Lanes::default(); nodes.next_multiple_of(BAND)]; variables] }
    }

    /// `value` gets a variable and a node.
    pub fn of(nodes: usize, variables: usize, mut value: impl FnMut(usize, usize) -> Lanes) -> Self {
        let mut vector = Self::zeros(nodes, variables);
        for (variable, plane) in vector.planes.iter_mut().enumerate() {
            for (node, own) in plane[..nodes].iter_mut().enumerate() {
                *own = value(variable, node);
            }
        }
        vector
    }

    pub fn random(nodes: usize, variables: usize, stream: &mut Stream) -> Self {
        Self::of(nodes, variables, |_, _| Lanes::of(|_| (2.0 * stream.uniform() - 1.0) as f32))
    }

    pub fn bytes(nodes: usize, variables: usize) -> usize {
        nodes.next_multiple_of(BAND) * variables * size_of::<Lanes>()
    }

    pub fn set_to_product(&mut self, matrix: &NodeMatrix, direction: Direction, source: &Self) {
        for (variable, plane) in self.planes.iter_mut().enumerate() {
            matrix.multiply((direction, variable), &|read| &source.planes[read], plane);
        }
    }

    /// Takes off the mean over the nodes, which moves along synchrony. Returns the length that is left.
    pub fn centre(&mut self) -> Lanes {
        let mut length = Lanes::default();
        dispatch!(vector_level(), simd => {
            let mut squares = f32x16::splat(simd, 0.0);
            for plane in &mut self.planes {
                let mut sum = f32x16::splat(simd, 0.0);
                for value in &*plane {
                    sum += value.load(simd);
                }
                let mean = sum / self.nodes as f32;
                for value in &mut plane[..self.nodes] {
                    let centred = value.load(simd) - mean;
                    squares = centred.mul_add(centred, squares);
                    value.store(centred);
                }
            }
            length.store(squares.sqrt());
        });
        length
    }

    /// Centres it and gives it the length 1. Returns the length that it had.
    pub fn normalise(&mut self) -> Lanes {
        let length = self.centre();
        dispatch!(vector_level(), simd => {
            let factor = f32x16::splat(simd, 1.0) / length.load(simd);
            for plane in &mut self.planes {
                for value in &mut plane[..self.nodes] {
                    value.store(value.load(simd) * factor);
                }
            }
        });
        length
    }

    pub fn dot(&self, other: &Self) -> Lanes {
        let mut product = Lanes::default();
        dispatch!(vector_level(), simd => {
            let mut sum = f32x16::splat(simd, 0.0);
            for (own, other) in zip(&self.planes, &other.planes) {
                for (own, other) in zip(own, other) {
                    sum = own.load(simd).mul_add(other.load(simd), sum);
                }
            }
            product.store(sum);
        });
        product
    }

    /// Adds each node's squared length to its sum.
    pub fn add_squares_to(&self, sums: &mut [Lanes]) {
        dispatch!(vector_level(), simd => {
            for plane in &self.planes {
                for (sum, value) in zip(&mut *sums, plane) {
                    sum.store(value.load(simd).mul_add(value.load(simd), sum.load(simd)));
                }
            }
        });
    }
}

/// Adds (aᵢ − aⱼ)(bᵢ − bⱼ) to the sum of each pair.
pub fn add_products_of_differences([a, b]: [&[Lanes]; 2], pairs: &[[usize; 2]], sums: &mut [Lanes]) {
    dispatch!(vector_level(), simd => {
        for (&[i, j], sum) in zip(pairs, sums) {
            let (of_a, of_b) = (a[i].load(simd) - a[j].load(simd), b[i].load(simd) - b[j].load(simd));
            sum.store(of_a.mul_add(of_b, sum.load(simd)));
        }
    });
}
