"""Figures. Each result gives panels, which make up one figure here and stand alone in HTML."""

from wassdiag.reports.plots.layout import as_image, draw

__all__ = ["as_image", "draw"]
