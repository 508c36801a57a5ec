//! `ddf::Matrix` as the type of a field.

use derive_tests::Format::{Ddf, Dec, Eva};
use derive_tests::{Field, assert_error, assert_round_trip};
use plainform::Result;
use plainform::ddf::Matrix;
use serde::de::DeserializeOwned;

fn read<T: DeserializeOwned>(body: &str) -> Result<Matrix<T>> {
    Ddf.read::<Field<_>>(&Ddf.file(body)).map(|field| field.value)
}

#[test]
fn rows_stay_rows() {
    let column = "#VERTICAL\nm<d>\nvalue\n1\n2\n3;\n4\n5\n6\n#VERTICAL";
    for body in ["m<d> value [1, 2, 3; 4, 5, 6]", column] {
        let matrix = read::<f32>(body).unwrap();
        assert_eq!(matrix.shape(), Some((2, 3)));
        assert_eq!(matrix.into_values(), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    }
    assert_eq!(read::<u8>("m<d> value [1e1, 2]").unwrap().shape(), Some((1, 2)));
    assert_eq!(read::<u8>("m<d> value [1; 2]").unwrap().shape(), Some((2, 1)));
    assert_eq!(read::<u8>("m<d> value []").unwrap().shape(), Some((0, 0)));
    assert_eq!(read::<u8>("m<d> value [1, 2; 3]").unwrap().shape(), None);
}

#[test]
fn it_reads_back_equal() {
    for shape in [(2, 3), (3, 2), (1, 6), (6, 1)] {
        let value = Matrix::from_shape(shape, (1..=6).map(f64::from).collect()).unwrap();
        assert_round_trip(&[Ddf, Dec, Eva], &Field { value });
    }
    assert_round_trip(&[Ddf], &Field { value: Matrix::from_iter(["a".to_owned()]) });
}

#[test]
fn a_wrong_value_has_its_place() {
    assert_error(read::<u8>("m<d> value [1, 2; 3, 400]"), 2, "value[1][1]");
    assert_error(read::<u8>("m<d> value [400]"), 2, "value[0]");
    let error = Matrix::from_shape((2, 2), vec![1, 2, 3]).unwrap_err();
    assert_eq!(error.message(), "expected 2 rows of 2 values, found 3 values");
}
