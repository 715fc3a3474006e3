odec::ode! {
    mod misspelt { equations: "y' = y", condtions: ["y(0) = 1"] }
    mod twice { equations: "y' = y", float: f32, float: f64 }
    mod choice { equations: "y' = y", float: f16 }
    mod shape { equations: "y' = y", domain: [0, 1, 2] }
    mod table { equations: "y' = k y", constants: { k = 1 } }
    mod empty { equations: "y' = y", variable: }
    mod comma { equations: "y' = y" conditions: "y(0) = 1" }
    mod equals { equations = "y' = y" }
}

fn main() {}
