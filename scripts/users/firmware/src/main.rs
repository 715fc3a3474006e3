fn main() {
    println!("{:.6}", firmware::lag::y(std::f64::consts::LN_2));
}
