"""The pieces of text by which a notebook's questions are found. Metadata is never relied on."""

import re

CHECK = re.compile(
    r"""^[^#\n]*?(?<![\w.])check\s*\(\s*(?:question\s*=\s*)?["'](\w+)["']\s*,?\s*\)""", re.M
)
CHECKER = re.compile(
    r"""\bchecker\(\s*["']([\w-]+)["'](?:\s*,\s*edition\s*=\s*["'](\w+)["'])?\s*,?\s*\)"""
)
WRITTEN = re.compile(r"\A[\s#*_>]*Answer\sto\s([a-z]+\d+[a-z]?)\b[.:]?(?:\*\*|__)?[.:]?", re.I)
PLACEHOLDER = "*Write your answer here.*"
