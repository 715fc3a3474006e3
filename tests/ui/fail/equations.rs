use odec::ode;

fn main() {
    let y = ode!("y'' + y^2 = 0");
    y(1.0);
    ode!("y' + k y = 0; y(0) = 1");
    ode!(D y + y = e^3t);
    ode!("y'' + y = 0; y(0) = 1");
    ode!("y' + k y = 0; y(0) = 1", parameters: [k]);
    ode!();
    ode!(D y = 1 # slope);
}
