//! A coupling g(xᵢ, xⱼ) that is not just h(xⱼ) − h(xᵢ).

use super::function::Function;
use super::graph::{Expr, Graph, Unary};
use super::products::Products;
use super::trial::Subject;
use crate::random::{Purpose, Stream};

#[derive(Debug, Clone)]
pub struct Pair {
    /// Its inputs are the receiver's variables, the sender's, and then the shared inputs.
    pub function: Function,
    /// Its derivative by each variable of both nodes, a row for each equation.
    pub jacobian: Function,
    /// g(x, x).
    pub on_equal_states: Function,
    /// `None` if it cannot be split.
    pub products: Option<Products>,
    variables: usize,
}

/// The inputs of a pair, from those of a node and some variables in the sender's place.
pub fn with_sender<T: Copy>(point: &[T], sender: &[T]) -> Vec<T> {
    [&point[..sender.len()], sender, &point[sender.len()..]].concat()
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

impl Pair {
    pub fn new(function: Function) -> Self {
        let variables = function.outputs.len();
        let (jacobian, products) = (function.derivatives(2 * variables), Products::of(&function, variables));
        let mut pair = Self { on_equal_states: function.clone(), function, jacobian, products, variables };
        pair.on_equal_states = pair.of_one_node(|_, variable| variable);
        pair
    }

    /// g as a function of the sender, with each variable of the receiver made from the sender's.
    fn of_one_node(&self, receiver: impl for<'g> Fn(usize, Expr<'g>) -> Expr<'g>) -> Function {
        let graph = Graph::default();
        let mut point = graph.inputs(0..self.function.inputs().max(2 * self.variables) - self.variables);
        let sender = point[..self.variables].to_vec();
        for (index, variable) in point.iter_mut().enumerate().take(self.variables) {
            *variable = receiver(index, *variable);
        }
        Function::new(&graph, &self.function.apply(&with_sender(&point, &sender)))
    }

    /// What stands for h near synchrony: its Jacobian is ∂g/∂xⱼ on equal states.
    pub fn output(&self) -> Function {
        self.of_one_node(|_, variable| variable.unary(Unary::Undifferentiated))
    }

    /// g as a function of the sender, for a receiver that stands in the middle of a region.
    pub fn towards_the_middle(&self, region: &[[f64; 2]]) -> Function {
        self.of_one_node(|index, variable| variable.constant((region[index][0] + region[index][1]) / 2.0))
    }

    /// Whether g(x, x) is 0 for every x, at one setting of the model.
    pub fn vanishes(&self, subject: Subject) -> bool {
        let points = generic_points(subject);
        let apart = |pair: &[Vec<f64>]| self.function.at(&with_sender(&pair[0], &pair[1][..self.variables]));
        let mut sizes = vec![Vec::new(); self.variables];
        for values in points.windows(2).map(apart) {
            sizes.iter_mut().zip(values).for_each(|(own, value)| own.extend(value.is_finite().then_some(value.abs())));
        }
        sizes.iter_mut().for_each(|own| own.sort_by(f64::total_cmp));
        // Rounding may be left, as of sin(π).
        let is_notable = |(value, sizes): (f64, &Vec<f64>)| {
            value.is_finite() && value.abs() > 1e-12 * sizes.get(sizes.len() / 2).copied().unwrap_or(0.0)
        };
        !points.iter().any(|point| self.on_equal_states.at(point).into_iter().zip(&sizes).any(is_notable))
    }

    /// Whether g stays the same when one variable of either node moves by a period.
    pub fn repeats(&self, subject: Subject, variable: usize, period: f64) -> bool {
        let holds = |pair: &[Vec<f64>], place: usize| {
            let mut inputs = with_sender(&pair[0], &pair[1][..self.variables]);
            let before = self.function.at(&inputs);
            inputs[place] += period;
            let differs =
                |(after, before): (f64, f64)| (after - before).abs() > 1e-9 * (after.abs() + before.abs() + 1e-3);
            !self.function.at(&inputs).into_iter().zip(before).any(differs)
        };
        generic_points(subject).windows(2).all(|pair| holds(pair, variable) && holds(pair, self.variables + variable))
    }

    /// Whether its slope jumps just where the two nodes are equal, at many of some points, as that of |xⱼ − xᵢ| does.
    pub fn has_a_corner(&self, points: &[Vec<f64>], gain: f64) -> bool {
        let mut stream = Stream::new(0, Purpose::Generic, 0, 8);
        let mut jumps_at = |point: &&Vec<f64>| {
            let node = &point[..self.variables];
            let offsets = Vec::from_iter(node.iter().map(|value| 1e-11 * value.abs() * (stream.uniform() - 0.5)));
            let [above, below] = [1.0, -1.0].map(|side| {
                let sender = Vec::from_iter(node.iter().zip(&offsets).map(|(value, offset)| value + side * offset));
                self.jacobian.at(&with_sender(point, &sender))
            });
            above.iter().zip(below).any(|(above, below)| !(..=1e-3 * gain).contains(&(above - below).abs()))
        };
        10 * points.iter().filter(|point| jumps_at(point)).count() > points.len()
    }

    /// The largest row sum of |∂g/∂xᵢ| or |∂g/∂xⱼ| in the first `moving` variables: on equal states, and between any two.
    pub fn gains(&self, points: &[Vec<f64>], moving: usize) -> [f64; 2] {
        let gain = |receiver: &Vec<f64>, sender: &Vec<f64>| {
            let jacobian = self.jacobian.at(&with_sender(receiver, &sender[..self.variables]));
            let sums =
                jacobian.chunks(self.variables).map(|row| row[..moving].iter().map(|entry| entry.abs()).sum::<f64>());
            sums.filter(|sum| sum.is_finite()).fold(0.0, f64::max)
        };
        let (mut together, mut apart) = (0.0f64, 0.0f64);
        for (index, point) in points.iter().enumerate() {
            together = together.max(gain(point, point));
            for shift in [1, 7, 31, 101] {
                apart = apart.max(gain(point, &points[(index + shift) % points.len()]));
            }
        }
        [together, apart.max(together)]
    }
}
