//! Takes a model; gives what an engineer asks of it: poles, DC gains, and whether `dt` can show them.

use odec_base::algebra::{Num, dot};
use odec_base::diagnostic::{Diagnostic, Result};
use odec_base::lists::Collect;
use odec_problem::{Problem, Sampling};
use odec_syntax::spec::Hold;

use super::discrete::Stepper;
use super::discretise::Method;
use super::forcing::factorial;
use super::model::Model;
use super::routine::Precision;
use super::vectors::plus;

/// The working of a model without parameters, as paragraphs.
pub fn describe(problem: &Problem) -> Result<Vec<String>> {
    let model = Model::new(problem)?;
    let mut paragraphs = vec![poles(&model)];
    paragraphs.extend(dc_gains(problem, &model));
    if let Some(sampling) = &problem.sampling {
        let plan = Stepper::new(problem, sampling, &model)?;
        let discretisation = Method::new(sampling, &model)?;
        let images = model.modes.list.iter().map(|mode| {
            let image = discretisation.image(&mode.pole);
            format!(
                "{} to z - 1 = {}",
                pole_text(&mode.pole),
                pole_text(&(image - Num::ONE))
            )
        });
        if model.order() > 0 {
            paragraphs.push(format!(
                "One step takes the poles from {}.",
                images.collect_vec().join(", ")
            ));
        }
        paragraphs.push(method(sampling, &plan));
        paragraphs.push(format!(
            "Each step takes {} floating-point operations.",
            plan.step.tape.operation_count()
        ));
        paragraphs.extend(
            nyquist_warning(&model, &sampling.dt)
                .map(|warning| format!("Note that {}.", warning.message)),
        );
    }
    Ok(paragraphs)
}

/// Six significant digits, with an exponent only where the zeros would be hard to count.
pub fn decimal(x: f64) -> String {
    let rounded: f64 = format!("{x:.5e}").parse().unwrap_or(x);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

fn pole_text(pole: &Num) -> String {
    let (re, im) = (decimal(pole.to_f64()), decimal(pole.im().to_f64().abs()));
    match (pole.re().is_zero(), pole.is_real()) {
        (_, true) => re,
        (true, false) => format!("±{im}i"),
        (false, false) => format!("{re} ± {im}i"),
    }
}

pub fn poles(model: &Model) -> String {
    let modes = &model.modes.list;
    let texts = modes.iter().map(|mode| match mode.multiplicity() {
        1 => pole_text(&mode.pole),
        count => format!("{} ({count} times)", pole_text(&mode.pole)),
    });
    let verdict = if modes.is_empty() {
        return "Poles: none.".into();
    } else if modes.iter().all(|mode| mode.pole.is_negative()) {
        "stable"
    } else if modes.iter().any(|mode| mode.pole.is_positive()) {
        "unstable"
    } else {
        "undamped or integrating"
    };
    format!(
        "Poles: {}. The model is {verdict}.",
        texts.collect_vec().join(", ")
    )
}

/// `D - C A⁻¹ B`, unless the input reaches the output through an integrator.
pub fn dc_gains(problem: &Problem, model: &Model) -> Option<String> {
    let inverse = model.modes.function(&|pole, count| match pole.is_zero() {
        true => Vec::new(),
        false => (1..=count).map(|k| (-pole).powi(-(k as i64))).collect_vec(),
    });
    let integrators = model
        .modes
        .function(&|pole, _| vec![i64::from(pole.is_zero()).into()]);
    let mut gains = Vec::new();
    for (input, name) in problem.inputs.iter().enumerate() {
        let channels = || (0..model.channels.len()).filter(|&k| model.channels[k].input == input);
        // Each channel counts as `e^(-delay A) b` at the integrators, where delays can cancel a pole.
        let mut drift = vec![Num::ZERO; model.order()];
        for k in channels() {
            let direction = integrators.times_vector(&model.directions[k]);
            let delay = &model.channels[k].delay;
            let shift = model
                .modes
                .function(&|_, count| exponential_series(&-delay, count));
            drift = plus(&drift, &Num::ONE, &shift.times_vector(&direction));
        }
        for output in &model.outputs {
            let part = |k: usize| {
                let delay = &model.channels[k].delay;
                let lag = model.modes.function(&|pole, count| match pole.is_zero() {
                    true => exponential_series(&-delay, count + 1).split_off(1),
                    false => Vec::new(),
                });
                let settled = (&inverse + lag).times_vector(&model.directions[k]);
                dot(&output.state, &settled) + output.drives[k].coefficient(0)
            };
            let gain = match model.shows(output, &drift) {
                true => "unbounded".into(),
                false => decimal(channels().map(part).sum::<Num>().to_f64()),
            };
            gains.push(format!("{gain} from {name} to {}", output.name));
        }
    }
    (!gains.is_empty()).then(|| format!("DC gain: {}.", gains.join(", ")))
}

fn exponential_series(x: &Num, count: usize) -> Vec<Num> {
    (0..count)
        .map(|k| x.powi(k as i64) / factorial(k))
        .collect_vec()
}

pub fn nyquist_warning(model: &Model, dt: &Num) -> Option<Diagnostic> {
    let nyquist = (Num::pi() / dt).to_f64();
    let fastest = model
        .modes
        .list
        .iter()
        .map(|mode| &mode.pole)
        .max_by(|a, b| a.size().to_f64().total_cmp(&b.size().to_f64()))?;
    let frequency = fastest.size().to_f64();
    (frequency > nyquist).then(|| {
        let message = format!(
            "the pole at {} is above the Nyquist frequency, pi/dt = {}: the samples cannot follow that mode",
            pole_text(fastest),
            decimal(nyquist)
        );
        let help = format!("a `dt` below {} would resolve it", decimal(std::f64::consts::PI / frequency));
        Diagnostic::new(message).help(help)
    })
}

/// How the model is discretised and realised.
pub fn method(sampling: &Sampling, plan: &Stepper) -> String {
    let hold = match (sampling.hold, &sampling.prewarp) {
        (Hold::Zero, _) => "exact for inputs that are held between samples".into(),
        (Hold::First, _) => "exact for inputs that ramp from sample to sample".into(),
        (Hold::Tustin, None) => "by Tustin's method".into(),
        (Hold::Tustin, Some(w)) => format!(
            "by Tustin's method, prewarped at {} rad per unit of time",
            decimal(w.to_f64())
        ),
    };
    let form = match plan.sections_in_a_chain {
        0 => return format!("Steps of dt = {}, {hold}.", decimal(sampling.dt.to_f64())),
        1 => "Each mode is a block of its own".into(),
        count => format!("Modes that would cancel run in chains of up to {count} sections"),
    };
    let count = |precision| plan.precisions.iter().filter(|&&p| p == precision).count();
    let sums = match (
        count(Precision::Compensated),
        count(Precision::Extended),
        plan.precisions.len(),
    ) {
        (0, 0, _) => "no state needs compensation".into(),
        (some, 0, all) => format!("states with compensated sums: {some} of {all}"),
        (some, more, all) => format!(
            "states with compensated sums: {} of {all}, with extended products too: {more}",
            some + more
        ),
    };
    format!(
        "Steps of dt = {}, {hold}. {form}, in increment form; {sums}.",
        decimal(sampling.dt.to_f64())
    )
}
