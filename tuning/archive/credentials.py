"""Telling credentials by their names and their look, so that no copy of a study has them."""

import os
import re
from pathlib import PurePath
from typing import Any

from solvers.core.files import told_encoding
from tuning.study.reach import SCRIPT_SUFFIXES

REDACTED = "REDACTED"

_PRIVATE = re.compile(
    r"\.(git|hg|svn|ssh|aws|azure|gnupg|kube|docker|mlflow|env|envrc|netrc|pgpass|pypirc|npmrc"
    r"|git-credentials|gitconfig|databrickscfg|renviron|s3cfg|my\.cnf|\w+_history)|\.env[.-].*"
    r"|_netrc|id_(rsa|dsa|ecdsa|ed25519).*|mlflow\.db.*|mlruns|basic_auth\.(ini|db)"
    r"|(secrets?|credentials?)(\.\w+)?",
    re.I,
)
_SUSPECT = re.compile(
    r"\.(env|pem|key|p12|pfx|ppk|jks|keytab|kdbx|lic)$"
    r"|(^|[\W_])(secrets?|credentials?|passwords?|passwd|token|api_?keys?)([\W_]|$)",
    re.I,
)
_KEY = rb"-----BEGIN [A-Z ]*PRIVATE KEY[A-Z ]*-----"
_WORD = rb"(?:password|passwd|secret|(?:secret|access|api|private)_?key|(?:auth|access|api)_token)"
_VARIABLE = rb"[A-Z_]{0,40}(?:PASSWORD|PASSWD|SECRET|_TOKEN|(?:SECRET|ACCESS|API)_KEY)"
_PLAIN = rb"""[^\x00-\x20\x7f-\xff"\\]"""  # cannot end a text in JSON, or in a binary file
# The first group of each is a secret. What begins with $, { or % is filled in elsewhere.
_SECRETS = [
    re.compile(pattern)
    for pattern in (
        rb"://[\w.%%@+-]{0,200}:(?![${]|%%[s(]|\d*[/',])((?:(?!://)%s){1,500})@" % _PLAIN,
        rb"://([\w-]{20,500})@",
        rb"[?&;](?i:pwd|token|sig|%s)=(?![${%%])((?:(?![&;',)])%s)+)" % (_WORD, _PLAIN),
        rb"""(?:(?i:%s)|_TOKEN)["']?\]? ?[:=] ?["'](?![${%%])((?:(?!')%s){4,500})["']"""
        % (_WORD, _PLAIN),
        rb"(?<![^\s\"'])%s=(?![${%%])([\w/+=@!#.*-]{4,500})(?![^\s\"'\\])" % _VARIABLE,
        rb"%s([\w\s+/=:,\\-]{40,20000}?)-----END" % _KEY,
        rb"\b((?:AKIA[0-9A-Z]{16}|gh[pousr]_\w{30,}|github_pat_\w{30,}|dapi[0-9a-f]{32}))\b",
    )
]
# In a script, what follows such a name without quotes is an expression.
_SETTING = re.compile(
    rb"(?im)^[ \t\w.-]{0,80}%s *[:=] *(?![${%%'])(%s{4,500})\r?$" % (_WORD, _PLAIN)
)
# Each match has one of these, so a large table of numbers needs no search.
_CUES = (b"://", b"pwd=", b"sig=", b"token", b"passw", b"secret", b"key", b"akia", b"gh", b"dapi")


def is_private(path: PurePath, *, is_instance: bool = False) -> bool:
    """An instance may have any name, and a script may be about tokens."""
    if any(map(_PRIVATE.fullmatch, path.parts)):
        return True
    is_exempt = is_instance or path.suffix.lower() in SCRIPT_SUFFIXES
    return not is_exempt and bool(_SUSPECT.search(path.name))


def is_key(content: bytes) -> bool:
    return bool(re.match(rb"\s*(%s|PuTTY-User-Key-File)" % _KEY, content))


def _secrets_of_environment() -> list[bytes]:
    """A solver that fails may print them, and its row keeps that. A short word or number would
    also be found where it is no secret."""
    variables = (map(os.fsencode, pair) for pair in os.environ.items())
    values = (value for name, value in variables if re.search(_VARIABLE + b"$", name))
    return [each for each in values if len(each) >= (16 if each.isalpha() or each.isdigit() else 8)]


class Redactor:
    def __init__(self) -> None:
        self._known = _secrets_of_environment()

    def content(self, content: bytes, *, is_script: bool = False) -> bytes:
        """A binary file keeps its length, since it may have offsets."""
        is_binary = b"\0" in content
        if is_binary and (encoding := told_encoding(content) or "").startswith("utf-16"):
            text = content.decode(encoding, "replace").encode()
            if b"\0" not in text and (redacted := self.content(text)) != text:
                return redacted.decode().encode(encoding)

        def mark(secret: bytes) -> bytes:
            return b"x" * len(secret) if is_binary else REDACTED.encode()

        def hidden(found: re.Match[bytes]) -> bytes:
            start, end = (at - found.start() for at in found.span(1))
            return found[0][:start] + mark(found[1]) + found[0][end:]

        if any(map(content.lower().__contains__, _CUES)):
            for pattern in _SECRETS if is_script or is_binary else [*_SECRETS, _SETTING]:
                content = pattern.sub(hidden, content)
        for secret in self._known:
            content = content.replace(secret, mark(secret))
        return content

    def text(self, text: str) -> str:
        return self.content(text.encode(errors="surrogatepass")).decode(errors="surrogatepass")

    def value(self, value: Any) -> Any:
        """Of JSON. Its texts are taken one by one, where no escape can hide a secret."""
        if isinstance(value, dict):
            return {self.text(key): self._entry(key, each) for key, each in value.items()}
        if isinstance(value, list):
            return list(map(self.value, value))
        return self.text(value) if isinstance(value, str) else value

    def _entry(self, key: str, value: Any) -> Any:
        is_secret = (
            isinstance(value, str) and self.text(f"{key}: '{value}'") == f"{key}: '{REDACTED}'"
        )
        return REDACTED if is_secret else self.value(value)
