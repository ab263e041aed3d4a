"""Reads a report without a browser."""

import html
import re


def tables(page):
    """Each table of a report by its label, as rows of text."""
    return {
        label: [
            [
                html.unescape(re.sub("<.*?>", " ", cell)).strip()
                for cell in re.findall("<t[dh] ?.*?>(.*?)</t[dh]>", row)
            ]
            for row in body.replace("\n", "").split("</tr>")[:-1]
        ]
        for label, body in re.findall(
            r'aria-label="([^"]*)">\s*<table>\s*<thead>(.*?)</table>', page, re.DOTALL
        )
    }
