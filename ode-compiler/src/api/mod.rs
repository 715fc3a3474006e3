//! What the macro, the command line and build scripts call.
