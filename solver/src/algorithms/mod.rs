//! Every algorithm, and the registry that names them.

mod parts;
mod ruin_recreate;

use crate::registry::Entry;

/// Lists algorithms as `module::Type`. Those after the semicolon also get their module declared.
macro_rules! registry {
    ($($module:ident :: $algorithm:ident),* ; $($file:ident :: $added:ident,)*) => {
        $(mod $file;)*
        pub(crate) const REGISTRY: &[Entry] =
            &[$(Entry::of::<$module::$algorithm>(),)* $(Entry::of::<$file::$added>(),)*];
    };
}

registry! {
    ruin_recreate::RuinRecreate;
    // Add yours below as `file_name::TypeName,`.
}
