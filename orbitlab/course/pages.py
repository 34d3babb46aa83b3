"""Self-contained HTML: markdown with its formulas as MathML, which browsers typeset."""

import re
from functools import cache
from html import escape, unescape
from typing import Any
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

LONGEST_FORMULA = 20_000
MACROS = re.compile(r"\\(?:def|(?:re)?newcommand|newenvironment)\b")  # they can expand for ever
CODE_OR_FORMULA = re.compile(r"(?s)\\\$|```.*?```|`[^`\n]*`|(\$\$?)(?:(?!\n\n)[^$]){1,5000}\1")
STYLE = """
body { font: 11pt/1.5 system-ui, sans-serif; color: #222; max-width: 54em; margin: 2em auto;
  padding: 0 1em; overflow-wrap: break-word }
h1, h2, h3 { line-height: 1.2; break-after: avoid }
table { border-collapse: collapse; margin: .8em 0 }
th, td { border-bottom: 1px solid #ccc; padding: .25em .7em; text-align: left; vertical-align: top }
td > p { margin: 0 0 .3em }
pre { font-size: 9pt; line-height: 1.35; white-space: pre-wrap; padding: .5em .8em; margin: .5em 0 }
pre.code, blockquote { background: #f6f6f6; border-left: 3px solid #0072B2 }
blockquote { margin: .5em 0; padding: .1em .8em }
img { max-width: 100% }
img, tr, math { break-inside: avoid }
math { font-size: 1.05em; font-family: "Cambria Math", "STIX Two Math", "Latin Modern Math",
  "DejaVu Math TeX Gyre", math }
[mathvariant^=bold] { font-weight: bold }
math[display=block] { margin: .7em 0 }
mtd[columnalign=right] { text-align: -webkit-right; padding-right: 0 }
mtd[columnalign=left] { text-align: -webkit-left }
.flag { color: #A84300 }
@page { margin: 18mm }
@media print { body { margin: 0; max-width: none; font-size: 10pt } }
"""
FOOT = "\n</body></html>\n"


def head(title: str) -> str:
    """The start of a page, in which no script can run and nothing can be fetched."""
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; form-action 'none'"
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title><style>{STYLE}</style></head><body>\n"
    )


def serialised(element: Element) -> str:
    """MathML as text. The converter's own way would pass on any markup inside \\text{...}."""
    attributes = "".join(
        f' {name}="{escape(value)}"'
        for name, value in element.attrib.items()
        if name not in ("href", "xmlns", "style")
    )
    inside = escape(unescape(element.text or "")) + "".join(map(serialised, element))
    return f"<{element.tag}{attributes}>{inside}</{element.tag}>"


def mathml(latex: str, block: bool) -> str:
    """A typeset formula, or its source if it cannot be typeset."""
    source = re.sub(r"\\(?:begin|end)\{equation\*?\}|\\label\{[^}]*\}|\\nonumber", "", latex)
    source = re.sub(r"\\(begin|end)\{(?:aligned|align|eqnarray\*?)\}", r"\\\1{align*}", source)
    source = re.sub(r"\\operatorname\*?\{", r"\\,\\text{", source)
    if len(source) < LONGEST_FORMULA and not MACROS.search(source):
        try:
            return serialised(convert_to_element(source, display="block" if block else "inline"))
        except Exception:  # the converter's errors have no common base
            pass
    return f"<code>{escape(latex)}</code>"


@cache
def _parser(allow_html: bool) -> MarkdownIt:
    def formula(renderer: Any, tokens: Any, index: int, options: Any, env: Any) -> str:
        return mathml(tokens[index].content, block=tokens[index].type != "math_inline")

    parser = MarkdownIt("commonmark", {"html": allow_html}).enable(["table", "strikethrough"])
    parser.use(dollarmath_plugin, double_inline=True, allow_labels=False).use(amsmath_plugin)
    for rule in ("math_inline", "math_inline_double", "math_block", "amsmath"):
        parser.add_render_rule(rule, formula)
    return parser


def shielded(match: re.Match[str]) -> str:
    """A formula in which markdown can find no list and no table, as Jupyter finds none."""
    if not match[1]:
        return match[0]
    formula = re.sub(r"\n\s*(?=[-+*=]|\d+[.)])", " ", match[0])
    return (
        formula.replace(r"\|", r"\Vert ").replace("|", r"\vert ")
        if "begin" not in formula
        else formula
    )


def markdown(text: str, allow_html: bool = False) -> str:
    """Markdown as HTML. Tags in it are shown as text, unless they are allowed."""
    return str(_parser(allow_html).render(CODE_OR_FORMULA.sub(shielded, text)))


def table(header: list[str], rows: list[list[str]]) -> str:
    """A table whose cells are HTML already."""
    lines = ["".join(f"<th>{escape(cell)}</th>" for cell in header)]
    lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in rows]
    return "<table>" + "".join(f"<tr>{line}</tr>\n" for line in lines) + "</table>\n"
