//! Rare constructs of C get the edges that a compiler runs.
