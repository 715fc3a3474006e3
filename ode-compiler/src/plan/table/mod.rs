//! Takes a function on a domain; gives a table of polynomial pieces.
