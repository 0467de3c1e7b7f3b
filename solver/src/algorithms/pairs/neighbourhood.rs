//! The neighbourhoods and their names.

use std::collections::BTreeSet;

use crate::ParamError;
use crate::suggest::unknown_value;

/// The numbers are those of Haddad's thesis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Neighbourhood {
    PairSwap = 1,
    PairShift,
    PickShift,
    DelShift,
    BlockSwap,
    BlockShift,
    InterPairSwap,
    InterPairShift,
    InterBlockSwap,
    InterBlockShift,
    Insert,
    Replace,
    GravityCenterExchange,
    Remove,
    /// Reverses a stretch that holds no whole pair.
    TwoOpt,
    /// Li and Lim's PD-Exchange: like `InterPairSwap`, but each load goes to its best place.
    InterPairExchange,
}

/// What IPDS and IPPD both search.
pub(crate) const SWAPS_AND_SHIFTS: [Neighbourhood; 10] = {
    use Neighbourhood::*;
    [
        PairSwap,
        InterPairSwap,
        PairShift,
        InterPairShift,
        PickShift,
        DelShift,
        BlockSwap,
        InterBlockSwap,
        BlockShift,
        InterBlockShift,
    ]
};

/// Fails unless the parameter `without` names only these neighbourhoods and other parts.
pub(crate) fn validate_parts(
    without: &BTreeSet<String>,
    neighbourhoods: impl IntoIterator<Item = Neighbourhood>,
    others: &[&'static str],
) -> Result<(), ParamError> {
    let mut valid: Vec<&str> =
        neighbourhoods.into_iter().map(Neighbourhood::name).chain(others.iter().copied()).collect();
    valid.dedup();
    let Some(unknown) = without.iter().find(|name| !valid.contains(&name.as_str())) else { return Ok(()) };
    Err(ParamError::new("without", &unknown_value(unknown, &valid)))
}

impl Neighbourhood {
    /// What `without` and the counters call it. A swap or shift has one name within a route and between routes.
    pub fn name(self) -> &'static str {
        match self {
            Self::PairSwap | Self::InterPairSwap => "pair-swap",
            Self::PairShift | Self::InterPairShift => "pair-shift",
            Self::PickShift => "pick-shift",
            Self::DelShift => "del-shift",
            Self::BlockSwap | Self::InterBlockSwap => "block-swap",
            Self::BlockShift | Self::InterBlockShift => "block-shift",
            Self::Insert => "insert",
            Self::Replace => "replace",
            Self::GravityCenterExchange => "gravity-center-exchange",
            Self::Remove => "remove",
            Self::TwoOpt => "two-opt",
            Self::InterPairExchange => "pair-exchange",
        }
    }

    pub fn moves_blocks(self) -> bool {
        matches!(self, Self::BlockSwap | Self::InterBlockSwap | Self::BlockShift | Self::InterBlockShift)
    }

    pub(super) fn joins_two_routes(self) -> bool {
        matches!(self, Self::InterPairShift | Self::InterBlockShift) || self.is_symmetric()
    }

    pub(super) fn is_symmetric(self) -> bool {
        matches!(self, Self::InterPairSwap | Self::InterBlockSwap | Self::InterPairExchange)
    }

    pub(super) fn draws_on_unserved(self) -> bool {
        matches!(self, Self::Insert | Self::Replace | Self::GravityCenterExchange)
    }
}
