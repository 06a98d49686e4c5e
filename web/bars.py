"""Small bars for table cells. They are SVG, whose geometry needs no inline style."""

from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe


def range_bar(
    low: float,
    high: float,
    scale: float = 1.0,
    *,
    reached: bool = True,
    outer_low: float | None = None,
    outer_high: float | None = None,
    mark: float | None = None,
    other_low: float | None = None,
    other_high: float | None = None,
    label: str = "",
) -> SafeString:
    """`low` to `high` on a track from 0 to `scale`.

    The outer range lies paler behind it, `mark` is a dot, and the other range is a line below.
    Unless `reached`, only the outer range is known.
    """

    def at(value: float) -> float:
        return 100 * min(1.0, max(0.0, value / scale)) if scale > 0 else 0.0

    def span(kind: str, start: float, end: float, top: int, height: int) -> str:
        place = f'x="{at(start):.2f}%" width="{max(0, at(end) - at(start)):.2f}%"'
        return f'<rect class="{kind}" {place} y="{top}" height="{height}" rx="1"/>'

    shapes = ['<rect class="track" width="100%" y="5" height="4" rx="2"/>']
    if outer_low is not None and outer_high is not None:
        shapes.append(span("outer", outer_low, outer_high, 3, 8))
    if reached:
        end = f"{at(high):.2f}%"
        shapes.append(span("inner", low, high, 3, 8))
        shapes.append(f'<line class="end" x1="{end}" x2="{end}" y1="3" y2="11"/>')
    if other_low is not None and other_high is not None:
        end = f"{at(other_high):.2f}%"
        shapes.append(span("other", other_low, other_high, 13, 3))
        shapes.append(f'<line class="other end" x1="{end}" x2="{end}" y1="11.5" y2="17.5"/>')
    if mark is not None:
        shapes.append(f'<circle class="mark" cx="{at(mark):.2f}%" cy="7" r="2.75"/>')
    drawing = mark_safe("".join(shapes))
    if not label:
        return format_html('<svg class="bar" aria-hidden="true">{}</svg>', drawing)
    return format_html('<svg class="bar" role="img"><title>{}</title>{}</svg>', label, drawing)
