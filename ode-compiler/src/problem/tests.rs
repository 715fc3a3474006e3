//! Each notation against its plain form, and each refusal.
