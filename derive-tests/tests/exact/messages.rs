//! Errors and warnings have the place and the words that a plain struct gives them.

use super::*;

#[test]
fn the_error_is_that_of_the_reading_which_the_type_wants() {
    #[derive(Debug, Deserialize)]
    #[allow(dead_code, reason = "only read")]
    struct Host {
        #[serde(alias = "old")]
        name: Option<String>,
        address: Option<std::net::IpAddr>,
    }

    assert_error(Eva.read::<Flat<Host>>("##\n<address> 10"), 2, "invalid IP address");
    let error = Eva.read::<Flat<Host>>("##\n<old> 1\n<name> 1").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Duplicate, "{error}");
}

#[test]
fn a_wrong_byte_has_its_place_under_flatten() {
    type Bytes = Field<serde_bytes::ByteBuf>;
    for (format, text) in [
        (Eva, "##\n<other> 1\n<value> 1, 300, 2"),
        (Eva, "##\n<value>\n1\n-1"),
        (Eva, "##\n<value> 1, x"),
        (Eva, "##\n<value> 1, 2.5"),
        (Ddf, "#VERSION 2.0\nm<d> value [1, 300]"),
        (Dec, "[\nvalue: [ 1 300 ] ]"),
    ] {
        let plain = format.read::<Bytes>(text).unwrap_err();
        let flat = format.read::<Flat<Bytes>>(text).unwrap_err();
        assert_eq!((flat.span(), flat.path()), (plain.span(), plain.path()), "{text}");
        let list = format.read::<Flat<Field<Vec<u8>>>>(text).unwrap_err();
        assert_eq!((list.span(), list.path()), (plain.span(), plain.path()), "{text}");
    }
    let text = "##\n<value>\n1, 2\n3, 300";
    let plain = Eva.read::<Field<Vec<serde_bytes::ByteBuf>>>(text).unwrap_err();
    let flat = Eva.read::<Flat<Field<Vec<serde_bytes::ByteBuf>>>>(text).unwrap_err();
    assert_eq!((flat.span(), flat.path()), (plain.span(), plain.path()));
}

#[test]
fn an_unknown_name_gets_a_suggestion_only_if_it_is_near_a_field() {
    let warning = |format: Format, text: &str| {
        let (_, warnings) = format.read_with_warnings::<Flat<Field<u8>>>(text).unwrap();
        assert_eq!(warnings.len(), 1, "{text}");
        warnings[0].to_string()
    };
    assert!(warning(Eva, "##\n<value> 1\n<vaule> 2").ends_with("did you mean `value`?"));
    for name in ["theme", "größe", "x"] {
        assert!(warning(Eva, &format!("##\n<value> 1\n<{name}> 2")).ends_with("so it is ignored"));
    }
    assert!(warning(Dec, "[ value: 1 Note [ 2 ] ]").ends_with("so it is ignored"));
}
