//! Michaelis–Menten kinetics, with error bars and profile intervals on the parameters, and errors on what follows from them.
//!
//! The data are the initial rates of a galactosyltransferase in cells treated with puromycin, measured by
//! Treloar (1974) and published by Bates and Watts, *Nonlinear Regression Analysis and Its Applications*
//! (1988).

/// The concentration of substrate, in parts per million.
const SUBSTRATE: [f64; 12] =
    [0.02, 0.02, 0.06, 0.06, 0.11, 0.11, 0.22, 0.22, 0.56, 0.56, 1.10, 1.10];

/// The rate of the reaction, in counts per minute per minute.
const RATE: [f64; 12] =
    [76.0, 47.0, 97.0, 107.0, 123.0, 139.0, 159.0, 152.0, 191.0, 201.0, 207.0, 200.0];

fn main() -> anyhow::Result<()> {
    let rate = |s: &f64, p: &[f64]| p[0] * s / (p[1] + s);
    let fit = secant::curve_fit(rate, &SUBSTRATE, &RATE)
        .names(["Vmax", "Km"])
        .profile(&[100.0, 1.0], 0.95)?;
    println!("{fit}\n");

    // Any function of the parameters gets its error, their correlation included.
    let slope = fit.predict(|(), p| p[0] / p[1], &[()], 0.95)?[0];
    println!("Vmax/Km = {:.0} ± {:.0}\n", slope.value(), slope.standard_error());

    println!("substrate    rate   95% for the curve   95% for a new measurement");
    let substrate = [0.05, 0.4, 2.0];
    for (s, at) in substrate.iter().zip(fit.predict(rate, &substrate, 0.95)?) {
        let [curve, new] = [at.confidence_interval(), at.prediction_interval()]
            .map(|(low, high)| format!("{low:.1} to {high:.1}"));
        println!("{s:9.2}{:8.1}{curve:>20}{new:>28}", at.value());
    }
    Ok(())
}
