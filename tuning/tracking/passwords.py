"""A tracking URI may hold a password, which no message may show."""

import re


def without_password(text: str) -> str:
    """Of a URI, or of a message that quotes one."""
    return re.sub(r"(://[^/\s:]*):[^/\s]*@", r"\1:***@", text)
