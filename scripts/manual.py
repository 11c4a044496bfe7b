"""Turns the Markdown of README.md and docs/ into pages that a browser shows offline.

It knows the Markdown that the manual uses, and needs only the standard library, as the zip does.
"""

import re
from html import escape
from pathlib import Path

FIRST = (
    "first-validation",
    "review",
    "repair",
    "fill",
    "editing",
    "inputs",
    "datasets",
    "delivery",
)
LAST = ("checks", "performance", "architecture", "desktop-walks")
_ITEM = re.compile(r"( *)([-*]|\d+\.) +")
_INLINE = re.compile(
    r"(?P<ticks>`+)(?P<code>.+?)(?P=ticks)|\\(?P<escaped>[^\w\s])"
    r"|(?P<image>!?)\[(?P<text>[^\]]*)\]\((?P<link>[^)\s]+)\)"
    r"|\*\*(?P<strong>.+?)\*\*|(?<![\w*])\*(?P<em>[^*\s][^*]*)\*(?!\w)"
)
_STYLE = """
body { margin: 0; display: flex; font: 16px/1.5 "Segoe UI", system-ui, sans-serif; color: #222; }
nav { flex: 0 0 15em; padding: 1.5em 1em; background: #f2f4f7; min-height: 100vh; }
nav a { display: block; padding: .25em .5em; text-decoration: none; }
nav a.here { background: #dde5f0; font-weight: 600; }
main { min-width: 0; max-width: 52em; padding: 1em 2.5em 4em; }
a { color: #1f5fa8; } img { max-width: 100%; border: 1px solid #ccc; }
code, pre { font: 14px Consolas, monospace; background: #f2f4f7; }
pre { padding: .8em; overflow-x: auto; } table { border-collapse: collapse; margin: 1em 0; }
td, th { border: 1px solid #d5d9e0; padding: .3em .6em; text-align: left; vertical-align: top; }
"""


def manual_files(root, version):
    """The content of the zip's docs folder, by name."""
    docs = Path(root) / "docs"
    sources = {path.stem: path.read_text("utf-8") for path in docs.glob("*.md")}
    order = [*FIRST, *sorted(sources.keys() - {*FIRST, *LAST}), *LAST]
    pages = {name: sources[name] for name in order if name in sources}
    # The README is one folder up from where its page will be.
    readme = (Path(root) / "README.md").read_text("utf-8")
    readme = re.sub(r"\]\((?!#|\w+:)", "](../", readme).replace("](../docs/", "](")
    pages = {"index": readme, **pages}
    titles = {name: text.lstrip("# ").partition("\n")[0] for name, text in pages.items()}
    files = {}
    for name, text in pages.items():
        links = "".join(
            f'<a href="{other}.html"{" class=here" * (other == name)}>{_inline(title)}</a>\n'
            for other, title in titles.items()
        )
        files[f"{name}.html"] = (
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            f"<title>{escape(titles[name])}</title><style>{_STYLE}</style></head>\n<body><nav>"
            f"{links}<p><small>Version {version}</small></p></nav>\n"
            f"<main>\n{to_html(text)}\n</main></body></html>\n"
        ).encode()
    for path in sorted((docs / "images").glob("*")):
        files[f"images/{path.name}"] = path.read_bytes()
    return files


def to_html(markdown):
    lines, blocks = markdown.splitlines(), []

    def take(belongs):
        count = next((n for n, line in enumerate(lines) if n and not belongs(line)), len(lines))
        taken, lines[:count] = lines[:count], []
        return taken

    while lines:
        line = lines[0]
        if not line.strip() or line.startswith("<!--"):
            del lines[0]
        elif line.startswith("```"):
            code = "\n".join(take(lambda line: not line.startswith("```"))[1:])
            del lines[:1]
            blocks.append(f"<pre>{escape(code)}</pre>")
        elif heading := re.match(r"(#+) +(.*)", line):
            del lines[0]
            tag, anchor = f"h{len(heading[1])}", re.sub(r"[^\w\- ]", "", heading[2].lower())
            blocks.append(f'<{tag} id="{anchor.replace(" ", "-")}">{_inline(heading[2])}</{tag}>')
        elif line.startswith("|"):
            head, _, *rows = take(lambda line: line.startswith("|"))
            body = "".join(_row(row, "td") for row in rows)
            blocks.append(f"<table>{_row(head, 'th')}{body}</table>")
        elif _ITEM.match(line):
            blocks.append(_list(take(lambda line: line[:1] in ("", " ") or _ITEM.match(line))))
        else:
            text = take(lambda line: line.strip() and not re.match(r"#+ |```|\||- ", line))
            blocks.append(f"<p>{_inline(' '.join(text))}</p>")
    return "\n".join(blocks)


def _list(lines):
    items, indent = [], 0
    for line in lines:
        if (start := _ITEM.match(line)) and (not items or len(start[1]) < indent):
            indent = start.end()
            items.append([line[indent:]])
        else:
            items[-1].append(re.sub(f"^ {{0,{indent}}}", "", line))
    first = _ITEM.match(lines[0])[2]
    tag, start = ("ul", "") if first in "-*" else ("ol", f' start="{first[:-1]}"')
    bodies = (to_html("\n".join(item)) for item in items)
    tight = (re.sub(r"^<p>(.*?)</p>", r"\1", body, count=1) for body in bodies)
    return f"<{tag}{start}>{''.join(f'<li>{body}</li>' for body in tight)}</{tag}>"


def _row(line, tag):
    cells = (cell.strip().replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", line)[1:-1])
    return f"<tr>{''.join(f'<{tag}>{_inline(cell)}</{tag}>' for cell in cells)}</tr>\n"


def _inline(text):
    parts, done = [], 0
    for found in _INLINE.finditer(text):
        parts += [escape(text[done : found.start()], quote=False), _span(found)]
        done = found.end()
    return "".join([*parts, escape(text[done:], quote=False)])


def _span(found):
    if found["code"]:
        return f"<code>{escape(found['code'], quote=False)}</code>"
    if found["escaped"]:
        return escape(found["escaped"])
    if found["image"]:
        return f'<img src="{escape(found["link"])}" alt="{escape(found["text"])}">'
    if link := found["link"]:
        if "://" not in link:
            link = re.sub(r"\.md(?=#|$)", ".html", link.replace("../README.md", "index.md"))
        return f'<a href="{escape(link)}">{_inline(found["text"])}</a>'
    tag = "strong" if found["strong"] else "em"
    return f"<{tag}>{_inline(found[tag])}</{tag}>"
