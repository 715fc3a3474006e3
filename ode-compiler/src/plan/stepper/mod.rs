//! Takes a model with inputs; gives its discrete realisation.
