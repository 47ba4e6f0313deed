//! The methods for everyday use.

use super::{Model, Preset, Search, StoppingRule};

/// The most parameters for which the default may turn to dense BFGS, whose matrix then takes 4 MB.
const DENSE_DEFAULT: usize = 1000;

const fn recommended(name: &'static str, model: Model) -> Preset {
    Preset::new(name, model, Search::Wolfe(0.9), StoppingRule::Relative)
}

/// # Recommended methods
///
/// These take d = −Hg with a weak Wolfe search. They size their first step to the problem, and when
/// progress is slow they measure the scales of the parameters and restart in better units.
impl Preset {
    /// The default of `minimize`: [`LBFGS`](Self::LBFGS), which gives way to
    /// [`BFGS`](Self::BFGS) with Al-Baali's self-scaling after n + 40 iterations if there are at most 1000 parameters.
    ///
    /// L-BFGS needs fewer evaluations on most problems, small ones too, and dense BFGS solves the ill
    /// conditioned ones that it cannot. With a gradient and at most 1000 parameters, each secant pair is also corrected by the
    /// values of f at its ends (Zhang and Xu, 2001).
    pub const AUTOMATIC: Self = recommended("L-BFGS, then BFGS", Model::Automatic);

    /// Dense BFGS from H = (sᵀy/yᵀy)·I. It takes O(n²) time and memory, and copes best with ill
    /// conditioning.
    pub const BFGS: Self = recommended("BFGS", Model::Bfgs);

    /// BFGS from the last 10 secant pairs (Liu and Nocedal 1989), in O(n) time and memory.
    #[doc(alias("L-BFGS", "L-BFGS-B"))]
    pub const LBFGS: Self = recommended("L-BFGS", Model::Lbfgs);

    /// [`LBFGS`](Self::LBFGS) for least squares, with the structured vector
    /// z = J₊ᵀ(r₊ − r) + (J₊ − J)ᵀr₊ in place of y. It needs three products Jᵀv an iteration, and is the
    /// default for problems that give nothing else.
    pub const STRUCTURED_LBFGS: Self =
        Self { structured_pair: true, ..recommended("structured L-BFGS", Model::Lbfgs) };

    /// The parts that go with a user's update.
    pub(crate) const fn custom(name: &'static str) -> Self {
        recommended(name, Model::Custom)
    }

    /// The preset that runs on n parameters.
    pub(crate) fn for_size(self, n: usize) -> Self {
        if self.model == Model::Automatic && n > DENSE_DEFAULT { Self::LBFGS } else { self }
    }
}
