//! The macro that defines a format's free functions, such as `eva::from_str`.
//!
//! Each function does the same as the method of that name on the default `Options`.

macro_rules! functions {
    ($setup:literal) => {
        /// Reads a value from text.
        ///
        /// A `&str` or a `Cow` in `T` borrows from `text` wherever no unescaping is needed. If `T`
        /// does not say which type it expects, as under `flatten`, its `Deserialize` may run more
        /// than once.
        ///
        /// # Errors
        /// If the text is not valid, does not fit `T`, or exceeds the [`Limits`](crate::Limits).
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// let server: Server = from_str(text)?;
        /// assert_eq!(server.port, 80);
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn from_str<'a, T: serde::Deserialize<'a>>(text: &'a str) -> crate::Result<T> {
            crate::services::api::read::read(&Options::new(), text)
        }

        /// Reads a value from text in UTF-8.
        ///
        /// # Errors
        /// As [`from_str`], and if the bytes are not UTF-8.
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// let server: Server = from_slice(text.as_bytes())?;
        /// assert_eq!(server.port, 80);
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn from_slice<'a, T: serde::Deserialize<'a>>(bytes: &'a [u8]) -> crate::Result<T> {
            Options::new().from_slice(bytes)
        }

        /// Reads a value from all of `reader`: UTF-8, or UTF-16 with a byte-order mark.
        ///
        /// For other encodings, use [`Options::encoding`]. The reader does not need to be buffered.
        ///
        /// # Errors
        /// As [`from_str`], and if the reader fails or its bytes do not decode.
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// let server: Server = from_reader(text.as_bytes())?;
        /// assert_eq!(server.port, 80);
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn from_reader<R: std::io::Read, T: serde::de::DeserializeOwned>(
            reader: R,
        ) -> crate::Result<T> {
            Options::new().from_reader(reader)
        }

        /// Reads a value from a file, which is decoded as in [`from_reader`].
        ///
        /// # Errors
        /// As [`from_reader`]. The error names the file.
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// # let folder = tempfile::tempdir()?;
        /// # let path = folder.path().join("server");
        /// std::fs::write(&path, text)?;
        /// let server: Server = from_path(&path)?;
        /// assert_eq!(server.port, 80);
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn from_path<T: serde::de::DeserializeOwned>(
            path: impl AsRef<std::path::Path>,
        ) -> crate::Result<T> {
            Options::new().from_path(path)
        }

        /// Reads a value, and also returns warnings about likely mistakes in the input and about
        /// names that `T` ignores.
        ///
        /// The warnings are in file order. After a hundred, a final warning says that the rest are
        /// left out.
        ///
        /// # Errors
        /// As [`from_str`].
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// let (server, warnings): (Server, _) = from_str_with_warnings(text)?;
        /// assert_eq!((server.port, warnings.len()), (80, 0));
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn from_str_with_warnings<'a, T: serde::Deserialize<'a>>(
            text: &'a str,
        ) -> crate::Result<(T, Vec<crate::Warning>)> {
            Options::new().from_str_with_warnings(text)
        }

        /// Reads a value from a file, with warnings as in [`from_str_with_warnings`]. Each warning
        /// names the file.
        ///
        /// # Errors
        /// As [`from_path`].
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// # let folder = tempfile::tempdir()?;
        /// # let path = folder.path().join("server");
        /// std::fs::write(&path, text)?;
        /// let (server, warnings): (Server, _) = from_path_with_warnings(&path)?;
        /// for warning in warnings {
        ///     eprint!("{}", warning.render());
        /// }
        /// assert_eq!(server.port, 80);
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn from_path_with_warnings<T: serde::de::DeserializeOwned>(
            path: impl AsRef<std::path::Path>,
        ) -> crate::Result<(T, Vec<crate::Warning>)> {
            Options::new().from_path_with_warnings(path)
        }

        /// Writes a value as text.
        ///
        /// # Errors
        /// If the format cannot hold the value. The error has the path to the part at fault.
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// assert_eq!(to_string(&Server { port: 80 })?, text);
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn to_string<T: serde::Serialize + ?Sized>(value: &T) -> crate::Result<String> {
            Options::new().to_string(value)
        }

        /// Writes a value as text that is laid out for people to read.
        ///
        /// # Errors
        /// As [`to_string`].
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// let pretty = to_string_pretty(&Server { port: 80 })?;
        /// assert!(pretty.split_whitespace().eq(text.split_whitespace()));
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn to_string_pretty<T: serde::Serialize + ?Sized>(value: &T) -> crate::Result<String> {
            Options::new().to_string_pretty(value)
        }

        /// Writes a value as text to `writer`, which does not need to be buffered.
        ///
        /// # Errors
        /// As [`to_string`], and if the writer fails. Part of a large value may already have been
        /// written.
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// let mut bytes = Vec::new();
        /// to_writer(&mut bytes, &Server { port: 80 })?;
        /// assert_eq!(bytes, text.as_bytes());
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn to_writer<W: std::io::Write, T: serde::Serialize + ?Sized>(
            writer: W,
            value: &T,
        ) -> crate::Result<()> {
            Options::new().to_writer(writer, value)
        }

        /// Writes a value to a file, as [`to_string`] does. The file is
        /// [replaced](crate::Replacement) in one step.
        ///
        /// # Errors
        /// As [`to_string`], and if the file cannot be replaced. The file is then unchanged, unless
        /// the error [says otherwise](crate::manual::files).
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// # let folder = tempfile::tempdir()?;
        /// # let path = folder.path().join("server");
        /// to_path(&path, &Server { port: 80 })?;
        /// assert_eq!(std::fs::read_to_string(&path)?, text);
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn to_path<T: serde::Serialize + ?Sized>(
            path: impl AsRef<std::path::Path>,
            value: &T,
        ) -> crate::Result<()> {
            Options::new().to_path(path, value)
        }

        /// Returns `text`, [edited](crate::manual::editing) as little as possible so that it reads
        /// as `value`.
        ///
        /// # Errors
        /// If `text` does not read as a `T`, or the result would not read as `value`. Also if a
        /// comment or an unknown setting would be lost, or might go to the wrong item of a list.
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// assert_eq!(update(text, &Server { port: 90 })?, text.replace("80", "90"));
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn update<T: serde::Serialize + serde::de::DeserializeOwned>(
            text: &str,
            value: &T,
        ) -> crate::Result<String> {
            Options::new().update(text, value)
        }

        /// Applies [`update`] to a file. The file is created if it is missing, and left alone if
        /// nothing changes.
        ///
        /// The file is locked from the read to the write, keeps its encoding, and is
        /// [replaced](crate::Replacement) in one step. Any value that a person has changed in the
        /// file since you loaded it is overwritten. To keep such changes, use [`patch_path`].
        ///
        /// # Errors
        /// As [`update`], and if the file's encoding lacks a character or the file cannot be
        /// replaced. The file is then unchanged, unless the error [says
        /// otherwise](crate::manual::files).
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// # let folder = tempfile::tempdir()?;
        /// # let path = folder.path().join("server");
        /// std::fs::write(&path, text)?;
        /// update_path(&path, &Server { port: 90 })?;
        /// assert_eq!(std::fs::read_to_string(&path)?, text.replace("80", "90"));
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn update_path<T: serde::Serialize + serde::de::DeserializeOwned>(
            path: impl AsRef<std::path::Path>,
            value: &T,
        ) -> crate::Result<()> {
            Options::new().update_path(path, value)
        }

        /// Returns `text` with the changes from `before` to `after` applied. Any other change that
        /// has been made to `text` since it was loaded as `before` is
        /// [kept](crate::manual::editing).
        ///
        /// # Errors
        /// As [`update`]. The error is an [`ErrorKind::Conflict`](crate::ErrorKind) if one of the
        /// same values has been changed differently in `text`.
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// let (before, after) = (Server { port: 80 }, Server { port: 90 });
        /// assert_eq!(patch(text, &before, &after)?, text.replace("80", "90"));
        /// assert!(patch(&text.replace("80", "81"), &before, &after).is_err());
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn patch<T: serde::Serialize + serde::de::DeserializeOwned>(
            text: &str,
            before: &T,
            after: &T,
        ) -> crate::Result<String> {
            Options::new().patch(text, before, after)
        }

        /// Applies [`patch`] to a file, which is handled as in [`update_path`]. If the file is
        /// missing, it is created with only the changed fields and those that the type requires.
        ///
        /// # Errors
        /// As [`patch`] and [`update_path`]. The file is then unchanged, unless the error [says
        /// otherwise](crate::manual::files).
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// # let folder = tempfile::tempdir()?;
        /// # let path = folder.path().join("server");
        /// std::fs::write(&path, text)?;
        /// let loaded: Server = from_path(&path)?;
        /// patch_path(&path, &loaded, &Server { port: 90 })?;
        /// assert_eq!(std::fs::read_to_string(&path)?, text.replace("80", "90"));
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn patch_path<T: serde::Serialize + serde::de::DeserializeOwned>(
            path: impl AsRef<std::path::Path>,
            before: &T,
            after: &T,
        ) -> crate::Result<()> {
            Options::new().patch_path(path, before, after)
        }

        /// Like [`update`], and also writes each field of `value` that `text` leaves to its
        /// default.
        ///
        /// If `text` is empty, the result is what [`to_string_pretty`] writes. With
        /// [`Options::comments`], each new field gets its comment. A field that hides its value,
        /// for example by serializing as `***`, is not written.
        ///
        /// # Errors
        /// As [`update`].
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// #[derive(serde::Serialize, serde::Deserialize)]
        /// struct Newer {
        ///     port: u16,
        ///     #[serde(default)]
        ///     workers: u8,
        /// }
        ///
        /// let config: Newer = from_str(text)?;
        /// assert_eq!(update(text, &config)?, text);
        /// assert!(complete(text, &config)?.contains("workers"));
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn complete<T: serde::Serialize + serde::de::DeserializeOwned>(
            text: &str,
            value: &T,
        ) -> crate::Result<String> {
            Options::new().complete(text, value)
        }

        /// Applies [`complete`] to a file, which is handled as in [`update_path`]. Missing
        /// directories are created.
        ///
        /// # Errors
        /// As [`update_path`]. The file is then unchanged, unless the error [says
        /// otherwise](crate::manual::files).
        ///
        /// # Examples
        /// ```
        #[doc = $setup]
        /// # let folder = tempfile::tempdir()?;
        /// # let path = folder.path().join("server");
        /// complete_path(&path, &Server { port: 80 })?;
        /// assert_eq!(from_path::<Server>(&path)?.port, 80);
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        pub fn complete_path<T: serde::Serialize + serde::de::DeserializeOwned>(
            path: impl AsRef<std::path::Path>,
            value: &T,
        ) -> crate::Result<()> {
            Options::new().complete_path(path, value)
        }
    };
}

pub(crate) use functions;
