//! Takes exact solutions and their parts; gives formulas as a person would write them, in text,
//! LaTeX or SymPy's syntax.
//!
//! Internal to `ode-compiler`: anything here may change in any release.

#![forbid(unsafe_code)]

pub mod cases;
mod exact;
mod print;
mod solution;
mod spelling;
mod term;
mod varying;
mod writer;

use odec_base::lists::Collect;
use odec_problem::Problem;
use odec_varying::Solved;
pub use print::Style;
pub use spelling::decimal;
pub use term::Term;
pub use writer::Writer;

/// With `digits`, every constant is rounded to that many.
pub fn formulas(problem: &Problem, solved: &Solved, digits: Option<usize>) -> Formulas {
    match solved {
        Solved::Exponential(exact) if !problem.parameters.is_empty() => {
            cases::formulas(problem, exact, digits)
        }
        Solved::Exponential(exact) => solution::constant(problem, exact, digits),
        Solved::Varying(exact) => varying::varying(problem, exact, digits),
    }
}

/// The solution in brief, for the opening comment of generated code.
pub fn summary(problem: &Problem, solved: &Solved) -> String {
    match solved {
        Solved::Exponential(exact) => solution::summary(problem, exact),
        Solved::Varying(exact) => varying::varying_summary(problem, exact),
    }
}

/// What `odec solve` prints.
#[derive(Clone, Debug, Default)]
pub struct Formulas {
    pub variable: String,
    /// The name of a function of the variable, and its formula.
    pub entries: Vec<(String, Term)>,
    /// Plain sentences.
    pub notes: Vec<String>,
}

impl Formulas {
    /// From one term for each unknown.
    pub fn new(problem: &Problem, terms: impl IntoIterator<Item = Term>) -> Self {
        let names = problem.unknowns.iter().map(|unknown| unknown.name.clone());
        Self {
            variable: problem.variable.clone(),
            entries: names.zip(terms).collect_vec(),
            notes: Vec::new(),
        }
    }

    /// Adds `y_general` for each unknown `y`. A mode has one term for each unknown.
    pub fn add_general(&mut self, problem: &Problem, modes: Vec<Vec<Term>>) {
        if modes.is_empty() {
            return;
        }
        let unknowns = problem.unknowns.iter().map(|unknown| &unknown.name);
        let names = unknowns
            .chain(&problem.parameters)
            .chain([&problem.variable])
            .collect_vec();
        let mut stem = String::from("c");
        while (1..=modes.len()).any(|k| names.contains(&&format!("{stem}{k}"))) {
            stem.push('c');
        }
        for unknown in 0..problem.unknowns.len() {
            let (name, particular) = self.entries[unknown].clone();
            let free = modes
                .iter()
                .zip(1..)
                .map(|(mode, k)| Term::Name(format!("{stem}{k}")) * mode[unknown].clone());
            self.entries
                .push((format!("{name}_general"), particular + Term::sum(free)));
        }
    }

    /// One equation for each entry, such as `y(t) = e^t`.
    pub fn lines(&self, style: Style) -> Vec<String> {
        let variable = Term::name(&self.variable).show(style);
        let line = |(name, term): &(String, Term)| match style {
            Style::Sympy => format!("{name} = {}", term.show(style)),
            _ => format!(
                "{}({variable}) = {}",
                Term::name(name).show(style),
                term.show(style)
            ),
        };
        self.entries.iter().map(line).collect_vec()
    }
}

#[cfg(test)]
mod tests;
