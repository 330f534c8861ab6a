"""One module a format, each with `read(path) -> Contents`, and loaded only when it is needed."""
