"""Which encoding a text is in."""

_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"),
    "ascii",
)


def encoding_of(content: bytes) -> str:
    """Among those that American offices save. In any other, the user must declare it."""
    import chardet

    found = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=_ENCODINGS)
    encoding = (found["encoding"] or "utf-8").lower()
    return "utf-8-sig" if encoding in ("ascii", "utf-8") else encoding
