"""Names for the files that people save, made from ids that they chose."""

import re

_LONGEST_PART = 50


def file_name(*parts: str, suffix: str) -> str:
    """Letters and digits of any script, joined by hyphens: safe in a path and in a header."""
    words = (re.sub(r"[\W_]+", "-", part).strip("-")[:_LONGEST_PART] for part in parts)
    return f"{'-'.join(filter(None, words)) or 'tierod'}.{suffix}"
