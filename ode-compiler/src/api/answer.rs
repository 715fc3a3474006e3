//! Takes a spec; gives the formulas of its solution as text.

use crate::diagnostic::Result;
use crate::formula::{Style, Term};
use crate::pipeline;
use crate::spec::Spec;

pub struct Answer {
    pub variable: String,
    /// As written, each on one line.
    pub conditions: Vec<String>,
    /// An equation for each formula, in the style that was asked for.
    pub lines: Vec<String>,
    /// The name of each function, and its formula as text, in LaTeX and for SymPy.
    pub formulas: Vec<(String, [String; 3])>,
    pub notes: Vec<String>,
}

impl Answer {
    /// `digits` rounds the constants.
    pub fn new(
        spec: &Spec,
        fixed: &[(String, String)],
        style: Style,
        digits: Option<usize>,
    ) -> Result<Self> {
        pipeline::run(spec, fixed, |problem| {
            let on_one_line = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
            let conditions = problem
                .conditions
                .iter()
                .map(|c| on_one_line(c.span.as_str()));
            let mut conditions: Vec<_> = conditions.collect();
            // A complex condition has become two.
            conditions.dedup();
            let formulas = pipeline::solve(problem)?.formulas(problem, digits);
            let in_each_style = |(name, term): &(String, Term)| {
                let styles = [Style::Text, Style::Latex, Style::Sympy];
                (name.clone(), styles.map(|style| term.show(style)))
            };
            Ok(Self {
                variable: problem.variable.clone(),
                conditions,
                lines: formulas.lines(style),
                formulas: formulas.entries.iter().map(in_each_style).collect(),
                notes: formulas.notes,
            })
        })
    }
}
