"""Draws the benchmark's times as an SVG bar chart."""

import math
from html import escape

# A system, its seconds if it finished, and the text after its bar.
Bar = tuple[str, float | None, str]

LEFT, PLOT, RIGHT, ROW = 190, 420, 210, 20


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'


def draw(groups: dict[str, list[Bar]]) -> str:
    """One group of bars for each workload, each on its own linear scale."""
    parts, y = [], 4
    for workload, bars in groups.items():
        y += ROW + 6
        parts.append(text(8, y, workload, 'font-weight="bold"'))
        longest = max((seconds for _, seconds, _ in bars if seconds), default=math.inf)
        for system, seconds, label in bars:
            y += ROW
            width = PLOT * (seconds or 0) / longest
            color = "#0b6e99" if system.startswith("eer2dl") else "#a6a6a6"
            parts.append(text(LEFT - 8, y, system, 'text-anchor="end"'))
            parts.append(f'<rect x="{LEFT}" y="{y - 12}" width="{width:.1f}" height="15" fill="{color}"/>')
            parts.append(text(LEFT + width + 6, y, label))
    size = f'width="{LEFT + PLOT + RIGHT}" height="{y + ROW}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="Helvetica,Arial,sans-serif" font-size="13">'
    return "\n".join([opening, f'<rect {size} fill="white"/>', *parts, "</svg>\n"])
