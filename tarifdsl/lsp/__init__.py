"""The language server: `document` knows rule files, and `server` the protocol."""
