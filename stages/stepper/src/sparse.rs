//! Products of vectors and matrices that are mostly zeros, which they pass over.

use odec_base::algebra::{Matrix, Num};
use odec_base::lists::Collect;

pub fn dot(a: &[Num], b: &[Num]) -> Num {
    let pairs = a
        .iter()
        .zip(b)
        .filter(|(a, b)| !a.is_zero() && !b.is_zero());
    pairs.map(|(a, b)| a * b).sum()
}

pub fn apply(matrix: &Matrix, vector: &[Num]) -> Vec<Num> {
    (0..matrix.rows())
        .map(|i| dot(matrix.row(i), vector))
        .collect_vec()
}

pub fn row_times(row: &[Num], matrix: &Matrix) -> Vec<Num> {
    let terms = row.iter().enumerate().filter(|(_, x)| !x.is_zero());
    let zero = vec![Num::ZERO; matrix.columns()];
    terms.fold(zero, |sum, (i, x)| plus(&sum, x, matrix.row(i)))
}

pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    let rows = (0..a.rows()).map(|i| row_times(a.row(i), b)).collect_vec();
    Matrix::from_fn(a.rows(), b.columns(), |i, j| rows[i][j].clone())
}

pub fn scaled(factor: &Num, vector: &[Num]) -> Vec<Num> {
    vector.iter().map(|x| factor * x).collect_vec()
}

/// `a + factor b`.
pub fn plus(a: &[Num], factor: &Num, b: &[Num]) -> Vec<Num> {
    let entry = |(a, b): (&Num, &Num)| {
        if b.is_zero() {
            a.clone()
        } else {
            a + factor * b
        }
    };
    a.iter().zip(b).map(entry).collect_vec()
}

/// `(matrix - shift) vector`.
pub fn shifted(matrix: &Matrix, shift: &Num, vector: &[Num]) -> Vec<Num> {
    plus(&apply(matrix, vector), &-shift, vector)
}

pub fn from_columns(rows: usize, columns: &[Vec<Num>]) -> Matrix {
    Matrix::from_fn(rows, columns.len(), |i, j| columns[j][i].clone())
}

pub fn column(matrix: &Matrix, j: usize) -> Vec<Num> {
    (0..matrix.rows())
        .map(|i| matrix[(i, j)].clone())
        .collect_vec()
}
