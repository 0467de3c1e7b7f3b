use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// The problems that pdlab solves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
#[non_exhaustive]
pub enum Problem {
    /// Simultaneous pickup and delivery: least distance.
    Vrpspd,
    /// Multi-vehicle profitable pickup and delivery: most revenue minus distance.
    Mvppdp,
    /// Pickup and delivery with split loads: least distance.
    Mpdpsl,
    /// Selective pickup and delivery with time windows: most profit, then least distance.
    Spdptw,
    /// Pickup and delivery with time windows: fewest routes, then least distance.
    Pdptw,
}

/// What a feasible solution achieves.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Score {
    /// Distance, but revenue minus distance for MVPPDP and profit for SPDPTW.
    pub objective: f64,
    /// The length of all routes.
    pub distance: f64,
    /// The number of routes that visit a customer.
    pub routes: usize,
}

impl Problem {
    /// Every problem.
    pub const ALL: &'static [Problem] =
        &[Self::Vrpspd, Self::Mvppdp, Self::Mpdpsl, Self::Spdptw, Self::Pdptw];

    /// The name in a file's `TYPE` line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Vrpspd => "VRPSPD",
            Self::Mvppdp => "MVPPDP",
            Self::Mpdpsl => "MPDPSL",
            Self::Spdptw => "SPDPTW",
            Self::Pdptw => "PDPTW",
        }
    }

    /// Whether requests may be left out. These are also the problems that maximise.
    pub const fn is_selective(self) -> bool {
        matches!(self, Self::Mvppdp | Self::Spdptw)
    }

    /// Whether time windows apply.
    pub const fn has_windows(self) -> bool {
        matches!(self, Self::Spdptw | Self::Pdptw)
    }

    /// Whether a load may be spread over several visits.
    pub const fn splits_loads(self) -> bool {
        matches!(self, Self::Mpdpsl)
    }

    /// Whether loads may start or end at the depot.
    pub const fn has_depot_loads(self) -> bool {
        matches!(self, Self::Vrpspd | Self::Spdptw)
    }

    /// Orders scores, the better one first.
    pub fn compare(self, a: &Score, b: &Score) -> Ordering {
        let by_distance = a.distance.total_cmp(&b.distance);
        // Equal profits summed from different prizes may differ in their last bits.
        let rounded = |profit: f64| (profit * 1e6).round();
        match self {
            Self::Vrpspd | Self::Mpdpsl => by_distance,
            Self::Mvppdp => b.objective.total_cmp(&a.objective),
            Self::Spdptw => rounded(b.objective).total_cmp(&rounded(a.objective)).then(by_distance),
            Self::Pdptw => a.routes.cmp(&b.routes).then(by_distance),
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Problem {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // Salhi and Nagy's VRPSPD files call themselves MVRPB.
        let name = if text.eq_ignore_ascii_case("MVRPB") { "VRPSPD" } else { text };
        Self::ALL.iter().copied().find(|problem| problem.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            format!("pdlab does not solve `{text}` problems, only VRPSPD, MVPPDP, MPDPSL, SPDPTW and PDPTW")
        })
    }
}
