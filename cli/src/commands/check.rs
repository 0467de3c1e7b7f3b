use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use pdlab_solver::{Score, check, io};
use serde_json::json;

use super::instance::InstanceArgs;
use crate::{process, terminal};

/// Check a solution: print its objective, or the rule it breaks
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pdlab check lc101.txt lc101.sol --json")]
pub struct Args {
    #[command(flatten)]
    instance: InstanceArgs,
    /// A .sol file, in VRPLIB's or SINTEF's layout
    solution: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn execute(args: Args) -> Result<ExitCode> {
    let (instance, file) = (args.instance.read()?, io::read_solution(&args.solution)?);
    let verdict = check(&instance, &file.solution);
    if let (Ok(score), Some(stated)) = (&verdict, file.stated_cost) {
        let rounding = if stated.fract() == 0.0 { 0.5 } else { 0.05 };
        if (stated - score.objective).abs() > rounding {
            tracing::warn!(
                "{} states a cost of {stated}, but its routes give {:.6}",
                args.solution.display(),
                score.objective
            );
        }
    }
    terminal::print(match (&verdict, args.json) {
        (Ok(Score { objective, distance, routes }), true) => {
            json!({ "feasible": true, "objective": objective, "distance": distance, "routes": routes }).to_string()
        }
        (Ok(Score { objective, distance, routes }), false) => format!("feasible: objective {objective:.6}, distance {distance:.6}, {routes} routes"),
        (Err(broken), true) => {
            json!({ "feasible": false, "rule": broken.rule, "route": broken.route, "node": broken.node, "reason": broken.to_string() }).to_string()
        }
        (Err(broken), false) => format!("infeasible ({}): {broken}", broken.rule),
    })?;
    Ok(process::verdict(verdict.is_ok()))
}
