"""Pictures of routes, posets and paths. Each function returns a Matplotlib figure."""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError(
        'Pictures need Matplotlib. Run pip install matplotlib, or install the "plot" extra.'
    ) from error

from .braid import plot_route, plot_solution
from .graphs import plot_path, plot_poset

__all__ = ["plot_path", "plot_poset", "plot_route", "plot_solution"]
