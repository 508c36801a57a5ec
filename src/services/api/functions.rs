//! The functions of a format's module, which are those of its default `Options`.

macro_rules! functions {
    ($setup:literal) => {
        /// Reads a value from text.
        ///
        /// A `&str` or a `Cow` in `T` borrows from `text` wherever that needs no unescaping. Where `T`
        /// does not say what it wants, as under `flatten`, its `Deserialize` may run more than once.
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
        /// [`Options::encoding`] names other encodings. The reader needs no buffer.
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

        /// Reads a value, and says what is odd about the text and which names `T` ignores.
        ///
        /// The warnings come in file order. After a hundred, one more says that the rest are left out.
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

        /// Reads a value from a file, with warnings as in [`from_str_with_warnings`] that name it.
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

        /// Writes a value as text that is laid out for people.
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

        /// Writes a value as text to `writer`, which needs no buffer.
        ///
        /// # Errors
        /// As [`to_string`], and if the writer fails. Part of a large value may be written by then.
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

        /// Writes a value as [`to_string`] does, to a file that is [replaced](crate::Replacement) in one step.
        ///
        /// # Errors
        /// As [`to_string`], and if the file cannot be replaced. It is then as it was, unless the
        /// error [says otherwise](crate::manual::files).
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

        /// `text`, [changed](crate::manual::editing) as little as it takes to read as `value`.
        ///
        /// # Errors
        /// If `text` does not read as a `T`, or the result would not read as `value`. Also if a comment
        /// or an unknown setting would be lost, or might go to the wrong item of a list.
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

        /// [`update`] on a file, which is created if it is missing and left alone if nothing changes.
        ///
        /// It is locked from the reading on, keeps its encoding, and is [replaced](crate::Replacement) in
        /// one step. What a person has changed since the value was loaded is undone: see [`patch_path`].
        ///
        /// # Errors
        /// As [`update`], and if the encoding lacks a character or the file cannot be replaced. The
        /// file is then as it was, unless the error
        /// [says otherwise](crate::manual::files).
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

        /// `text`, with the changes that lead from `before` to `after`. What else has changed in it
        /// since `before` [stays](crate::manual::editing).
        ///
        /// # Errors
        /// As [`update`], and of [`ErrorKind::Conflict`](crate::ErrorKind) if the text has changed one
        /// of the same values in another way.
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

        /// [`patch`] on a file, which is treated as by [`update_path`]. A file that is missing gets only the
        /// difference, and the fields without which the type cannot be read.
        ///
        /// # Errors
        /// As [`patch`] and [`update_path`]. The file is then as it was, unless the error
        /// [says otherwise](crate::manual::files).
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

        /// As [`update`], and also spells out each field of `value` that `text` leaves to its default.
        ///
        /// An empty text gets all that [`to_string_pretty`] writes. With [`Options::comments`], each new
        /// field comes with its comment. A field that hides its value, as behind `***`, is not written.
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

        /// [`complete`] on a file, which is treated as by [`update_path`]. Missing directories are created.
        ///
        /// # Errors
        /// As [`update_path`]. The file is then as it was, unless the error
        /// [says otherwise](crate::manual::files).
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
