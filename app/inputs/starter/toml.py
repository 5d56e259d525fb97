"""Values as TOML writes them on one line."""

import json
import re
from typing import Any


def inline(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{key if re.fullmatch('[A-Za-z_]+', key) else inline(key)} = {inline(value[key])}" for key in value)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    # JSON's escapes are TOML's too, but JSON lets the delete character through.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
