odec::ode! { mod nothing; }
odec::ode! { mod other = include_str!("spec.toml"); }
odec::ode! { mod missing = include!("missing.toml"); }

fn main() {}
