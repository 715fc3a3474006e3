//! Takes a spec; gives the working of its solution, step by step.

mod evaluation;
mod fit;
mod forcing;
mod page;
mod roots;
mod statement;
mod varying;

use page::Page;

use crate::algebra::Num;
use crate::diagnostic::Result;
use crate::formula::{Formulas, Writer};
use crate::pipeline;
use crate::plan;
use crate::problem::Problem;
use crate::solve::Working;
use crate::spec::Spec;

/// `fixed` gives values to parameters.
pub fn explain(spec: &Spec, fixed: &[(String, String)], latex: bool) -> Result<String> {
    pipeline::run(spec, fixed, |problem| {
        let mut explainer = Explainer {
            problem,
            writer: Writer::new(problem, None),
            page: Page::new(latex),
        };
        explainer.statement();
        if problem.sampling.is_some() || !problem.inputs.is_empty() {
            explainer.stepper()?;
        } else {
            explainer.function()?;
        }
        Ok(explainer.page.finish())
    })
}

struct Explainer<'a> {
    problem: &'a Problem,
    writer: Writer,
    page: Page,
}

impl Explainer<'_> {
    fn function(&mut self) -> Result<()> {
        let problem = self.problem;
        let solved = pipeline::solve(problem)?;
        if let Some(system) = &problem.system {
            let working = Working::new(problem, system)?;
            self.characteristic(&working);
            self.forcing(&working, system);
            self.fit(&working)?;
        } else if let pipeline::Solved::Varying(solution) = &solved {
            self.varying(solution);
        } else {
            self.switched();
        }
        self.solution(&solved.formulas(problem, None));
        self.page.heading("Evaluation");
        self.evaluation(&solved.plan(problem)?);
        Ok(())
    }

    fn stepper(&mut self) -> Result<()> {
        let paragraphs = plan::stepper::facts::describe(self.problem)?;
        if let Some(system) = &self.problem.system {
            self.characteristic(&Working::new(self.problem, system)?);
        }
        self.page.heading("The response to the inputs");
        paragraphs
            .iter()
            .for_each(|paragraph| self.page.say(paragraph));
        Ok(())
    }

    fn solution(&mut self, formulas: &Formulas) {
        self.page.heading("The solution");
        self.page.display(formulas.lines(self.page.style));
        let own = self
            .writer
            .notes()
            .into_iter()
            .filter(|note| !formulas.notes.contains(note));
        formulas
            .notes
            .iter()
            .cloned()
            .chain(own)
            .for_each(|note| self.page.say(&note));
    }

    /// A number for use in a sentence.
    fn number(&self, number: &Num) -> String {
        self.page.inline(&self.writer.number(number))
    }

    /// A name for a symbol of the working, which no name of the user's starts with.
    fn fresh(&self, wish: &str) -> String {
        let Problem {
            unknowns,
            parameters,
            inputs,
            variable,
            ..
        } = self.problem;
        let names = || {
            unknowns
                .iter()
                .map(|unknown| &unknown.name)
                .chain(parameters)
                .chain(inputs)
                .chain([variable])
        };
        let is_free = |stem: &String| {
            names().all(|name| name.trim_end_matches(|c: char| c.is_ascii_digit()) != stem)
        };
        let mut stem = wish.to_string();
        if !is_free(&stem) {
            stem = stem.to_uppercase();
        }
        while !is_free(&stem) {
            stem += wish;
        }
        stem
    }
}
