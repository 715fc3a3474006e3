//! Removes the work whose results a function never uses, which compilers would warn about.

use odec_base::lists::Collect;
use odec_base::tape::Builder;

use super::{Function, Place, Returns, Statement};

pub fn prune(function: &mut Function) {
    loop {
        let live = live_locals(function);
        if !sweep(&mut function.body, &live) {
            return;
        }
    }
}

fn live_locals(function: &Function) -> Vec<bool> {
    let mut live = vec![false; function.locals.len()];
    let mut mark = |place| {
        if let Place::Local(k) = place {
            live[k] = true;
        }
    };
    function
        .parameters
        .iter()
        .for_each(|(_, place)| mark(*place));
    if let Returns::Array(place) = function.returns {
        mark(place);
    }
    Statement::walk(&function.body, &mut |statement| {
        for operand in statement.operands() {
            operand.places(&mut mark);
        }
    });
    live
}

/// Tells whether anything was removed.
fn sweep(block: &mut Vec<Statement>, live: &[bool]) -> bool {
    let is_live = |place: &Place| !matches!(place, Place::Local(k) if !live[*k]);
    let (before, mut changed) = (block.len(), false);
    block.retain_mut(|statement| match statement {
        Statement::Let(place, _) | Statement::Array(place) => is_live(place),
        Statement::Compute {
            tape,
            outputs,
            inputs,
        } => {
            if !outputs.iter().all(is_live) {
                let mut builder = Builder::new(tape.format);
                let arguments = (0..inputs.len()).map(|k| builder.input(k)).collect_vec();
                let mut values = builder.inline(tape, &arguments);
                let mut wanted = outputs.iter().map(is_live);
                values.retain(|_| wanted.next() == Some(true));
                *tape = builder.finish(&values);
                outputs.retain(is_live);
                changed = true;
            }
            !outputs.is_empty()
        }
        Statement::If(_, then, otherwise) => {
            changed |= sweep(then, live) | sweep(otherwise, live);
            !(then.is_empty() && otherwise.is_empty())
        }
        Statement::For { body, .. } => {
            changed |= sweep(body, live);
            !body.is_empty()
        }
        Statement::While(_, body) => {
            changed |= sweep(body, live);
            true
        }
        Statement::Call { result, .. } => {
            *result = result.filter(is_live);
            true
        }
        other => other.written().as_ref().is_none_or(is_live),
    });
    changed || block.len() != before
}
