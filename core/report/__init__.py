"""The report: one HTML file that stands alone, made from a result's own layers."""
