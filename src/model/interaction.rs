//! A coupling that is not just h(xⱼ) − h(xᵢ): g(xᵢ, xⱼ) on edges, or g₃(xᵢ, xⱼ, xₖ) on triangles.

use super::function::Function;
use super::graph::{Expr, Graph, Unary};
use super::products::Products;
use super::trial::Subject;
use crate::random::{Purpose, Stream};

#[derive(Debug, Clone)]
pub struct Interaction {
    /// Its inputs are the receiver's variables, each sender's, and then the shared inputs.
    pub function: Function,
    /// Its derivative by each variable of all its nodes, a row for each equation.
    pub jacobian: Function,
    /// g(x, x).
    pub on_equal_states: Function,
    /// `None` if it cannot be split.
    pub products: Option<Products>,
    /// 1 or 2.
    pub senders: usize,
    variables: usize,
}

/// Inputs of a model's functions that are in no special relation. They reach well beyond the initial region.
fn generic_points(subject: Subject) -> Vec<Vec<f64>> {
    let (mut stream, mut points) = (Stream::new(0, Purpose::Generic, 0, 6), Vec::new());
    for index in 0..24 {
        let (margin, time) = (f64::from(index % 3), 100.0 * stream.uniform());
        let mut point = Vec::new();
        for [low, high] in subject.region {
            let reach = margin * (high - low + 0.3 * low.abs() + 0.3) * (2.0 * stream.uniform() - 1.0);
            point.push(low + (high - low) * stream.uniform() + reach);
        }
        point.extend(subject.shared_inputs.iter().map(|input| input.at(time)));
        points.push(point);
    }
    points
}

impl Interaction {
    pub fn new(function: Function, senders: usize) -> Self {
        let variables = function.outputs.len();
        let jacobian = function.derivatives((1 + senders) * variables);
        let products = if senders == 1 { Products::of(&function, variables) } else { None };
        let mut own = Self { on_equal_states: function.clone(), function, jacobian, products, senders, variables };
        own.on_equal_states = own.of_one_node(|_, variable| variable);
        own
    }

    /// The table of a model file that gives it.
    pub fn table(&self) -> &'static str {
        if self.senders == 1 { "[pair]" } else { "[triple]" }
    }

    /// Its inputs, from those of a function of the receiver, and the same of each sender by its number.
    pub fn inputs<'a, T: Copy + 'a>(&self, receiver: &[T], sender: impl Fn(usize) -> &'a [T]) -> Vec<T> {
        let mut inputs = receiver[..self.variables].to_vec();
        for number in 0..self.senders {
            inputs.extend_from_slice(&sender(number)[..self.variables]);
        }
        inputs.extend_from_slice(&receiver[self.variables..]);
        inputs
    }

    /// g as a function of one state that all senders have, with each variable of the receiver made from theirs.
    fn of_one_node(&self, receiver: impl for<'g> Fn(usize, Expr<'g>) -> Expr<'g>) -> Function {
        let (graph, of_senders) = (Graph::default(), self.senders * self.variables);
        let mut point = graph.inputs(0..self.function.inputs().max(of_senders + self.variables) - of_senders);
        let sender = point[..self.variables].to_vec();
        for (index, variable) in point.iter_mut().enumerate().take(self.variables) {
            *variable = receiver(index, *variable);
        }
        Function::new(&graph, &self.function.apply(&self.inputs(&point, |_| &sender)))
    }

    /// What stands for h near synchrony: its Jacobian is ∂g/∂xⱼ on equal states, or ∂g₃/∂xⱼ + ∂g₃/∂xₖ.
    pub fn output(&self) -> Function {
        self.of_one_node(|_, variable| variable.unary(Unary::Undifferentiated))
    }

    /// g as a function of the senders, for a receiver that stands in the middle of a region.
    pub fn towards_the_middle(&self, region: &[[f64; 2]]) -> Function {
        self.of_one_node(|index, variable| variable.constant((region[index][0] + region[index][1]) / 2.0))
    }

    /// Its inputs for nodes that are in no special relation.
    fn generic_inputs(&self, points: &[Vec<f64>]) -> Vec<Vec<f64>> {
        points.windows(1 + self.senders).map(|nodes| self.inputs(&nodes[0], |sender| &nodes[1 + sender])).collect()
    }

    /// Whether g(x, x) is 0 for every x, at one setting of the model.
    pub fn vanishes(&self, subject: Subject) -> bool {
        let points = generic_points(subject);
        let mut sizes = vec![Vec::new(); self.variables];
        for values in self.generic_inputs(&points).iter().map(|inputs| self.function.at(inputs)) {
            sizes.iter_mut().zip(values).for_each(|(own, value)| own.extend(value.is_finite().then_some(value.abs())));
        }
        sizes.iter_mut().for_each(|own| own.sort_by(f64::total_cmp));
        // Rounding may be left, as of sin(π).
        let is_notable = |(value, sizes): (f64, &Vec<f64>)| {
            value.is_finite() && value.abs() > 1e-12 * sizes.get(sizes.len() / 2).copied().unwrap_or(0.0)
        };
        !points.iter().any(|point| self.on_equal_states.at(point).into_iter().zip(&sizes).any(is_notable))
    }

    /// Whether g stays the same when one variable of any of its nodes moves by a period.
    pub fn repeats(&self, subject: Subject, variable: usize, period: f64) -> bool {
        let holds = |inputs: &[f64], node: usize| {
            let mut moved = inputs.to_vec();
            moved[node * self.variables + variable] += period;
            let differs =
                |(after, before): (f64, f64)| (after - before).abs() > 1e-9 * (after.abs() + before.abs() + 1e-3);
            !self.function.at(&moved).into_iter().zip(self.function.at(inputs)).any(differs)
        };
        let all = self.generic_inputs(&generic_points(subject));
        all.iter().all(|inputs| (0..=self.senders).all(|node| holds(inputs, node)))
    }

    /// Whether its slope jumps just where its nodes are equal, at many of some points, as that of |xⱼ − xᵢ| does.
    pub fn has_a_corner(&self, points: &[Vec<f64>], gain: f64) -> bool {
        let mut stream = Stream::new(0, Purpose::Generic, 0, 8);
        let mut jumps_at = |point: &&Vec<f64>| {
            let (mut above, mut below) = (self.inputs(point, |_| point), self.inputs(point, |_| point));
            for (above, below) in
                above.iter_mut().zip(&mut below).skip(self.variables).take(self.senders * self.variables)
            {
                let offset = 1e-11 * above.abs() * (stream.uniform() - 0.5);
                (*above, *below) = (*above + offset, *below - offset);
            }
            let [above, below] = [above, below].map(|inputs| self.jacobian.at(&inputs));
            above.iter().zip(below).any(|(above, below)| !(..=1e-3 * gain).contains(&(above - below).abs()))
        };
        10 * points.iter().filter(|point| jumps_at(point)).count() > points.len()
    }

    /// The largest row sum of |∂g/∂xᵢ|, or of the same in the senders, in the first `moving` variables: on equal states,
    /// and between any.
    pub fn gains(&self, points: &[Vec<f64>], moving: usize) -> [f64; 2] {
        let gain = |index: usize, shift: usize| {
            let sender = |number: usize| &points[(index + (1 + number) * shift) % points.len()][..];
            let mut largest = 0.0f64;
            for row in
                self.jacobian.at(&self.inputs(&points[index], sender)).chunks((1 + self.senders) * self.variables)
            {
                let mut sums =
                    row.chunks(self.variables).map(|node| node[..moving].iter().map(|slope| slope.abs()).sum());
                for sum in [sums.next().unwrap_or(0.0), sums.sum::<f64>()] {
                    if sum.is_finite() {
                        largest = largest.max(sum);
                    }
                }
            }
            largest
        };
        let (mut together, mut apart) = (0.0f64, 0.0f64);
        for index in 0..points.len() {
            together = together.max(gain(index, 0));
            for shift in [1, 7, 31, 101] {
                apart = apart.max(gain(index, shift));
            }
        }
        [together, apart.max(together)]
    }
}
