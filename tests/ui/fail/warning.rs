#![deny(deprecated)]

odec::ode! {
    mod undersampled {
        transfer: "1/(s^2 + s + 10000)",
        dt: 0.1,
    }

    #[allow(deprecated)]
    mod accepted {
        transfer: "1/(s^2 + s + 10000)",
        dt: 0.1,
    }
}

fn main() {}
