//! The readers and the checker, through the crate's public items.

mod checker;
mod damage;
mod refusals;
mod spellings;

use pdlab_solver::Instance;
use pdlab_solver::io::{ReadError, ReadOptions, read_instance};

/// Reads bytes as a file called `input`.
fn read_with(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Instance, ReadError> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("input"), bytes).unwrap();
    read_instance(&folder.path().join("input"), options).map(|file| file.instance)
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Instance, ReadError> {
    read_with(bytes, &ReadOptions::default())
}

/// Four customers on a line, at 10, 20, 30 and 40. As pairs, 1 sends 6 to 3 and 2 sends 5 to 4.
fn line(problem: &str, keys: &str) -> String {
    let loads = match problem {
        "VRPSPD" => "2 0 0 999 1 8 1\n3 0 0 999 1 1 8\n4 0 0 999 1 1 1\n5 0 0 999 1 1 1",
        _ => "2 6 0 999 1 0 4\n3 5 0 60 1 0 5\n4 -6 45 999 1 2 0\n5 -5 0 999 1 3 0",
    };
    let prizes = if ["MVPPDP", "SPDPTW"].contains(&problem) {
        "PRIZE_SECTION\n1 0\n2 1\n3 2\n4 100\n5 200\n"
    } else {
        ""
    };
    format!(
        "NAME : line\nTYPE : {problem}\nDIMENSION : 5\nVEHICLES : 2\nCAPACITY : 10\nEDGE_WEIGHT_TYPE : EXACT_2D\n\
         NODE_COORD_SECTION\n1 0 0\n2 10 0\n3 20 0\n4 30 0\n5 40 0\n\
         PICKUP_AND_DELIVERY_SECTION\n1 0 0 999 0 0 0\n{loads}\n{prizes}DEPOT_SECTION\n1\n-1\n{keys}EOF\n"
    )
}

/// The PDPTW instance of [`line`] in Li and Lim's layout.
const LI_LIM: &str = "2 10 1\n0 0 0 0 0 999 0 0 0\n1 10 0 6 0 999 1 0 3\n2 20 0 5 0 60 1 0 4\n\
                      3 30 0 -6 45 999 1 1 0\n4 40 0 -5 0 999 1 2 0\n";

const TABLE: &str =
    "pickup_x,pickup_y,delivery_x,delivery_y,demand,revenue\n10.5,0,30,0,6,100\n20,0,40.25,0,5,200\n";

fn table_options() -> ReadOptions {
    let mut options = ReadOptions::default();
    (options.problem, options.depot) = (Some(pdlab_solver::Problem::Mvppdp), Some([0.0, 0.0]));
    (options.vehicles, options.capacity) = (Some(2), Some(10.0));
    options
}
