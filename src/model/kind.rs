//! Whether a model is a flow or a map, and how its noise is read.

use crate::choice::choice;

choice! {
    /// How a model moves.
    #[derive(Default)]
    Kind {
        /// ẋ = f(x).
        #[default]
        Flow = "flow",
        /// x ← f(x). Times count iterations.
        Map = "map",
    }
}

choice! {
    /// How the noise of a flow is read, where its size depends on the state.
    Calculus {
        /// Its size is that at the start of each instant.
        Ito = "ito",
        /// Its size is that in the middle, as for a real force that changes fast.
        Stratonovich = "stratonovich",
    }
}
