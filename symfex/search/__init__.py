"""The one search loop. It sees residuals and points, never the problem's formulas."""
