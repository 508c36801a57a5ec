//! A DDF matrix into `ndarray` and `nalgebra` and back, with rows staying rows.

use nalgebra::DMatrix;
use ndarray::Array2;
use plainform::ddf::{self, Matrix};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct Filter {
    taps: Matrix<f64>,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Filter { taps } = ddf::from_str("#VERSION 2.0\nm<d> taps [1, 2, 3; 4, 5, 6]\n")?;
    let (rows, columns) = taps.shape().ok_or("the rows differ in length")?;

    // `ndarray` keeps row after row, as `Matrix` does, so it can take the values without a copy.
    let array = Array2::from_shape_vec((rows, columns), taps.clone().into_values())?;
    assert_eq!(array[(1, 0)], 4.0);
    assert_eq!(Matrix::from_shape(array.dim(), array.iter().copied().collect())?, taps);

    // `nalgebra` keeps column after column.
    let matrix = DMatrix::from_row_slice(rows, columns, taps.values());
    assert_eq!(matrix[(1, 0)], 4.0);
    let back = Matrix::from_shape(matrix.shape(), matrix.transpose().as_slice().to_vec())?;
    assert_eq!(back, taps);

    print!("{}", ddf::to_string(&Filter { taps: back })?);
    Ok(())
}
