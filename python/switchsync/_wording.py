"""The library's messages, with keywords in place of flags."""

import re

from ._keywords import ALL

RENAMED = {"draw": "first_draw", "no_explain": "explain=False"}
SWITCHES = {"directed", "transpose", "connected", "aggregate", "fill_triangles", "per_draw", "per_member"}
WORDS = (
    "rotation|linear|jump|random|cycle|cpu|gpu|reference|mean|max|sum|none|drop|fresh|exponential"
    r"|edgelist|matrix|contacts|multiplex|adjlist|duration|rewire:p=1|degree|box|pair|hyperedges|split|auto"
)
FLAG = re.compile(
    rf"(?<![\w`/-])--([a-z]+(?:-[a-z]+)*)(?: (?:({WORDS})|(\d+(?:\.\d+)?(?:e-?\d+)?)|DIR|K|W)(?![\w:/]))?"
)


def keyword(found: re.Match[str]) -> str:
    name, word, number = found[1].replace("-", "_"), found[2], found[3]
    if name not in ALL and name not in RENAMED:
        return found[0]
    if name in SWITCHES:
        return f"{name}=True" + found[0][len(name) + 2 :]
    name = RENAMED.get(name, name)
    return f'{name}="{word}"' if word else f"{name}={number}" if number else name


def in_keywords(message: str) -> str:
    message = FLAG.sub(keyword, message).replace("NETWORK", "network")
    message = re.sub(r"(\bnetworks-\d+\.hif): line 1:", r"\1:", message)
    message = re.sub(r"\bnetworks-(\d+)\.(?:np[yz]|hif)", r"networks[\1]", message)
    # The lines of a model that was a dict are no help.
    message = re.sub(r"\bmodel\.toml: (?:line \d+[,:] )?", "model: ", message)
    return re.sub(r"\blayer\.(?:np[yz]|hif)", "layer", message).removeprefix("read.")
