//! Takes a model under one or more sets of conditions; gives the figure of its solutions above
//! its forcing.

use odec_analysis::Curves;

use super::envelope::trace;
use super::figure::{Axis, Curve, Figure, Panel};
use super::time_axis;
use crate::failure::{Failure, Outcome};
use crate::input::Model;
use crate::terminal;

pub fn figure(
    cases: &[(Option<String>, Model)],
    range: Option<[f64; 2]>,
    columns: usize,
) -> Outcome<Figure> {
    let solved = cases.iter().map(|(_, model)| model.compute(Curves::new));
    let solved = solved.collect::<Outcome<Vec<_>>>()?;
    let natural = solved.iter().map(|curves| curves.natural_range);
    let natural = natural.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
    let x = time_axis(range.or(natural).unwrap_or_default())?;
    let (mut unknowns, mut forcing) = terminal::with_progress("drawing", || {
        let labels = cases.iter().map(|(label, _)| label.as_deref());
        let unknowns = labels
            .zip(&solved)
            .flat_map(|(l, curves)| unknowns(curves, l, x, columns));
        (
            unknowns.collect::<Vec<_>>(),
            forcing(&solved[0], x, columns),
        )
    });
    if unknowns.iter().all(|curve| curve.runs().next().is_none()) {
        return Err(Failure::refused(
            "the solution has no finite value in this range; choose one within its domain",
        ));
    }
    for (colour, curve) in unknowns.iter_mut().chain(&mut forcing).enumerate() {
        curve.colour = colour;
    }
    let label = match solved[0].unknowns.as_slice() {
        [only] => &only.name,
        _ => "solution",
    };
    let mut panels = vec![
        Panel::new(label, 2, unknowns),
        Panel::new("forcing", 1, forcing),
    ];
    panels.retain(|panel| !panel.curves.is_empty());
    Ok(Figure {
        title: String::new(),
        x_label: solved[0].variable.clone(),
        x,
        panels,
    })
}

fn sampled(curves: &Curves, x: Axis, columns: usize, function: impl Fn(f64) -> f64) -> Curve {
    Curve {
        points: trace(x, columns, function, |from, to| curves.switches(from, to)),
        may_be_unbounded: curves.may_have_poles,
        ..Curve::default()
    }
}

fn unknowns(curves: &Curves, conditions: Option<&str>, x: Axis, columns: usize) -> Vec<Curve> {
    let suffix = conditions
        .map(|text| format!(" with {text}"))
        .unwrap_or_default();
    let curves = curves.unknowns.iter().map(|y| Curve {
        name: format!("{}{suffix}", y.name),
        ..sampled(curves, x, columns, |t| y.at(t))
    });
    curves.collect()
}

fn forcing(curves: &Curves, x: Axis, columns: usize) -> Vec<Curve> {
    let intervals = || (0..columns).map(|k| x.part(k, columns));
    let curves = curves.forcing.iter().map(|(equation, f)| {
        let times = intervals().flat_map(|(from, to)| curves.switches(from, to));
        let weights = times.map(|t| (t, f.impulse_at(t)));
        let mut impulses: Vec<_> = weights.filter(|(_, weight)| weight.is_normal()).collect();
        impulses.dedup();
        Curve {
            name: match curves.unknowns.len() {
                1 => "forcing".to_owned(),
                _ => format!("forcing of equation {equation}"),
            },
            impulses,
            ..sampled(curves, x, columns, |t| f.at(t))
        }
    });
    curves.collect()
}
