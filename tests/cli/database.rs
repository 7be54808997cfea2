//! Compile databases, and the flags that reach the preprocessor.
