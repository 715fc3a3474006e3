use std::path::Path;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let spec = ode_compiler::Spec::new("y' + y = 2; y(0) = 0").set("name", "lag")?;
    let folder = std::env::var("OUT_DIR")?;
    spec.to_rust()?
        .write_to(Path::new(&folder).join("lag.rs"))?;
    Ok(())
}
