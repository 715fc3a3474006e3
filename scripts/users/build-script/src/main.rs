#![deny(warnings, clippy::all, clippy::pedantic)]

include!(concat!(env!("OUT_DIR"), "/lag.rs"));

fn main() {
    println!("{:.6}", lag::y(std::f64::consts::LN_2));
}
