odec::ode! {
    pub mod spring {
        equations: "x'' + k x = 0",
        conditions: ["x(0) = 1", "x'(0) = e^3t"],
        constants: { k: 4 },
    }
}

fn main() {
    let mut out = [0.0; spring::ORDER];
    spring::x_many(&[spring::x(1.0)], &mut out);
    spring::Solution::new(1.0).unwrap();
}
