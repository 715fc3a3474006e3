//! Solves a resonant third-order equation while this file compiles, and prints its values.

odec::ode! {
    mod headline {
        equations: "y''' - 5y'' + 3y' + 9y = t^5 e^(3t)",
        conditions: ["y(0) = 0", "y'(0) = 0", "y''(0) = 0"],
    }
}

fn main() {
    println!("{}\n", headline::FORMULA);
    for t in [0.0004, 0.1, 0.5, 1.0, 2.0] {
        println!("y({t}) = {:e}", headline::y(t));
    }
}
