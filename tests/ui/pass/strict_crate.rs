//! No lint fires, and the user's own names do not reach into an expansion.

#![deny(warnings)]
#![forbid(unsafe_code, missing_docs, unused, non_snake_case, unreachable_pub)]
#![forbid(missing_copy_implementations, missing_debug_implementations, unused_qualifications)]

odec::ode! {
    /// Never used.
    mod unused { equations: "y'' + y = H(t - 1); y(0) = 0; y'(0) = 0" }

    pub mod r#type { equations: "loop' = -loop", conditions: "loop(0) = 1" }

    pub mod motor { equations: "W' + K W = V", parameters: [K], inputs: [V], dt: 0.01 }

    mod private { equations: "T' + k T = 0; T(0) = 1", parameters: [k] }

    #[cfg(any())]
    mod absent { equations: "y' = y" }
}

mod absent {}

#[allow(non_upper_case_globals)]
const t: f64 = 0.0;

fn main() {
    let y = odec::ode!("y' = y; y(0) = 1");
    assert_eq!(y(t), 1.0);
}
