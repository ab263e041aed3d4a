"""Keeps passwords, and characters that a database refuses, out of stored and printed text."""

import os
import re
from urllib.parse import unquote

URL_PASSWORD = re.compile(r"(://[^/:@\s]*:)(\S*)(@)")
QUERY_PASSWORD = re.compile(r"((?:password|pwd|token)=)([^&\s'\"]+)()", re.IGNORECASE)
SECRET_VARIABLES = ("PGPASSWORD", "MLFLOW_TRACKING_PASSWORD", "MLFLOW_TRACKING_TOKEN")
URL_VARIABLES = ("WINDBOOK_DATABASE_URL", "MLFLOW_TRACKING_URI")
SHORTEST_SECRET = 4  # Masking a shorter one wherever it occurs would garble ordinary words.


def redact(text: object) -> str:
    clean = str(text).replace("\0", "").encode(errors="replace").decode()
    for secret in sorted(_known_secrets(), key=len, reverse=True):
        clean = clean.replace(secret, "***")
    for pattern in (URL_PASSWORD, QUERY_PASSWORD):
        clean = pattern.sub(r"\1***\3", clean)
    return clean


def _known_secrets() -> set[str]:
    secrets = {os.environ.get(name, "") for name in SECRET_VARIABLES}
    for name in URL_VARIABLES:
        for pattern in (URL_PASSWORD, QUERY_PASSWORD):
            if match := pattern.search(os.environ.get(name, "")):
                # An unescaped @ makes a driver report the rest of the password as a host name.
                secrets |= {match[2], unquote(match[2]), *match[2].split("@")}
    return {secret for secret in secrets if len(secret) >= SHORTEST_SECRET}
