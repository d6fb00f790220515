//! The grid of a study.

use super::axis::{Axis, Place};
use super::grid_point::GridPoint;
use super::searched_axis::SearchedAxis;
use super::settings::{Command, Settings};
use crate::error::{Result, require};
use crate::inputs::NetworkSet;
use crate::limits;
use crate::model::{Sweep, swept};
use crate::scan::{self, Lattice};
use std::sync::Arc;

pub struct Grid {
    /// The values of σ or ν, or of the axis that is searched, that every point is first run at.
    pub couplings: Vec<f64>,
    /// The last flag's axis varies fastest, then come the model's parameters, and the networks' are slowest.
    pub points: Vec<GridPoint>,
    searched: Option<SearchedAxis>,
    /// The names of the axes that have one value.
    fixed: Vec<String>,
}

/// Each setting of the model, or of the generators, with its coordinates.
type Settled = Vec<(usize, Vec<(Arc<Axis>, f64)>)>;

impl Grid {
    pub fn new(settings: &Settings, network_set: Option<&NetworkSet>, models: &Sweep) -> Result<Self> {
        let (mut axes, searched) = (Axis::of_flags(settings), SearchedAxis::of(settings, network_set, &models[0])?);
        let (coupling, couplings) = match &searched {
            Some(own) => (own.axis.clone(), own.scan.clone()),
            None if settings.command == Command::Threshold => (axes[0].0.clone(), scan::of_a_coupling(axes[0].1)),
            None => (axes[0].0.clone(), axes[0].1.as_slice().to_vec()),
        };
        axes.retain(|(axis, _)| *axis != coupling);
        let settled = |kind: usize, axes: Vec<Arc<Axis>>, all: Vec<&[f64]>| -> Settled {
            let kept = all
                .into_iter()
                .enumerate()
                .filter(|own| searched.as_ref().is_none_or(|axis| axis.is_at_the_start(kind, own.0)));
            let coordinates =
                |values: &[f64]| axes.iter().cloned().zip(values.to_vec()).filter(|own| own.0 != coupling).collect();
            kept.map(|(index, values)| (index, coordinates(values))).collect()
        };
        let params = swept(&settings.param).map(|(name, _)| Axis::of_param(name)).collect();
        let of_models = settled(0, params, models.settings().iter().map(Vec::as_slice).collect());
        let of_networks = match network_set {
            Some(NetworkSet { axes, variants, .. }) => settled(
                1,
                axes.iter().map(|axis| Axis::of_networks(&axis.name, settings)).collect(),
                variants.iter().map(|variant| &variant.values[..]).collect(),
            ),
            None => vec![(0, Vec::new())],
        };
        let along_flags: f64 = axes.iter().map(|(_, values)| values.as_slice().len() as f64).product();
        let size = along_flags * (of_networks.len() * of_models.len()) as f64 * couplings.len() as f64;
        let most = limits::GRID_POINTS;
        require!(size <= most as f64, "the grid has {size} points, over the limit of {most}. Use fewer values");

        let mut places = vec![Place::default()];
        for (axis, values) in &axes {
            let along = |place: &Place| Vec::from_iter(values.as_slice().iter().map(|&value| place.and(axis, value)));
            places = places.iter().flat_map(along).collect();
        }
        let (mut points, left_out) = (Vec::new(), (&coupling, searched.as_ref().map(|own| own.scan[0])));
        for (variant, of_the_networks) in &of_networks {
            for (setting, of_the_model) in &of_models {
                for place in &places {
                    let whole = Place([&place.0[..], of_the_model, of_the_networks].concat());
                    points.push(GridPoint::new(whole, left_out, *setting, network_set.map(|_| *variant)));
                }
            }
        }
        axes.retain(|(_, values)| values.as_slice().len() == 1);
        Ok(Self { couplings, points, searched, fixed: axes.iter().map(|(axis, _)| axis.name.clone()).collect() })
    }

    /// Every point at every coupling, in the order of the results.
    pub fn cells(&self) -> impl Iterator<Item = (&GridPoint, f64)> + Clone {
        self.points.iter().flat_map(|point| self.couplings.iter().map(move |&coupling| (point, coupling)))
    }

    pub fn size(&self) -> usize {
        self.points.len() * self.couplings.len()
    }

    /// Set if a search can try only some values.
    pub fn lattice(&self) -> Option<&Lattice> {
        self.searched.as_ref()?.lattice.as_ref()
    }

    /// A point at a value of the axis that it leaves out, with its σ.
    pub fn moved(&self, point: &GridPoint, value: f64) -> (GridPoint, f64) {
        let Some((SearchedAxis { axis, strides, .. }, sigma)) = self.searched.as_ref().zip(point.sigma) else {
            return (point.clone(), value);
        };
        let steps = self.lattice().map_or(0, |lattice| lattice.place_of(value));
        let (setting, variant) =
            (point.setting + steps * strides[0], point.variant.map(|own| own + steps * strides[1]));
        (GridPoint::new(point.place.clone(), (axis, Some(value)), setting, variant), sigma)
    }

    /// Its points, at both ends of an axis that is searched.
    pub fn outermost_points(&self) -> impl Iterator<Item = GridPoint> {
        let upper_end = self.searched.as_ref().and_then(|own| own.scan.last().copied());
        self.points
            .iter()
            .flat_map(move |point| [Some(point.clone()), upper_end.map(|end| self.moved(point, end).0)])
            .flatten()
    }

    /// Names a place by its coupling and the axes that vary.
    pub fn describe(&self, place: &Place) -> String {
        place.describe(&self.fixed)
    }
}
