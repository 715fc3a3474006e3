//! Takes text; gives a tree with byte ranges.
