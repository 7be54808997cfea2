//! What other tools expect of fqlc: SARIF, signals and special files.
