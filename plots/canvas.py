"""What the figures share: colours, new axes, plain-text labels and saving."""

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core.names import node_text
from ..core.output import PathLike, check_output, whole_file
from ..core.threads import no_warnings
from .fonts import missing_characters

SUFFIXES = (".png", ".svg", ".pdf")
# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
RED, PURPLE, SKY = "#D55E00", "#CC79A7", "#56B4E9"
CRIMSON = "#A50F15"  # far darker than the orange beside it
GREY, DARK = "#9AA0A6", "#5F6368"


def axes_or_new(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # picks a window system, which saving a file never needs

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def new_figure(size: tuple[float, float]) -> Figure:
    return Figure(figsize=size, layout="constrained")


def label(name: object, most: int = 28) -> str:
    """A user's name as literal text: Matplotlib reads $...$ as mathematics."""
    text = node_text(name)
    text = text if len(text) <= most else text[: most - 1] + "\u2026"
    return text.replace("$", r"\$")


def save(figure: Figure, path: PathLike, dpi: int = 160) -> str | None:
    """Returns a remark if some names could not be drawn."""
    with (
        whole_file(check_output(path, SUFFIXES)) as draft,
        no_warnings("Glyph .* missing"),
        rc_context({"pdf.fonttype": 42}),  # publishers refuse Type 3 fonts
    ):
        figure.savefig(draft, dpi=dpi)
    if missing := missing_characters(figure):
        return (
            f"no installed font has {missing[:8]}, which show as boxes; install one, such as Noto"
        )
    return None
